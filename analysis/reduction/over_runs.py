"""The results that take several runs: a pipe's roughness and fits, and each span's K or Cd at each setting."""

import math
from collections.abc import Iterable, Sequence

from analysis.physics import friction
from analysis.physics.friction import Regime
from analysis.physics.line_fit import Point, Slope, common_slope
from analysis.physics.units import GRAVITY
from analysis.reduction.method import KEstimate, Method
from analysis.reduction.results import PipeResult, PipeSpanResult, RunResult, SpanResult
from analysis.rigs.rig import Pipe, Span, SpanKind
from analysis.rigs.spans import setting_key, textbook_k

# The exponent n of i ∝ Vⁿ in turbulent flow, from Blasius's smooth pipe to a fully rough one.
TURBULENT_EXPONENTS = (1.75, 2.0)


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if known else None


def _slope(line: Slope | None) -> float | None:
    return line.slope if line else None


def fit_points(runs: Iterable[RunResult], fit: Regime) -> list[Point]:
    """(V, i) of the runs that go into the laminar or the turbulent fit."""
    return [(r.velocity, r.hydraulic_gradient) for r in runs if r.fit is fit and r.velocity and r.hydraulic_gradient]


def turbulent_points(runs: Iterable[RunResult]) -> list[Point]:
    """(Re, f) of the turbulent runs."""
    turbulent = (run for run in runs if run.regime is Regime.TURBULENT)
    return [(run.reynolds, run.friction_factor) for run in turbulent if run.reynolds and run.friction_factor]


def slope_of(points: Sequence[Point], *, through_origin: bool = False) -> Slope | None:
    """The least-squares line through two or more runs."""
    return common_slope([points], through_origin=through_origin) if len(points) >= 2 else None


def laminar_slope(runs: Iterable[RunResult]) -> float | None:
    """The least-squares slope of i on V through the origin, in s/m, from two or more runs."""
    return _slope(slope_of(fit_points(runs, Regime.LAMINAR), through_origin=True))


def poiseuille_viscosity(slope: float, density: float, diameter: float) -> float:
    """From the slope of i on V in laminar flow: μ = (i / V) ρ g D² / 32."""
    return slope * density * GRAVITY * diameter**2 / 32


def log_line(points: Sequence[Point]) -> Slope | None:
    """The least-squares line ln y = ln c + n ln x, through two or more runs at different speeds."""
    line = slope_of([(math.log(x), math.log(y)) for x, y in points])
    return line if line and line.spread >= 1e-18 else None


def same_setting(one: str | None, other: str | None) -> bool:
    return one == other or setting_key(one) == setting_key(other)


def span_at(run: RunResult, name: str, setting: str | None) -> SpanResult | None:
    """The run's result for the span of this name, if the span was at this setting."""
    return next((one for one in run.spans if one.span == name and same_setting(run.setting_of(one), setting)), None)


def counts_for(run: RunResult, index: int, setting: str | None) -> bool:
    """Whether a run goes into the result of the span with this index at this setting."""
    span = run.spans[index]
    return span.has_result and not run.left_out and same_setting(run.setting_of(span), setting)


def loss_points(spans: Iterable[SpanResult]) -> list[Point]:
    """(V²/2g, minor loss) of one fitting in several runs."""
    return [(one.velocity_head, one.minor_loss) for one in spans if one.velocity_head and one.minor_loss is not None]


def _span_result(
    span: Span, setting: str | None, used: Sequence[SpanResult], diameter: float | None, method: Method
) -> PipeSpanResult:
    if span.throttled:
        return PipeSpanResult(span.name, None, span.kind, len(used))
    points = loss_points(used)
    through_origin, free = common_slope([points], through_origin=True), slope_of(points)
    mean, by_origin, by_slope = _mean([one.k for one in used]), _slope(through_origin), _slope(free)
    chosen = {KEstimate.THROUGH_ORIGIN: by_origin, KEstimate.FREE_SLOPE: by_slope}.get(method.k_estimate)
    textbook, source = textbook_k(span, diameter, setting) or (None, "")
    return PipeSpanResult(
        span=span.name,
        setting=setting,
        kind=span.kind,
        runs=len(used),
        k=mean if chosen is None else chosen,
        k_mean=mean,
        k_through_origin=by_origin,
        k_free_slope=by_slope,
        loss_intercept=free.intercept if free else None,
        le_over_d=_mean([one.le_over_d for one in used]),
        friction_factor=_mean([one.friction_factor for one in used]),
        discharge_coefficient=_mean([one.discharge_coefficient for one in used]),
        textbook_k=textbook,
        textbook_source=source,
    )


def _span_results(
    pipe: Pipe, runs: Sequence[RunResult], diameter: float | None, method: Method
) -> tuple[PipeSpanResult, ...]:
    """A span that has no result at any setting is listed once, with none. So is a throttled valve."""
    spellings: dict[str, str | None] = {}
    for setting in dict.fromkeys([run.setting_of(span) for run in runs for span in run.spans]):
        spellings.setdefault(setting_key(setting), setting)
    settings = list(spellings.values())
    used = {
        (setting, index): [run.spans[index] for run in runs if counts_for(run, index, setting)]
        for setting in settings
        for index in range(len(pipe.spans))
    }
    with_results = {index for (_, index), results in used.items() if results}
    first = next((setting for (setting, _), results in used.items() if results), settings[0] if settings else None)
    return tuple(
        _span_result(pipe.spans[index], setting if results else None, results, diameter, method)
        for (setting, index), results in used.items()
        if results or (index not in with_results and setting == first)
    )


def only_fitting(spans: Sequence[PipeSpanResult]) -> PipeSpanResult | None:
    """The result that a pipe's own K repeats: that of its one fitting, at its one setting."""
    fittings = [span for span in spans if span.kind is SpanKind.FITTING]
    return fittings[0] if len(fittings) == 1 else None


def reduce_pipe(pipe: Pipe, runs: Sequence[RunResult], method: Method) -> PipeResult:
    """Runs that were left out count for nothing here."""
    diameter = _mean([run.diameter for run in runs])
    spans = _span_results(pipe, runs, diameter, method)
    runs = [run for run in runs if not run.left_out]
    turbulent = turbulent_points(runs)
    fitted = friction.fit_relative_roughness(turbulent) if turbulent else None
    slope, density = laminar_slope(runs), _mean(run.density for run in runs if run.fit is Regime.LAMINAR)
    fitting = only_fitting(spans)
    return PipeResult(
        pipe=pipe.name,
        diameter=diameter,
        relative_roughness=fitted,
        relative_roughness_mean=_mean([run.relative_roughness for run in runs]),
        roughness=fitted * diameter if fitted is not None and diameter else None,
        k=fitting.k if fitting else None,
        le_over_d=fitting.le_over_d if fitting else None,
        viscosity=poiseuille_viscosity(slope, density, diameter) if slope and density and diameter else None,
        exponent=_slope(log_line(fit_points(runs, Regime.TURBULENT))),
        spans=spans,
    )
