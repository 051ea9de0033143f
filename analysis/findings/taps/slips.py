"""The slips that spoil a line of heads: a decimal point, two heads swapped, a blocked tap, a position."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations

import numpy as np

from analysis.findings.causes import Slip, clear_cause
from analysis.findings.codes import Code
from analysis.findings.confusions import DECIMAL_SLIPS, confusions_of
from analysis.findings.evidence import WHERE, Verdict
from analysis.findings.observation import Floats, Observation, grouped
from analysis.findings.repeats import blocked_tap
from analysis.findings.taps.shape import Offset, Shape
from analysis.findings.wording import names_of, reading_named, sentence, tap_named
from analysis.reduction.measure import out_of_order

# The chance of each slip on a sheet, which its possible places share.
_DECIMAL, _UNIT, _SWAP, _BLOCKED, _POSITION, _GAPS = 0.05, 0.0004, 0.03, 0.05, 0.005, 0.01
# The same of a tap that is off by the amount seen, in one run and in all of a pipe's.
_MISREAD, _FAULTY_TAP = 0.006, 0.0015
# The usual size of such an offset, as a share of the drop.
_USUAL_OFFSET = 0.25
# Log odds for crossed tubes from each run in which the head rises. The shape allows a negative K, and nature does not.
_RISING = 1.3
# Normal deviates of a run that its cause leaves unexplained.
_UNEXPLAINED = 3.6


def cause_in_heads(shape: Shape, sheet: Sequence[Shape], number: int, rivals: Sequence[Offset]) -> Verdict | None:
    """For the odd run with this number. Its `rivals` are the taps that may be off by any amount."""
    count = len(shape.runs)
    slips = [*_misread(shape, number), *_swaps(shape, [number], 1 / count), *_blocked(shape), *_positions(shape)]
    if count > 1:
        slips += _swaps(shape, range(count), 1.0)
    for rival in rivals:
        chance = _FAULTY_TAP if len(rival.numbers) > 1 else _MISREAD / count
        slips.append(Slip(chance / (1 + (rival.share / _USUAL_OFFSET) ** 2), rival.undone))
    chi_squares = shape.fit.chi_square(np.array([slip.undone for slip in slips]))
    variance = shape.variance(chi_squares.min(), sheet)
    if (cause := clear_cause(slips, -chi_squares / variance / 2)) and cause.verdict:
        left = dict(zip(shape.runs, shape.misfits(cause.undone), strict=True))
        if all(left[seen] < _UNEXPLAINED**2 * variance + 2 * len(seen.segments) for seen in cause.verdict.runs):
            return cause.verdict
    return None


def _misread(shape: Shape, number: int) -> Iterator[Slip]:
    seen = shape.runs[number]
    for place in seen.places:
        reading, effect = seen.readings[place], seen.part_typed(place) * shape.by_reading[number, place]
        for confusion in confusions_of([reading]):
            # Scaling a reading scales its density, hence the factor.
            chance = (_UNIT if confusion.unit else _DECIMAL) * confusion.weight * confusion.factor / len(shape.runs)
            verdict = confusion.verdict([seen], [reading], reading_named(seen.run, place))
            yield Slip(chance, shape.fit.misses + (confusion.factor - 1) * effect, verdict)


def _swaps(shape: Shape, numbers: Sequence[int], share: float) -> Iterator[Slip]:
    first = shape.runs[numbers[0]]
    for a, b in combinations(first.places, 2):
        if b - a <= 4 and first.run.wiring.at_tap(a) == first.run.wiring.at_tap(b):
            pairs = ((number, shape.runs[number].values[a], shape.runs[number].values[b]) for number in numbers)
            gaps = {number: other - one for number, one, other in pairs if one is not None and other is not None}
            runs = [shape.runs[number] for number in gaps]
            rises = sum([s.drop < 0 for seen in runs for s in seen.segments if {s.plus, s.minus} == {a, b}])
            chance = _SWAP * share * (1.0 if b == a + 1 else 0.1) * math.exp(_RISING * rises * first.is_line)
            change = [*gaps.values()] @ (shape.by_reading[[*gaps], a] - shape.by_reading[[*gaps], b])
            yield Slip(chance, shape.fit.misses + change, swapped(runs, a, b))


def swapped(runs: Sequence[Observation], a: int, b: int) -> Verdict:
    what = f"{sentence(tap_named(runs[0].run, a))} and {tap_named(runs[0].run, b)} would fit if swapped{WHERE}."
    advice = f"Check which {'tube goes' if len(runs) > 1 else 'reading belongs'} to which tap."
    return Verdict(Code.TAPS_SWAPPED, runs, [seen.readings[place] for seen in runs for place in (a, b)], what, advice)


def _blocked(shape: Shape) -> Iterator[Slip]:
    for place in shape.runs[0].places:
        if verdict := blocked_tap(shape.runs, place):
            numbers = [shape.runs.index(seen) for seen in verdict.runs]
            change = shape.own_offsets(numbers, place) @ shape.by_reading[numbers, place]
            yield Slip(_BLOCKED, shape.fit.misses - change, verdict)


def _positions(shape: Shape) -> Iterator[Slip]:
    """Those that a baseline has passed are not in doubt."""
    for runs in grouped(shape.runs, lambda seen: tuple(seen.positions)) if not shape.usual else ():
        typed, known = runs[0].run.positions, [x for x in runs[0].positions if x is not None]
        if len(known) < len(typed) or not typed[-1].cell:
            continue
        what = f"The heads{WHERE} would lie on a line if each position were measured from the tap before it."
        gaps = Verdict(Code.WRONG_DIMENSION, runs, typed[1:], what, "Measure them all from the same point.")
        slips = [(_GAPS, list(accumulate(known)), gaps)]
        for tap, reading in enumerate(typed):
            for slip in DECIMAL_SLIPS[:2] if known[tap] else ():
                verdict = slip.verdict(runs, [reading], names_of(runs[0].run)[reading])
                slips.append((_POSITION, [*known[:tap], known[tap] * slip.factor, *known[tap + 1 :]], verdict))
        for chance, meant, verdict in slips:
            if not out_of_order(meant):
                yield Slip(chance, _misses_at(meant, shape, runs), verdict)


def _misses_at(meant: Sequence[float], shape: Shape, runs: Sequence[Observation]) -> Floats:
    """If the taps of these runs are at the `meant` positions."""
    misses = shape.fit.misses.copy()
    for seen in runs:
        rows = [row for row, (number, one) in enumerate(shape.rows) if shape.runs[number] is seen and one.is_straight]
        lengths = np.array([meant[one.taps[1] - 1] - meant[one.taps[0] - 1] for one in seen.straight])
        misses[rows] = [one.drop for one in seen.straight] - seen.straight_drop * lengths / lengths.sum()
    return misses
