"""The shape of a pipe's heads: how each run shares its drop among the segments, whatever the flow.

The segments' drops are jointly normal about the expected ones. docs/findings-scoring.md gives the covariance.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate, combinations
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.findings.bench import Baseline
from analysis.findings.observation import Floats, Observation, Segment, distance
from analysis.findings.summary import segment_name
from analysis.sheets.sheet import CACHED_RUNS

# By a run's number and a reading's place: an amount added to it.
Changes = Mapping[tuple[int, int], float]
# By a segment's taps: its usual drop on this bench, in any one measure, and that drop's spread.
Profile = tuple[tuple[tuple[int, int], float, float], ...]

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
    """A tap that is off in the runs with these numbers, by `share` of their drop. Undoing it lowers χ² by `gain`."""

    numbers: Sequence[int]
    place: int
    share: float
    gain: float
    beyond_limit: float


class Shape:
    """Runs of one pipe at one setting. Not to be changed, as it is cached.

    The readings are numbered run by run. If they change by a vector c, χ² grows by 2 c·`pull` + c·`stiffness`·c.
    `sizes` holds each run's drop, estimated so that one wrong head does not move it. The cached properties are
    needed only if χ² is large.
    """

    def __init__(self, runs: tuple[Observation, ...], usual: Profile) -> None:
        self.runs, self.usual, self.width = runs, usual, len(runs[0].values)
        # Otherwise the runs are judged only by each other, and a slip in all of them leaves little trace.
        self.is_foreseen = bool(usual or runs[0].is_line or len(runs[0].straight) > 1)
        self.rows = [(number, segment) for number, seen in enumerate(runs) for segment in seen.segments]
        places = tuple([(number, *one.taps, one.plus, one.minus) for number, one in self.rows])
        self.of_run, self._same_run, self._same_taps, self._by_reading = _layout(places, self.width)
        expected, level, wander = _expectations(runs, usual)
        self.sizes = np.minimum(np.bincount(self.of_run, abs(expected)), [1.2 * _range(seen) for seen in runs])
        self.sizes /= [_share_read(seen) for seen in runs]
        self.residuals = [segment.drop for _, segment in self.rows] - expected
        covariance = self._covariance(expected, level, wander)
        # Wild readings give variances of very different sizes, so it is the correlations that are inverted.
        self._errors = np.sqrt(covariance.diagonal())
        self._correlations = covariance / (self._errors[:, None] * self._errors)
        np.fill_diagonal(self._correlations, 1 + 1e-9)
        self._weighted = np.linalg.solve(self._correlations, deviates := self.residuals / self._errors)
        self.chi_square, self.freedom = float(deviates @ self._weighted), len(self.rows) - len(runs)

    @cached_property
    def pull(self) -> Floats:
        return np.asarray(self._weighted / self._errors @ self._by_reading)

    @cached_property
    def stiffness(self) -> Floats:
        scaled = self._by_reading / self._errors[:, None]
        return np.asarray(scaled.T @ np.linalg.solve(self._correlations, scaled))

    @cached_property
    def misfits(self) -> list[float]:
        """For each run, the χ² that goes if it is left out."""
        within = np.linalg.inv(self._correlations) * self._same_run
        return list(np.bincount(self.of_run, self._weighted * np.linalg.solve(within, self._weighted)).tolist())

    @cached_property
    def worst(self) -> float:
        """The largest χ² that one reading, one tap in every run, or half of one run accounts for."""
        by_tap = (self.sizes[:, None, None] * np.eye(self.width)).reshape(-1, self.width)
        pulls = np.concatenate([self.pull, self.pull @ by_tap])
        stiffnesses = np.concatenate([self.stiffness.diagonal(), (by_tap * (self.stiffness @ by_tap)).sum(0)])
        return max(float((pulls**2 / (abs(stiffnesses) + 1e-12)).max()), max(self.misfits) / 2)

    def _effect(self, changes: Changes) -> tuple[float, float]:
        columns = [number * self.width + place % self.width for number, place in changes]
        change = np.array(list(changes.values()))
        return float(change @ self.pull[columns]), float(change @ self.stiffness[columns][:, columns] @ change)

    def gain(self, changes: Changes) -> float:
        """The fall in χ² from making these changes."""
        pull, stiffness = self._effect(changes)
        return -2 * pull - stiffness

    def best_multiple(self, changes: Changes) -> tuple[float, float]:
        """The largest gain from any multiple of the changes, and the multiple by which the readings are too high."""
        pull, stiffness = self._effect(changes)
        multiple = pull / (abs(stiffness) + 1e-9)
        return pull * multiple, multiple

    def is_in_each_run(self, place: int, offsets: Mapping[int, float]) -> bool:
        """Whether every one of these runs shows a fair part of its offset, and not only a few wild ones."""
        columns = [number * self.width + place % self.width for number in offsets]
        amounts = np.array([*offsets.values()])
        own = np.linalg.lstsq(self.stiffness[columns][:, columns], self.pull[columns])[0]
        return bool((own * amounts >= amounts**2 / 4).all())

    def with_runs(self, changed: Sequence[Observation]) -> "Shape | None":
        by_index = {seen.index: seen for seen in changed}
        runs = tuple(filter(has_shape, (by_index.get(seen.index, seen) for seen in self.runs)))
        return shape_of(runs, self.usual) if runs else None

    def _covariance(self, expected: Floats, level: Floats, wander: Floats) -> Floats:
        first = self.runs[0]
        stated, scatter = first.rig.uncertainties, _SCATTER if first.is_line else _SCATTER_AT_FITTINGS
        # Less of the scatter repeats than the rig states, lest a rig whose taps repeat less well raise false alarms.
        repeats = min(0.9 * stated.tap_share, 0.9)
        length = sum([segment.length or 0.0 for segment in first.segments]) or math.inf
        bias = (0.0 if self.usual else repeats * scatter**2) + (stated.position / length) ** 2
        same_taps, same_run, size = self._same_taps, self._same_run, self.sizes[self.of_run]
        read = self._by_reading * [floor for seen in self.runs for floor in seen.floors]
        covariance: Floats = (
            read @ read.T
            + same_taps * size[:, None] * size * (bias + (1 - repeats) * scatter**2 * same_run)
            + same_run * expected[:, None] * expected
            + (same_taps == 2) * level[:, None] * level
            + np.diag(wander**2 + (1e-3 * size) ** 2)
        )
        return covariance


@lru_cache(maxsize=32)
def _layout(places: tuple[tuple[int, ...], ...], width: int) -> tuple[NDArray[Any], ...]:
    """By segment: its run's number; which others share its run, and its taps; and how its drop follows the readings."""
    of_run, up, down, plus, minus = np.array(places).T[:, :, None]
    same_taps = 1.0 * (up == up.T) + (down == down.T) - (up == down.T) - (down == up.T)
    columns = np.arange((of_run.max() + 1) * width) - of_run * width
    return of_run[:, 0], of_run == of_run.T, same_taps, 1.0 * (columns == plus % width) - (columns == minus % width)


