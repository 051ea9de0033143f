"""The few numbers of a sheet that should be the same for every group at its bench.

A name is "kind:place", such as "position:Large PVC, L3". Names are stored, so they must not change.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from analysis.findings.observation import Observation, Segment, observe
from analysis.physics import friction
from analysis.reduction.measure import tank_area
from analysis.rigs.rig import SpanKind
from analysis.sheets.sheet import Sheet

# Real pipes may leave the laminar line a little before the rig's limit.
_SURELY_LAMINAR = 0.9
# The parts of a name: its kind, and then its place.
_Place = tuple[str, ...]


class Kind(NamedTuple):
    """`unit` is SI. `least_spread` is a standard deviation between groups: of the logarithm if `relative`."""

    title: str
    unit: str
    relative: bool
    least_spread: float


KINDS = {
    "tank_area": Kind("Tank area", "m²", True, 0.025),
    "tank_side": Kind("Tank side", "m", True, 0.018),
    "diameter": Kind("Inside diameter", "m", True, 0.015),
    "position": Kind("Tap position", "m", False, 0.01),
    "level": Kind("Water level", "m", False, 0.01),
    "temperature": Kind("Water temperature", "K", False, 2.5),
    "system_head": Kind("Difference of the tanks' levels", "m", True, 0.025),
    "flow": Kind("Flow", "m³/s", True, 0.035),
    "drop": Kind("Drop in head", "m", True, 0.035),
    "turbulent": Kind("Turbulent f ÷ the smooth pipe's", "", True, 0.04),
    "reynolds": Kind("Re of the turbulent runs", "", True, 1.0),
    "laminar": Kind("Laminar f ÷ (64/Re)", "", True, 0.05),
    "share": Kind("Share of the drop", "", False, 0.012),
    "coefficient": Kind("Drop ÷ velocity head", "", False, 0.05),
}


def name_of(kind: str, *place: str) -> str:
    """
    >>> name_of("flow", "Large PVC", "H1")
    'flow:Large PVC, H1'
    """
    return f"{kind}:{', '.join(filter(None, place))}"


def kind_of(name: str) -> Kind:
    return KINDS[name.partition(":")[0]]


def label_of(name: str) -> str:
    """
    >>> label_of("flow:Large PVC, H1"), label_of("tank_area:")
    ('Flow: Large PVC, H1', 'Tank area')
    """
    return f"{kind_of(name).title}: {name.partition(':')[2]}".removesuffix(": ")


def summarize(sheet: Sheet) -> dict[str, float]:
    """{name: SI value} of what has been measured so far. Runs that are left out do not count."""
    values: defaultdict[_Place, list[float]] = defaultdict(list)
    for index, run in enumerate(sheet.runs):
        if not run.left_out:
            for place, value in (*_sizes(seen := observe(index, run, sheet.rig)), *_results(seen)):
                if value is not None and math.isfinite(value) and (value > 0 or not KINDS[place[0]].relative):
                    values[place].append(value)
    return {name_of(*place): median(repeats) for place, repeats in values.items()}


def _sizes(seen: Observation) -> Iterator[tuple[_Place, float | None]]:
    run = seen.run
    if run.tank and run.tank[0].cell and (area := tank_area(run)):
        yield ("tank_area",), area
        if len(run.tank) == 2:
            sides = sorted(side.value or 0.0 for side in run.tank)
            yield from zip((("tank_side", "shorter"), ("tank_side", "longer")), sides, strict=True)
    if run.diameter.cell:
        yield ("diameter", run.pipe.name), run.diameter.value
    for tap, position in enumerate(run.positions, 1):
        if position.cell:
            yield ("position", run.pipe.name, run.pipe.tap_symbol("L", tap)), position.value
    yield ("level", "receiving tank"), run.receiving_level.value
    yield ("level", "supply tank", run.series), run.supply_level.value
    yield ("system_head", run.series), seen.system_head
    yield ("temperature",), run.temperature.value


def segment_name(seen: Observation, segment: Segment) -> str:
    return name_of(*_place_of(seen, segment))


def _place_of(seen: Observation, segment: Segment) -> _Place:
    if not seen.is_line:
        return ("coefficient", seen.pipe, segment.span.name, seen.setting_of(segment.span))
    return ("share", seen.pipe, f"taps {seen.run.pipe.taps_named(segment.taps)}")


def _results(seen: Observation) -> Iterator[tuple[_Place, float | None]]:
    run, rig, whole = seen.run, seen.rig, seen.whole_drop if seen.is_whole else 0.0
    if rig.tank_levels and any(s.name == run.series and s.runs == 1 and not s.open_ended for s in rig.series):
        yield ("flow", seen.pipe, run.series), seen.flow
        yield ("drop", seen.pipe, run.series), whole if seen.is_line else None
    if not seen.is_line and (velocity_head := seen.velocity_head):
        parts = (one for one in seen.segments if one.span.kind is not SpanKind.STRAIGHT or not seen.straight)
        yield from ((_place_of(seen, segment), segment.drop / velocity_head) for segment in parts)
    elif seen.is_line and whole > 0 and len(seen.segments) > 1:
        yield from ((_place_of(seen, segment), segment.drop / whole) for segment in seen.segments)
    if (f := seen.friction_factor) and (reynolds := seen.reynolds):
        if reynolds >= max(rig.turbulent_from, 1000.0):
            yield ("turbulent", seen.pipe), f / friction.haaland(reynolds, 0.0)
            yield ("reynolds", seen.pipe), reynolds
        elif reynolds < _SURELY_LAMINAR * rig.laminar_below:
            yield ("laminar", seen.pipe), f / friction.laminar(reynolds)
