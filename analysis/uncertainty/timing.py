"""How well this group times its fills, learnt from the sheet.

The rig states one figure for the stopwatch, and groups are often twice as far off. The sheet's evidence is weighed
against a few multiples of the stated variance, and the intervals take the posterior mean.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from analysis.physics.friction import Regime
from analysis.physics.line_fit import common_slope
from analysis.reduction.results import RunResult
from analysis.uncertainty.readings import TrialNoise

# {factor on the stated variance of a time: its prior probability}. The factors are for 1 to 4 times the stated error.
_PRIOR = {1.0: 0.55, 2.0: 0.17, 4.0: 0.2, 8.0: 0.06, 16.0: 0.02}
# In ln Q. Warming, entrance effects and the bend of the Moody curve take a run this far off a power law.
_OFF_POWER_LAW = 0.005
# A miss counts as at most this many variances, so that one slip cannot pass for bad timing throughout.
_LARGEST_SQUARE = 12.0


class Miss(NamedTuple):
    """A residual of ln Q, scaled up to stand for one whole error, and the degrees of freedom that it is worth.

    Its variance is `other` plus the factor times `time`.
    """

    square: float
    time: float
    other: float
    freedom: float


class CurvePoint(NamedTuple):
    """A run with one timed trial, and its best measured drop or gradient with that one's relative variance."""

    result: RunResult
    trial: TrialNoise
    drop: float
    variance: float


def misses_between_trials(trials: Sequence[TrialNoise]) -> Iterator[Miss]:
    if (count := len(trials)) > 1:
        mean = sum([trial.flow for trial in trials]) / count
        square = sum([(trial.flow / mean - 1) ** 2 for trial in trials]) / (count - 1)
        time, amount = sum([trial.time for trial in trials]), sum([trial.amount for trial in trials])
        yield Miss(square, time / count, amount / count, count - 1)


def misses_from_curves(points: Iterable[CurvePoint]) -> Iterator[Miss]:
    """Within one pipe, setting and regime, the flow is close to a power of the drop."""
    curves: defaultdict[tuple[str, str | None, Regime | None], list[CurvePoint]] = defaultdict(list)
    for point in points:
        if point.result.regime is not Regime.TRANSITIONAL:
            curves[point.result.pipe, point.result.setting, point.result.regime].append(point)
    for curve in curves.values():
        logs = [(math.log(point.drop), math.log(point.trial.flow)) for point in curve]
        if len(curve) > 2 and (line := common_slope([logs])):
            share = 1 - 2 / len(curve)
            for point, (x, y) in zip(curve, logs, strict=True):
                other = point.trial.amount + min(line.slope**2, 1.0) * point.variance + _OFF_POWER_LAW**2
                yield Miss(line.residual(x, y) ** 2 / share, point.trial.time, other, share)


def timing_factor(misses: Sequence[Miss]) -> float:
    """The factor on the stated variance of a time. It is at least 1.

    >>> round(timing_factor([]), 1), round(timing_factor([Miss(1e-4, 1e-4, 0.0, 2)] * 9), 1)
    (2.5, 1.1)
    """

    def log_likelihood(factor: float) -> float:
        total = 0.0
        for square, time, other, freedom in misses:
            variance = max(other + factor * time, 1e-12)
            total += freedom * math.log(variance) + min(freedom * square / variance, _LARGEST_SQUARE)
        return -total / 2

    logs = {factor: log_likelihood(factor) for factor in _PRIOR}
    best = max(logs.values())
    weights = {factor: prior * math.exp(logs[factor] - best) for factor, prior in _PRIOR.items()}
    return sum(factor * weight for factor, weight in weights.items()) / sum(weights.values())
