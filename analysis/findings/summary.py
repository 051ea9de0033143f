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
from analysis.reduction.measure import measure, tank_area
from analysis.rigs.rig import SpanKind
from analysis.sheets.sheet import Run, Sheet

# Real pipes may leave the laminar line a little before the rig's limit.
_SURELY_LAMINAR = 0.9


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
    values: defaultdict[str, list[float]] = defaultdict(list)
    for index, run in enumerate(sheet.runs):
        if not run.left_out:
            for name, value in (*_sizes(run), *_results(observe(index, run, sheet.rig))):
                if value is not None and math.isfinite(value) and (value > 0 or not kind_of(name).relative):
                    values[name].append(value)
    return {name: median(repeats) for name, repeats in values.items()}


def _sizes(run: Run) -> Iterator[tuple[str, float | None]]:
    measured = measure(run)
    if run.tank and run.tank[0].cell and (area := tank_area(run)):
        yield name_of("tank_area"), area
        if len(run.tank) == 2:
            sides = sorted(side.value or 0.0 for side in run.tank)
            yield from zip((name_of("tank_side", "shorter"), name_of("tank_side", "longer")), sides, strict=True)
    if run.diameter.cell:
        yield name_of("diameter", run.pipe.name), run.diameter.value
    for tap, position in enumerate(run.positions, 1):
        if position.cell:
            yield name_of("position", run.pipe.name, run.pipe.tap_symbol("L", tap)), position.value
    yield name_of("level", "receiving tank"), run.receiving_level.value
    yield name_of("level", "supply tank", run.series), run.supply_level.value
    yield name_of("system_head", run.series), measured.system_head
    yield name_of("temperature"), run.temperature.value


def segment_name(seen: Observation, segment: Segment) -> str:
    if not seen.is_line:
        return name_of("coefficient", seen.pipe, segment.span.name, seen.setting_of(segment.span))
    return name_of("share", seen.pipe, f"taps {seen.run.pipe.taps_named(segment.taps)}")


def _results(seen: Observation) -> Iterator[tuple[str, float | None]]:
    run, rig, whole = seen.run, seen.rig, seen.whole_drop if seen.is_whole else 0.0
    if rig.tank_levels and any(s.name == run.series and s.runs == 1 and not s.open_ended for s in rig.series):
        yield name_of("flow", seen.pipe, run.series), seen.flow
        yield name_of("drop", seen.pipe, run.series), whole if seen.is_line else None
    if not seen.is_line and (velocity_head := seen.velocity_head):
        parts = (one for one in seen.segments if one.span.kind is not SpanKind.STRAIGHT or not seen.straight)
        yield from ((segment_name(seen, segment), segment.drop / velocity_head) for segment in parts)
    elif seen.is_line and whole > 0 and len(seen.segments) > 1:
        yield from ((segment_name(seen, segment), segment.drop / whole) for segment in seen.segments)
    if (f := seen.friction_factor) and (reynolds := seen.reynolds):
        if reynolds >= max(rig.turbulent_from, 1000.0):
            yield name_of("turbulent", seen.pipe), f / friction.haaland(reynolds, 0.0)
            yield name_of("reynolds", seen.pipe), reynolds
        elif reynolds < _SURELY_LAMINAR * rig.laminar_below:
            yield name_of("laminar", seen.pipe), f / friction.laminar(reynolds)
