"""Each result of a sheet with its variances and its 95% interval."""

import math
from collections.abc import Container
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from analysis.reduction.display import rounded
from analysis.reduction.method import Method
from analysis.reduction.over_runs import reduce_pipe
from analysis.reduction.results import PipeResult, PipeSpanResult, RunResult
from analysis.rigs.rig import Rig
from analysis.sheets.sheet import CACHED_RUNS, Run, Sheet
from analysis.uncertainty.dual import derivatives_of
from analysis.uncertainty.intervals import Estimate
from analysis.uncertainty.of_pipes import pipe_estimates, span_estimates
from analysis.uncertainty.of_runs import Estimated, run_estimates
from analysis.uncertainty.propagate import RunErrors, Variances, from_heads
from analysis.uncertainty.readings import LEARNT_DIGITS, Noise, estimate_scatter, stated_noise, trial_excess
from analysis.uncertainty.sensitivity import varied_result
from analysis.uncertainty.timing import CurvePoint, misses_between_trials, misses_from_curves, timing_factor

_Pooled = TypeVar("_Pooled", PipeResult, PipeSpanResult)


class PipeEstimates(NamedTuple):
    """`own` is by the field of `result`, and so is each of `spans`. `run` shows how the pipe's readings are taken."""

    result: PipeResult
    own: dict[str, Estimate]
    spans: list[dict[str, Estimate]]
    run: Run


class Estimates(NamedTuple):
    runs: list[Estimated[RunResult]]
    pipes: list[PipeEstimates]
    scatter: float | None


def estimate(sheet: Sheet, method: Method, doubted_heads: Container[int], doubted_trials: Container[int]) -> Estimates:
    """The runs with these indexes have a slip, and so are not learnt from."""
    rig, runs = sheet.rig, sheet.runs
    noises = [stated_noise(run, rig) for run in runs]
    scatter = estimate_scatter(sheet, noises, doubted_heads)
    sound = [index for index, run in enumerate(runs) if index not in doubted_trials and not run.left_out]
    # Repeated trials show the timing better than a curve does, so only a run with one trial is judged by its curve.
    on_curves = (
        _curve_point(runs[index], varied_result(runs[index], rig, method), noises[index], scatter.run_heights[index])
        for index in sound
        if index not in doubted_heads and len(noises[index].trials) == 1
    )
    misses = [miss for index in sound for miss in misses_between_trials(noises[index].trials)]
    timing = rounded(timing_factor([*misses, *misses_from_curves(filter(None, on_curves))]), LEARNT_DIGITS)
    of_runs = [
        _of_run(run, rig, method, heights, excess, timing, scatter.freedom)
        for run, heights, excess in zip(runs, scatter.run_heights, trial_excess(noises, sound, timing), strict=True)
    ]
    by_pipe: dict[str, list[Estimated[RunResult]]] = {}
    for of_run in of_runs:
        by_pipe.setdefault(of_run.result.pipe, []).append(of_run)
    pipes = [_of_pipe(tuple(own), method, scatter.freedom) for own in by_pipe.values()]
    return Estimates(of_runs, pipes, math.sqrt(scatter.heights) if scatter.freedom else None)


@lru_cache(maxsize=CACHED_RUNS)
def _of_run(
    run: Run, rig: Rig, method: Method, scatter: float, excess: float, timing: float, freedom: float
) -> Estimated[RunResult]:
    errors = RunErrors(run, rig, scatter, excess, timing)
    return run_estimates(run, varied_result(run, rig, method), errors, freedom)


@lru_cache(maxsize=CACHED_RUNS // 3)
def _of_pipe(runs: tuple[Estimated[RunResult], ...], method: Method, freedom: float) -> PipeEstimates:
    pipe = reduce_pipe(runs[0].run.pipe, [run.result for run in runs], method)
    used = [run for run in runs if not run.result.left_out]
    of_spans = [span_estimates(span, used, method, freedom) for span in pipe.spans]
    own, exponent = pipe_estimates(pipe, of_spans, used, freedom)
    run = next((one.run for one in reversed(runs) if one.run.started), runs[-1].run)
    spans = [_with_uncertainty(span, its, run) if its else span for span, its in zip(pipe.spans, of_spans, strict=True)]
    result = _with_uncertainty(pipe, own, run, spans=tuple(spans), exponent_corrected=exponent)
    return PipeEstimates(result, own, of_spans, run)


def _with_uncertainty(result: _Pooled, estimates: dict[str, Estimate], run: Run, **changes: Any) -> _Pooled:
    intervals, common, own = {name: one.interval for name, one in estimates.items()}, {}, {}
    for name, one in estimates.items():
        if name != "roughness":
            common[name], own[name] = split(one, run)
    return replace(result, intervals=intervals, common_uncertainty=common, own_uncertainty=own, **changes)


def _curve_point(run: Run, varied: RunResult, noise: Noise, scatter: float) -> CurvePoint | None:
    drop = varied.hydraulic_gradient
    if not drop and run.pipe.lists_spans:
        drops = [span.drop for design, span in zip(run.pipe.spans, varied.spans, strict=True) if not design.throttled]
        drop = None if None in drops else max(filter(None, drops), key=abs, default=None)
    if not (drop and noise.trials[0].time):
        return None
    variance = from_heads(derivatives_of(drop), [floor + scatter for floor in (*noise.floors, *noise.drop_floors)])
    return CurvePoint(varied, noise.trials[0], abs(drop.real), variance / drop.real**2)


def split(estimate: Estimate, run: Run) -> tuple[float, float]:
    """The standard uncertainty common to every group on the rig, and the group's own. `run` is any of the pipe's."""
    common = _common_variance(estimate.variances, run)
    return estimate.scale * math.sqrt(common), estimate.scale * math.sqrt(max(estimate.variances.total - common, 0.0))


def _common_variance(of: Variances, run: Run) -> float:
    """The part that is the same error for every group: the taps' own, and that of each value that the rig gives."""
    common = of.taps + of.other_bores + of.lengths + of.meter_constant + of.theory + of.entrance
    common += 0.0 if run.diameter.cell else of.diameter
    common += 0.0 if run.pipe.positions is None else of.positions
    common += 0.0 if run.tank and run.tank[0].cell else of.tank_area
    return common + (0.0 if run.density.filled or run.viscosity.filled else of.fluid)
