"""What no fitting, meter or profile can do, and the limit of the formulas for a gas."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from analysis.findings.codes import Code
from analysis.findings.evidence import WHERE, Evidence, Verdict, on_segments
from analysis.findings.observation import Observation, Segment, grouped
from analysis.physics.flow import pressure_head
from analysis.rigs.rig import SpanKind
from analysis.rigs.spans import bore_uncertainty

# Normal deviates by which a bound must be broken: in one run, and in a span's runs together.
_ONE_RUN, _ALL_RUNS = 4.0, 3.0
# A tap reads this share of the local velocity head wrongly, in every run: burrs, swirl and an uneven profile.
_TAP_ERROR = 0.05
# An enlargement whose bore grows by less than this factor regains too little head to be sure of its sign.
_WIDER = 1.15
# Above this share of its absolute pressure, a gas's drop changes its density too much to be ignored.
_COMPRESSIBLE = 0.1
# A real velocity profile is off an ideal one by up to this share of a dynamic head: the tube has a width, and the flow
# a swirl. An energy line is drawn with the mean velocity and nominal bores, and is off by more.
_UNEVEN, _UNEVEN_ENERGY = 0.1, 0.25


def _loss(seen: Observation, segment: Segment, flow_variance: float) -> tuple[float, float, float]:
    """The energy lost, in velocity heads of the run's bore, with its variance in this run and that shared by all.

    A meter whose loss to the throat is negative has a Cd over 1.
    """
    inlet, outlet, per_bore = segment.inlet, segment.outlet, 4 * bore_uncertainty(seen.run.pipe, seen.rig.uncertainties)
    shared = (per_bore * math.hypot(inlet, outlet)) ** 2 * (inlet != outlet)
    if segment.span.kind is not SpanKind.METER:
        shared += (_TAP_ERROR * max(inlet, outlet)) ** 2
    own = (segment.floor / seen.velocity_head) ** 2 + 4 * flow_variance * (inlet - outlet) ** 2 + 1e-9
    return segment.drop / seen.velocity_head + inlet - outlet, own, shared


def impossible_losses(evidence: Evidence) -> Iterator[Verdict]:
    """One verdict for each listed span that gains energy beyond its uncertainty."""
    in_runs = (
        (seen, segment, *_loss(seen, segment, evidence.flow_variances[seen.index]))
        for seen in evidence.sound()
        if not seen.is_line and seen.velocity_head
        for segment in (*seen.segments, *seen.throttled)
        if segment.span.kind is not SpanKind.STRAIGHT and segment.span.name != seen.noise.measured.flow_span
    )
    for rows in grouped(in_runs, lambda row: (row[0].pipe, row[1].span)):
        read, weight = [(seen, segment) for seen, segment, *_ in rows], sum([1 / own for *_, own, _ in rows])
        mean, shared = sum([loss / own for *_, loss, own, _ in rows]) / weight, rows[0][-1]
        limit = 0.0 if mean < -_ALL_RUNS * math.sqrt(1 / weight + shared) else _ONE_RUN
        if off := [(seen, segment) for seen, segment, loss, own, _ in rows if loss < -limit * math.sqrt(own + shared)]:
            yield _impossible(off)
        elif _lacks_its_sign(read, mean):
            what = f"The head usually rises across an enlargement, but it falls across {read[0][1].span.name}{WHERE}."
            advice = "Check which tap is upstream, and type a rise as a negative drop."
            yield on_segments(Code.OFF_THEORY, read, what, advice)


def _lacks_its_sign(read: Sequence[tuple[Observation, Segment]], loss: float) -> bool:
    """Whether an enlargement's drops are all positive, and about as large as Borda and Carnot's rise."""
    first = read[0][1]
    if first.inlet <= _WIDER**4 * first.outlet or first.span.kind is not SpanKind.FITTING or first.span.length:
        return False
    drop, rise = loss - first.inlet + first.outlet, 2 * (math.sqrt(first.inlet * first.outlet) - first.outlet)
    always_falls = all(one.drop > 0 and its.reynolds > 2000 for its, one in read)
    return always_falls and len(read) > 1 and 0.5 < drop / rise < 2


def _impossible(off: Sequence[tuple[Observation, Segment]]) -> Verdict:
    """The flow of the first run is marked too, where the loss depends on it."""
    first, segment = off[0]
    code, name = Code.NEGATIVE_LOSS, segment.span.name
    what = f"The loss across {name} is negative{WHERE}, but no fitting adds energy."
    then = "; then check the flow" if segment.inlet != segment.outlet else ""
    advice = f"Check which reading is upstream, and look for air in the tubes{then}."
    if segment.span.kind is SpanKind.METER and all(its.drop > 0 for _, its in off):
        code = Code.CD_OVER_1
        what = f"{name} would have a Cd over 1{WHERE}, which is more flow than its drop can drive."
        advice = "Check how the flow was measured, then the meter's readings and their unit."
    verdict = on_segments(code, off, what, advice)
    return verdict._replace(readings=[*verdict.readings, *first.flow_readings]) if then else verdict


def compressible(evidence: Evidence) -> Iterator[Verdict]:
    over = []
    for seen in (seen for seen in evidence.sound() if seen.run.fluid.is_gas):
        most = pressure_head(_COMPRESSIBLE * seen.run.fluid.absolute_pressure, seen.noise.measured.density or 1.0)
        over += [(seen, one) for one in seen.segments + seen.throttled if max(abs(one.drop), seen.whole_drop) > most]
    if over:
        what = f"The drop{WHERE} is over a tenth of the gas's absolute pressure, so the results are only rough."
        yield on_segments(Code.COMPRESSIBLE, over, what, "Check the unit, or use a lower flow.")


def traverses(evidence: Evidence) -> Iterator[Verdict]:
    """Towards the wall the velocity falls, and no faster than on the laminar parabola."""
    for seen in (seen for seen in evidence.runs if seen.run.pitots):
        run, measured = seen.run, seen.noise.measured
        errors, wall = seen.noise.pitot_errors, (measured.diameter or 0.0) / 2
        points = zip(run.pipe.traverse_radii, measured.pitots, errors, strict=True)
        read = [(n, r, head, error) for n, (r, head, error) in enumerate(points, 1) if head and head > 0 and r < wall]
        odd = {}
        for (inner, r1, head, error), (outer, r2, next_head, next_error) in pairwise(read):
            least = head * ((wall**2 - r2**2) / (wall**2 - r1**2)) ** 2
            if next_head - _ONE_RUN * math.hypot(error, next_error) > head * (1 + _UNEVEN):
                odd[inner, outer] = f"Pitot {outer} reads more than Pitot {inner}, though it is nearer the wall."
            elif next_head + _ONE_RUN * math.hypot(error * least / head, next_error) < least * (1 - 2 * _UNEVEN):
                odd[inner, outer] = f"From Pitot {inner} to Pitot {outer} the reading falls more than pipe flow allows."
        if odd:
            first, *others = odd
            shared = set(first).intersection(*others) or {number for pair in odd for number in pair}
            advice = "Point the tube straight into the flow, check its radius, and read it again."
            yield Verdict(Code.TRAVERSE_SHAPE, [seen], [run.pitots[n - 1] for n in sorted(shared)], odd[first], advice)


def energy_lines(evidence: Evidence) -> Iterator[Verdict]:
    """Of a pipe that gives its bore at every tap. The head plus the velocity head can only fall downstream."""
    for seen in (seen for seen in evidence.sound() if seen.run.pipe.bores and seen.velocity_head):
        run, pipe = seen.run, seen.run.pipe
        kinetic = [seen.velocity_head * ((seen.bore or bore) / bore) ** 4 for bore in pipe.bores]
        read = [(tap, head + kinetic[tap]) for tap, head in enumerate(seen.noise.measured.heads) if head is not None]
        gains = [
            (after - before - _ONE_RUN * math.hypot(seen.floors[a], seen.floors[b]), a, b)
            for (a, before), (b, after) in pairwise(read)
            if run.wiring.share_a_datum(a, b)
        ]
        gain, a, b = max(gains, default=(0.0, 0, 0))
        if gain > _UNEVEN_ENERGY * max(kinetic):
            up, down = pipe.tap_name(a + 1), pipe.tap_name(b + 1)
            what = f"The head plus V²/2g rises from tap {up} to tap {down}, but a flow only loses energy."
            advice = "Look for air in both tubes and read them again, then check the flow."
            yield Verdict(Code.HEAD_RISES, [seen], [run.heads[a], run.heads[b], *seen.flow_readings], what, advice)
