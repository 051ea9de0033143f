"""The values that an answer may take: by any allowed method, with given habits and the group's own earlier numbers."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise, starmap
from statistics import fmean
from typing import NamedTuple

from analysis.answer_check.questions import Question
from analysis.answer_check.slips import Habits
from analysis.answer_check.student_run import OwnNumbers, StudentRun
from analysis.physics import friction
from analysis.physics.friction import Regime
from analysis.physics.line_fit import Point
from analysis.reduction.method import FrictionTaps, KEstimate, LossMethod, Method
from analysis.reduction.over_runs import log_line, loss_points, poiseuille_viscosity, slope_of
from analysis.reduction.results import FrictionSource
from analysis.rigs.rig import Pipe, SpanKind
from analysis.rigs.spans import same_bore

# Water from the nearest row of a table moves Re. A rounded g, area or flow moves the rest.
_REYNOLDS_TOLERANCE, TOLERANCE = 0.02, 0.007
# The viscosity takes a rounded density, g and D² as well as the slope. The exponent takes none of them.
_VISCOSITY_TOLERANCE, _EXPONENT_TOLERANCE = 2 * TOLERANCE, 0.002
# Absolute, because K is often a small difference between two large terms.
_K_TOLERANCE = 0.004
# Tight enough to show a missing 1 − β⁴ on an orifice of β = 0.4, which moves Cd by 1.3%.
_CD_TOLERANCE = 0.004
# Relative, of an f that was read off the Moody chart.
_CHART_TOLERANCE = 0.04
# Every stretch of runs is tried for a line, so their number is limited.
_MOST_RUNS = 16
_FROM_A_METHOD = ("hydraulic_gradient", "friction_factor", "relative_roughness", "viscosity", "exponent")
_LOSSES = ("k", "le_over_d")

_Runs = Sequence[StudentRun]


class Candidate(NamedTuple):
    """A value, and how far from it an answer may be. `method` says how it was reached, in words that follow "With"."""

    value: float
    tolerance: float
    method: str = ""


def candidates(question: Question, lab_method: Method, habits: Habits, own: OwnNumbers) -> Iterator[Candidate]:
    """That of the lab's own method comes first."""
    field, span = question.field, question.span
    for method, words in _methods(lab_method, question.runs[0].run.pipe, field):
        runs = [StudentRun(data, method, habits, own) for data in question.runs]
        if field in _LOSSES:
            yield from _losses(question, runs, lab_method.k_estimate, words)
        elif field == "discharge_coefficient" and span is not None:
            yield from _discharge_coefficients(runs, span)
        elif field == "relative_roughness":
            yield from _roughnesses(runs, habits, words)
        elif field in ("viscosity", "exponent"):
            yield from _viscosities(runs) if field == "viscosity" else _exponents(runs)
        else:
            # Only the power is asked of several runs, and it is that of the highest flow.
            yield from _of_one_run(field, max(runs, key=lambda run: run.measured.flow or 0), span, words)


@lru_cache(maxsize=256)
def _methods(first: Method, pipe: Pipe, field: str) -> list[tuple[Method, str]]:
    """Each allowed method that may change this field, with its words. Those that are alike on this pipe come once."""
    if field not in (*_FROM_A_METHOD, *_LOSSES):
        return [(first, "")]
    # On a pipe that lists its spans, the words do not show every difference between methods.
    has_straight = any(span.kind is SpanKind.STRAIGHT for span in pipe.listed_spans)
    losses = LossMethod if field in _LOSSES else (first.k_method,)
    found: dict[object, tuple[Method, str]] = {}
    for method in (first, *(Method(taps, loss) for taps in FrictionTaps for loss in losses)):
        words = _joined(method.friction_in_words(pipe), method.loss_in_words(pipe) if field in _LOSSES else "")
        found.setdefault((method.f_taps, method.k_method) if has_straight else words, (method, words))
    return list(found.values())


def _joined(*parts: str) -> str:
    return "; ".join(filter(None, parts))


def _within(share: float, value: float | None, method: str = "") -> list[Candidate]:
    """The value with a relative tolerance, or nothing if there is no value."""
    return [] if value is None else [Candidate(value, share * abs(value), method)]


