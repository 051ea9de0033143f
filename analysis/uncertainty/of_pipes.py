"""The intervals of the results that take several runs: means, slopes and the fitted roughness."""

import math
from collections.abc import Sequence
from statistics import fmean

from msgspec import Struct, structs

from analysis.physics import friction
from analysis.physics.friction import Regime
from analysis.physics.line_fit import Slope, common_slope
from analysis.reduction.method import KEstimate, Method
from analysis.reduction.over_runs import counts_for, only_fitting
from analysis.reduction.results import PipeResult, PipeSpanResult, RunResult, SpanResult
from analysis.rigs.rig import SpanKind
from analysis.uncertainty.dual import Derivatives
from analysis.uncertainty.intervals import Estimate, around, roughness_interval, roughness_per_log_f
from analysis.uncertainty.of_runs import Estimated
from analysis.uncertainty.propagate import RunErrors, Variances, combine, from_heads
from analysis.uncertainty.readings import excess
from analysis.uncertainty.sensitivity import LOG_FLOW

# The bias of a slope is corrected by at most this share of it. Beyond that the runs' flows hardly differ.
_MOST_ATTENUATION = 0.5
# Relative, of the laminar slope. Laminar flow takes some 100 diameters to develop, more than most rigs allow it.
_ENTRANCE = 0.02
_MEANS = {"k_mean": "k", "le_over_d": "le_over_d", "discharge_coefficient": "discharge_coefficient"}
_Runs = Sequence[Estimated[RunResult]]


class _Point(Struct, frozen=True):
    """One run in a fit. Its x follows from the flow alone. The derivatives of x are `of_x` times `x_scale`."""

    errors: RunErrors
    x: float
    y: float
    of_x: Derivatives
    of_y: Derivatives
    x_scale: float = 1.0
    y_scale: float = 1.0

    @property
    def x_by_flow(self) -> float:
        return self.x_scale * self.of_x.get(LOG_FLOW, 0.0)


def _widened(variances: Variances, misses: Sequence[tuple[float, float]], fitted: int = 1) -> Variances:
    """Allows for runs that disagree by more than their own errors explain. `misses` are (residual, its variance)."""
    chi_square = sum([miss * miss / variance for miss, variance in misses if variance > 1e-30])
    factor = excess(chi_square, len(misses) - fitted)
    return structs.replace(variances, between_runs=(factor - 1) * variances.unshared) if factor > 1 else variances


def _widened_about_mean(variances: Variances, values: Sequence[tuple[float, float]]) -> Variances:
    """`values` are (a run's result, its variance)."""
    mean = fmean([value for value, _ in values], [1 / max(variance, 1e-30) for _, variance in values])
    return _widened(variances, [(value - mean, variance) for value, variance in values])


def _mean(name: str, value: float, spans: Sequence[Estimated[SpanResult]], freedom: float) -> Estimate:
    used = [span for span in spans if name in span.slopes]
    variances = combine([(span.errors, [(1 / len(used), span.slopes[name])]) for span in used])
    variances = _widened_about_mean(variances, [(getattr(s.result, name), s.unshared[name]) for s in used])
    return Estimate(around(name, value, variances.reach(len(used) - 1, freedom)), variances, 1.0)


def _line(points: Sequence[_Point], *, through_origin: bool = False) -> Slope | None:
    return common_slope([[(point.x, point.y) for point in points]], through_origin=through_origin)


def _slope_variances(line: Slope, points: Sequence[_Point], fitted: int, *more: tuple[float, Derivatives]) -> Variances:
    """`fitted` is the number of the line's parameters. `more` are further shared terms of the result."""
    terms, misses = [(points[0].errors, [term]) for term in more], []
    for point in points:
        errors, (by_x, by_y) = point.errors, line.derivatives(point.x, point.y)
        terms.append((errors, [(by_x * point.x_scale, point.of_x), (by_y * point.y_scale, point.of_y)]))
        by_flow = point.y_scale * point.of_y.get(LOG_FLOW, 0.0) - line.slope * point.x_by_flow
        variance = by_flow**2 * errors.flow + point.y_scale**2 * from_heads(point.of_y, errors.own)
        misses.append((line.residual(point.x, point.y), variance))
    return _widened(combine(terms), misses, fitted)


def _unbiased(line: Slope, points: Sequence[_Point]) -> float:
    """Noise in x flattens a slope through n points by the share (n − 3) σ² / Σ(x − x̄)², to second order."""
    noise = sum([point.x_by_flow**2 * point.errors.flow for point in points]) / len(points)
    return line.slope / (1 - min(max(len(points) - 3, 0) * noise / line.spread, _MOST_ATTENUATION))


