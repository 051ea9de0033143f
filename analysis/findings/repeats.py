"""Slips that show in the typed numbers themselves: readings typed twice, and heads that rise all the way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from analysis.findings.causes import WHERE, Verdict
from analysis.findings.observation import Observation
from analysis.findings.wording import flow_readings, heads_noun, times
from analysis.reduction.results import Severity
from analysis.rigs.rig import Span, SpanKind
from analysis.rigs.spans import bores
from analysis.sheets.sheet import Reading

# Flows this close, as a ratio, may be one setting of the valve read twice.
_SAME_FLOW = 1.1
# The steps that people round to. Pipes at one level differ in a head by about this share of the drop.
_MARKS, _PIPES_DIFFER = (10, 5, 1, 0.5, 0.25, 0.125, 0.1, 0.0625, 0.01), 0.1
_BEYOND_CHANCE = 300
# A head rises all the way if its falls are less than this share of its rises.
_STRAY_FALLS = 0.2


def duplicates(runs: Sequence[Observation]) -> Iterator[Verdict]:
    """Runs that share more digits than chance allows. The later one is more likely the copy, and comes first."""
    by_heads: dict[tuple[float | None, ...], Observation] = {}
    by_times: dict[tuple[float | None, ...], Observation] = {}
    for seen in runs:
        heads, timings = seen.pressures, times(seen.run)
        same_heads = (
            by_heads.setdefault(_values(heads), seen)
            if len(set(_values(heads))) == len(heads) or len(set(_values(heads))) > 2
            else seen
        )
        # A stopwatch read to fractions of a second seldom repeats itself.
        fine = any((time.value or 0.0) % 1 for time in timings)
        same_times = by_times.setdefault(_values(flow_readings(seen.run)), seen) if fine else seen
        if heads and same_heads is same_times and same_heads is not seen:
            yield _duplicate(
                seen,
                same_heads,
                "readings",
                [r for s in (seen, same_heads) for r in (*flow_readings(s.run), *s.pressures)],
            )
        elif same_heads is not seen and len(heads) > 2 and not _may_agree(seen, same_heads):
            yield _duplicate(seen, same_heads, heads_noun(seen.run), heads + same_heads.pressures)
        elif same_times is not seen and len(timings) > 1:
            yield _duplicate(seen, same_times, "times", timings + times(same_times.run))


def _values(readings: Sequence[Reading]) -> tuple[float | None, ...]:
    return tuple([reading.value for reading in readings])


def _may_agree(one: Observation, other: Observation) -> bool:
    """Whether two runs may truly share their heads: one flow timed twice, or one level read coarsely on two pipes."""
    if one.run.series != other.run.series:
        return False
    if one.pipe == other.pipe:
        return not (one.flow and other.flow) or 1 / _SAME_FLOW < one.flow / other.flow < _SAME_FLOW
    numbers = [reading.unit.from_si(reading.value or 0.0) for reading in one.pressures]
    mark = next((m for m in _MARKS if all(abs(x / m - round(x / m)) < 1e-6 for x in numbers)), _MARKS[-1])
    return (_PIPES_DIFFER * (max(numbers) - min(numbers)) / mark) ** len(numbers) < _BEYOND_CHANCE


def _duplicate(copy: Observation, original: Observation, noun: str, readings: Sequence[Reading]) -> Verdict:
    message = f"The same {noun} are typed{WHERE}. One set is probably a copy: check both against your notes."
    return Verdict("duplicate", [copy, original], readings, message, doubts_heads=noun != "times")


def rising_heads(runs: Sequence[Observation]) -> Iterator[Verdict]:
    """One error for all the runs of an instrument whose head rises at every step that should lose it."""
    rising = defaultdict(list)
    for seen in runs:
        drops = [segment.drop for segment in seen.segments if _must_fall(seen, segment.span)]
        rises, falls = [-drop for drop in drops if drop < 0], [drop for drop in drops if drop > 0]
        # The largest rise does not count, as one wrong head can make it.
        others = sum(rises) - max(rises, default=0.0)
        if len(rises) > len(drops) / 2 and others > max(sum(falls) / _STRAY_FALLS, 3 * max(seen.floors)):
            rising[seen.run.instrument.scale].append(seen)
    for group in rising.values():
        advice = "Check which lead goes to the upstream tap."
        if not group[0].run.instrument.reads_drops:
            advice = (
                "The readings may have been taken downward from the top of the scale: measure up from one datum. "
                "Or the taps may be numbered from the wrong end: "
                f"tap {group[0].run.pipe.tap_name(1)} is the upstream one."
            )
        message = f"The head rises from tap to tap{WHERE}, and flowing water only loses head. {advice}"
        readings = [reading for seen in group for reading in seen.pressures]
        yield Verdict("no-drop", group, readings, message, Severity.ERROR, explains=True, doubts_heads=True)


def _must_fall(seen: Observation, span: Span) -> bool:
    inlet, outlet = bores(span, seen.run.diameter.value)
    return span.kind is SpanKind.METER or not (inlet and outlet and outlet > inlet)
