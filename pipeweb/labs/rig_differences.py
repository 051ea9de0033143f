"""How two versions of a rig differ, in words. It follows the tables of `analysis.rigs.fields`, and names no key."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from analysis.rigs import fields
from analysis.rigs.description import describe
from analysis.rigs.field_types import Choice
from analysis.rigs.fields import RigField
from analysis.rigs.rig import Rig
from pipeweb.labs.models import Lab

_LAYOUTS: dict[str, Sequence[RigField]] = {**fields.LISTS, **fields.TABLES, "spans": fields.SPAN}


def differences(old: Rig, new: Rig) -> list[str]:
    """
    >>> from analysis.rigs.presets import THREE_PIPE
    >>> differences(THREE_PIPE, replace(THREE_PIPE, pipes=THREE_PIPE.pipes[:2], trials=2))
    ['Flow measurements per run: 3, now 2', 'Small steel: removed']
    """
    # Sizes are written in the entry units, so a changed unit would make each of them look changed.
    before = describe(replace(old, units=new.units)) | {"units": describe(old)["units"]}
    return list(_in_table([], before, describe(new), fields.RIG))


def corrected_since(lab: Lab, version: int) -> str:
    """The line for work that was submitted on this version. Empty while the lab's rig is the same."""
    if version == lab.rig_version or not (found := differences(lab.rig_at(version), lab.rig)):
        return ""
    return f"Submitted on version {version} of the rig, and shown on that version. Corrected since: {'; '.join(found)}."


def _in_table(
    place: list[str], old: Mapping[str, Any], new: Mapping[str, Any], layout: Sequence[RigField]
) -> Iterator[str]:
    by_key = {field.key: field for field in layout}
    for key in {**old, **new}:
        was, now, field = old.get(key), new.get(key), by_key.get(key)
        if was == now:
            continue
        label, given = field.label if field else key.replace("_", " ").capitalize(), was or now
        if isinstance(given, Mapping) and not field:
            yield from _in_table([*place, label], was or {}, now or {}, _LAYOUTS[key])
        elif isinstance(given, list) and isinstance(given[0], Mapping):
            yield from _in_list(place, was or [], now or [], _LAYOUTS[key])
        else:
            yield f"{', '.join([*place, label])}: {_shown(was, field)}, now {_shown(now, field)}"


def _in_list(
    place: list[str], old: Sequence[Mapping[str, Any]], new: Sequence[Mapping[str, Any]], layout: Sequence[RigField]
) -> Iterator[str]:
    """Items are paired by their place, as cell keys are."""
    for was, now in zip_longest(old, new):
        own = [*place, (was or now)["name"]]
        if was and now:
            yield from _in_table(own, was, now, layout)
        else:
            yield f"{', '.join(own)}: {'removed' if was else 'added'}"


def _shown(value: object, field: RigField | None) -> str:
    if value is None:
        return "not given"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping) and field:
        return _shown(field.kind.in_a_form(value).splitlines(), None)
    if isinstance(value, list):
        return f"({', '.join(_shown(each, field) for each in value)})"
    return field.kind.labels[value] if field and isinstance(field.kind, Choice) else str(value)