def _of_one_run(field: str, run: StudentRun, span: int | None, words: str) -> Iterator[Candidate]:
    match field:
        case "flow":
            yield from _within(TOLERANCE, run.flow)
            yield from _by_trapezoids(run) if run.data.result.velocity_ratio else ()
        case "velocity":
            yield from _within(TOLERANCE, run.own_bore.velocity)
        case "velocity_ratio":
            yield from _within(TOLERANCE, (run.own_bore.velocity or 0.0) / max(run.traverse))
        case "reynolds":
            yield from _within(_REYNOLDS_TOLERANCE, run.reynolds())
        case "hydraulic_gradient":
            yield from _within(TOLERANCE, run.pipe_gradient())
        case "friction_factor" if span is not None:
            yield from _within(TOLERANCE, run.span_result(span).friction_factor)
        case "friction_factor":
            yield from _within(TOLERANCE, run.friction(run.own_bore)[1], words)
            for index, one in enumerate(run.spans if run.pipe.lists_spans else ()):
                if one.span.kind is SpanKind.STRAIGHT and same_bore(one.inlet, run.measured.diameter):
                    yield from _within(TOLERANCE, run.span_result(index).friction_factor, f"f from {one.span.name}")
        case "power":
            yield from _within(TOLERANCE, run.power(of_system=False))
            yield from _within(TOLERANCE, run.power(of_system=True), "the whole system's, from the tank levels")


def _by_trapezoids(run: StudentRun) -> list[Candidate]:
    """The flow as most handouts sum a traverse, which falls a few percent short next to the wall."""
    points = [*zip(run.pipe.traverse_radii, run.traverse, strict=True), ((run.measured.diameter or 0.0) / 2, 0.0)]
    flow = math.pi * sum((b - a) * (a * u + b * v) for (a, u), (b, v) in pairwise([(0.0, 0.0), *points]))
    return _within(TOLERANCE, run.habits.flow * flow, "the trapezoid rule on 2π r u, with u = 0 at the wall")


def _roughnesses(runs: _Runs, habits: Habits, words: str) -> Iterator[Candidate]:
    turbulent = [run for run in runs if run.data.result.relative_roughness is not None]
    points = [(run.reynolds() or 0.0, run.friction(run.own_bore)[1] or 0.0) for run in turbulent]
    if not points or not all(reynolds > 0 and f > 0 for reynolds, f in points):
        return
    # e/D is a small difference, so its tolerance follows from those of Re and f.
    nudged = [(reynolds * (1 + _REYNOLDS_TOLERANCE / 2), f * (1 + TOLERANCE / 2)) for reynolds, f in points]
    moved, plain = (fmean(starmap(friction.relative_roughness, these)) for these in (nudged, points))
    if habits.natural_log:
        # Scaling Re and f like this turns the base-10 equation into the one with ln.
        points = [(reynolds / math.log(10), f * math.log(10) ** 2) for reynolds, f in points]
    each, values = [friction.relative_roughness(*point) for point in points], {}
    if all(reynolds >= 1000 for reynolds, _ in points):
        values["a fit to the runs"] = friction.fit_relative_roughness(points)
    values["the mean of the runs"] = fmean(each)
    values["the mean of the runs, with 0 for a negative value"] = fmean(max(value, 0) for value in each)
    for how, value in values.items():
        scale = habits.relative_roughness
        yield Candidate(scale * value, scale * (abs(moved - plain) + TOLERANCE * abs(value)), f"{how}; {words}")


