"""The group's choice of runs for the laminar and the turbulent fit."""

from typing import Any

from django import forms

from analysis.physics.friction import Regime
from analysis.sheets.cells import CellField, run_cell_key
from analysis.sheets.sheet import FitChoice
from pipeweb.reports.group.subject import Subject

_CHOICES = [(FitChoice.LAMINAR, "Laminar"), (FitChoice.TURBULENT, "Turbulent"), (FitChoice.NEITHER, "Neither")]


class FitsForm(forms.Form):
    """It carries what it showed, so that a page left open does not undo another tablet's choice."""

    def __init__(self, subject: Subject, *args: Any) -> None:
        super().__init__(*args)
        self.runs = {run.key: run for run in subject.counted_runs if run.velocity and run.hydraulic_gradient}
        for key, run in self.runs.items():
            self.fields[key] = forms.ChoiceField(
                label=subject.name_of(run),
                help_text=f"Re {subject.notation.plain(run.reynolds)}",
                choices=_CHOICES,
                initial=run.fit or FitChoice.NEITHER,
                widget=forms.RadioSelect,
                required=False,
                show_hidden_initial=True,
            )

    def texts(self) -> dict[str, str]:
        """The cells to write. A choice that the regime would make anyway is left to it, and so follows a correction."""
        if "reset" in self.data:
            return {run_cell_key(key, CellField.FIT): FitChoice.BY_REGIME for key in self.runs}
        texts = {}
        for key in self.changed_data:
            if fit := self.cleaned_data[key]:
                regime = self.runs[key].regime
                by_regime = FitChoice.NEITHER if regime in (None, Regime.TRANSITIONAL) else regime
                texts[run_cell_key(key, CellField.FIT)] = "" if fit == by_regime else fit
        return texts
