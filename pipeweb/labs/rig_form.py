"""The editor's form. It carries only text: `analysis.rigs` reads and checks it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django import forms

from analysis.physics.loss_coefficients import FITTING_GROUPS, FITTINGS
from analysis.rigs import field_types as kinds
from analysis.rigs import fields
from analysis.rigs.description import Description, describe, read_description
from analysis.rigs.fields import RigField
from analysis.rigs.problems import Problem, RigError
from analysis.rigs.rig import Pipe, Rig, SpanKind
from pipeweb.labs.rig_edits import NOUNS, OTHER_PARTS, SINGLE_FITTING_KEYS, posted_description

_FITTING_MENU = [(title, [(each.key, each.name) for each in group]) for title, group in FITTING_GROUPS.items()]
_VALVES = {valve.key for valve in FITTING_GROUPS["Valves"]}
# The page shows each of these only with its flow method.
_FLOW_METHOD_OF = {"tank_area": "tank", "meter_constant": "meter"}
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
    if isinstance(kind, kinds.Count):
        attrs["inputmode"] = "numeric"
    return forms.CharField(widget=forms.TextInput(attrs), **settings)


class TableForm(forms.Form):
    """One table of the description. Its controls are named by their path, such as "pipes.2.taps"."""

    menus_may_be_empty = False

    def __init__(self, path: str, layout: Sequence[RigField], written: Mapping[str, Any]) -> None:
        self.path = path
        values = {field.key: written.get(field.key, "") for field in layout}
        texts = {key: ", ".join(map(str, value)) if isinstance(value, list) else value for key, value in values.items()}
        super().__init__({self.add_prefix(key): text for key, text in texts.items()})
        for field in layout:
            self.fields[field.key] = _control(field, values[field.key], may_be_empty=self.menus_may_be_empty)
        self.errors.clear()

    def add_prefix(self, field_name: str) -> str:
        return f"{self.path}.{field_name}".lstrip(".")

    def _lead_with(self, keys: Sequence[str]) -> None:
        """The page shows the `usual` fields, and folds the `rare` ones."""
        self.usual = [self[key] for key in keys if key in self.fields]
        self.rare = [self[key] for key in self.fields if key not in keys]


class _SpanForm(TableForm):
    """Its kind is settled when the part is added, and it has only the fields of that kind."""

    menus_may_be_empty = True

    def __init__(self, path: str, written: Mapping[str, Any]) -> None:
        self.kind = written["kind"]
        takes = [field for field in fields.SPAN if self.kind in fields.KINDS_THAT_TAKE.get(field.key, [self.kind])]
        super().__init__(path, [field for field in takes if field.key != "kind"], written)
        self.title = fields.SPAN_KINDS.get(self.kind, "")
        if self.kind != SpanKind.METER:
            self["taps"].help_text = ""
        if isinstance(menu := self.fields.get("fitting"), forms.ChoiceField):
            menu.choices = [("", "Not in the table"), *_FITTING_MENU]
        fitting = FITTINGS.get(written.get("fitting", ""))
        usual = ["name", "taps", *_USUAL_SPAN_KEYS.get(self.kind, ())]
        if self.kind == SpanKind.FITTING and (fitting is None or fitting.ratios):
            usual += ["inlet", "outlet"]
        given = [key for key in self.fields if written.get(key)]
        self._lead_with(list(dict.fromkeys(usual + given)))


class _PipeForm(TableForm):
    def __init__(self, path: str, written: Mapping[str, Any]) -> None:
        spans = written.get("spans", [])
        unused = [key for key in SINGLE_FITTING_KEYS if spans and written.get(key, "") in ("", Pipe("").fitting)]
        absent = ("spans", *unused)
        super().__init__(path, [field for field in fields.PIPE if field.key not in absent], written)
        self.spans = [_SpanForm(f"{path}.spans.{number}", span) for number, span in enumerate(spans, 1)]
        usual = ["name", "diameter", "taps"]
        if not spans or written.get("positions"):
            usual += ["positions", "fitting_after", "fitting"]
        if written.get("settings") or any(span.get("fitting") in _VALVES for span in spans):
            usual.append("settings")
        self._lead_with(usual)


class RigForm:
    """`problems` lists (a control's id, the message with its place)."""

    part_menu = (("Without a table value", list(OTHER_PARTS.items())), *_FITTING_MENU)

    def __init__(self, description: Description) -> None:
        self.description = description
        self.problems: list[tuple[str, str]] = []
        self.own = TableForm("", fields.RIG, description)
        self.pipes = [_PipeForm(f"pipes.{number}", each) for number, each in enumerate(description["pipes"], 1)]
        self.series = [
            TableForm(f"series.{number}", fields.SERIES, each) for number, each in enumerate(description["series"], 1)
        ]
        self.units, self.uncertainties, self.fluid = (
            TableForm(key, fields.TABLES[key], description[key]) for key in ("units", "uncertainties", "fluid")
        )

    @classmethod
    def of(cls, rig: Rig) -> "RigForm":
        return cls(describe(rig))

    @classmethod
    def posted(cls, data: Mapping[str, Any]) -> "RigForm":
        return cls(posted_description(data))

    @property
    def tables(self) -> list[TableForm]:
        spans = (span for pipe in self.pipes for span in pipe.spans)
        return [self.own, *self.pipes, *spans, *self.series, self.units, self.uncertainties, self.fluid]

    def read(self) -> Rig | None:
        """The rig, or None with the problems marked."""
        try:
            return read_description(_without_hidden_values(self.description))
        except RigError as error:
            self.mark(error.problems)
        return None

    def mark(self, problems: Iterable[Problem]) -> None:
        tables = {table.path: table for table in self.tables}
        for problem in problems:
            path, _, key = problem.path.rpartition(".")
            table = tables.get(path)
            if table is None or key not in table.fields:
                self.problems.append((problem.path, _with_place(path, "", problem.message)))
            else:
                table.add_error(key, problem.message)
                self.problems.append((table[key].auto_id, _with_place(path, str(table[key].label), problem.message)))


def _without_hidden_values(description: Description) -> Description:
    """A field that the page has hidden may still hold what was typed for another flow method or instrument."""
    own = {key: "" for key, method in _FLOW_METHOD_OF.items() if description["flow_method"] != method}
    series = [
        each if each.get("instrument") == "u-tube" else each | {"gauge_density": ""} for each in description["series"]
    ]
    return description | own | {"series": series}


def _with_place(path: str, label: str, message: str) -> str:
    """
    >>> _with_place("pipes.1.spans.2", "Taps", "This is needed.")
    'Pipe 1, part 2, Taps: This is needed.'
    """
    steps = path.split(".")
    numbered = [f"{NOUNS[key]} {number}" for key, number in zip(steps[::2], steps[1::2], strict=False)]
    names = dict.fromkeys(filter(None, (*(numbered or [path.capitalize()]), label)))
    return f"{', '.join(names)}: {message}" if names else message
