"""The intervals of the results that take several runs: means, slopes and the fitted roughness."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from analysis.physics import friction
from analysis.physics.friction import Regime
from analysis.physics.line_fit import Slope, common_slope
from analysis.reduction.method import KEstimate, Method
from analysis.reduction.over_runs import counts_for, only_fitting
from analysis.reduction.results import PipeResult, PipeSpanResult
from analysis.uncertainty.intervals import Estimate, around, roughness_interval, roughness_per_log_f
from analysis.uncertainty.of_runs import RunEstimates, SpanEstimates
from analysis.uncertainty.propagate import RunErrors, Variances, combine, half_width
from analysis.uncertainty.readings import excess
from analysis.uncertainty.sensitivity import Sensitivity

# The bias of a slope is corrected by at most this share of it. Beyond that the runs' flows hardly differ.
_MOST_ATTENUATION = 0.5
# Relative, of the laminar slope. Laminar flow takes some 100 diameters to develop, more than most rigs allow it.
_ENTRANCE = 0.02


class _Axis(NamedTuple):
    """One coordinate of a point: its value, its derivative by the result that it comes from, and that result's."""

    value: float
    scale: float
    sensitivity: Sensitivity


class _Point(NamedTuple):
    """One run in a fit. Its x follows from the flow alone."""

    errors: RunErrors
    x: _Axis
    y: _Axis


def _widened(variances: Variances, misses: Sequence[tuple[float, float]], fitted: int = 1) -> Variances:
    """Allows for runs that disagree by more than their own errors explain. `misses` are (residual, its variance)."""
    chi_square = sum(miss * miss / variance for miss, variance in misses if variance > 1e-30)
    factor = excess(chi_square, len(misses) - fitted)
    return variances._replace(between_runs=(factor - 1) * variances.unshared) if factor > 1 else variances


