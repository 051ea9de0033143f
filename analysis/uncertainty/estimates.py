"""Each result of a sheet with its variances and its 95% interval."""

import math
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import lru_cache

from analysis.reduction.display import rounded
from analysis.reduction.measure import measure
from analysis.reduction.method import Method
from analysis.reduction.reduce import reduce_as_read
from analysis.reduction.results import RunResult, SheetResult
from analysis.rigs.rig import Rig
from analysis.sheets.sheet import CACHED_RUNS, Run, Sheet
from analysis.uncertainty.intervals import Estimate
from analysis.uncertainty.of_pipes import corrected_exponent, pipe_estimates, span_estimates
from analysis.uncertainty.of_runs import RunEstimates, run_estimates
from analysis.uncertainty.propagate import RunErrors, Variances
from analysis.uncertainty.readings import LEARNT_DIGITS, Noise, estimate_scatter, stated_noise, trial_excess
from analysis.uncertainty.sensitivity import RunSensitivities, sensitivities
from analysis.uncertainty.timing import CurvePoint, misses_between_trials, misses_from_curves, timing_factor


@dataclass(frozen=True, slots=True)
class Estimates:
    """Following the result's runs and pipes. A pipe's are by result field, and so are those of each of its `spans`.

    `exponents` holds each pipe's corrected exponent.
    """

    runs: list[RunEstimates]
    pipes: list[dict[str, Estimate]]
    scatter: float | None
    spans: Sequence[Sequence[dict[str, Estimate]]]
    exponents: Sequence[float | None]


def estimate(
    sheet: Sheet,
    noises: Sequence[Noise],
    reduced: SheetResult,
    doubted_heads: Container[int],
    doubted_trials: Container[int],
) -> Estimates:
    method = reduced.method
    scatter = estimate_scatter(sheet, noises, doubted_heads)
    sound = [index for index, run in enumerate(sheet.runs) if index not in doubted_trials and not run.left_out]
    # Repeated trials show the timing better than a curve does, so only a run with one trial is judged by its curve.
    on_curves = (
        _curve_point(
            sheet.runs[index],
            reduced.runs[index],
            noises[index],
            sensitivities(sheet.runs[index], sheet.rig, method),
            scatter.run_heights[index],
        )
        for index in sound
        if index not in doubted_heads and len(noises[index].trials) == 1
    )
    misses = [miss for index in sound for miss in misses_between_trials(noises[index].trials)]
    timing = rounded(timing_factor([*misses, *misses_from_curves(filter(None, on_curves))]), LEARNT_DIGITS)
    excesses = trial_excess(noises, sound, timing)
    runs = [
        _of_run(run, sheet.rig, method, scatter.run_heights[index], excesses[index], timing, scatter.freedom)
        for index, run in enumerate(sheet.runs)
    ]
    pipes, spans, exponents = [], [], []
    for pipe in reduced.pipes:
        used = [run for run in runs if run.result.pipe == pipe.pipe and not run.result.left_out]
        spans.append([span_estimates(span, used, method, scatter.freedom) for span in pipe.spans])
        pipes.append(pipe_estimates(pipe, spans[-1], used, scatter.freedom))
        exponents.append(corrected_exponent(used))
    return Estimates(runs, pipes, math.sqrt(scatter.heights) if scatter.freedom else None, spans, exponents)


@lru_cache(maxsize=CACHED_RUNS)
def _of_run(
    run: Run, rig: Rig, method: Method, scatter: float, excess: float, timing: float, freedom: float
) -> RunEstimates:
    measured, stated = measure(run), rig.uncertainties
    errors = RunErrors(run, measured, stated_noise(run, measured, stated), stated, scatter, excess, timing)
    return run_estimates(reduce_as_read(run, rig, method), errors, sensitivities(run, rig, method), freedom)


def _curve_point(
    run: Run, result: RunResult, noise: Noise, slopes: RunSensitivities, scatter: float
) -> CurvePoint | None:
    if not noise.trials[0].time:
        return None
    spans = zip(run.pipe.spans, result.spans, slopes.spans, strict=True)
    steady = [(span, of_span) for design, span, of_span in spans if not design.throttled]
    if result.hydraulic_gradient:
        drop, sensitivity = result.hydraulic_gradient, slopes.run["hydraulic_gradient"]
    elif steady and all(span.drop is not None and "drop" in of_span for span, of_span in steady):
        span, of_span = max(steady, key=lambda pair: abs(pair[0].drop or 0.0))
        drop, sensitivity = abs(span.drop or 0.0), of_span["drop"]
    else:
        return None
    floors = (*noise.floors, *noise.drop_floors)
    variance = sum(slope * slope * (floors[index] + scatter) for index, slope in sensitivity.heads.items())
    return CurvePoint(result, noise.trials[0], drop, variance / drop**2) if drop else None


def common_variance(variances: Variances, run: Run) -> float:
    """The part that is the same error for every group: the taps' own, and that of each value that the rig gives."""
    return (
        variances.taps
        + variances.other_bores
        + variances.lengths
        + variances.meter_constant
        + variances.theory
        + variances.entrance
        + variances.diameter * (not run.diameter.cell)
        + variances.positions * (run.pipe.positions is not None)
        + variances.tank_area * (not any(side.cell for side in run.tank))
        + variances.fluid * (not (run.density.filled or run.viscosity.filled))
    )
