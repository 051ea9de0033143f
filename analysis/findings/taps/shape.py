"""The shape of a pipe's heads: how each run shares its drop among the segments, whatever the flow.

The segments' drops are jointly normal about the expected ones. docs/findings.md gives the model.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import accumulate, combinations
from statistics import median
from typing import NamedTuple

import numpy as np

from analysis.findings.bench import Baseline, Usual
from analysis.findings.misses import Misses
from analysis.findings.observation import Floats, Observation, Segment, grouped
from analysis.findings.summary import place_of
from analysis.physics.units import GRAVITY
from analysis.sheets.sheet import CACHED_RUNS

# A head's standard error as a fraction of the run's drop: along a line of taps, and beside fittings read one by one.
_SCATTER, _SCATTER_AT_FITTINGS = 0.02, 0.01
# How much a fitting's drop, in velocity heads, changes from run to run, as a fraction of itself.
_FITTING_WANDER = 0.12
# The spread of a K of which nothing is known beforehand, in multiples of itself.
_ANY_K = 3.0
# A line's fitting that loses over this many velocity heads in every run is no coupler, and any K will do.
_LARGE_K = 2.5
# The degrees of freedom that the assumed scatter is worth, and the limits on the sheet's variance ÷ the assumed one.
_ASSUMED_FREEDOM, _LEAST_VARIANCE, _MOST_VARIANCE = 6, 0.35, 3.0
# With no diameter yet, the pipe is taken to be this many diameters long.
_USUAL_LENGTH = 250


class Offset(NamedTuple):
    """A tap that is off in the runs with these numbers, by `share` of their drop.

    `undone` is as in a Slip. The offset counts beyond `limit` standard errors.
    """

    numbers: Sequence[int]
    place: int
    share: float
    undone: Floats
    limit: float


class Shape:
    """Runs of one pipe at one setting. `rows` are their segments, each with its run's number, and have a miss each.

    `by_reading[number, place]` is how the misses change with that reading. `sizes` holds each run's drop, estimated so
    that one wrong head does not move it.
    """

    def __init__(self, runs: tuple[Observation, ...], usual: frozenset[tuple[tuple[int, int], Usual]]) -> None:
        self.runs, self.rows = runs, [(number, one) for number, seen in enumerate(runs) for one in seen.segments]
        self.usual = dict(usual)
        self._of_run, up, down, plus, minus = np.array([(n, *one.taps, one.plus, one.minus) for n, one in self.rows]).T
        self._same_run, rows = self._of_run[:, None] == self._of_run, np.arange(len(self.rows))
        self.by_reading = np.zeros((len(runs), len(runs[0].values), len(rows)))
        self.by_reading[self._of_run, plus, rows], self.by_reading[self._of_run, minus, rows] = 1, -1
        by_tap = np.zeros((len(rows), runs[0].run.pipe.taps + 1))
        by_tap[rows, up], by_tap[rows, down] = 1, -1
        expected, level, wander = _expectations(runs, self.usual)
        self.sizes = np.minimum(np.bincount(self._of_run, abs(expected)), [1.2 * _range(seen) for seen in runs])
        self.sizes /= [_share_read(seen) for seen in runs]
        covariance = self._covariance(by_tap @ by_tap.T, expected, level, wander)
        self.fit = Misses([one.drop for _, one in self.rows] - expected, np.asarray(np.linalg.inv(covariance), float))
        self.chi_square, self.freedom = float(self.fit.chi_square(self.fit.misses)), len(rows) - len(runs)

    def misfits(self, misses: Floats) -> Floats:
        """For each run, the χ² that goes if it is left out."""
        weighted = self.fit.precision @ misses
        within = np.linalg.solve(self.fit.precision * self._same_run, weighted)
        return np.asarray(np.bincount(self._of_run, weighted * within), float)

    def own_offsets(self, numbers: Sequence[int], place: int) -> Floats:
        """In metres: how far this reading is off in each of these runs, if it may be off by any amount in each."""
        weighted = self.by_reading[numbers, place] @ self.fit.precision
        return np.asarray(np.linalg.lstsq(weighted @ self.by_reading[numbers, place].T, weighted @ self.fit.misses)[0])

    def variance(self, chi_square: float, sheet: Sequence["Shape"]) -> float:
        """The variance of the whole sheet's heads ÷ the assumed one, if undoing a slip leaves this shape this χ²."""
        total = sum([min(chi_square if one is self else one.chi_square, _MOST_VARIANCE * one.freedom) for one in sheet])
        freedom = sum([one.freedom for one in sheet])
        return max((total + _ASSUMED_FREEDOM) / (freedom + _ASSUMED_FREEDOM), _LEAST_VARIANCE)

    def _covariance(self, same_taps: Floats, expected: Floats, level: Floats, wander: Floats) -> Floats:
        first, size = self.runs[0], self.sizes[self._of_run]
        stated, scatter = first.rig.uncertainties, _SCATTER if first.is_line else _SCATTER_AT_FITTINGS
        # Less of the scatter repeats than the rig states, lest a rig whose taps repeat less well raise false alarms.
        repeats = min(0.9 * stated.tap_share, 0.9)
        misplaced = stated.position / (first.straight_length or math.inf)
        bias = misplaced**2 + (0.0 if self.usual else repeats * scatter**2)
        read = self.by_reading.reshape(-1, len(size)).T * [floor for seen in self.runs for floor in seen.floors]
        covariance: Floats = (
            read @ read.T
            + same_taps * size[:, None] * size * (bias + (1 - repeats) * scatter**2 * self._same_run)
            + self._same_run * expected[:, None] * expected
            + (same_taps == 2) * level[:, None] * level
        )
        # The last term keeps the matrix invertible when wild readings make some variances enormous.
        return covariance + np.diag(wander**2 + (1e-3 * size) ** 2 + 1e-9 * covariance.diagonal())


