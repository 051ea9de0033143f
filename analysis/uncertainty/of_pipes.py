"""The intervals of the results that take several runs: means, slopes and the fitted roughness."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any, TypeVar

from analysis.physics import friction
from analysis.physics.friction import Regime
from analysis.physics.line_fit import Slope, common_slope
from analysis.reduction.method import KEstimate, Method
from analysis.reduction.over_runs import counts_for, only_fitting, reduce_pipe
from analysis.reduction.results import PipeResult, PipeSpanResult
from analysis.rigs.rig import SpanKind
from analysis.uncertainty.budgets import Budgets, ResultBudget, Sources
from analysis.uncertainty.dual import derivatives_of, log, varied, weighted
from analysis.uncertainty.intervals import around, roughness_interval, roughness_per_log_f
from analysis.uncertainty.of_runs import RunEstimate
from analysis.uncertainty.propagate import UNSHARED, RunErrors, Term, combine, half_width
from analysis.uncertainty.readings import excess

# The bias of a slope is corrected by at most this share of it. Beyond that the runs' flows hardly differ.
_MOST_ATTENUATION = 0.5
# Relative, of the laminar slope. Laminar flow takes some 100 diameters to develop, more than most rigs allow it.
_ENTRANCE = 0.02
# A slope or a mean rests on the same few runs that the extra timing scatter was learnt from.
_TIMING_FREEDOM = 2
_MEANS = {"k_mean": "k", "le_over_d": "le_over_d", "discharge_coefficient": "discharge_coefficient"}

_Pooled = TypeVar("_Pooled", PipeResult, PipeSpanResult)
# One run in a fit: its errors, and x and y as Duals.
_Point = tuple[RunErrors, float, float]
# A result's variances by source, and the half-width of its interval.
_Spread = tuple[dict[str, float], float]


class PipeEstimate:
    """A pipe's `result` with its intervals. `budgets` are those of its own fields, and `span_budgets` of its spans'."""

    def __init__(self, runs: Sequence[RunEstimate], method: Method) -> None:
        pipe = reduce_pipe(runs[0].run.pipe, [one.result for one in runs], method)
        self._runs = [one for one in runs if not one.result.left_out]
        self._sources = Sources(next((one.run for one in reversed(runs) if one.run.started), runs[-1].run))
        self.span_budgets = [self._of_span(span, method) for span in pipe.spans]
        of_fitting = self.span_budgets[pipe.spans.index(fitting)] if (fitting := only_fitting(pipe.spans)) else {}
        self.budgets: Budgets = {name: of_fitting[name] for name in ("k", "le_over_d") if name in of_fitting}
        if pipe.relative_roughness is not None and pipe.diameter:
            self.budgets |= self._of_roughness(pipe.relative_roughness, pipe.diameter)
        if pipe.viscosity:
            self.budgets["viscosity"] = self._of_viscosity(pipe.viscosity)
        corrected = None
        if pipe.exponent is not None:
            logs = [(errors, log(velocity), log(i)) for errors, velocity, i in self._gradients(Regime.TURBULENT)]
            self.budgets["exponent"], corrected = self._of_free_slope(logs)
        spans = tuple(map(_with_uncertainty, pipe.spans, self.span_budgets))
        self.result = _with_uncertainty(pipe, self.budgets, spans=spans, exponent_corrected=corrected)

    def _of_span(self, pooled: PipeSpanResult, method: Method) -> Budgets:
        """A straight span's mean f gets none, because f changes with the flow."""
        if pooled.kind is SpanKind.STRAIGHT:
            return {}
        used = [
            (run.errors, span)
            for run in self._runs
            for index, span in enumerate(run.varied.spans)
            if span.span == pooled.span and counts_for(run.result, index, pooled.setting)
        ]
        budgets = {}
        for field, name in _MEANS.items():
            if (mean := getattr(pooled, field)) is not None:
                each = [(errors, value) for errors, span in used if (value := getattr(span, name)) is not None]
                variances, reach = _spread_of_mean(each, [1.0] * len(each))
                budgets[field] = ResultBudget(around(name, mean, reach), variances, self._sources)
        with_loss = [(errors, span.velocity_head, span.minor_loss) for errors, span in used]
        points = [(errors, x, y) for errors, x, y in with_loss if x and y is not None]
        if pooled.k_through_origin is not None:
            line, variances, reach = _fit(points, through_origin=True)
            budgets["k_through_origin"] = ResultBudget(around("k", line.slope, reach), variances, self._sources)
        if pooled.k_free_slope is not None:
            budgets["k_free_slope"], _ = self._of_free_slope(points)
        if pooled.k is not None:
            budgets["k"] = budgets.get(KEstimate(method.k_estimate).field, budgets["k_mean"])
        return budgets

    def _of_free_slope(self, points: Sequence[_Point]) -> tuple[ResultBudget, float]:
        """With the unbiased slope. The interval is centred on that, and always holds the plain one.

        Noise in x flattens a slope through n points by the share (n − 3) σ² / Σ(x − x̄)², to second order.
        """
        line, variances, reach = _fit(points)
        noise = fmean([errors.unshared(derivatives_of(x)) for errors, x, _ in points])
        centre = line.slope / (1 - min(max(len(points) - 3, 0) * noise / line.spread, _MOST_ATTENUATION))
        interval = min(centre - reach, line.slope), max(centre + reach, line.slope)
        return ResultBudget(interval, variances, self._sources), centre

    def _of_roughness(self, roughness: float, diameter: float) -> Budgets:
        """The fit is in effect a weighted mean of the runs' ln f, so it is treated as one point at their mean Re."""
        misses, weights, log_reynolds = [], [], []
        for run in self._runs:
            reynolds, f = run.result.reynolds, run.result.friction_factor
            if reynolds and f and run.result.relative_roughness is not None:
                on_line = friction.colebrook(reynolds, roughness)
                misses.append((run.errors, varied(math.log(f / on_line), derivatives_of(run.off_line))))
                weights.append(friction.roughness_sensitivity(reynolds, roughness, on_line))
                log_reynolds.append(math.log(reynolds))
        variances, reach = _spread_of_mean(misses, weights)
        reynolds = math.exp(fmean(log_reynolds, weights))
        f = friction.colebrook(reynolds, roughness) * math.exp(fmean([miss.real for _, miss in misses], weights))
        low, high = roughness_interval(reynolds, f, reach)
        low, high, scale = min(low, roughness), max(high, roughness), roughness_per_log_f(reynolds, roughness)
        return {
            "relative_roughness": ResultBudget((low, high), variances, self._sources, scale),
            "roughness": ResultBudget((low * diameter, high * diameter), variances, self._sources, scale * diameter),
        }

    def _of_viscosity(self, viscosity: float) -> ResultBudget:
        points = self._gradients(Regime.LAMINAR)
        # μ = s ρ g D² / 32 takes the diameter once more.
        of_diameter = 2 * derivatives_of(log(self._runs[0].varied.diameter or 1.0)).get("diameter", 0.0)
        factor = varied(1.0, {"diameter": of_diameter, "entrance": _ENTRANCE})
        points = [(errors, velocity, factor * i) for errors, velocity, i in points]
        line, variances, reach = _fit(points, through_origin=True)
        scale = viscosity / line.slope
        return ResultBudget(around("viscosity", viscosity, scale * reach), variances, self._sources, scale)

    def _gradients(self, fit: Regime) -> list[_Point]:
        """i against V."""
        runs = [(run.errors, run.varied) for run in self._runs if run.result.fit is fit]
        return [(errors, x, y) for errors, run in runs if (x := run.velocity) and (y := run.hydraulic_gradient)]


