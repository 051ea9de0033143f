"""Plain checks on a profile: of the velocity across a pipe, and of the energy along one whose bore changes."""

import math
from collections.abc import Iterator
from itertools import pairwise

from analysis.findings.causes import Verdict
from analysis.findings.observation import Observation
from analysis.findings.wording import flow_readings
from analysis.physics import flow
from analysis.reduction.measure import measure
from analysis.uncertainty.readings import pitot_errors

# Standard errors of the readings by which a bound must be broken.
_BEYOND = 4.0
# A real profile is off an ideal one by up to this share of a dynamic head: the tube has a width, and the flow a swirl.
_UNEVEN = 0.1
# The same of the largest velocity head, for an energy line that is drawn with the mean velocity and nominal bores.
_UNEVEN_ENERGY = 0.25


def traverse(seen: Observation) -> Iterator[Verdict]:
    """Towards the wall the velocity falls, and no faster than on the laminar parabola."""
    run, measured = seen.run, measure(seen.run)
    errors, wall = pitot_errors(run, seen.rig.uncertainties), (measured.diameter or 0.0) / 2
    points = zip(run.pipe.traverse_radii, measured.pitots, errors, strict=True)
    read = [(n, r, head, error) for n, (r, head, error) in enumerate(points, 1) if head and head > 0 and r < wall]
    odd = {}
    for (inner, r1, head, error), (outer, r2, next_head, next_error) in pairwise(read):
        least = head * ((wall**2 - r2**2) / (wall**2 - r1**2)) ** 2
        if next_head - _BEYOND * math.hypot(error, next_error) > head * (1 + _UNEVEN):
            odd[inner, outer] = f"Pitot {outer} reads more than Pitot {inner}, though it is nearer the wall."
        elif next_head + _BEYOND * math.hypot(error * least / head, next_error) < least * (1 - 2 * _UNEVEN):
            odd[inner, outer] = f"From Pitot {inner} to Pitot {outer} the reading falls more than pipe flow allows."
    if odd:
        first, *others = odd
        shared = set(first).intersection(*others) or {number for pair in odd for number in pair}
        message = f"{odd[first]} Point the tube straight into the flow, check its radius, and read it again."
        yield Verdict("traverse-shape", [seen], [run.pitots[number - 1] for number in sorted(shared)], message)


def energy_line(seen: Observation) -> Iterator[Verdict]:
    """Of a pipe that gives its bore at every tap. The head plus the velocity head can only fall downstream."""
    run, pipe = seen.run, seen.run.pipe
    if not (pipe.bores and seen.flow):
        return
    kinetic = [flow.velocity_head(seen.flow / flow.area(bore)) for bore in pipe.bores]
    read = [(tap, head + kinetic[tap]) for tap, head in enumerate(measure(run).heads) if head is not None]
    gains = [
        (after - before - _BEYOND * math.hypot(seen.floors[a], seen.floors[b]), a, b)
        for (a, before), (b, after) in pairwise(read)
        if run.wiring.share_a_datum(a, b)
    ]
    gain, a, b = max(gains, default=(0.0, 0, 0))
    if gain > _UNEVEN_ENERGY * max(kinetic):
        message = (
            f"The head plus V²/2g rises from tap {pipe.tap_name(a + 1)} to tap {pipe.tap_name(b + 1)}, and flow only "
            "loses energy. Look for air in both tubes and read them again, then check the flow."
        )
        yield Verdict("head-rises", [seen], [run.heads[a], run.heads[b], *flow_readings(run)], message)
