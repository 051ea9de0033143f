"""The editor's form. It carries only text: `analysis.rigs` reads and checks it."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from django import forms
from django.http import QueryDict

from analysis.physics.loss_coefficients import FITTING_GROUPS, FITTINGS
from analysis.rigs import field_types as kinds
from analysis.rigs import fields
from analysis.rigs.calibration_field import CalibrationField
from analysis.rigs.description import Description, describe, read_description
from analysis.rigs.fields import RigField
from analysis.rigs.instruments.flows import FLOW_INSTRUMENTS
from analysis.rigs.instruments.heads import HEAD_INSTRUMENTS
from analysis.rigs.problems import NOUNS, Problem, RigError, place_of
from analysis.rigs.rig import Pipe, Rig, Span, SpanKind
from pipeweb.labs import part_bores
from pipeweb.labs.rig_edits import OTHER_PARTS, PER_TAP, SINGLE_FITTING_KEYS, part_names, posted_description

_FITTING_MENU = [(title, [(each.key, each.name) for each in group]) for title, group in FITTING_GROUPS.items()]
_PARTS = next(field for field in fields.SERIES if field.key == "spans")
# For each choice of a menu, the keys that go with it. A key that no choice names goes with all.
_KeysByChoice = Mapping[str, Sequence[str]]
_HEADS_TAKE = {name: kind.takes for name, kind in HEAD_INSTRUMENTS.items()}
_FLOWS_TAKE = {name: kind.takes for name, kind in FLOW_INSTRUMENTS.items()}
_FLOWS_SHOW = {
    name: (*kind.takes, *kind.uses, *(["trials"] if kind.amount else [])) for name, kind in FLOW_INSTRUMENTS.items()
}
_USUAL_SPAN_KEYS: dict[str, tuple[str, ...]] = {
    SpanKind.STRAIGHT: ("length",),
    SpanKind.FITTING: ("fitting",),
    SpanKind.METER: ("inlet", "throat", "discharge_coefficient"),
}


def _control(field: RigField, value: object, *, may_be_empty: bool) -> forms.Field:
    settings: dict[str, Any] = {"label": field.label, "help_text": field.help, "required": False}
    kind = field.kind
    empty = [("", "")] if may_be_empty else []
    if isinstance(kind, kinds.Flag):
        return forms.BooleanField(**settings)
    if isinstance(kind, kinds.Choice):
        return forms.ChoiceField(choices=[*empty, *kind.labels.items()], **settings)
    if isinstance(kind, kinds.UnitName):
        # A rig from a file may have a unit that the list lacks.
        symbols = dict.fromkeys((*kind.usual, str(value or kind.usual[0])))
        return forms.ChoiceField(choices=[*empty, *((symbol, symbol) for symbol in symbols)], **settings)
    attrs = {"autocomplete": "off", "placeholder": " "}
    if isinstance(kind, CalibrationField):
        return forms.CharField(widget=forms.Textarea(attrs | {"rows": max(3, str(value).count("\n") + 2)}), **settings)
    if isinstance(kind, kinds.Count):
        attrs["inputmode"] = "numeric"
    return forms.CharField(widget=forms.TextInput(attrs), **settings)


class TableForm(forms.Form):
    """One table of the description. Its controls are named by their path, such as "pipes.2.taps"."""

    menus_may_be_empty = False

    def __init__(self, path: str, layout: Sequence[RigField], written: Mapping[str, Any]) -> None:
        self.path = path
        texts = {field.key: field.kind.in_a_form(written.get(field.key, "")) for field in layout}
        super().__init__({self.add_prefix(key): text for key, text in texts.items()})
        for field in layout:
            self.fields[field.key] = _control(field, texts[field.key], may_be_empty=self.menus_may_be_empty)
        self.given = [key for key, text in texts.items() if text]
        self.errors.clear()

    def add_prefix(self, field_name: str) -> str:
        return f"{self.path}.{field_name}".lstrip(".")

    def lead_with(self, keys: Sequence[str]) -> None:
        """The page shows the `usual` fields, and folds the `rare` ones."""
        self.usual = [self[key] for key in dict.fromkeys(keys) if key in self.fields]
        self.rare = [self[key] for key in self.fields if key not in keys]

    def set_aside(self, *keys: str) -> None:
        self.lead_with([key for key in self.fields if key not in keys])

    def follow_menu(self, menu: forms.BoundField, keys_by_choice: _KeysByChoice) -> None:
        """Marks the fields that go with only some choices. rig-preview.js moves the marks as the choice changes."""
        for key, field in self.fields.items():
            if choices := [choice for choice, keys in keys_by_choice.items() if {key, self.add_prefix(key)} & {*keys}]:
                is_unused = bool(menu.value()) and menu.value() not in choices
                marks = {"data-menu": menu.html_name, "data-choices": " ".join(choices), "data-unused": is_unused}
                field.widget.attrs |= marks


class _SpanForm(TableForm):
    """Its kind is settled when the part is added, and it has only the fields of that kind."""

    menus_may_be_empty = True

    def __init__(self, path: str, written: Description, *, has_tap_names: bool) -> None:
        self.kind = written["kind"]
        takes = [field for field in fields.SPAN if self.kind in fields.KINDS_THAT_TAKE.get(field.key, [self.kind])]
        super().__init__(path, [field for field in takes if field.key != "kind"], written)
        self.title = fields.SPAN_KINDS.get(self.kind, "")
        notes = ["Counted from 1, whatever their names."] if has_tap_names else []
        notes += ["A meter's second tap is at its throat."] if self.kind == SpanKind.METER else []
        self["taps"].help_text = " ".join(notes)
        if isinstance(menu := self.fields.get("fitting"), forms.ChoiceField):
            menu.choices = [("", "Not in the table"), *_FITTING_MENU]
        fitting = FITTINGS.get(written.get("fitting", ""))
        usual = ["name", "taps", *_USUAL_SPAN_KEYS.get(self.kind, ())]
        if self.kind == SpanKind.FITTING and (fitting is None or fitting.ratios):
            usual += ["inlet", "outlet"]
        if Span(written["name"], (1, 2), self.kind, fitting=written.get("fitting", "")).is_valve:
            usual += ["throttled", "settings"]
        self.lead_with(usual + self.given)
        self.follow_menu(self["instrument"], _HEADS_TAKE)


class _PipeForm(TableForm):
    def __init__(self, path: str, written: Description) -> None:
        spans = written.get("spans", [])
        unused = [key for key in SINGLE_FITTING_KEYS if spans and written.get(key, "") in ("", Pipe("").fitting)]
        absent = ("spans", *unused)
        super().__init__(path, [field for field in fields.PIPE if field.key not in absent], written)
        self.spans = [
            _SpanForm(f"{path}.spans.{number}", span, has_tap_names="tap_names" in self.given)
            for number, span in enumerate(spans, 1)
        ]
        usual = ["name", "diameter", "taps", "tap_names", *([] if spans else ["positions", "fitting_after", "fitting"])]
        usual += [key for key in self.given if key in (*PER_TAP, "settings")]
        self.lead_with([*usual, *chain(*_FLOWS_TAKE.values())])


class _SeriesForm(TableForm):
    def __init__(self, path: str, written: Description, rig: Description) -> None:
        super().__init__(path, [field for field in fields.SERIES if field is not _PARTS], written)
        picked = written.get("spans", [])
        if picked or (len(rig["series"]) > 1 and any(pipe.get("spans") for pipe in rig["pipes"])):
            self._offer_parts(picked, part_names(rig["pipes"]))
        usual = {"name", "runs", "instrument", "head_unit", "open_ended", "zero_offset", "spans", *self.given}
        self.lead_with([key for key in self.fields if key in usual.union(*_HEADS_TAKE.values())])
        self.follow_menu(self["instrument"], _HEADS_TAKE)

    def _offer_parts(self, picked: list[str], names: Mapping[str, str]) -> None:
        """A series names its parts, so those of one name share a box. Its value holds their paths."""
        paths = {name: " ".join(path for path in names if names[path] == name) for name in names.values()}
        # A rig file may name them in another order than the pipe's, and is to be saved as it was.
        order = paths if [name for name in paths if name in picked] == picked else dict.fromkeys((*picked, *paths))
        self.fields["spans"] = forms.MultipleChoiceField(
            choices=[(paths[name], name) for name in order],
            widget=forms.CheckboxSelectMultiple,
            label=_PARTS.label,
            help_text=_PARTS.help,
            required=False,
        )
        self.data = {**self.data, self.add_prefix("spans"): [paths[name] for name in picked]}


class RigForm:
    """It holds what was `posted`, or else `start`. `problems` lists (a control's id, the message with its place)."""

    part_menu = (("Without a table value", list(OTHER_PARTS.items())), *_FITTING_MENU)

    def __init__(self, posted: QueryDict | None, start: Rig) -> None:
        self.description = description = describe(start) if posted is None else posted_description(posted)
        if posted is None:
            description["pipes"] = [part_bores.for_the_editor(pipe) for pipe in description["pipes"]]
        self.problems: list[tuple[str, str]] = []
        self.own = TableForm("", fields.RIG, description)
        self.pipes = [_PipeForm(f"pipes.{number}", each) for number, each in enumerate(description["pipes"], 1)]
        self.series = [
            _SeriesForm(f"series.{number}", each, description) for number, each in enumerate(description["series"], 1)
        ]
        self.units, self.uncertainties, self.fluid = (
            TableForm(key, fields.TABLES[key], description[key]) for key in ("units", "uncertainties", "fluid")
        )
        for table in (self.own, *self.pipes, self.units, self.uncertainties):
            table.follow_menu(self.own["flow_method"], _FLOWS_SHOW)
        self.own.set_aside("display", "laminar_below", "turbulent_from")
        self.units.set_aside("density", "viscosity")

    def read(self) -> Rig | None:
        """The rig, or None with the problems marked."""
        try:
            return read_description(_as_a_rig(self.description))
        except RigError as error:
            self.mark(error.problems)
            return None

    def mark(self, problems: Iterable[Problem]) -> None:
        spans = (span for pipe in self.pipes for span in pipe.spans)
        every = (self.own, *self.pipes, *spans, *self.series, self.units, self.uncertainties, self.fluid)
        tables, said = {table.path: table for table in every}, set()
        for problem in problems:
            path, _, key = problem.path.rpartition(".")
            place = place_of(path, NOUNS | {"spans": "part"}).capitalize()
            table = tables.get(path)
            if table is None or key not in table.fields:
                self.problems.append((problem.path, f"{place}: {problem.message}" if place else problem.message))
            # A bad bore is marked where it was typed, and not again at each part that follows it.
            elif key in table.given or key not in ("inlet", "outlet") or problem.message not in said:
                table.add_error(key, problem.message)
                names = dict.fromkeys(filter(None, (place, str(table[key].label))))
                self.problems.append((table[key].auto_id, f"{', '.join(names)}: {problem.message}"))
            said.add(problem.message)


def _without_hidden(table: Description, choice: str, keys_by_choice: _KeysByChoice) -> Description:
    """A field that the page has hidden may still hold what was typed for another flow method or instrument."""
    hidden = {*chain(*keys_by_choice.values())} - {*keys_by_choice[choice]} if choice in keys_by_choice else set()
    return {key: value for key, value in table.items() if key not in hidden}


def _as_a_rig(description: Description) -> Description:
    def on_its_instrument(tables: Sequence[Description]) -> list[Description]:
        return [_without_hidden(table, table.get("instrument", ""), _HEADS_TAKE) for table in tables]

    method = description["flow_method"]
    pipes = [_without_hidden(part_bores.for_the_rig(pipe), method, _FLOWS_TAKE) for pipe in description["pipes"]]
    return _without_hidden(description, method, _FLOWS_TAKE) | {
        "pipes": [pipe | {"spans": on_its_instrument(pipe["spans"])} for pipe in pipes],
        "series": on_its_instrument(description["series"]),
    }
