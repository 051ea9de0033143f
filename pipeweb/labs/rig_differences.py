"""How two versions of a rig differ, in words. It follows the tables of `analysis.rigs.fields`, and names no key."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest

from analysis.rigs import fields
from analysis.rigs.description import Description, describe
from analysis.rigs.field_types import Choice, Kind
from analysis.rigs.fields import RigField, Table, Tables
from analysis.rigs.rig import Rig
from pipeweb.labs.models import Lab


def differences(old: Rig, new: Rig) -> list[str]:
    """
    >>> from analysis.rigs.presets import THREE_PIPE
    >>> differences(THREE_PIPE, replace(THREE_PIPE, pipes=THREE_PIPE.pipes[:2], trials=2))
    ['Flow measurements per run: 3, now 2', 'Small steel: removed']
    """
    # Sizes are written in the entry units, so a changed unit would make each of them look changed.
    before = describe(replace(old, units=new.units)) | {"units": describe(old)["units"]}
    return list(_in_table([], before, describe(new), fields.WHOLE_RIG))


def corrected_since(lab: Lab, version: int) -> str:
    """The line for work that was submitted on this version. Empty while the lab's rig is the same."""
    if version == lab.rig_version or not (found := differences(lab.rig_at(version), lab.rig)):
        return ""
    return f"Submitted on version {version} of the rig, and shown on that version. Corrected since: {'; '.join(found)}."


def _in_table(place: list[str], old: Description, new: Description, layout: Sequence[RigField]) -> Iterator[str]:
    for field in layout:
        was, now, kind = old.get(field.key), new.get(field.key), field.kind
        if isinstance(kind, Table):
            yield from _in_table([*place, field.label], was or {}, now or {}, kind.layout)
        elif isinstance(kind, Tables):
            # Items are paired by their place, as cell keys are.
            for before, after in zip_longest(was or [], now or []):
                own = [*place, (before or after)["name"]]
                if before and after:
                    yield from _in_table(own, before, after, kind.layout)
                else:
                    yield f"{', '.join(own)}: {'removed' if before else 'added'}"
        elif was != now:
            yield f"{', '.join([*place, field.label])}: {_shown(was, kind)}, now {_shown(now, kind)}"


def _shown(value: object, kind: Kind) -> str:
    if value is None:
        return "not given"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict | list):
        return f"({', '.join(kind.in_a_form(value).splitlines())})"
    return kind.labels[value] if isinstance(kind, Choice) else str(value)
