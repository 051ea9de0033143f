"""Slips that spoil the shape of a pipe's heads: one tap off its line, two swapped, a wrong position."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np

from analysis.findings.causes import WHERE, Cause, Verdict, named, total_odds
from analysis.findings.confusions import DECIMAL_SLIPS, confusions_of
from analysis.findings.observation import ZERO, Observation
from analysis.findings.shape import Floats, Profile, Shape, has_shape, shape_of
from analysis.findings.tap_advice import blocked, crossed, faulty_tap, off_line, ragged, stuck_runs, unnamed
from analysis.findings.wording import head_name
from analysis.reduction.measure import out_of_order

# The chance of each slip on a sheet, which its possible places share.
_AIR, _DECIMAL, _ONE_UNIT, _SWAP, _RAGGED = 0.06, 0.05, 0.0004, 0.03, 0.003
_FAULTY_TAP, _CROSSED, _BLOCKED, _POSITION, _GAPS, _LARGE_K = 0.02, 0.03, 0.05, 0.01, 0.003, 0.05
# The log odds at which a slip is reported: in a pipe's runs alike, and in one, where errors have heavy tails.
# A baseline takes the taps' own errors out of the scatter, so less is enough with one.
_CONVINCING, _CONVINCING_IN_ONE_RUN, _CONVINCING_ON_A_BENCH = 0.0, 8.0, 5.0
# On a line of more taps than this, neighbours' heads are so close that a swap often falls short of the higher bar.
_FEW_TAPS, _CONVINCING_SWAP_OF_CLOSE_TAPS = 5, 5.0
# Normal deviates: of a tap or run worth a search for a cause, and of a run that its cause leaves unexplained.
_ODD, _UNEXPLAINED = 3.6, 3.6
# As fractions of the drop: the usual size of a bubble's error, and of the errors of ragged heads.
_USUAL_OFFSET, _RAGGED_SCATTER = 0.25, 0.3
# The degrees of freedom that the assumed scatter is worth, and the limits on the sheet's variance ÷ the assumed one.
_ASSUMED_FREEDOM, _LEAST_VARIANCE, _MOST_VARIANCE = 6, 0.35, 3.0
_MOST_RUNS_TRIED = 3
# Log odds for crossed tubes from each run in which the head rises across the fitting.
_RISING = 1.3


class _Option(NamedTuple):
    """`gain` is the fall in χ² from undoing a slip. `log_prior` includes the chance of its size."""

    gain: float
    log_prior: float
    cause: Callable[[], Cause]
    # The runs without the slip. A cause that names no slip cannot be undone.
    mended: Callable[[], list[Observation]] = list


class TapSearch:
    """The search of one pipe's runs. `others` are the sheet's other pipes, which show the scatter too."""

    def __init__(self, shape: Shape, usual: Profile, others: Sequence[Shape]) -> None:
        self.shape, self.usual, self.runs = shape, usual, shape.runs
        self._others = others
        self._other_squares = sum([min(other.chi_square, _MOST_VARIANCE * other.freedom) for other in others])
        self._freedom = shape.freedom + sum([other.freedom for other in others])
        self._pipes, self._sheet_runs = len(others) + 1, len(self.runs) + sum([len(other.runs) for other in others])
        self._places = self.runs[0].places
        # Otherwise the runs are judged only by each other, and a slip in all of them leaves little trace.
        self._is_foreseen = bool(usual or self.runs[0].is_line or len(self.runs[0].straight) > 1)

    def _variance(self, gain: float) -> float:
        """The sheet's variance ÷ the assumed one, once a slip with this gain is undone."""
        squares = min(max(self.shape.chi_square - gain, 0.0), _MOST_VARIANCE * self.shape.freedom)
        variance = (squares + self._other_squares + _ASSUMED_FREEDOM) / (self._freedom + _ASSUMED_FREEDOM)
        return max(variance, _LEAST_VARIANCE)

    def find(self) -> tuple[Verdict | None, list[Observation]] | None:
        """The verdict, if it needs a finding, and the runs with the slip undone or set aside. None if all fits."""
        shape = self.shape
        across = [segment.drop for _, segment in shape.rows if not segment.length]
        rises = self.runs[0].is_line and len(across) > 1 and max(across) < 0
        if shape.worst < _ODD**2 * self._variance(shape.worst) and not rises:
            return None
        worst = np.argsort(shape.misfits)[: -_MOST_RUNS_TRIED - 1 : -1].tolist()
        odd = [n for n in worst if shape.misfits[n] > _ODD**2 * self._variance(shape.misfits[n])]
        options = [*self._in_every_run(), *(option for number in odd for option in self._in_one_run(number))]
        variance = self._variance(max([option.gain for option in options], default=0.0))
        ranked = sorted(((o.gain / variance / 2 + o.log_prior, o) for o in options), key=lambda pair: -pair[0])
        if (odds := total_odds(odds for odds, _ in ranked)) < _CONVINCING:
            return None
        mended = ranked[0][1].mended()
        causes = [option.cause()._replace(log_odds=its) for its, option in ranked[:12]]
        if not causes[0].readings:
            return None, mended
        if odds < self._convincing(causes[0]):
            return None
        # With runs enough to tell them apart, a cause on other runs is another slip and no rival.
        rivals = set(causes[0].runs if len(self.runs) > 2 else self.runs)
        causes = [cause for cause in causes if cause.readings and rivals.intersection(cause.runs)]
        if (verdict := named(causes)) and self._fits(mended, variance):
            return replace(verdict, doubts_heads=True), mended
        # Another run's slip blurs this one's, which may be clear without it.
        if causes[0].code and (other := next((n for n in odd if self.runs[n] not in rivals), None)) is not None:
            rest = shape_of(self.runs[:other] + self.runs[other + 1 :], self.usual)
            if outcome := TapSearch(rest, self.usual, self._others).find():
                return outcome
        verdict = unnamed(causes)
        return verdict, [seen.without(verdict.readings) for seen in verdict.runs]

    def _convincing(self, cause: Cause) -> float:
        if len(cause.runs) > 1 and self._is_foreseen:
            return _CONVINCING
        if cause.code == "taps-swapped" and self.runs[0].is_line and len(self._places) > _FEW_TAPS:
            return _CONVINCING_SWAP_OF_CLOSE_TAPS
        return _CONVINCING_ON_A_BENCH if self.usual else _CONVINCING_IN_ONE_RUN

    def _fits(self, mended: list[Observation], variance: float) -> bool:
        changed = {seen.index: seen for seen in mended}
        runs = tuple(filter(has_shape, (changed.get(seen.index, seen) for seen in self.runs)))
        misfits = zip(runs, shape_of(runs, self.usual).misfits if runs else (), strict=True)
        limit = _UNEXPLAINED**2 * variance
        return all(misfit < limit + 2 * len(seen.segments) for seen, misfit in misfits if seen.index in changed)

    # The two ways to undo a slip: by a known change of the readings, or by the best multiple of one.

    def _change(self, changes: dict[tuple[int, int], float]) -> Floats:
        change = np.zeros((len(self.runs), self.shape.width))
        for place, amount in changes.items():
            change[place] = amount
        return change.ravel()

    def _gain(self, change: Floats) -> float:
        return float(-2 * change @ self.shape.pull - change @ self.shape.stiffness @ change)

    def _best_multiple(self, change: Floats) -> tuple[float, float, float]:
        """(gain, the multiple by which the readings are too high, log chance of one that size)."""
        pull, stiffness = float(change @ self.shape.pull), float(change @ self.shape.stiffness @ change) + 1e-9
        offset, error = pull / stiffness, math.sqrt(2 * math.pi / stiffness)
        density = 1 / (math.pi * _USUAL_OFFSET * (1 + (offset / _USUAL_OFFSET) ** 2))
        return pull * offset, offset, math.log(min(error * density, 1.0))

    def _in_one_run(self, number: int) -> Iterator[_Option]:
        seen, size = self.runs[number], float(self.shape.sizes[number])
        places = seen.places
        share = 1 / (self._sheet_runs * len(places))
        for place in [*places, ZERO] if seen.run.wiring.from_first_tap else places:
            gain, offset, chance = self._best_multiple(self._change({(number, place): size}))
            yield _Option(gain, math.log(_AIR * share) + chance, partial(off_line, seen, place, offset * size))
        for place in places:
            value, reading = seen.values[place] or 0.0, seen.readings[place]
            for confusion in confusions_of([reading]):
                change = self._change({(number, place): value * (confusion.factor - 1)})
                if (gain := self._gain(change)) > 0:
                    # Scaling a reading scales its density, hence the factor.
                    chance = (_ONE_UNIT if confusion.unit else _DECIMAL) * confusion.weight * confusion.factor
                    subject = head_name(seen.run, place)
                    slip = Cause(0.0, [seen], [reading], subject, confusion.code, unit=confusion.unit)
                    cause = partial(slip._replace, message=confusion.advice(subject, reading))
                    mended = [seen.with_values({place: value * confusion.factor})].copy
                    yield _Option(gain, math.log(chance * share), cause, mended)
        yield from self._swaps([number], _SWAP * share)
        freedom = len(seen.segments) - 1
        spread = max(_RAGGED_SCATTER, float(abs(self.shape.residuals[self.shape.of_run == number]).max()) / size)
        chance = math.log(_RAGGED / self._sheet_runs) - freedom * math.log(spread / 0.025)
        yield _Option(self.shape.misfits[number] - freedom, chance, partial(ragged, seen))

    def _swaps(self, numbers: Sequence[int], chance: float) -> Iterator[_Option]:
        runs = [self.runs[number] for number in numbers]
        for a, b in combinations(runs[0].places, 2):
            pairs = [(n, seen.values[a], seen.values[b]) for n, seen in zip(numbers, runs, strict=True)]
            gaps = {n: second - first for n, first, second in pairs if first is not None and second is not None}
            if b - a > 4 or runs[0].run.wiring.at_tap(a) != runs[0].run.wiring.at_tap(b):
                continue
            change = self._change({(n, a): gap for n, gap in gaps.items()} | {(n, b): -gap for n, gap in gaps.items()})
            if (gain := self._gain(change)) > 0:
                both = [self.runs[n] for n in gaps]
                log_prior = math.log(chance * (1.0 if b == a + 1 else 0.1)) + _uphill(both, a, b)
                yield _Option(gain, log_prior, partial(crossed, both, a, b), partial(_swapped, both, a, b))

    def _in_every_run(self) -> Iterator[_Option]:
        runs, sizes = list(self.runs), self.shape.sizes.tolist()
        share = 1 / (self._pipes * len(self._places))
        for place in [*self._places, ZERO] if runs[0].run.wiring.from_first_tap else self._places:
            # An error of a fixed length, such as a bubble that stays, or one that grows with the drop.
            for amounts in (sizes, [min(sizes)] * len(runs)) if len(runs) > 1 else (sizes,):
                gain, offset, chance = self._best_multiple(self._change({(n, place): s for n, s in enumerate(amounts)}))
                cause = partial(faulty_tap, runs, place, offset)
                prior = _FAULTY_TAP * share / (2 if len(runs) > 1 else 20)
                if self._is_in_each_run(place, offset * np.array(amounts)):
                    yield _Option(gain, math.log(prior) + chance, cause)
            if place != ZERO and (stuck := stuck_runs(runs, place)):
                yield self._refitted(_dropped(stuck, place), _BLOCKED * share, partial(blocked, stuck, place))
        if len(runs) > 1 and self._is_foreseen:
            yield from self._swaps(range(len(runs)), _CROSSED * share)
        if self.shape.chi_square > _UNEXPLAINED**2 + self.shape.freedom:
            for positions in dict.fromkeys(seen.positions for seen in runs) if not self.usual else ():
                yield from self._positions([seen for seen in runs if seen.positions == positions], share)
            yield from self._large_k()

    def _is_in_each_run(self, place: int, offsets: Floats) -> bool:
        """Whether every run that reads this tap shows a fair part of its offset, and not only a few wild ones."""
        columns = np.arange(len(self.runs)) * self.shape.width + place % self.shape.width
        stiffness = self.shape.stiffness[np.ix_(columns, columns)]
        own = np.linalg.lstsq(stiffness, self.shape.pull[columns])[0]
        return bool((own * offsets >= offsets**2 / 4)[stiffness.diagonal() > 0].all())

    def _refitted(self, mended: list[Observation], chance: float, cause: Callable[[], Cause]) -> _Option:
        """For a slip whose effect is not linear in the readings."""
        changed = {seen.index: seen for seen in mended}
        runs = tuple(filter(has_shape, (changed.get(seen.index, seen) for seen in self.runs)))
        after = shape_of(runs, self.usual) if runs else None
        lost = self.shape.freedom - (after.freedom if after else 0)
        gain = self.shape.chi_square - (after.chi_square if after else 0.0) - lost
        # A longer pipe has larger errors, which lowers χ² without explaining anything.
        if after and not lost and after.chi_square > _UNEXPLAINED**2 + 2 * _MOST_VARIANCE * after.freedom:
            gain = 0.0
        return _Option(gain, math.log(chance), cause, mended.copy)

    def _positions(self, runs: list[Observation], share: float) -> Iterator[_Option]:
        typed, known = runs[0].run.positions, [x for x in runs[0].positions if x is not None]
        if len(known) < len(typed) or not typed[-1].cell:
            return

        def moved(positions: Sequence[float]) -> list[Observation]:
            return [replace(seen, positions=tuple(positions)) for seen in runs]

        for tap, reading in enumerate(typed):
            for confusion in DECIMAL_SLIPS[:2]:
                positions = [x * confusion.factor if place == tap else x for place, x in enumerate(known)]
                if known[tap] and not out_of_order(positions):
                    name = runs[0].run.pipe.tap_symbol("L", tap + 1)
                    cause = partial(Cause, 0.0, runs, [reading], name, confusion.code, confusion.advice(name, reading))
                    yield self._refitted(moved(positions), _POSITION * share * confusion.weight, cause)
        message = (
            f"The heads{WHERE} would lie on a line if each position were measured from the tap before it. "
            "Measure every position from the same point."
        )
        cause = partial(
            Cause, 0.0, runs, typed[1:], "where the positions are measured from", "wrong-dimension", message
        )
        if not out_of_order(gaps := list(accumulate(known))):
            yield self._refitted(moved(gaps), _GAPS / self._pipes, cause)

    def _large_k(self) -> Iterator[_Option]:
        """No slip: a line's fitting may be a valve, and lose far more than a coupler."""
        first = self.runs[0]
        across = [segment for segment in first.segments if not segment.length and segment.drop > 0]
        if across and first.is_line and not (self.usual or first.large_k):
            chance = _LARGE_K * (1.0 if across[0].span.textbook_k is None else 0.02)
            mended = [replace(seen, large_k=True) for seen in self.runs]
            yield self._refitted(mended, chance, partial(Cause, 0.0, self.runs, (), ""))


def _dropped(runs: Sequence[Observation], place: int) -> list[Observation]:
    return [seen.with_values({place: None}) for seen in runs]


def _swapped(runs: Sequence[Observation], a: int, b: int) -> list[Observation]:
    return [seen.with_values({a: seen.values[b], b: seen.values[a]}) for seen in runs]


def _uphill(runs: Sequence[Observation], a: int, b: int) -> float:
    """Log odds for a swap across a line's fitting. No K is negative, which the normal prior of K does not know."""
    across = [s for seen in runs for s in seen.segments if (s.plus, s.minus) == (a, b) and not s.length]
    return _RISING * sum([segment.drop < 0 for segment in across]) if runs[0].is_line else 0.0
