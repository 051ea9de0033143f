"""The values that an answer may take: by any allowed method, with given habits and the group's own earlier numbers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from statistics import fmean

from analysis.answer_check.candidate import REYNOLDS_TOLERANCE, TOLERANCE, Candidate, within
from analysis.answer_check.line_fits import exponents, viscosities
from analysis.answer_check.slips import Habits
from analysis.answer_check.student_run import OwnNumbers, RunData, StudentRun
from analysis.physics import friction
from analysis.reduction.measure import pitot_velocities
from analysis.reduction.method import FrictionTaps, KEstimate, LossMethod, Method
from analysis.reduction.over_runs import loss_points, slope_of
from analysis.reduction.results import FrictionSource, SpanResult
from analysis.rigs.rig import Pipe, SpanKind
from analysis.rigs.spans import same_bore

# Absolute, because K is often a small difference between two large terms.
_K_TOLERANCE = 0.004
# Tight enough to show a missing 1 − β⁴ on an orifice of β = 0.4, which moves Cd by 1.3%.
_CD_TOLERANCE = 0.004
# Relative, of an f that was read off the Moody chart.
_CHART_TOLERANCE = 0.04


@lru_cache(maxsize=256)
def _methods(first: Method, pipe: Pipe, for_k: bool) -> list[tuple[Method, str]]:
    """Every allowed method with its words, the lab's own first. Those that are the same on this pipe come once."""
    losses = LossMethod if for_k else (first.k_method,)
    found: dict[object, tuple[Method, str]] = {}
    for method in (first, *(Method(taps, loss) for taps in FrictionTaps for loss in losses)):
        parts = method.describe_pipe(pipe).split("; ")
        words = "; ".join(part for part in parts if part.startswith(("f ", "K ") if for_k else "f "))
        # On a pipe that lists its spans, the words do not show every difference between methods.
        has_straight = any(span.kind is SpanKind.STRAIGHT for span in pipe.listed_spans)
        found.setdefault((method.f_taps, method.k_method) if has_straight else words, (method, words))
    return list(found.values())


def _roughnesses(points: Sequence[tuple[float, float]], habits: Habits) -> Iterator[tuple[float, str]]:
    if habits.natural_log:
        # Scaling Re and f like this turns the base-10 equation into the one with ln.
        points = [(reynolds / math.log(10), f * math.log(10) ** 2) for reynolds, f in points]
    each = [friction.relative_roughness(*point) for point in points]
    if all(reynolds >= 1000 for reynolds, _ in points):
        yield friction.fit_relative_roughness(points), "a fit to the runs"
    yield fmean(each), "the mean of the runs"
    yield fmean(max(value, 0) for value in each), "the mean of the runs, with 0 for a negative value"


def _roughness(runs: Sequence[StudentRun], habits: Habits, name: str) -> Iterator[Candidate]:
    turbulent = [run for run in runs if run.data.result.relative_roughness is not None]
    points = [(run.reynolds() or 0.0, run.pipe_friction_factor() or 0.0) for run in turbulent]
    if points and all(reynolds > 0 and f > 0 for reynolds, f in points):
        # e/D is a small difference, so its tolerance follows from those of Re and f.
        nudged = [(reynolds * (1 + REYNOLDS_TOLERANCE / 2), f * (1 + TOLERANCE / 2)) for reynolds, f in points]
        margin = abs(
            fmean(
                friction.relative_roughness(*a) - friction.relative_roughness(*b)
                for a, b in zip(nudged, points, strict=True)
            )
        )
        for value, how in _roughnesses(points, habits):
            scale = habits.relative_roughness
            yield Candidate(scale * value, scale * (margin + TOLERANCE * abs(value)), f"{how}; {name}")


def _friction_factors(run: StudentRun, span: int | None, name: str) -> Iterator[Candidate]:
    if span is not None:
        yield from within(TOLERANCE, run.span_result(span).friction_factor)
        return
    yield from within(TOLERANCE, run.pipe_friction_factor(), name)
    for index, one in enumerate(run.spans if run.pipe.lists_spans else ()):
        if one.span.kind is SpanKind.STRAIGHT and same_bore(one.inlet, run.measured.diameter):
            yield from within(TOLERANCE, run.span_result(index).friction_factor, f"f from {one.span.name}")


def _ks(spans: Sequence[SpanResult], estimates: Sequence[KEstimate]) -> Iterator[tuple[float, KEstimate]]:
    for estimate in estimates:
        if estimate is KEstimate.MEAN:
            yield fmean(span.k or 0.0 for span in spans), estimate
        elif line := slope_of(loss_points(spans), through_origin=estimate is KEstimate.THROUGH_ORIGIN):
            yield line.slope, estimate


def _chart_margin(spans: Sequence[SpanResult]) -> float:
    """How far K moves with an f that comes from the Moody chart, and not from the readings."""
    span = spans[0]
    if not span.friction_subtracted or span.friction_source is FrictionSource.STRAIGHT:
        return 0.0
    return _CHART_TOLERANCE * (span.reference_friction_factor or 0.0) * (span.length or 0.0) / (span.diameter or 1.0)


