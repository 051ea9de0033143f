"""How well this group times its fills, learnt from the sheet.

The rig states one figure for the stopwatch, and groups are often twice as far off. The sheet's evidence is weighed
against a few multiples of the stated variance, and the intervals take the posterior mean.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from analysis.physics.friction import Regime
from analysis.physics.line_fit import Point, common_slope
from analysis.reduction.results import RunResult
from analysis.sheets.sheet import Run
from analysis.uncertainty.dual import derivatives_of
from analysis.uncertainty.readings import Noise, TrialNoise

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


def misses_between_trials(trials: Sequence[TrialNoise]) -> Iterator[Miss]:
    if (count := len(trials)) > 1:
        mean = sum([trial.flow for trial in trials]) / count
        square = sum([(trial.flow / mean - 1) ** 2 for trial in trials]) / (count - 1)
        time, amount = sum([trial.time for trial in trials]), sum([trial.amount for trial in trials])
        yield Miss(square, time / count, amount / count, count - 1)


def misses_from_curves(runs: Iterable[tuple[Run, RunResult, Noise, float]]) -> Iterator[Miss]:
    """Within one pipe, setting and regime, the flow is close to a power of the drop.

    Each run has one trial, and comes with its results as Duals, its noise, and the scatter of its heads in m².
    """
    curves: defaultdict[object, list[tuple[Point, TrialNoise, float]]] = defaultdict(list)
    for run, result, noise, scatter in runs:
        trial, drop = noise.trials[0], _best_drop(run, result)
        if drop and trial.time and result.regime is not Regime.TRANSITIONAL:
            slopes, floors = derivatives_of(drop), (*noise.floors, *noise.drop_floors)
            of_drop = sum([slopes.get(key, 0.0) ** 2 * (floor + scatter) for key, floor in enumerate(floors)])
            logs = math.log(abs(drop.real)), math.log(trial.flow)
            curves[result.pipe, result.setting, result.regime].append((logs, trial, of_drop / drop.real**2))
    for curve in curves.values():
        if len(curve) > 2 and (line := common_slope([[logs for logs, _, _ in curve]])):
            share = 1 - 2 / len(curve)
            for logs, trial, of_drop in curve:
                other = trial.amount + min(line.slope**2, 1.0) * of_drop + _OFF_POWER_LAW**2
                yield Miss(line.residual(*logs) ** 2 / share, trial.time, other, share)


def _best_drop(run: Run, result: RunResult) -> float | None:
    """The gradient, or else the largest drop of a span that does not set the flow."""
    if result.hydraulic_gradient or not run.pipe.lists_spans:
        return result.hydraulic_gradient
    drops = [span.drop for design, span in zip(run.pipe.spans, result.spans, strict=True) if not design.throttled]
    return None if None in drops else max(filter(None, drops), key=abs, default=None)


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
