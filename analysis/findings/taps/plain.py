"""What is odd about the heads along a pipe: one that rises, one off the line, or heads that make no line."""

import math
from collections.abc import Iterator, Sequence

from analysis.findings.codes import Code
from analysis.findings.evidence import WHERE, Evidence, Verdict, merged
from analysis.findings.observation import ZERO, Observation, Segment, grouped, in_parts, observe
from analysis.findings.taps.shape import Offset, Scatter, Shape, has_shape, shape_of, usual_profile
from analysis.findings.taps.slips import cause_in_heads
from analysis.findings.wording import heads_noun, listed, sentence, tap_named, tube_noun, unit_in_words
from analysis.physics.line_fit import fit_line
from analysis.physics.units import Dimension
from analysis.reduction.display import significant
from analysis.rigs.rig import SpanKind
from analysis.rigs.spans import bores, step_after

# Normal deviates at which a tap is off: in one run, where errors have heavy tails, and in all of a pipe's runs.
_ONE_RUN, _ALL_RUNS = 5.8, 4.6
# The χ² beyond its degrees of freedom, with its worst tap put right, at which a run's heads make no line.
_RAGGED = 36.0
# A rise counts beyond this many of the instrument's errors, and these shares of the drop: in one run, and in each.
_RISE, _RISE_IN_ONE_RUN, _RISE_IN_EACH = 4.0, 0.034, 0.015
# Another tap is marked too if it is at least this likely, against the likeliest.
_AS_LIKELY = 0.08
# An end tap that is this share of the drop off the line can be blamed for a drop that does not fit the flow.
_END_TAP = 0.12
# Air in a tube moves its level by less than this share of the drop.
_MOST_FROM_AIR = 0.6
# A head rises all the way if its falls are less than this share of its rises.
_STRAY_FALLS = 0.2
# These bound the work on a very long sheet, and on one that is wrong all over.
_MOST_RUNS, _MOST_ROUNDS = 24, 6


def heads_that_only_rise(evidence: Evidence) -> Iterator[Verdict]:
    """One error for all the runs of an instrument whose head rises at every step that should lose it."""
    drops = {seen: its for seen in evidence.runs if (its := _must_fall(seen))}
    for runs in grouped(drops, lambda seen: seen.run.instrument.scale):
        run = runs[0].run
        # A single drop that is negative may be one slip. On tubes, and in every run, it is how they were read.
        always = run.instrument.shows_heights and all(max(drops[seen]) < -3 * max(seen.floors) for seen in runs)
        if rising := runs if always else [seen for seen in runs if _rises_all_the_way(seen, drops[seen])]:
            what = f"The head rises along the pipe{WHERE}, but a flow only loses head."
            advice = "Check which lead goes to the upstream tap."
            if not run.instrument.reads_drops:
                advice = (
                    "Check that you read upward from one datum, not downward from the top of the scale, "
                    f"and that tap {run.pipe.tap_name(1)} is the upstream one."
                )
            yield Verdict(Code.NO_DROP, rising, [one for seen in rising for one in seen.pressures], what, advice)


def _must_fall(seen: Observation) -> list[float]:
    """The drops of all but the enlargements."""
    ends = ((segment, *bores(segment.span, seen.run.diameter.value)) for segment in seen.segments)
    return [one.drop for one, inlet, outlet in ends if not (inlet and outlet and outlet > inlet)]


def _rises_all_the_way(seen: Observation, drops: Sequence[float]) -> bool:
    rises, falls = [-drop for drop in drops if drop < 0], [drop for drop in drops if drop > 0]
    # The largest rise does not count, as one wrong head can make it.
    others = sum(rises) - max(rises, default=0.0)
    return len(rises) > len(drops) / 2 and others > max(sum(falls) / _STRAY_FALLS, 3 * max(seen.floors))