# A save changes one run, so the shapes of the other pipes are used again.
_cached_shape = lru_cache(maxsize=CACHED_RUNS // 3)(Shape)


def shape_of(runs: Sequence[Observation], bench: Baseline) -> Shape:
    """The bench's drops are used only if it knows every segment of these runs, all in one measure."""
    has_one_measure = bench and (runs[0].is_line or not any(seen.straight for seen in runs))
    usual = {one.taps: bench.get(*place_of(seen, one)) for seen in runs if has_one_measure for one in seen.segments}
    return _cached_shape(tuple(runs), frozenset(usual.items() if all(usual.values()) else ()))


def has_shape(seen: Observation) -> bool:
    """Whether a run has several drops to compare, and something to scale them by."""
    return len(seen.segments) > 1 and _range(seen) > 0 and bool(seen.straight or seen.velocity_head)


def _range(seen: Observation) -> float:
    return sum([abs(segment.drop) for segment in seen.segments])


def _share_read(seen: Observation) -> float:
    """Of a line's length. A head's error goes with the whole drop, even where taps are still to be read."""
    whole = seen.length(1, len(seen.positions)) if seen.is_line and not seen.is_whole else 0.0
    return max(sum([segment.length for segment in seen.segments]) / whole, 0.2) if whole else 1.0


def _scales(seen: Observation, along: Sequence[Segment]) -> tuple[float, float]:
    """The gradient along these segments, and the velocity head. With straight pipe, neither comes from the flow."""
    if not seen.straight:
        return 0.0, seen.velocity_head
    lengths, drops = [one.length for one in along if one.length], [one.drop for one in along if one.length]
    points = zip(accumulate(lengths, initial=0.0), accumulate(drops, initial=0.0), strict=True)
    slopes = sorted([abs(h - g) / (b - a) for (a, g), (b, h) in combinations(points, 2) if h != g and b > a])
    slopes = slopes or [_range(seen) / seen.straight_length]
    # One wrong head, or two swapped ones, leave a low quantile of the slopes between pairs of taps alone.
    gradient = slopes[int(0.42 * len(slopes)) if len(slopes) > 3 else 0]
    bore = seen.bore or seen.straight_length / _USUAL_LENGTH
    # Re √f follows from the gradient alone, and gives f by Blasius's formula or by 64/Re.
    karman = math.sqrt(2 * GRAVITY * gradient * bore) * bore / (seen.viscosity or 1e-6)
    return gradient, gradient * bore / max(0.3 * karman ** (-2 / 7), min((64 / karman) ** 2, 10.0), 0.015)


def _has_large_k(seen: Observation) -> bool:
    gradient, velocity_head = _scales(seen, seen.straight)
    across = ((s.drop - gradient * s.length, s.span.textbook_k or 0.0) for s in seen.segments if not s.is_straight)
    return any(loss > (_LARGE_K + textbook) * velocity_head for loss, textbook in across)


def _expectations(runs: Sequence[Observation], usual: Mapping[tuple[int, int], Usual]) -> Floats:
    """For each segment: its expected drop, that drop's error in all runs alike, and its error in each alone."""
    # One run cannot tell a large K from a wrong head, unless the rig leaves K open.
    may_be_large = not usual and (len(runs) > 1 or all(s.span.textbook_k is None for s in runs[0].segments))
    any_k = not runs[0].is_line or (may_be_large and all(map(_has_large_k, runs)))
    scales = {seen: _scales(seen, seen.straight if any_k else seen.segments) for seen in runs}
    ks = [(segment.taps, segment.drop / scales[seen][1]) for seen in runs for segment in seen.segments if any_k]
    seen_ks = {same[0][0]: median(k for _, k in same) for same in grouped(ks, lambda one: one[0])}
    rows = []
    for seen, (gradient, velocity_head) in scales.items():
        own = np.array([_by_theory(one, gradient, velocity_head, seen_ks.get(one.taps)) for one in seen.segments])
        if usual:
            pairs = ((usual[one.taps], 0.0 if one.is_straight else _FITTING_WANDER) for one in seen.segments)
            known = np.array([(its.value, its.spread, wander * its.value) for its, wander in pairs])
            # The bench gives a line's drops as shares of the whole, and any others in velocity heads.
            own = known * (own[:, 0].sum() / (known[:, 0].sum() or 1.0) if seen.is_line else velocity_head)
        rows.append(own if seen.is_line else own * _rescale(seen, own[:, 0].tolist()))
    return np.concatenate(rows).T


def _rescale(seen: Observation, expected: Sequence[float]) -> float:
    """The factor that brings the expected drops to the size of this run's."""
    largest = max(map(abs, expected))
    pairs = zip(seen.segments, expected, strict=True)
    ratios = [abs(segment.drop / drop) for segment, drop in pairs if segment.drop and abs(drop) > largest / 8]
    # Of two spans that disagree, only the flow can say which is right.
    return median([*ratios, 1.0] if len(ratios) in (0, 2) else ratios)


def _by_theory(segment: Segment, gradient: float, velocity_head: float, seen_k: float | None) -> tuple[float, ...]:
    """`seen_k` is None for a line's coupler, whose K is known roughly."""
    if segment.is_straight:
        return gradient * segment.length, 0.0, 0.0
    if seen_k is not None:
        drop = (seen_k or 1e-3) * velocity_head
        return drop, _ANY_K * (abs(drop) + velocity_head), _FITTING_WANDER * drop
    # Real couplers lose more than the textbook's, as their ends are seldom flush.
    textbook = segment.span.textbook_k
    k, spread = (0.5, 0.6) if textbook is None else (0.3 + abs(textbook), 0.25 + abs(textbook) / 2)
    return gradient * segment.length + k * velocity_head, spread * velocity_head, _FITTING_WANDER * k * velocity_head