def _loss(
    field: str, spans: Sequence[SpanResult], habits: Habits, estimates: Sequence[KEstimate], own_k: float | None
) -> Iterator[Candidate]:
    """Each candidate's `method` is how the runs were combined, where there is a choice."""
    if not spans or any(span.k is None for span in spans):
        return
    fs = [span.reference_friction_factor or 0.0 for span in spans]
    for k, estimate in _ks(spans, estimates):
        how = f"one K is {estimate.words}" if len(estimates) > 1 else ""
        tolerance = _K_TOLERANCE * min(habits.k, 1) + habits.k * (TOLERANCE * abs(k) + _chart_margin(spans))
        if field == "k":
            yield Candidate(habits.k * k, tolerance, how)
        elif all(f > 0 for f in fs):
            per_f = habits.le_over_d / fmean(fs)
            if own_k is not None:
                yield from within(2 * TOLERANCE, own_k * per_f)
                return
            if estimate is estimates[0]:
                mean = fmean(span.le_over_d or 0.0 for span in spans)
                yield Candidate(habits.k * habits.le_over_d * mean, tolerance * per_f)
            yield Candidate(habits.k * k * per_f, tolerance * per_f, how)


def _discharge_coefficients(runs: Sequence[StudentRun], span: int) -> Iterator[Candidate]:
    each = [(run.span_result(span).discharge_coefficient or math.nan, run.flow or math.nan) for run in runs]
    scale = runs[0].habits.discharge_coefficient
    yield from within(_CD_TOLERANCE, scale * fmean(value for value, _ in each), "the mean of the runs")
    points = [(flow / value, flow) for value, flow in each]
    for through_origin, how in ((True, "through the origin"), (False, "with a free intercept")):
        if line := slope_of(points, through_origin=through_origin):
            yield from within(_CD_TOLERANCE, scale * line.slope, f"the slope of Q on √Δh, {how}")


def _by_trapezoids(run: StudentRun) -> Iterator[Candidate]:
    """The flow as most handouts sum a traverse, which falls a few percent short next to the wall."""
    velocities = (velocity or 0.0 for velocity in pitot_velocities(run.measured.pitots))
    points = [*zip(run.pipe.traverse_radii, velocities, strict=True), ((run.measured.diameter or 0.0) / 2, 0.0)]
    flow = math.pi * sum((b - a) * (a * u + b * v) for (a, u), (b, v) in pairwise([(0.0, 0.0), *points]))
    yield from within(TOLERANCE, run.habits.flow * flow, "the trapezoid rule on 2π r u, with u = 0 at the wall")


def _without_method(field: str, runs: Sequence[StudentRun], span: int | None) -> Iterator[Candidate]:
    """The results that the choice of taps does not change."""
    if field == "reynolds":
        yield from within(REYNOLDS_TOLERANCE, runs[0].reynolds())
    elif field in ("flow", "velocity"):
        yield from within(TOLERANCE, runs[0].flow if field == "flow" else runs[0].own_bore.velocity)
        yield from _by_trapezoids(runs[0]) if field == "flow" and runs[0].data.result.velocity_ratio else ()
    elif field == "velocity_ratio":
        fastest_point = max(filter(None, pitot_velocities(runs[0].measured.pitots)))
        yield from within(TOLERANCE, (runs[0].own_bore.velocity or 0.0) / fastest_point)
    elif field == "power":
        fastest = max(runs, key=lambda run: run.measured.flow or 0)
        yield from within(TOLERANCE, fastest.power(of_system=False))
        yield from within(TOLERANCE, fastest.power(of_system=True), "the whole system's, from the tank levels")
    elif span is not None:
        yield from _discharge_coefficients(runs, span)


def candidates(
    field: str,
    runs: Sequence[RunData],
    lab_method: Method,
    habits: Habits,
    own: OwnNumbers,
    own_k: float | None = None,
    span: int | None = None,
) -> Iterator[Candidate]:
    """The values that `field` may take for one run or for several, that of the lab's own method first.

    `span` is an index into the pipe's spans. Without it, K and Le/D are those of the pipe's first fitting.
    """
    if field in ("flow", "velocity", "velocity_ratio", "reynolds", "power", "discharge_coefficient"):
        yield from _without_method(field, [StudentRun(run, lab_method, habits, own) for run in runs], span)
        return
    pipe, for_k = runs[0].run.pipe, field in ("k", "le_over_d")
    # A handout for a bench of fittings may combine the runs in any of the three ways.
    estimates = list(dict.fromkeys((lab_method.k_estimate, *(KEstimate if pipe.lists_spans else (KEstimate.MEAN,)))))
    estimates = [KEstimate.MEAN] if span is not None and pipe.spans[span].throttled else estimates
    if for_k and span is None:
        span = next((index for index, one in enumerate(pipe.spans) if one.kind is SpanKind.FITTING), None)
    for method, name in _methods(lab_method, pipe, for_k):
        worked = [StudentRun(run, method, habits, own) for run in runs]
        if for_k and span is not None:
            spans = [run.span_result(span) for run in worked if run.data.result.spans[span].k is not None]
            for found in _loss(field, spans, habits, estimates, own_k):
                yield replace(found, method="; ".join(filter(None, (name, found.method))))
        elif field == "friction_factor":
            yield from _friction_factors(worked[0], span, name)
        elif field == "hydraulic_gradient":
            yield from within(TOLERANCE, worked[0].pipe_gradient())
        elif field == "relative_roughness":
            yield from _roughness(worked, habits, name)
        elif field in ("viscosity", "exponent"):
            yield from viscosities(worked) if field == "viscosity" else exponents(worked)