def heads_off_line(evidence: Evidence) -> Iterator[Verdict]:
    """Pipe by pipe. The same fault in several pipes makes one finding."""

    def alike(seen: Observation) -> object:
        return seen.pipe, seen.setting, seen.run.instrument.scale, tuple(map(bool, seen.run.wiring.spans)), seen.is_line

    parts = [part for runs in grouped(filter(has_shape, evidence.runs), alike) for part in in_parts(runs, _MOST_RUNS)]
    shapes, verdicts = [shape_of(tuple(runs), usual_profile(runs, evidence.bench)) for runs in parts], []
    for number, runs in enumerate(parts):
        for _ in range(_MOST_ROUNDS):
            if not (verdict := _verdict(shapes[number], Scatter(shapes[number], shapes))):
                break
            verdicts.append(verdict)
            if not (runs := list(filter(has_shape, (seen.without(verdict.cells) for seen in runs)))):
                break
            shapes[number] = shape_of(tuple(runs), usual_profile(runs, evidence.bench))
    yield from merged(verdicts, fewest_runs=2)


def _verdict(shape: Shape, scatter: Scatter) -> Verdict | None:
    """The cause, if one stands out. Otherwise the one tap that is off, the rise, or that the heads make no line."""
    rise = _rise(shape)

    def is_small(gain: float) -> bool:
        return gain < _ALL_RUNS**2 * scatter.variance(gain)

    if not rise and (is_small(shape.chi_square) or is_small(shape.worst)):
        return None
    offsets = sorted(_offsets(shape, scatter), key=lambda offset: -offset.beyond_limit)
    if (best := offsets[0]).beyond_limit < 0:
        return rise and (cause_in_heads(shape, scatter, shape.runs.index(rise.runs[0]), offsets) or rise)
    number = max(best.numbers, key=shape.misfits.__getitem__)
    seen, misfit = shape.runs[number], shape.misfits[number]
    if cause := cause_in_heads(shape, scatter, number, offsets):
        return cause
    # Of three taps on a line, any one may be the wrong one.
    can_tell = len(best.numbers) > 1 or len(seen.straight) != 2 or len(seen.segments) > 2
    if can_tell and (misfit - best.gain) / scatter.variance(misfit) < _RAGGED + len(seen.segments):
        least = best.beyond_limit + 2 * math.log(_AS_LIKELY)
        places = dict.fromkeys(
            one.place for one in offsets if one.numbers == best.numbers and one.beyond_limit >= least
        )
        return _off_line([shape.runs[each] for each in best.numbers], list(places), best.share)
    what = f"The {heads_noun(seen.run)} do not {'lie on a line' if seen.is_line else 'fit those of the other runs'}."
    advice = "Check what you typed, then let the flow settle and read them all again from one datum."
    return rise if rise and seen in rise.runs else Verdict(Code.TAP_OFF_LINE, [seen], seen.pressures, what, advice)


def _rise(shape: Shape) -> Verdict | None:
    """The steepest rise along straight pipe, or across a line's fitting, that the bench does not always show."""
    rises: list[tuple[float, Observation, Segment]] = []
    for (number, segment), residual in zip(shape.rows, shape.residuals.tolist(), strict=True):
        seen, rise = shape.runs[number], -max(segment.drop, residual)
        if rise > 0 and (seen.is_line or segment.span.kind is SpanKind.STRAIGHT):
            beyond_error = rise > _RISE * math.hypot(seen.floors[segment.plus], seen.floors[segment.minus])
            rises.append((rise / shape.sizes[number] * beyond_error, seen, segment))
    for same in grouped(sorted(rises, key=lambda rise: -rise[0]), lambda rise: rise[2].taps):
        in_each = len(same) == len(shape.runs) > 2 and same[1][0] > _RISE_IN_EACH
        if steep := [(seen, segment) for share, seen, segment in same if in_each or share > _RISE_IN_ONE_RUN]:
            up, down = map(steep[0][0].run.pipe.tap_name, steep[0][1].taps)
            what = f"The head rises from tap {up} to tap {down}{WHERE}, but a flow only loses head."
            advice = "Check what you typed and which tap is which, then read both again."
            readings = [reading for seen, segment in steep for reading in seen.readings_of(segment)]
            return Verdict(Code.HEAD_RISES, [seen for seen, _ in steep], readings, what, advice)
    return None


