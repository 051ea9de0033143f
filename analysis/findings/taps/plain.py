"""What is odd about the heads along a pipe: one that rises, one off the line, or heads that make no line."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from analysis.findings.codes import Code
from analysis.findings.evidence import WHERE, Evidence, Verdict, merged, on_segments
from analysis.findings.observation import Observation, Segment, grouped, in_parts
from analysis.findings.taps.shape import Offset, Shape, has_shape, shape_of
from analysis.findings.taps.slips import cause_in_heads
from analysis.findings.wording import heads_noun, listed, sentence, tap_named, tube_noun, unit_in_words
from analysis.physics.line_fit import fit_line
from analysis.physics.units import Dimension
from analysis.reduction.display import significant
from analysis.rigs.rig import SpanKind
from analysis.rigs.spans import step_after

# Normal deviates at which a tap is off: in one run, where errors have heavy tails, and in all of a pipe's runs.
_ONE_RUN, _ALL_RUNS = 5.8, 4.6
# The χ² beyond its degrees of freedom, with its worst tap put right, at which a run's heads make no line.
_RAGGED = 36.0
# A rise counts beyond this many of the instrument's errors, and these shares of the drop: in one run, and in each.
_RISE, _RISE_IN_ONE_RUN, _RISE_IN_EACH = 4.0, 0.034, 0.015
# Another tap is marked too if it accounts for at most this much less χ² than the likeliest.
_AS_LIKELY = 5.0
# An end tap that is this share of the drop off the line can be blamed for a drop that does not fit the flow.
_END_TAP = 0.12
# Air in a tube moves its level by less than this share of the drop.
_MOST_FROM_AIR = 0.6
# These bound the work on a very long sheet, and on one that is wrong all over.
_MOST_RUNS, _MOST_ROUNDS = 24, 6


def heads_that_only_rise(evidence: Evidence) -> Iterator[Verdict]:
    """One error for all the runs of an instrument whose head rises at most steps. Enlargements do not count."""
    drops = {seen: [one.drop for one in seen.segments if one.outlet >= one.inlet] for seen in evidence.runs}
    for runs in grouped((seen for seen in drops if drops[seen]), lambda seen: seen.run.instrument.scale):
        run = runs[0].run
        rises = {seen: sum([drop < -3 * max(seen.floors) for drop in drops[seen]]) for seen in runs}
        # A single rise may be one slip. On tubes, and in every run, it is how they were read.
        always = run.instrument.shows_heights and all(rises[seen] == len(drops[seen]) for seen in runs)
        if rising := [seen for seen in runs if always or rises[seen] > max(2 * len(drops[seen]) / 3, 1)]:
            what = f"The head rises along the pipe{WHERE}, but a flow only loses head."
            upward = "Check that you read upward from one datum, not downward from the top of the scale"
            advice = f"{upward}, and that tap {run.pipe.tap_name(1)} is the upstream one."
            advice = "Check which lead goes to the upstream tap." if run.instrument.reads_drops else advice
            yield Verdict(Code.NO_DROP, rising, [one for seen in rising for one in seen.pressures], what, advice)


def heads_off_line(evidence: Evidence) -> Iterator[Verdict]:
    """Pipe by pipe. The same fault in several pipes makes one finding."""

    def alike(seen: Observation) -> object:
        return seen.pipe, seen.setting, seen.run.instrument.scale, tuple(map(bool, seen.run.wiring.spans)), seen.is_line

    parts = [part for runs in grouped(filter(has_shape, evidence.runs), alike) for part in in_parts(runs, _MOST_RUNS)]
    shapes, verdicts = [shape_of(runs, evidence.bench) for runs in parts], []
    for number, runs in enumerate(parts):
        for _ in range(_MOST_ROUNDS):
            if not (verdict := _verdict(shapes[number], shapes)):
                break
            verdicts.append(verdict)
            if not (runs := list(filter(has_shape, (seen.without(verdict.cells) for seen in runs)))):
                break
            shapes[number] = shape_of(runs, evidence.bench)
    return merged(verdicts, fewest_runs=2)


def _verdict(shape: Shape, sheet: Sequence[Shape]) -> Verdict | None:
    """The cause, if one stands out. Otherwise the one tap that is off, the rise, or that the heads make no line."""
    rise = _rise(shape)
    if not rise and shape.chi_square < _ALL_RUNS**2 * shape.variance(0.0, sheet):
        return None
    offsets = list(_offsets(shape))
    left = shape.fit.chi_square(np.array([offset.undone for offset in offsets]))
    limits = np.square([offset.limit for offset in offsets])
    beyond = (shape.chi_square - left) / shape.variance(left.min(), sheet) - limits
    if beyond.max() < 0:
        return rise and (cause_in_heads(shape, sheet, shape.runs.index(rise.runs[0]), offsets) or rise)
    best, misfits = offsets[beyond.argmax()], shape.misfits(shape.fit.misses)
    number = max(best.numbers, key=lambda number: misfits[number])
    if cause := cause_in_heads(shape, sheet, number, offsets):
        return cause
    seen, without_run = shape.runs[number], shape.chi_square - misfits[number]
    unexplained = (left[beyond.argmax()] - without_run) / shape.variance(without_run, sheet) - len(seen.segments)
    # Of three taps on a line, any one may be the wrong one.
    if unexplained < _RAGGED and (len(best.numbers) > 1 or len(seen.straight) != 2 or len(seen.segments) > 2):
        # The sheet looks more scattered to a tap that explains less, which counts against it once more.
        odds = (shape.chi_square - left) / [shape.variance(one, sheet) for one in left] - limits
        as_likely = [offsets[one] for one in np.argsort(-odds) if odds[beyond.argmax()] - odds[one] <= _AS_LIKELY]
        places = dict.fromkeys(offset.place for offset in as_likely if offset.numbers == best.numbers)
        return _off_line([shape.runs[each] for each in best.numbers], list(places), best.share)
    what = f"The {heads_noun(seen.run)} do not {'lie on a line' if seen.is_line else 'fit those of the other runs'}."
    advice = "Check what you typed, then let the flow settle and read them all again from one datum."
    return rise if rise and seen in rise.runs else Verdict(Code.TAP_OFF_LINE, [seen], seen.pressures, what, advice)


def _rise(shape: Shape) -> Verdict | None:
    """The steepest rise along straight pipe, or across a line's fitting, that the bench does not always show."""
    rises: list[tuple[float, Observation, Segment]] = []
    for (number, segment), miss in zip(shape.rows, shape.fit.misses.tolist(), strict=True):
        seen, rise = shape.runs[number], -max(segment.drop, miss)
        if rise > 0 and (seen.is_line or segment.span.kind is SpanKind.STRAIGHT):
            rises.append((rise / shape.sizes[number] if rise > _RISE * segment.floor else 0.0, seen, segment))
    for same in grouped(sorted(rises, key=lambda rise: -rise[0]), lambda rise: rise[2].taps):
        in_each = len(same) == len(shape.runs) > 2 and same[1][0] > _RISE_IN_EACH
        if steep := [(seen, segment) for share, seen, segment in same if in_each or share > _RISE_IN_ONE_RUN]:
            up, down = map(steep[0][0].run.pipe.tap_name, steep[0][1].taps)
            what = f"The head rises from tap {up} to tap {down}{WHERE}, but a flow only loses head."
            advice = "Check what you typed and which tap is which, then read both again."
            return on_segments(Code.HEAD_RISES, steep, what, advice)
    return None


