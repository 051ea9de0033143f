"""What no pipe, fitting or meter can do, and the limit of the formulas for a gas."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from analysis.findings.causes import WHERE, Verdict
from analysis.findings.observation import ZERO, Observation, Segment
from analysis.findings.wording import flow_readings, heads_noun, listed
from analysis.physics import friction
from analysis.physics.units import GRAVITY
from analysis.reduction.measure import measure
from analysis.rigs.rig import SpanKind
from analysis.rigs.spans import bore_uncertainty, bores
from analysis.sheets.sheet import Reading

# Normal deviates by which a bound must be broken: in one run, and in a span's runs together.
_ONE_RUN, _ALL_RUNS = 4.0, 3.0
# Colebrook's smooth-pipe line is itself good to about this fraction.
_THEORY_ERROR = 0.015
# A tap reads this share of the local velocity head wrongly, in every run: burrs, swirl and an uneven profile.
_TAP_ERROR = 0.05
# An enlargement whose bore grows by less than this factor regains too little head to be sure of its sign.
_WIDER = 1.15
# Above this share of its absolute pressure, a gas's drop changes its density too much to be ignored.
_COMPRESSIBLE = 0.1


def _readings(seen: Observation, segment: Segment) -> list[Reading]:
    return [seen.readings[place] for place in (segment.plus, segment.minus) if place != ZERO]


def _loss(seen: Observation, segment: Segment, flow_variance: float) -> tuple[float, float, float]:
    """The energy lost, in velocity heads of the run's bore, with its variance in this run and that shared by all.

    A meter whose loss to the throat is negative has a Cd over 1.
    """
    bore, velocity_head, stated = seen.bore or 1.0, seen.velocity_head or 1.0, seen.rig.uncertainties
    inlet, outlet = ((bore / (end or bore)) ** 4 for end in bores(segment.span, seen.run.diameter.value))
    floor = math.hypot(seen.floors[segment.plus], seen.floors[segment.minus]) / velocity_head
    per_bore = 4 * bore_uncertainty(seen.run.pipe, stated)
    shared = (per_bore * math.hypot(inlet, outlet)) ** 2 * (inlet != outlet)
    if segment.span.kind is not SpanKind.METER:
        shared += (_TAP_ERROR * max(inlet, outlet)) ** 2
    own = floor**2 + 4 * flow_variance * (inlet - outlet) ** 2 + 1e-9
    return segment.drop / velocity_head + inlet - outlet, own, shared


def impossible_losses(runs: Sequence[Observation], flow_variances: dict[int, float]) -> Iterator[Verdict]:
    """One verdict for each listed span that gains energy beyond its uncertainty."""
    spans = defaultdict(list)
    for seen in runs:
        for segment in (*seen.segments, *seen.throttled) if not seen.is_line and seen.velocity_head else ():
            if segment.span.kind is not SpanKind.STRAIGHT and segment.span.name != measure(seen.run).flow_span:
                spans[seen.pipe, segment.span].append(
                    (seen, segment, *_loss(seen, segment, flow_variances[seen.index]))
                )
    for (_, span), rows in spans.items():
        weight = sum([1 / own for *_, own, _ in rows])
        mean, shared = sum([loss / own for *_, loss, own, _ in rows]) / weight, rows[0][-1]
        limit = 0.0 if mean < -_ALL_RUNS * math.sqrt(1 / weight + shared) else _ONE_RUN
        if off := [(seen, segment) for seen, segment, loss, own, _ in rows if loss < -limit * math.sqrt(own + shared)]:
            yield _impossible(span.name, off)
        elif _lacks_its_sign([(seen, segment) for seen, segment, *_ in rows], mean):
            message = (
                f"The head usually rises across an enlargement, but {span.name} has a drop{WHERE}. "
                "Check which side reads higher, and type a rise as a negative drop."
            )
            readings = [reading for seen, segment, *_ in rows for reading in _readings(seen, segment)]
            yield Verdict("off-theory", [seen for seen, *_ in rows], readings, message)


def _lacks_its_sign(read: Sequence[tuple[Observation, Segment]], loss: float) -> bool:
    """Whether an enlargement's typed drops are all positive, and about as large as Borda and Carnot's rise."""
    seen, span = read[0][0], read[0][1].span
    inlet, outlet = bores(span, seen.run.diameter.value)
    if not (inlet and outlet and outlet > _WIDER * inlet and span.kind is SpanKind.FITTING and not span.length):
        return False
    ratio = (inlet / outlet) ** 2
    drop = loss * (inlet / (seen.bore or inlet)) ** 4 - (1 - ratio**2)
    typed = all(one.minus == ZERO and one.drop > 0 and (its.reynolds or 0.0) > 2000 for its, one in read)
    return typed and len(read) > 1 and 0.5 < drop / (2 * ratio * (1 - ratio)) < 2


def _impossible(name: str, off: Sequence[tuple[Observation, Segment]]) -> Verdict:
    runs, (first, segment) = [seen for seen, _ in off], off[0]
    readings = [reading for pair in off for reading in _readings(*pair)]
    flows = [reading for seen in runs for reading in flow_readings(seen.run)]
    if segment.span.kind is SpanKind.METER and segment.drop > 0:
        message = (
            f"{name} would have a Cd over 1{WHERE}: more flow than its drop can drive. "
            "Check how the flow was measured, then its readings and their unit. Tell your TA if it stays."
        )
        return Verdict("cd-over-1", runs, readings + flows, message)
    inlet, outlet = bores(segment.span, first.run.diameter.value)
    message = (
        f"The loss across {name} is negative{WHERE}, by more than its uncertainty, and no fitting adds energy. "
        "Check which reading is upstream, and look for air in the tubes."
    )
    if inlet != outlet and segment.span.kind is SpanKind.FITTING:
        return Verdict("negative-loss", runs, readings + flows, f"{message} Then check the flow.", explains=True)
    return Verdict("negative-loss", runs, readings, message, explains=True)


def under_the_smooth_line(runs: Sequence[Observation], flow_variances: dict[int, float]) -> Iterator[Verdict]:
    """A pipe whose turbulent runs together lose less than a smooth one. The verdict marks the lowest run."""
    pipes = defaultdict(list)
    for seen in runs:
        if (f := seen.friction_factor) and f > 0 and (seen.reynolds or 0.0) >= max(seen.rig.turbulent_from, 1000.0):
            drop = sum([segment.drop for segment in seen.straight])
            own = 1.75**2 * flow_variances[seen.index] + 2 * (max(seen.floors) / drop) ** 2
            pipes[seen.pipe].append((seen, math.log(friction.colebrook(seen.reynolds or 0.0, 0.0) / f), own))
    for rows in pipes.values():
        lowest = max(rows, key=lambda row: row[1])[0]
        run, stated, weight = lowest.run, lowest.rig.uncertainties, sum([1 / own for *_, own in rows])
        # Turbulent f Re^¼ goes as D^4.75 / Q^1.75, and taps that are spare show errors of their own.
        shared = (4.75 * bore_uncertainty(run.pipe, stated)) ** 2 + _THEORY_ERROR**2
        shared += (1.75 * stated.tank_area_relative * lowest.is_tank_timed) ** 2 + (
            _TAP_ERROR * (run.pipe.taps > 2)
        ) ** 2
        if len(rows) > 2 and sum([under / own for _, under, own in rows]) / weight > _ALL_RUNS * math.sqrt(
            1 / weight + shared
        ):
            tank = run.tank * lowest.is_tank_timed
            typed_in = {
                "the tank's size": tank,
                "the tap positions": run.positions,
                "the diameter": [run.diameter] * (run.pipe.diameter is None),
            }
            checks = [name for name, readings in typed_in.items() if any(reading.cell for reading in readings)]
            message = (
                f"For the flow, the drop in head{WHERE} is less than even a perfectly smooth pipe would lose. Check "
                f"{listed(['how the flow was measured', 'the zero', f'the unit of the {heads_noun(run)}', *checks])}. "
                "If they are right, tell your TA: 2% of bore is 10% of f."
            )
            readings = [*flow_readings(run), *lowest.pressures, *typed_in["the diameter"], *tank]
            yield Verdict("off-theory", [lowest, *(seen for seen, *_ in rows if seen is not lowest)], readings, message)


def compressible(runs: Sequence[Observation]) -> Iterator[Verdict]:
    over = [
        (seen, segment)
        for seen in runs
        if seen.run.fluid.is_gas and (density := measure(seen.run).density)
        for segment in (*seen.segments, *seen.throttled)
        if max(abs(segment.drop), seen.whole_drop) * density * GRAVITY
        > _COMPRESSIBLE * seen.run.fluid.absolute_pressure
    ]
    if over:
        message = (
            f"The drop{WHERE} is over a tenth of the gas's absolute pressure. The gas expands along the pipe, and "
            "results that take its density as constant are only rough. Check the unit, or use a lower flow."
        )
        readings = [reading for pair in over for reading in _readings(*pair)]
        yield Verdict("compressible", [*dict.fromkeys(seen for seen, _ in over)], readings, message)
