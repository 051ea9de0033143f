"""A rig as people write it: plain tables of text with units. A form and a file hold the same description."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from analysis.physics.fluids import Fluid
from analysis.physics.values import UnreadableError
from analysis.rigs import fields
from analysis.rigs.checks import check_rig
from analysis.rigs.field_types import Spans, quoted
from analysis.rigs.fields import RigField
from analysis.rigs.problems import Problem, RigError
from analysis.rigs.rig import MAX_RUNS, MAX_SPANS, EntryUnits, Pipe, Rig, Series, Span, Uncertainties

Description = dict[str, Any]


def describe(rig: Rig) -> Description:
    """What the rig leaves open, such as a diameter that groups measure, is absent."""

    def table(holder: object, layout: Sequence[RigField]) -> dict[str, Any]:
        written: dict[str, Any] = {}
        for field in layout:
            value = getattr(holder, field.key)
            if isinstance(field.kind, Spans):
                written |= {field.key: [table(span, fields.SPAN) for span in value]} if not value[0].is_implied else {}
            elif value not in (None, "", ()) and not (value is False and layout is fields.SPAN):
                written[field.key] = field.kind.write(value, getattr(rig.units, field.like, ""))
        return written

    lists = {key: [table(item, layout) for item in getattr(rig, key)] for key, layout in fields.LISTS.items()}
    tables = {key: table(getattr(rig, key), layout) for key, layout in fields.TABLES.items()}
    return {**table(rig, fields.RIG), **lists, **tables}


def read_description(description: Mapping[str, object]) -> Rig:
    """A checked rig; what is absent or empty takes its default. Raises RigError, and nothing else."""
    reader = _Reader()
    own = reader.table("", description, fields.RIG, [*fields.LISTS, *fields.TABLES])
    pipes, series = (reader.tables(key, description.get(key, []), layout) for key, layout in fields.LISTS.items())
    units = reader.table("units", description.get("units", {}), fields.UNITS)
    uncertainties = reader.table("uncertainties", description.get("uncertainties", {}), fields.UNCERTAINTIES)
    fluid = reader.table("fluid", _with_viscosity_sorted(description.get("fluid", {})), fields.FLUID)
    if reader.problems:
        raise RigError(reader.problems)
    rig = Rig(
        pipes=tuple(Pipe(spans=tuple(Span(**span) for span in each.pop("spans", ())), **each) for each in pipes),
        series=tuple(Series(**each) for each in series),
        units=EntryUnits(**units),
        uncertainties=Uncertainties(**uncertainties),
        fluid=Fluid(**fluid),
        **own,
    )
    if rig.fluid.is_water:
        # Where water flows, a column of water is simply a height.
        rig = replace(rig, series=tuple(replace(s, head_unit=s.head_unit.removesuffix(" H2O")) for s in rig.series))
    if problems := check_rig(rig):
        raise RigError(problems)
    return rig


def _with_viscosity_sorted(fluid: object) -> object:
    """A viscosity in a kinematic unit, such as "46 cSt", is moved to the key for it."""
    if not isinstance(fluid, Mapping) or fluid.get("kinematic_viscosity"):
        return fluid
    kinematic = next(field.kind for field in fields.FLUID if field.key == "kinematic_viscosity")
    try:
        is_kinematic = kinematic.read(fluid.get("viscosity", "")) != 0
    except UnreadableError:
        return fluid
    return {**fluid, "viscosity": "", "kinematic_viscosity": fluid["viscosity"]} if is_kinematic else fluid


class _Reader:
    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def note(self, path: str, message: str) -> None:
        self.problems.append(Problem(path.lstrip("."), message))

    def tables(
        self, path: str, written: object, layout: Sequence[RigField], most: int = MAX_RUNS
    ) -> list[dict[str, Any]]:
        if not isinstance(written, list):
            heading = ".".join(step for step in path.split(".") if not step.isdecimal())
            self.note(path, f"Each of these must stand under a heading [[{heading}]], with double brackets.")
        elif len(written) > most:
            self.note(path, f"There are {len(written)} of these, and a sheet has room for at most {most}.")
        else:
            return [self.table(f"{path}.{number}", each, layout) for number, each in enumerate(written, 1)]
        return []

    def table(
        self, path: str, written: object, layout: Sequence[RigField], inner: Sequence[str] = ()
    ) -> dict[str, Any]:
        if not isinstance(written, Mapping):
            self.note(path, "This must be a table of keys and values.")
            return {}
        known = [*(field.key for field in layout), *inner]
        for key in written:
            if key not in known:
                self.note(path, _unknown_key(key, known))
        values = {}
        for field in layout:
            given = written.get(field.key, "")
            if given == [] or (isinstance(given, str) and not given.strip()):
                if field.required:
                    self.note(f"{path}.{field.key}", "This is needed.")
                continue
            if isinstance(field.kind, Spans):
                values[field.key] = self.tables(f"{path}.{field.key}", given, fields.SPAN, MAX_SPANS)
                continue
            try:
                values[field.key] = field.kind.read(given)
            except UnreadableError as error:
                self.note(f"{path}.{field.key}", str(error))
        return values


def _unknown_key(key: str, known: Sequence[str]) -> str:
    if key in (field.key for field in fields.RIG):
        advice = "Move it to the top of the file, above the first heading."
    elif near := get_close_matches(key[:40].casefold(), known):
        advice = f"Did you mean {max(near, key=lambda each: each[:3] == key[:3])}?"
    else:
        advice = f"The keys are {', '.join(known)}."
    return f"{quoted(key)} is not a key here. {advice}"
