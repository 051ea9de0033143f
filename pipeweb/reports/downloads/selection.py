"""Which groups a class's files hold."""

from dataclasses import dataclass

from django.db.models import QuerySet
from django.utils.http import urlencode

from analysis.rigs.rig import UnitSystem
from pipeweb.courses.actors import Actor
from pipeweb.labs.models import Lab
from pipeweb.sheets.access import sheets_of
from pipeweb.sheets.models import Run, Sheet


@dataclass(frozen=True, slots=True)
class Selection:
    """The groups of `lab` that a staff member teaches. A section and a bench, given by their ids, narrow them."""

    actor: Actor
    lab: Lab
    units: UnitSystem
    section: int | None = None
    bench: int | None = None

    @property
    def sheets(self) -> QuerySet[Sheet]:
        sheets = sheets_of(self.actor).filter(lab=self.lab)
        sheets = sheets.filter(group__section=self.section) if self.section else sheets
        return sheets.filter(bench=self.bench) if self.bench else sheets

    @property
    def has_spans(self) -> bool:
        """Otherwise the tables by run and by pipe hold every result."""
        return bool(self.lab.rig.listed_spans) or Run.objects.filter(sheet__in=self.sheets).exclude(setting="").exists()

    @property
    def query(self) -> str:
        """For the address of a file."""
        chosen = {"units": self.units, "section": self.section, "bench": self.bench}
        return "?" + urlencode({name: value for name, value in chosen.items() if value})
