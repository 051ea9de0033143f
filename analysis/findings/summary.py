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
from analysis.sheets.sheet import Reading, Run, Sheet

# Real pipes may leave the laminar line a little before the rig's limit.
_SURELY_LAMINAR = 0.9
# The parts of a name: its kind, and then its place.
Place = tuple[str, ...]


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


def summarize(sheet: Sheet) -> dict[str, float]:
    """{name: SI value} of what has been measured so far. Runs that are left out do not count."""
    values: defaultdict[Place, list[float]] = defaultdict(list)
    for seen in observe(sheet):
        for place, value in (*((place, reading.value) for place, reading in sizes_of(seen.run)), *_results(seen)):
            if value is not None and math.isfinite(value) and (value > 0 or not KINDS[place[0]].relative):
                values[place].append(value)
    return {name_of(*place): median(repeats) for place, repeats in values.items()}


def sizes_of(run: Run) -> list[tuple[Place, Reading]]:
    """Those that the group has measured, but for the tank's."""
    sizes = [
        (("diameter", run.pipe.name), run.diameter),
        *((("position", run.pipe.name, run.pipe.tap_symbol("L", n)), one) for n, one in enumerate(run.positions, 1)),
        (("level", "receiving tank"), run.receiving_level),
        (("level", "supply tank", run.series), run.supply_level),
        (("temperature",), run.temperature),
    ]
    return [(place, reading) for place, reading in sizes if reading.cell and reading.value is not None]


def place_of(seen: Observation, segment: Segment) -> Place:
    if not seen.is_line:
        return ("coefficient", seen.pipe, segment.span.name, seen.setting_of(segment.span))
    return ("share", seen.pipe, f"taps {seen.run.pipe.taps_named(segment.taps)}")


def is_driven(seen: Observation) -> bool:
    """Whether its series is one supply level, which drives one run of each pipe."""
    planned = (one.runs == 1 and not one.open_ended for one in seen.rig.series if one.name == seen.run.series)
    return seen.rig.tank_levels and any(planned)


def _results(seen: Observation) -> Iterator[tuple[Place, float | None]]:
    run, rig, whole = seen.run, seen.rig, seen.whole_drop if seen.is_whole else 0.0
    if run.tank and run.tank[0].cell and (area := tank_area(run)):
        yield ("tank_area",), area
        sides = sorted(side.value or 0.0 for side in run.tank) if len(run.tank) == 2 else []
        yield from zip((("tank_side", "shorter"), ("tank_side", "longer")), sides, strict=False)
    yield ("system_head", run.series), seen.system_head
    if is_driven(seen):
        yield ("flow", seen.pipe, run.series), seen.flow
        yield ("drop", seen.pipe, run.series), whole if seen.is_line else None
    if not seen.is_line and (velocity_head := seen.velocity_head):
        parts = (one for one in seen.segments if one.span.kind is not SpanKind.STRAIGHT or not seen.straight)
        yield from ((place_of(seen, segment), segment.drop / velocity_head) for segment in parts)
    elif seen.is_line and whole > 0 and len(seen.segments) > 1:
        yield from ((place_of(seen, segment), segment.drop / whole) for segment in seen.segments)
    if (f := seen.friction_factor) and (reynolds := seen.reynolds):
        if reynolds >= max(rig.turbulent_from, 1000.0):
            yield ("turbulent", seen.pipe), f / friction.haaland(reynolds, 0.0)
            yield ("reynolds", seen.pipe), reynolds
        elif reynolds < _SURELY_LAMINAR * rig.laminar_below:
            yield ("laminar", seen.pipe), f / friction.laminar(reynolds)