def _losses(question: Question, runs: _Runs, labs_estimate: KEstimate, words: str) -> Iterator[Candidate]:
    index, habits, pipe = question.span or 0, runs[0].habits, runs[0].pipe
    spans = [run.span_result(index) for run in runs if run.data.result.spans[index].k is not None]
    fs = [span.reference_friction_factor or 0.0 for span in spans]
    if not spans or any(span.k is None for span in spans) or (question.field != "k" and not all(f > 0 for f in fs)):
        return
    if question.field != "k" and (own_k := runs[0].own.get(f"{question.owner}.k")) is not None:
        yield from _within(2 * TOLERANCE, own_k * habits.le_over_d / fmean(fs), words)
        return
    # A handout for a bench of fittings may combine the runs in any of the three ways.
    estimates = list(dict.fromkeys((labs_estimate, *(KEstimate if pipe.lists_spans else (KEstimate.MEAN,)))))
    estimates = [KEstimate.MEAN] if pipe.spans[index].throttled else estimates
    first, off_chart = spans[0], 0.0
    if first.friction_subtracted and first.friction_source is not FrictionSource.STRAIGHT:
        off_chart = _CHART_TOLERANCE * fs[0] * (first.length or 0.0) / (first.diameter or 1.0)
    for estimate in estimates:
        if estimate is KEstimate.MEAN:
            k = fmean(span.k or 0.0 for span in spans)
        elif line := slope_of(loss_points(spans), through_origin=estimate is KEstimate.THROUGH_ORIGIN):
            k = line.slope
        else:
            continue
        tolerance = _K_TOLERANCE * min(habits.k, 1) + habits.k * (TOLERANCE * abs(k) + off_chart)
        per_k = 1.0 if question.field == "k" else habits.le_over_d / fmean(fs)
        if question.field != "k" and estimate is estimates[0]:
            mean = fmean(span.le_over_d or 0.0 for span in spans)
            yield Candidate(habits.k * habits.le_over_d * mean, tolerance * per_k, words)
        how = f"one K is {estimate.words}" if len(estimates) > 1 else ""
        yield Candidate(habits.k * k * per_k, tolerance * per_k, _joined(words, how))


def _discharge_coefficients(runs: _Runs, span: int) -> Iterator[Candidate]:
    each = [(run.span_result(span).discharge_coefficient or math.nan, run.flow or math.nan) for run in runs]
    scale = runs[0].habits.discharge_coefficient
    yield from _within(_CD_TOLERANCE, scale * fmean(value for value, _ in each), "the mean of the runs")
    points = [(flow / value, flow) for value, flow in each]
    for through_origin, how in ((True, "through the origin"), (False, "with a free intercept")):
        if line := slope_of(points, through_origin=through_origin):
            yield from _within(_CD_TOLERANCE, scale * line.slope, f"the slope of Q on √Δh, {how}")


def _lines(runs: _Runs, fit: Regime) -> Iterator[tuple[_Runs, list[Point], str]]:
    """The runs that a student may choose by eye for a line, with their (u, i) and in words.

    They are those that the results use, then each whole series, then the slowest runs or any stretch of fast ones.
    """
    points = {run: (run.own_bore.velocity or 0.0, run.pipe_gradient() or 0.0) for run in runs}
    runs = sorted((run for run, (u, i) in points.items() if u and i > 0), key=lambda run: run.data.result.flow or 0.0)
    used = [run for run in runs if run.data.result.fit is fit]
    choices = {f"the {fit} runs": used}
    for series in dict.fromkeys(run.data.run.series for run in used):
        choices[f"all runs of {series}"] = [run for run in runs if run.data.run.series == series]
    if fit is Regime.LAMINAR:
        slow = [run for run in runs if run.data.result.regime is not Regime.TURBULENT][:_MOST_RUNS]
        stretches = [slow[:count] for count in range(2, len(slow) + 1)]
    else:
        fast = [run for run in runs if run.data.result.regime is not Regime.LAMINAR][-_MOST_RUNS:]
        stretches = [fast[start:end] for start in range(len(fast)) for end in range(len(fast), start + 2, -1)]
    for stretch in stretches:
        slowest, fastest = stretch[0].data.run.name, stretch[-1].data.run.name
        choices[f"the {len(stretch)} runs from {slowest} to {fastest}, in order of speed"] = stretch
    return ((chosen, [points[run] for run in chosen], name) for name, chosen in choices.items())


def _viscosities(runs: _Runs) -> Iterator[Candidate]:
    habits = runs[0].habits
    for chosen, points, name in _lines(runs, Regime.LAMINAR):
        densities = [run.measured.density for run in chosen if run.measured.density]
        for through_origin, how in ((True, "the origin and "), (False, "")):
            if densities and (line := slope_of(points, through_origin=through_origin)):
                diameter = habits.diameter_in_formulas * (chosen[0].measured.diameter or 0.0)
                viscosity = habits.viscosity * poiseuille_viscosity(line.slope, fmean(densities), diameter)
                yield from _within(_VISCOSITY_TOLERANCE, viscosity, f"a line through {how}{name}")


def _exponents(runs: _Runs) -> Iterator[Candidate]:
    for _, points, name in _lines(runs, Regime.TURBULENT):
        if line := log_line([(i, u) for u, i in points] if runs[0].habits.swapped_axes else points):
            yield from _within(_EXPONENT_TOLERANCE, line.slope, f"a line through {name}")
