"""One sheet's runs on the Moody chart."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.figures.base import MUTED, Figure, Trace, as_text, colour, legend_group, symbol
from analysis.figures.moody import blasius_line, laminar_line, moody_figure, roughness_line
from analysis.reduction.display import show, significant
from analysis.reduction.results import PipeResult, RunResult, SheetResult
from analysis.rigs.rig import Rig
from analysis.rigs.spans import same_bore


def overlay_figure(results: SheetResult, rig: Rig, four_digits: bool = False) -> Figure | None:
    """Each pipe's points with their intervals, and its Colebrook line; None if no run has both Re and f."""
    other_bores = list(_in_other_bores(results.runs))
    plotted = [run for run in (*results.runs, *other_bores) if run.reynolds and run.friction_factor]
    if not plotted:
        return None
    traces = []
    for index, pipe in enumerate(results.pipes):
        if runs := [run for run in plotted if run.pipe == pipe.pipe and not run.left_out]:
            traces.append(_hiding(_points(runs, _pipe_name(pipe), index, four_digits), "name", as_text(pipe.pipe)))
        if (roughness := pipe.relative_roughness) is not None:
            interval = pipe.intervals.get("relative_roughness")
            value = show("relative_roughness", roughness, interval, four_digits=four_digits, margin=False)
            line = roughness_line(f"Colebrook, e/D = {value}", roughness, index, rig.turbulent_from)
            traces.append(_hiding(line | {"visible": True}, "visible", False))
    for index, name in enumerate(dict.fromkeys(run.pipe for run in other_bores), len(results.pipes)):
        if runs := [run for run in other_bores if run.pipe == name and not run.left_out]:
            traces.append(_points(runs, as_text(name), index, four_digits))
    if left_out := [run for run in plotted if run.left_out]:
        traces.append(_points(left_out, "Left out", None, four_digits))
    if any((run.reynolds or 0.0) < rig.turbulent_from for run in plotted):
        traces.append(laminar_line(min(run.reynolds or 0.0 for run in plotted), rig.laminar_below))
    in_view = _extent([run for run in plotted if not run.left_out] or plotted)
    return moody_figure([*traces, blasius_line()], list(in_view), rig.laminar_below, rig.turbulent_from)


def _hiding(trace: Trace, key: str, by_eye: object) -> Trace:
    """Notes both values of `key`. With `by_eye`, the trace does not give the fitted e/D away."""
    return trace | {"meta": {"fitted": {key: trace[key]}, "by_eye": {key: by_eye}}}


def without_fits(figure: Figure) -> Figure:
    """An overlay for a student who is to fit e/D by eye."""
    return figure | {"data": [trace | trace.get("meta", {}).get("by_eye", {}) for trace in figure["data"]]}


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
    return as_text(pipe.pipe) + (f", e/D ≤ {significant(high, 2)}" if low <= 0 < high else "")


def _points(runs: Sequence[RunResult], name: str, index: int | None, four_digits: bool) -> Trace:
    """The runs of the pipe at `index`, or with None those that were left out."""
    tone, marker = (MUTED, "x-thin-open") if index is None else (colour(index), symbol(index))

    def shown(run: RunResult, name: str) -> str:
        return show(name, getattr(run, name), run.intervals.get(name), four_digits=four_digits)

    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": [run.reynolds for run in runs],
        "y": [run.friction_factor for run in runs],
        "marker": {"color": tone, "symbol": marker, "size": 11},
        "error_x": error_bars(runs, "reynolds", tone),
        "error_y": error_bars(runs, "friction_factor", tone),
        "hoverinfo": "text",
        "hovertext": [
            f"{as_text(run.pipe)}, {as_text(run.run)}<br>Re {shown(run, 'reynolds')}"
            f"<br>f {shown(run, 'friction_factor')}"
            for run in runs
        ],
        **legend_group(index),
    }


def error_bars(runs: Sequence[RunResult], name: str, tone: str) -> dict[str, object]:
    """The intervals of a positive result. A lower end stays above 0, which a log axis could not draw."""
    values: list[float] = [getattr(run, name) for run in runs]
    ends = [run.intervals.get(name, (value, value)) for run, value in zip(runs, values, strict=True)]
    return {
        "type": "data",
        "visible": any(name in run.intervals for run in runs),
        "symmetric": False,
        "array": [high - value for value, (_, high) in zip(values, ends, strict=True)],
        "arrayminus": [min(value - low, 0.999 * value) for value, (low, _) in zip(values, ends, strict=True)],
        "color": tone,
        "thickness": 1,
        "width": 3,
    }