def _offsets(shape: Shape, scatter: Scatter) -> Iterator[Offset]:
    def offset(amounts: dict[int, float], place: int, limit: float) -> Offset:
        gain, multiple = shape.best_multiple({(number, place): amount for number, amount in amounts.items()})
        return Offset(list(amounts), place, multiple, gain, gain / scatter.variance(gain) - limit**2)

    sizes = dict(enumerate(shape.sizes.tolist()))
    # An instrument that reads drops from tap 1 shows that tap's error in all its readings, as a wrong zero would.
    zero = [ZERO] if shape.runs[0].run.wiring.from_first_tap else []
    for place in sorted({place for seen in shape.runs for place in (*seen.places, *zero)}):
        read = {n: size for n, size in sizes.items() if place == ZERO or place in shape.runs[n].places}
        yield from (offset({number: size}, place, _ONE_RUN) for number, size in read.items())
        # An error that grows with the drop, or one of a fixed length, such as a bubble that stays.
        for amounts in (read, dict.fromkeys(read, min(read.values()))) if len(read) > 1 else ():
            in_all = offset(amounts, place, _ALL_RUNS if shape.is_foreseen else _ONE_RUN)
            if shape.is_in_each_run(place, {number: amount * in_all.share for number, amount in amounts.items()}):
                yield in_all


def end_tap_that_explains(seen: Observation, miss: float) -> Verdict | None:
    """For a run whose ln drop is this far off. An end tap is hard to judge by the line alone."""
    ends = ((0, 1), (len(seen.positions) - 1, -1))
    shares = [(sign * _above_the_line(seen, tap) / (seen.whole_drop or 1.0), tap, sign) for tap, sign in ends]
    share, tap, sign = max(shares, key=lambda one: one[0] / miss)
    return _off_line([seen], [tap], sign * share) if abs(share) > _END_TAP and share / miss > 0.5 else None


def _off_line(runs: Sequence[Observation], places: Sequence[int], share: float) -> Verdict:
    """`places` are the taps that may be to blame. The first is the likeliest, and is off by `share` of the drop."""
    first, place = runs[0], places[0]
    readings = [r for p in places for seen in runs for r in (seen.pressures if p == ZERO else [seen.readings[p]])]
    heights = [_above_the_line(seen, place) if len(places) == 1 else 0.0 for seen in runs]
    how = "does not fit the other readings"
    if all(height * share > 0 for height in heights):
        # The ratio of a typed number to its head covers every instrument and unit.
        size = abs(heights[0] * readings[0].unit.from_si(readings[0].value or 0.0) / (first.values[place] or math.inf))
        is_told = size and len(runs) == 1 and readings[0].unit.dimension is not Dimension.RAW
        amount = f"about {significant(size, 2, trim=True)} {unit_in_words(readings[0].unit.symbol)} " if is_told else ""
        how = f"is {amount}{'above' if share > 0 else 'below'} the line through the other taps"
    what = f"{sentence(listed([tap_named(first.run, one) for one in sorted(places)], 'or'))} {how}{WHERE}."
    advice, air = "Check what you typed, and read it again.", f"look for air in its {tube_noun(first.run, place)}"
    if len(runs) > 1:
        taps = [max(one, 0) for one in places if one < len(first.positions) and first.run.positions[max(one, 0)].cell]
        readings += [first.run.positions[tap] for tap in taps]
        symbols = [first.run.pipe.tap_symbol("L", tap + 1) for tap in taps]
        steps = [f"measure {listed(symbols)} again"] if taps else []
        advice = sentence(f"{listed([*steps, air, 'tell your TA if it stays'])}.")
    elif abs(share) < _MOST_FROM_AIR:
        advice = f"Check what you typed, then {air} and read it again."
    return Verdict(Code.TAP_OFF_LINE, runs, readings, what, advice)


def _above_the_line(seen: Observation, tap: int) -> float:
    """In metres: the offset that a group would see on its own plot. 0 if the other taps are in doubt or fix no line."""
    typed = observe(seen.index, seen.run, seen.rig)
    count, after = len(seen.positions), step_after(seen.run.pipe)
    if not seen.is_line or tap >= count or seen.run.wiring.from_first_tap or seen.segments != typed.segments:
        return 0.0
    line = fit_line(seen.positions, [*seen.values[:tap], None, *seen.values[tap + 1 : count]], after)
    position, head = seen.positions[tap], seen.values[tap]
    if not line or head is None or position is None or (after and line.step is None):
        return 0.0
    _, middle, mean = line.centres[-1 if after and tap >= after else 0]
    return head - mean + line.gradient * (position - middle)
