"""Slips that show in the typed numbers themselves: readings typed twice, and a tap that never moves."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.findings.codes import Code
from analysis.findings.evidence import WHERE, Evidence, Verdict
from analysis.findings.observation import Observation
from analysis.findings.wording import heads_noun, sentence, tap_named, tube_noun
from analysis.sheets.sheet import Reading

# Flows this close, as a ratio, may be one setting of the valve read twice.
_SAME_FLOW = 1.1
# Pipes at one level differ in a head by about this share of the drop. Chance may give one agreement in so many.
_PIPES_DIFFER, _BEYOND_CHANCE = 0.1, 300
# A tap is stuck if it moves by less than this share of what the pipe's other taps do, in this share of its runs.
_STUCK, _MOST_RUNS = 0.015, 0.8


def duplicates(evidence: Evidence) -> Iterator[Verdict]:
    """Runs that share more digits than chance allows. The later one is more likely the copy, and comes first."""
    by_heads: dict[object, Observation] = {}
    by_flow: dict[object, Observation] = {}
    for seen in evidence.typed:
        heads = _values(seen.pressures)
        same_heads = by_heads.setdefault(heads, seen) if len(set(heads)) >= min(len(heads), 3) else seen
        same_flow = by_flow.setdefault(timings, seen) if (timings := _timings(seen)) else seen
        if heads and same_heads is same_flow is not seen:
            yield _duplicate(seen, same_heads, "readings", [*seen.flow_readings, *seen.pressures])
        elif same_heads is not seen and len(heads) > 2 and not _may_agree(seen, same_heads):
            yield _duplicate(seen, same_heads, heads_noun(seen.run), seen.pressures)
        elif same_flow is not seen and len(seen.times) > 1:
            yield _duplicate(seen, same_flow, "times", seen.times)


def copy_of_another(odd: Observation, runs: Sequence[Observation]) -> Verdict | None:
    """Two runs may share one or two readings by chance, so that counts only in a run that does not fit."""
    timings = _timings(odd)
    for other in runs:
        if _values(other.pressures) == _values(odd.pressures) and not _is_same_flow(odd, other):
            return _duplicate(odd, other, heads_noun(odd.run), odd.pressures)
        if timings and other.whole_drop != odd.whole_drop and _timings(other) == timings:
            return _duplicate(odd, other, "flow readings", odd.flow_readings)
    return None


def _values(readings: Sequence[Reading]) -> tuple[float | None, ...]:
    return tuple([reading.value for reading in readings])


def _timings(seen: Observation) -> tuple[float | None, ...]:
    """The flow readings, if a stopwatch gave fractions of a second, which seldom repeat."""
    return _values(seen.flow_readings) if any((time.value or 0.0) % 1 for time in seen.times) else ()


def _is_same_flow(one: Observation, other: Observation) -> bool:
    return not (one.flow and other.flow) or 1 / _SAME_FLOW < one.flow / other.flow < _SAME_FLOW


def _may_agree(one: Observation, other: Observation) -> bool:
    """Whether two runs may truly share their heads: one flow timed twice, or one level read coarsely on two pipes."""
    if one.run.series != other.run.series:
        return False
    if one.pipe == other.pipe:
        return _is_same_flow(one, other)
    numbers = [reading.digits[0] for reading in one.pressures]
    marks = (max(numbers) - min(numbers)) / (math.gcd(*numbers) or 1)
    return (_PIPES_DIFFER * marks) ** len(numbers) < _BEYOND_CHANCE


def _duplicate(copy: Observation, original: Observation, noun: str, readings: Sequence[Reading]) -> Verdict:
    twins = [one for one in (*original.flow_readings, *original.pressures) if one.value in _values(readings)]
    what, advice = f"The same {noun} are typed{WHERE}.", "Check both against your notes: one set is probably a copy."
    return Verdict(Code.DUPLICATE, [copy, original], [*readings, *twins], what, advice)


def blocked_tap(runs: Sequence[Observation], place: int) -> Verdict | None:
    """The runs in which this reading stays the same while the others move. Along a line, two runs are enough."""
    first, read = runs[0], [(seen, value) for seen in runs if (value := seen.values[place])]
    # Where a valve sets the flow, the head next to the supply or the outlet hardly moves.
    if any(span.throttled for span in first.run.pipe.spans) or not read:
        return None
    others = [[seen.values[other] or 0.0 for seen, _ in read] for other in first.places if other != place]
    # About their range. One wild reading must not widen it, and so make every other tap look still.
    moving = np.array(others or [[seen.whole_drop for seen, _ in read]]).T
    movement = 3 * np.median(abs(moving - np.median(moving, 0)), 0).max()
    tolerance = _STUCK * movement + first.floors[place]
    near = ([seen for seen, other in read if abs(other - one) <= min(tolerance, abs(one) / 10)] for _, one in read)
    stuck = max(near, key=len)
    fewest = 2 if len(first.straight) > 1 and first.is_line else 3
    if len(stuck) < max(fewest, _MOST_RUNS * len(read)) or movement <= 15 * tolerance:
        return None
    what = f"{sentence(tap_named(first.run, place))} reads almost the same{WHERE}, although the other readings change."
    advice = f"Check that the tap is open and its {tube_noun(first.run, place)} is clear, then repeat those runs."
    return Verdict(Code.BLOCKED_TAP, stuck, [seen.readings[place] for seen in stuck], what, advice)
