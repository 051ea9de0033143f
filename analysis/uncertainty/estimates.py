"""Each result of a sheet with its 95% interval."""

import math
from collections.abc import Container
from functools import lru_cache

from analysis.reduction.display import rounded
from analysis.reduction.method import Method
from analysis.rigs.rig import Rig
from analysis.sheets.sheet import CACHED_RUNS, Run, Sheet
from analysis.uncertainty.of_pipes import PipeEstimate
from analysis.uncertainty.of_runs import RunEstimate
from analysis.uncertainty.propagate import RunErrors
from analysis.uncertainty.readings import LEARNT_DIGITS, estimate_scatter, stated_noise, trial_excess
from analysis.uncertainty.sensitivity import varied_result
from analysis.uncertainty.timing import misses_between_trials, misses_from_curves, timing_factor


def estimate(
    sheet: Sheet, method: Method, doubted_heads: Container[int], doubted_trials: Container[int]
) -> tuple[list[RunEstimate], list[PipeEstimate], float | None]:
    """The runs, the pipes and the scatter of the heights. The runs with the doubted indexes are not learnt from."""
    rig, runs = sheet.rig, sheet.runs
    noises = [stated_noise(run, rig) for run in runs]
    scatter, freedom, run_heights = estimate_scatter(sheet, noises, doubted_heads)
    sound = [index for index, run in enumerate(runs) if index not in doubted_trials and not run.left_out]
    # Repeated trials show the timing better than a curve does, so only a run with one trial is judged by its curve.
    on_curves = [
        (runs[index], varied_result(runs[index], rig, method), noises[index], run_heights[index])
        for index in sound
        if index not in doubted_heads and len(noises[index].trials) == 1
    ]
    misses = [miss for index in sound for miss in misses_between_trials(noises[index].trials)]
    timing = rounded(timing_factor([*misses, *misses_from_curves(on_curves)]), LEARNT_DIGITS)
    of_runs = [
        _of_run(run, rig, method, heights, freedom, excess, timing)
        for run, heights, excess in zip(runs, run_heights, trial_excess(noises, sound, timing), strict=True)
    ]
    names = dict.fromkeys(run.pipe.name for run in runs)
    pipes = [_of_pipe(tuple(one for one in of_runs if one.run.pipe.name == name), method) for name in names]
    return of_runs, pipes, math.sqrt(scatter) if freedom else None


@lru_cache(maxsize=CACHED_RUNS)
def _of_run(run: Run, rig: Rig, method: Method, *learnt: float) -> RunEstimate:
    return RunEstimate(run, varied_result(run, rig, method), RunErrors(run, rig, *learnt))


_of_pipe = lru_cache(maxsize=CACHED_RUNS // 3)(PipeEstimate)