def _about_their_mean(values: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """(value, variance) pairs as residuals about their weighted mean."""
    weights = [1 / max(variance, 1e-30) for _, variance in values]
    mean = sum(weight * value for weight, (value, _) in zip(weights, values, strict=True)) / sum(weights)
    return [(value - mean, variance) for value, variance in values]


def _mean(name: str, value: float, spans: Sequence[SpanEstimates], freedom: float) -> Estimate:
    used = [span for span in spans if name in span.slopes]
    variances = combine((span.errors, [(1 / len(used), span.slopes[name])]) for span in used)
    variances = _widened(variances, _about_their_mean([(getattr(s.result, name), s.unshared[name]) for s in used]))
    return Estimate(around(name, value, half_width(variances.spread(len(used) - 1), freedom)), variances, 1.0)


def _line(points: Sequence[_Point], *, through_origin: bool = False) -> Slope | None:
    pairs = [(point.x.value, point.y.value) for point in points]
    return common_slope([pairs], through_origin=through_origin) if pairs else None


def _slope_variances(line: Slope, points: Sequence[_Point], fitted: int, *more: tuple[float, Sensitivity]) -> Variances:
    """`fitted` is the number of the line's parameters. `more` are further shared terms of the result."""
    terms, misses = [(points[0].errors, list(more))], []
    for errors, x, y in points:
        by_x, by_y = line.derivatives(x.value, y.value)
        terms.append((errors, [(by_x * x.scale, x.sensitivity), (by_y * y.scale, y.sensitivity)]))
        by_flow = y.scale * y.sensitivity.flow - line.slope * x.scale * x.sensitivity.flow
        from_heads = sum(slope * slope * errors.heights[index] for index, slope in y.sensitivity.heads.items())
        misses.append((line.residual(x.value, y.value), by_flow * by_flow * errors.flow + y.scale**2 * from_heads))
    return _widened(combine(terms), misses, fitted)


def _unbiased(line: Slope, points: Sequence[_Point]) -> float:
    """Noise in x flattens a slope through n points by the share (n − 3) σ² / Σ(x − x̄)², to second order."""
    noise = sum((x.scale * x.sensitivity.flow) ** 2 * errors.flow for errors, x, _ in points) / len(points)
    return line.slope / (1 - min(max(len(points) - 3, 0) * noise / line.spread, _MOST_ATTENUATION))


def _free_slope(line: Slope, points: Sequence[_Point], freedom: float) -> Estimate:
    """The interval is centred on the unbiased slope, and always holds the plain one."""
    variances = _slope_variances(line, points, 2)
    centre, reach = _unbiased(line, points), half_width(variances.spread(len(points) - 2), freedom)
    return Estimate((min(centre - reach, line.slope), max(centre + reach, line.slope)), variances, 1.0)


def span_estimates(
    result: PipeSpanResult, runs: Sequence[RunEstimates], method: Method, freedom: float
) -> dict[str, Estimate]:
    """A straight span's mean f gets none, because f changes with the flow."""
    used = [
        span
        for run in runs
        for index, span in enumerate(run.spans)
        if span.result.span == result.span and counts_for(run.result, index, result.setting)
    ]
    estimates = {
        field: _mean(name, value, used, freedom)
        for field, name in (
            ("k_mean", "k"),
            ("le_over_d", "le_over_d"),
            ("discharge_coefficient", "discharge_coefficient"),
        )
        if (value := getattr(result, field)) is not None
    }
    points = [
        _Point(
            span.errors,
            _Axis(span.result.velocity_head, 1.0, span.slopes["velocity_head"]),
            _Axis(span.result.minor_loss, 1.0, span.slopes["minor_loss"]),
        )
        for span in used
        if span.result.velocity_head and span.result.minor_loss is not None
    ]
    if result.k_through_origin is not None and (line := _line(points, through_origin=True)):
        variances = _slope_variances(line, points, 1)
        reach = half_width(variances.spread(len(points) - 1), freedom)
        estimates[KEstimate.THROUGH_ORIGIN.field] = Estimate(around("k", line.slope, reach), variances, 1.0)
    if result.k_free_slope is not None and (line := _line(points)):
        estimates[KEstimate.FREE_SLOPE.field] = _free_slope(line, points, freedom)
    if result.k is not None:
        estimates["k"] = estimates.get(KEstimate(method.k_estimate).field, estimates[KEstimate.MEAN.field])
    return estimates


def pipe_estimates(
    pipe: PipeResult, of_spans: Sequence[dict[str, Estimate]], runs: Sequence[RunEstimates], freedom: float
) -> dict[str, Estimate]:
    estimates: dict[str, Estimate] = {}
    if fitting := only_fitting(pipe.spans):
        of_fitting = of_spans[pipe.spans.index(fitting)]
        estimates = {name: of_fitting[name] for name in ("k", "le_over_d") if name in of_fitting}
    if pipe.relative_roughness is not None and pipe.diameter:
        estimates["relative_roughness"] = fitted = _fitted_roughness(pipe.relative_roughness, runs, freedom)
        low, high = (end * pipe.diameter for end in fitted.interval)
        estimates["roughness"] = Estimate((low, high), fitted.variances, fitted.scale * pipe.diameter)
    laminar = _gradient_points(runs, Regime.LAMINAR)
    if pipe.viscosity and (line := _line(laminar, through_origin=True)):
        estimates["viscosity"] = _viscosity(pipe.viscosity, line, laminar, freedom)
    turbulent = _in_logs(_gradient_points(runs, Regime.TURBULENT))
    if pipe.exponent is not None and (line := _line(turbulent)):
        estimates["exponent"] = _free_slope(line, turbulent, freedom)
    return estimates


def corrected_exponent(runs: Sequence[RunEstimates]) -> float | None:
    points = _in_logs(_gradient_points(runs, Regime.TURBULENT))
    return _unbiased(line, points) if (line := _line(points)) else None


def _fitted_roughness(roughness: float, runs: Sequence[RunEstimates], freedom: float) -> Estimate:
    """The fit is in effect a weighted mean of the runs' ln f, so it is treated as one point at their mean Re."""
    points = []
    for run in runs:
        reynolds, f = run.result.reynolds, run.result.friction_factor
        if "relative_roughness" in run.slopes and reynolds and f:
            on_line = friction.colebrook(reynolds, roughness)
            weight = friction.roughness_sensitivity(reynolds, roughness, on_line)
            points.append((run, weight, math.log(reynolds), math.log(f / on_line)))
    total = sum(weight for _, weight, _, _ in points)
    reynolds = math.exp(sum(weight * log_reynolds for _, weight, log_reynolds, _ in points) / total)
    f = friction.colebrook(reynolds, roughness) * math.exp(sum(weight * miss for _, weight, _, miss in points) / total)
    variances = combine(
        (run.errors, [(weight / total, run.slopes["relative_roughness"])]) for run, weight, _, _ in points
    )
    misses = [(miss, run.unshared["relative_roughness"]) for run, _, _, miss in points]
    variances = _widened(variances, _about_their_mean(misses))
    low, high = roughness_interval(reynolds, f, half_width(variances.spread(len(points) - 1), freedom))
    return Estimate((min(low, roughness), max(high, roughness)), variances, roughness_per_log_f(reynolds, roughness))


def _gradient_points(runs: Sequence[RunEstimates], fit: Regime) -> list[_Point]:
    """i against V."""
    return [
        _Point(
            run.errors,
            _Axis(run.result.velocity, 1.0, run.slopes["velocity"]),
            _Axis(run.result.hydraulic_gradient, 1.0, run.slopes["hydraulic_gradient"]),
        )
        for run in runs
        if run.result.fit is fit and run.result.velocity and run.result.hydraulic_gradient
    ]


def _in_logs(points: Sequence[_Point]) -> list[_Point]:
    def log(axis: _Axis) -> _Axis:
        return _Axis(math.log(axis.value), 1 / axis.value, axis.sensitivity)

    return [_Point(errors, log(x), log(y)) for errors, x, y in points]


def _viscosity(viscosity: float, line: Slope, points: Sequence[_Point], freedom: float) -> Estimate:
    # μ = s ρ g D² / 32 takes the diameter once more. V goes as 1/D², so −V's error in the diameter is that of D².
    velocity = points[0].x
    of_diameter = {error: change for error, change in velocity.sensitivity.shared.items() if error.source == "diameter"}
    variances = _slope_variances(
        line, points, 1, (-line.slope / velocity.value, Sensitivity(0.0, {}, of_diameter, 0.0))
    )
    variances = variances._replace(entrance=(_ENTRANCE * line.slope) ** 2)
    scale = viscosity / line.slope
    reach = scale * half_width(variances.spread(len(points) - 1), freedom)
    return Estimate(around("viscosity", viscosity, reach), variances, scale)
