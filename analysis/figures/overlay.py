"""One sheet's runs on the Moody chart."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.figures.base import MUTED, Figure, Trace, legend_group
from analysis.figures.moody import blasius_line, laminar_line, moody_figure, roughness_line
from analysis.figures.points import error_bars, result_points
from analysis.reduction.display import ROUNDED_SI, Notation, significant
from analysis.reduction.results import PipeResult, RunResult, SheetResult
from analysis.rigs.rig import Rig
from analysis.rigs.spans import same_bore


def overlay_figure(results: SheetResult, rig: Rig, notation: Notation = ROUNDED_SI) -> Figure | None:
    """Each pipe's points with their intervals, and its Colebrook line; None if no run has both Re and f."""
    other_bores = list(_in_other_bores(results.runs))
    plotted = [run for run in (*results.runs, *other_bores) if run.reynolds and run.friction_factor]
    if not plotted:
        return None
    traces, other_pipes = [], map(PipeResult, dict.fromkeys(run.pipe for run in other_bores))
    for index, pipe in enumerate((*results.pipes, *other_pipes)):
        if runs := [run for run in plotted if run.pipe == pipe.pipe and not run.left_out]:
            traces.append(_points(runs, _pipe_name(pipe), index, notation))
        if pipe.relative_roughness is not None:
            name = f"Colebrook, e/D = {notation.result(pipe, 'relative_roughness', margin=False)}"
            traces.append(roughness_line(name, pipe.relative_roughness, index, rig.turbulent_from))
    if left_out := [run for run in plotted if run.left_out]:
        crosses = {"marker": {"color": MUTED, "symbol": "x-thin-open", "size": 11}, "error_x": {}, "error_y": {}}
        traces.append(_points(left_out, "Left out", 0, notation) | crosses | legend_group(None))
    if any((run.reynolds or 0.0) < rig.turbulent_from for run in plotted):
        traces.append(laminar_line(min(run.reynolds or 0.0 for run in plotted), rig.laminar_below))
    in_view = _extent([run for run in plotted if not run.left_out] or plotted)
    return moody_figure([*traces, blasius_line()], list(in_view), rig.laminar_below, rig.turbulent_from)


def _in_other_bores(runs: Sequence[RunResult]) -> Iterator[RunResult]:
    """Each straight span that is not of its pipe's bore, as the run of a pipe of its own."""
    for run in runs:
        for span in run.spans:
            if span.reynolds and span.friction_factor and not same_bore(span.diameter, run.diameter):
                yield replace(
                    run,
                    pipe=f"{run.pipe}, {span.span}",
                    reynolds=span.reynolds,
                    friction_factor=span.friction_factor,
                    intervals=span.intervals,
                )


def _extent(runs: Sequence[RunResult]) -> Iterator[tuple[float, float]]:
    """The points and their error bars, short of a bar so long that it would dwarf the data."""
    for run in runs:
        if run.reynolds and (f := run.friction_factor):
            low, high = run.intervals.get("friction_factor", (f, f))
            yield from ((run.reynolds, max(low, f / 1.5)), (run.reynolds, min(high, f * 1.5)))


def _pipe_name(pipe: PipeResult) -> str:
    low, high = pipe.intervals.get("relative_roughness", (1.0, 1.0))
    return pipe.pipe + (f", e/D ≤ {significant(high, 2)}" if low <= 0 < high else "")


def _points(runs: Sequence[RunResult], name: str, index: int, notation: Notation) -> Trace:
    points = [(f"{run.pipe}, {run.run}", run, run) for run in runs]
    bars = {"error_x": error_bars(runs, "reynolds", index), "error_y": error_bars(runs, "friction_factor", index)}
    return result_points(name, index, points, "reynolds", "friction_factor", notation) | bars | legend_group(index)