class Scatter:
    """The scatter of the heads, as one pipe and the sheet's other `shapes` show it."""

    def __init__(self, shape: Shape, shapes: Sequence[Shape]) -> None:
        self._shape, others = shape, [other for other in shapes if other is not shape]
        self._others = sum([min(other.chi_square, _MOST_VARIANCE * other.freedom) for other in others])
        self._freedom = shape.freedom + sum([other.freedom for other in others])

    def variance(self, gain: float) -> float:
        """The sheet's variance ÷ the assumed one, once a slip with this gain is undone."""
        own = min(max(self._shape.chi_square - gain, 0.0), _MOST_VARIANCE * self._shape.freedom)
        return max((own + self._others + _ASSUMED_FREEDOM) / (self._freedom + _ASSUMED_FREEDOM), _LEAST_VARIANCE)


def usual_profile(runs: Sequence[Observation], bench: Baseline) -> Profile:
    """Empty unless the bench knows every segment of these runs."""
    if not bench or (not runs[0].is_line and any(seen.straight for seen in runs)):
        return ()
    usual = {s.taps: bench.usual.get(segment_name(seen, s)) for seen in runs for s in seen.segments}
    known = tuple((taps, one.value, one.spread) for taps, one in usual.items() if one)
    return known if len(known) == len(usual) else ()