def _offsets(shape: Shape) -> Iterator[Offset]:
    """Each tap in each run, and in all the runs where every one of them shows a fair part of the offset."""
    for place in sorted({place for seen in shape.runs for place in seen.ends}):
        read = [number for number, seen in enumerate(shape.runs) if place in seen.ends]
        sizes, own = shape.sizes[read], shape.own_offsets(read, place)
        # In all the runs, an error grows with the drop or, more rarely, has a fixed length, as a bubble that stays.
        amounts = np.array([*np.diag(sizes), sizes, np.full(len(read), sizes.min())])
        limits = [_ONE_RUN] * len(read) + [_ALL_RUNS, _ONE_RUN]
        shares = shape.fit.offsets(amounts @ shape.by_reading[read, place])
        errors = shares[:, None] * amounts
        undone = shape.fit.misses - errors @ shape.by_reading[read, place]
        in_each = (own * errors >= errors**2 / 4).all(1)
        for row, numbers in enumerate([*([number] for number in read), read, read]):
            if row < len(read) or (len(read) > 1 and in_each[row]):
                yield Offset(numbers, place, float(shares[row]), undone[row], limits[row])


def end_tap_that_explains(seen: Observation, miss: float) -> Verdict | None:
    """For a run whose ln drop is this far off. An end tap is hard to judge by the line alone."""
    ends = ((0, 1), (len(seen.positions) - 1, -1))
    shares = [(sign * _above_the_line(seen, tap) / (seen.whole_drop or 1.0), tap, sign) for tap, sign in ends]
    share, tap, sign = max(shares, key=lambda one: one[0] / miss)
    return _off_line([seen], [tap], sign * share) if abs(share) > _END_TAP and share / miss > 0.5 else None