def _free_slope(line: Slope, points: Sequence[_Point], freedom: float) -> Estimate:
    """The interval is centred on the unbiased slope, and always holds the plain one."""
    variances = _slope_variances(line, points, 2)
    centre, reach = _unbiased(line, points), variances.reach(len(points) - 2, freedom)
    return Estimate((min(centre - reach, line.slope), max(centre + reach, line.slope)), variances, 1.0)


def span_estimates(result: PipeSpanResult, runs: _Runs, method: Method, freedom: float) -> dict[str, Estimate]:
    """A straight span's mean f gets none, because f changes with the flow."""
    if result.kind is SpanKind.STRAIGHT:
        return {}
    used = [
        span
        for run in runs
        for index, span in enumerate(run.spans)
        if span.result.span == result.span and counts_for(run.result, index, result.setting)
    ]
    estimates = {
        field: _mean(name, value, used, freedom)
        for field, name in _MEANS.items()
        if (value := getattr(result, field)) is not None
    }
    points = [
        _Point(span.errors, x, y, span.slopes["velocity_head"], span.slopes["minor_loss"])
        for span in used
        if (x := span.result.velocity_head) and (y := span.result.minor_loss) is not None
    ]
    if result.k_through_origin is not None and (line := _line(points, through_origin=True)):
        variances = _slope_variances(line, points, 1)
        reach = variances.reach(len(points) - 1, freedom)
        estimates[KEstimate.THROUGH_ORIGIN.field] = Estimate(around("k", line.slope, reach), variances, 1.0)
    if result.k_free_slope is not None and (line := _line(points)):
        estimates[KEstimate.FREE_SLOPE.field] = _free_slope(line, points, freedom)
    if result.k is not None:
        estimates["k"] = estimates.get(KEstimate(method.k_estimate).field, estimates[KEstimate.MEAN.field])
    return estimates


def pipe_estimates(
    pipe: PipeResult, of_spans: Sequence[dict[str, Estimate]], runs: _Runs, freedom: float
) -> tuple[dict[str, Estimate], float | None]:
    """With the corrected exponent."""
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
    turbulent = [
        _Point(one.errors, math.log(one.x), math.log(one.y), one.of_x, one.of_y, 1 / one.x, 1 / one.y)
        for one in _gradient_points(runs, Regime.TURBULENT)
    ]
    if pipe.exponent is None or not (line := _line(turbulent)):
        return estimates, None
    return estimates | {"exponent": _free_slope(line, turbulent, freedom)}, _unbiased(line, turbulent)


def _fitted_roughness(roughness: float, runs: _Runs, freedom: float) -> Estimate:
    """The fit is in effect a weighted mean of the runs' ln f, so it is treated as one point at their mean Re."""
    points, name = [], "relative_roughness"
    for run in runs:
        reynolds, f = run.result.reynolds, run.result.friction_factor
        if name in run.slopes and reynolds and f:
            on_line = friction.colebrook(reynolds, roughness)
            weight = friction.roughness_sensitivity(reynolds, roughness, on_line)
            points.append((run, weight, math.log(reynolds), math.log(f / on_line)))
    _, weights, log_reynolds, log_misses = zip(*points, strict=True)
    total, reynolds = sum(weights), math.exp(fmean(log_reynolds, weights))
    f = friction.colebrook(reynolds, roughness) * math.exp(fmean(log_misses, weights))
    variances = combine((run.errors, [(weight / total, run.slopes[name])]) for run, weight, _, _ in points)
    variances = _widened_about_mean(variances, [(miss, run.unshared[name]) for run, _, _, miss in points])
    low, high = roughness_interval(reynolds, f, variances.reach(len(points) - 1, freedom))
    return Estimate((min(low, roughness), max(high, roughness)), variances, roughness_per_log_f(reynolds, roughness))


def _gradient_points(runs: _Runs, fit: Regime) -> list[_Point]:
    """i against V."""
    return [
        _Point(run.errors, x, y, run.slopes["velocity"], run.slopes["hydraulic_gradient"])
        for run in runs
        if run.result.fit is fit and (x := run.result.velocity) and (y := run.result.hydraulic_gradient)
    ]


def _viscosity(viscosity: float, line: Slope, points: Sequence[_Point], freedom: float) -> Estimate:
    # μ = s ρ g D² / 32 takes the diameter once more. V goes as 1/D², so −V's error in the diameter is that of D².
    of_diameter: Derivatives = {"diameter": points[0].of_x.get("diameter", 0.0)}
    variances = _slope_variances(line, points, 1, (-line.slope / points[0].x, of_diameter))
    variances = structs.replace(variances, entrance=(_ENTRANCE * line.slope) ** 2)
    scale = viscosity / line.slope
    reach = scale * variances.reach(len(points) - 1, freedom)
    return Estimate(around("viscosity", viscosity, reach), variances, scale)