@lru_cache(maxsize=CACHED_RUNS // 3)
def shape_of(runs: tuple[Observation, ...], usual: Profile) -> Shape:
    return Shape(runs, usual)


def has_shape(seen: Observation) -> bool:
    """Whether a run has several drops to compare, and something to scale them by."""
    return len(seen.segments) > 1 and _range(seen) > 0 and bool(seen.straight or seen.velocity_head)


def _range(seen: Observation) -> float:
    return sum([abs(segment.drop) for segment in seen.segments])


def _share_read(seen: Observation) -> float:
    """Of a line's length. A head's error goes with the whole drop, even where taps are still to be read."""
    whole = distance(seen, (1, len(seen.positions))) if seen.is_line and not seen.is_whole else None
    return max(sum([distance(seen, segment.taps) or 0.0 for segment in seen.segments]) / whole, 0.2) if whole else 1.0


def _gradient(seen: Observation, large_k: bool) -> float:
    """A low quantile of the slopes between pairs of taps, which one wrong head or two swapped ones leave alone."""
    slopes = [abs(segment.drop) / segment.length for segment in seen.segments if segment.length]
    if seen.is_line and not large_k and seen.is_whole and None not in seen.positions:
        taps = [seen.segments[0].taps[0], *[segment.taps[1] for segment in seen.segments]]
        falls = accumulate([segment.drop for segment in seen.segments], initial=0.0)
        points = [(seen.positions[tap - 1] or 0.0, fall) for tap, fall in zip(taps, falls, strict=True)]
        slopes = [abs(h - g) / (b - a if b > a else 1.0) for (a, g), (b, h) in combinations(points, 2)]
    slopes = sorted(filter(None, slopes)) or [_range(seen) / sum([s.length or 0.0 for s in seen.segments])]
    return slopes[int(0.42 * len(slopes)) if len(slopes) > 3 else 0]


def _scales(seen: Observation, large_k: bool) -> tuple[float, float]:
    """The gradient and the velocity head. Along a straight span both come from the heads, and not the flow."""
    if not (straight := seen.straight):
        return 0.0, seen.velocity_head or 0.0
    gradient = _gradient(seen, large_k)
    bore = seen.bore or sum([segment.length or 0.0 for segment in straight]) / _USUAL_LENGTH
    # Re √f follows from the gradient alone, and gives f by Blasius's formula or by 64/Re.
    karman = math.sqrt(2 * 9.81 * gradient * bore) * bore / (seen.viscosity or 1e-6)
    return gradient, gradient * bore / max(0.3 * karman ** (-2 / 7), min((64 / karman) ** 2, 10.0), 0.015)


def _has_large_k(seen: Observation) -> bool:
    gradient, velocity_head = _scales(seen, True)
    across = ((s.drop - gradient * (distance(seen, s.taps) or 0.0), s.span) for s in seen.segments if not s.length)
    return any(loss > (_LARGE_K + (span.textbook_k or 0.0)) * velocity_head for loss, span in across)


def _expectations(runs: Sequence[Observation], usual: Profile) -> Floats:
    """For each segment: its expected drop, that drop's error in all runs alike, and its error in each alone."""
    # One run cannot tell a large K from a wrong head, unless the rig leaves K open.
    may_be_large = not usual and (len(runs) > 1 or all(s.span.textbook_k is None for s in runs[0].segments))
    large_k = not runs[0].is_line or (may_be_large and all(map(_has_large_k, runs)))
    scales = [_scales(seen, large_k) for seen in runs]
    ks = defaultdict(list)
    for seen, (_, velocity_head) in zip(runs, scales, strict=True) if large_k else ():
        for segment in seen.segments:
            ks[segment.taps].append(segment.drop / velocity_head)
    seen_ks, on_bench = {taps: median(each) for taps, each in ks.items()}, {taps: rest for taps, *rest in usual}
    rows = []
    for seen, (gradient, velocity_head) in zip(runs, scales, strict=True):
        if is_known := all(segment.taps in on_bench for segment in seen.segments):
            own = [(*on_bench[s.taps], _wander(s, on_bench[s.taps][0])) for s in seen.segments]
        else:
            own = [_by_theory(seen, s, gradient, velocity_head, seen_ks.get(s.taps)) for s in seen.segments]
        if usual or not seen.is_line:
            rescale = _rescale(seen, [mean for mean, _, _ in own], gradient, velocity_head if is_known else 1.0)
            own = [(rescale * mean, rescale * level, rescale * wander) for mean, level, wander in own]
        rows += own
    return np.array(rows).T


def _rescale(seen: Observation, expected: Sequence[float], gradient: float, by_flow: float) -> float:
    """The factor that brings the expected drops to the size of this run's. `by_flow` is what its flow would give."""
    if seen.is_line:
        length = sum([distance(seen, segment.taps) or 0.0 for segment in seen.segments])
        return 1.05 * gradient * length / (sum(expected) or 1.0)
    largest = max(map(abs, expected))
    ratios = [abs(s.drop / mean) for s, mean in zip(seen.segments, expected, strict=True) if abs(mean) > largest / 8]
    ratios = [ratio for ratio in ratios if ratio] or [1.0]
    # Of two spans that disagree, only the flow can say which is right.
    return median([*ratios, by_flow] if len(ratios) == 2 else ratios)


def _wander(segment: Segment, drop: float) -> float:
    return 0.0 if segment.length else _FITTING_WANDER * drop


def _by_theory(
    seen: Observation, segment: Segment, gradient: float, velocity_head: float, seen_k: float | None
) -> tuple[float, float, float]:
    """`seen_k` is None for a line's coupler, whose K is known roughly."""
    if segment.length:
        return gradient * segment.length, 0.0, 0.0
    if seen_k is not None:
        drop = (seen_k or 1e-3) * velocity_head
        return drop, _ANY_K * (abs(drop) + velocity_head), _wander(segment, drop)
    # Real couplers lose more than the textbook's, as their ends are seldom flush.
    textbook, friction = segment.span.textbook_k, gradient * (distance(seen, segment.taps) or 0.0)
    k, spread = (0.5, 0.6) if textbook is None else (0.3 + abs(textbook), 0.25 + abs(textbook) / 2)
    return friction + k * velocity_head, spread * velocity_head, _wander(segment, k * velocity_head)
