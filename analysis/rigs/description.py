"""A rig as people write it: plain tables of text with units. A form and a file hold the same description."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import msgspec

from analysis.physics.fluids import Fluid
from analysis.physics.values import UnreadableError
from analysis.rigs import fields
from analysis.rigs.checks import check_rig
from analysis.rigs.field_types import Kind, Measure, quoted
from analysis.rigs.fields import RigField, Table, Tables
from analysis.rigs.problems import Problem, RigError
from analysis.rigs.rig import EntryUnits, Rig

Description = dict[str, Any]


def describe(rig: Rig) -> Description:
    """What the rig leaves open, such as a diameter that groups measure, is absent."""
    return describe_table(rig, fields.WHOLE_RIG, rig.units)


def describe_table(holder: object, layout: Sequence[RigField], units: EntryUnits) -> Description:
    written: Description = {}
    for field in layout:
        value, kind = getattr(holder, field.key), field.kind
        if isinstance(kind, Table):
            written[field.key] = describe_table(value, kind.layout, units)
        elif isinstance(kind, Tables):
            if listed := [each for each in value if not getattr(each, "is_implied", False)]:
                written[field.key] = [describe_table(each, kind.layout, units) for each in listed]
        elif value not in (None, "", ()) and not (value is False and layout is fields.SPAN):
            written[field.key] = kind.write(value, getattr(units, field.like, ""))
    return written


def read_description(description: Mapping[str, object]) -> Rig:
    """A checked rig; what is absent or empty takes its default. Raises RigError, and nothing else."""
    problems: list[Problem] = []
    values = _read_table("", fields.WHOLE_RIG, {**description, "fluid": _fluid_of(description)}, problems)
    if problems:
        raise RigError(problems)
    # A Fluid that msgspec made would be stored without its defaults.
    rig = msgspec.convert({"pipes": [], "series": [], **values, "fluid": Fluid(**values.get("fluid", {}))}, Rig)
    if rig.fluid.is_water:
        # Where water flows, a column of water is simply a height.
        rig = replace(rig, series=tuple(replace(s, head_unit=s.head_unit.removesuffix(" H2O")) for s in rig.series))
    if problems := check_rig(rig):
        raise RigError(problems)
    return rig


def _fluid_of(description: Mapping[str, Any]) -> object:
    """A viscosity in a kinematic unit, such as "46 cSt", is moved to the key for it."""
    fluid = description.get("fluid", {})
    if isinstance(fluid, Mapping) and not fluid.get("kinematic_viscosity"):
        with suppress(UnreadableError):
            if Measure(units=fields.KINEMATIC_VISCOSITIES).read(fluid.get("viscosity", "")):
                return {**fluid, "viscosity": "", "kinematic_viscosity": fluid["viscosity"]}
    return fluid


def _read(path: str, kind: Kind, written: object, problems: list[Problem]) -> Any:
    """The value, or None if it adds to `problems`."""
    try:
        if isinstance(kind, Table):
            return _read_table(path, kind.layout, written, problems)
        if not isinstance(kind, Tables):
            return kind.read(written)
        if not isinstance(written, list):
            heading = ".".join(step for step in path.split(".") if not step.isdecimal())
            raise UnreadableError(f"Each of these must stand under a heading [[{heading}]], with double brackets.")
        if len(written) > kind.most:
            raise UnreadableError(f"There are {len(written)} of these, and a sheet has room for at most {kind.most}.")
        return [_read(f"{path}.{n}", Table(kind.layout), each, problems) for n, each in enumerate(written, 1)]
    except UnreadableError as error:
        problems.append(Problem(path, str(error)))
        return None


def _read_table(path: str, layout: Sequence[RigField], written: object, problems: list[Problem]) -> dict[str, Any]:
    if not isinstance(written, Mapping):
        raise UnreadableError("This must be a table of keys and values.")
    known, values = [field.key for field in layout], {}
    problems += [Problem(path, _unknown_key(key, known)) for key in written if key not in known]
    for field in layout:
        given, place = written.get(field.key, ""), f"{path}.{field.key}".lstrip(".")
        if given.strip() if isinstance(given, str) else given != []:
            values[field.key] = _read(place, field.kind, given, problems)
        elif field.required:
            problems.append(Problem(place, "This is needed."))
    return values


def _unknown_key(key: str, known: Sequence[str]) -> str:
    if key in (field.key for field in fields.RIG):
        advice = "Move it to the top of the file, above the first heading."
    elif near := get_close_matches(key[:40].casefold(), known):
        advice = f"Did you mean {max(near, key=lambda each: each[:3] == key[:3])}?"
    else:
        advice = f"The keys are {', '.join(known)}."
    return f"{quoted(key)} is not a key here. {advice}"