def _with_uncertainty(result: _Pooled, budgets: Budgets, **changes: Any) -> _Pooled:
    if not (budgets or changes):
        return result
    return replace(
        result,
        intervals={name: one.interval for name, one in budgets.items()},
        common_uncertainty={name: one.common for name, one in budgets.items() if name != "roughness"},
        own_uncertainty={name: one.own for name, one in budgets.items() if name != "roughness"},
        **changes,
    )


def _spread_of_mean(values: Sequence[tuple[RunErrors, float]], weights: Sequence[float]) -> _Spread:
    each = [(value.real, errors.unshared(derivatives_of(value))) for errors, value in values]
    centre = fmean([value for value, _ in each], [1 / max(variance, 1e-30) for _, variance in each])
    total = sum(weights)
    terms = [(errors, weight / total, value) for (errors, value), weight in zip(values, weights, strict=True)]
    return _spread(terms, [(value - centre, variance) for value, variance in each], fitted=1)


def _fit(points: Sequence[_Point], *, through_origin: bool = False) -> tuple[Slope, dict[str, float], float]:
    """The least-squares line through points that the reduction has fitted, and the spread of its slope."""
    line = common_slope([[(x.real, y.real) for _, x, y in points]], through_origin=through_origin)
    assert line
    terms, misses = [], []
    for errors, x, y in points:
        by_x, by_y = line.derivatives(x.real, y.real)
        terms.append((errors, 1.0, weighted(by_x, x, by_y, y)))
        of_miss = derivatives_of(weighted(1.0, y, -line.slope, x))
        misses.append((line.residual(x.real, y.real), errors.unshared(of_miss)))
    return line, *_spread(terms, misses, fitted=1 if through_origin else 2)


def _spread(terms: Sequence[Term], misses: Sequence[tuple[float, float]], fitted: int) -> _Spread:
    """Of a sum of `terms`, widened if the runs disagree by more than their own errors explain.

    `misses` are each run's residual and its variance, from a fit of `fitted` parameters.
    """
    (variances, from_scatter), freedom = combine(terms), len(misses) - fitted
    learnt = variances["extra_time"] ** 2 / _TIMING_FREEDOM
    factor = excess(sum([miss * miss / variance for miss, variance in misses if variance > 1e-30]), freedom)
    if factor > 1:
        unshared = sum([variances[source] for source in UNSHARED])
        variances["between_runs"] = (factor - 1) * unshared
        learnt += (factor * unshared) ** 2 / freedom
    return variances, half_width(sum(variances.values()), from_scatter, terms[0][0].freedom, learnt)