def _off_line(runs: Sequence[Observation], places: Sequence[int], share: float) -> Verdict:
    """`places` are the taps that may be to blame. The first is the likeliest, and is off by `share` of the drop."""
    first, place = runs[0], places[0]
    # An instrument that reads drops from tap 1 shows that tap's error in all its readings.
    readings = [r for p in places for s in runs for r in ([s.readings[p]] if p in s.places else s.pressures)]
    heights = [_above_the_line(seen, place) if len(places) == 1 else 0.0 for seen in runs]
    how = "does not fit the other readings"
    if all(height * share > 0 for height in heights):
        # The ratio of a typed number to its head covers every instrument and unit.
        unit, head = readings[0].unit, first.part_typed(place) or math.inf
        size = abs(heights[0] * unit.from_si(readings[0].value or 0.0) / head)
        is_told = size and len(runs) == 1 and unit.dimension is not Dimension.RAW
        amount = f"about {significant(size, 2, trim=True)} {unit_in_words(unit.symbol)} " if is_told else ""
        how = f"is {amount}{'above' if share > 0 else 'below'} the line through the other taps"
    what = f"{sentence(listed([tap_named(first.run, one) for one in sorted(places)], 'or'))} {how}{WHERE}."
    advice, air = "Check what you typed, and read it again.", f"look for air in its {tube_noun(first.run, place)}"
    if len(runs) > 1:
        taps = [one for one in places if one < len(first.positions) and first.run.positions[one].cell]
        readings += [first.run.positions[tap] for tap in taps]
        symbols = [first.run.pipe.tap_symbol("L", tap + 1) for tap in taps]
        steps = [f"measure {listed(symbols)} again"] if taps else []
        advice = sentence(f"{listed([*steps, air, 'tell your TA if it stays'])}.")
    elif abs(share) < _MOST_FROM_AIR:
        advice = f"Check what you typed, then {air} and read it again."
    return Verdict(Code.TAP_OFF_LINE, runs, readings, what, advice)


def _above_the_line(seen: Observation, tap: int) -> float:
    """In metres: the offset that a group would see on its own plot. 0 if the other taps are in doubt or fix no line."""
    count, after = len(seen.positions), step_after(seen.run.pipe)
    is_in_doubt = any(reading.cell in seen.doubted for reading in seen.run.heads + seen.run.positions)
    if not seen.is_line or tap >= count or seen.run.wiring.from_first_tap or is_in_doubt:
        return 0.0
    line = fit_line(seen.positions, [*seen.values[:tap], None, *seen.values[tap + 1 : count]], after)
    position, head = seen.positions[tap], seen.values[tap]
    if not line or head is None or position is None or (after and line.step is None):
        return 0.0
    _, middle, mean = line.centres[-1 if after and tap >= after else 0]
    return head - mean + line.gradient * (position - middle)
