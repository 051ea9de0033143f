"""One sheet's runs on the Moody chart."""

from collections.abc import Sequence

from analysis.display import show, significant
from analysis.figures.base import INK, MUTED, Figure, Trace, as_text, colour, dash, symbol
from analysis.figures.moody import colebrook_line, moody_figure
from analysis.friction import Regime, laminar
from analysis.results import PipeResult, RunResult, SheetResult
from analysis.rig import Rig


def overlay_figure(results: SheetResult, rig: Rig) -> Figure | None:
    """Each pipe's points with their intervals, and its Colebrook line; None if no run has both Re and f."""
    points = [(run.reynolds, run.friction_factor) for run in results.runs if run.reynolds and run.friction_factor]
    if not points:
        return None
    plotted = [run for run in results.runs if run.reynolds and run.friction_factor]
    traces = []
    for index, pipe in enumerate(results.pipes):
        group = {"legendgroup": str(index)} if len(results.pipes) > 1 else {}
        if runs := [run for run in plotted if run.pipe == pipe.pipe and not run.left_out]:
            traces.append(_points(runs, as_text(pipe.pipe), colour(index), symbol(index)) | group)
        if pipe.relative_roughness is not None:
            style = {"line": {"color": colour(index), "dash": dash(index), "width": 2}, "hoverinfo": "skip"}
            line = colebrook_line(pipe.relative_roughness, max(rig.turbulent_from, 1000.0))
            traces.append(line | style | group | {"name": _line_name(pipe)})
    if left_out := [run for run in plotted if run.left_out]:
        traces.append(_points(left_out, "Left out", MUTED, "x-thin-open"))
    if any(run.regime is not Regime.TURBULENT for run in plotted):
        traces.append(_laminar_line(min(reynolds for reynolds, _ in points), rig))
    # The view takes in the error bars, unless a wild one would dwarf the data.
    ends = [
        (run.reynolds, min(max(end, run.friction_factor / 1.5), run.friction_factor * 1.5))
        for run in plotted
        for end in run.intervals.get("friction_factor", ())
        if run.reynolds and run.friction_factor
    ]
    return moody_figure(traces, points + ends, rig.laminar_below, rig.turbulent_from)


def _line_name(pipe: PipeResult) -> str:
    low, high = pipe.intervals.get("relative_roughness", (1.0, 1.0))
    value = significant(pipe.relative_roughness, 2) if pipe.relative_roughness else "0, smooth"
    return f"Colebrook, e/D = {value}" + (f" (≤ {significant(high, 2)})" if low <= 0 < high else "")


def _laminar_line(slowest: float, rig: Rig) -> Trace:
    reynolds = [min(slowest, 1000.0) / 10, rig.laminar_below]
    style = {"line": {"color": INK, "dash": "dashdot", "width": 2}, "hoverinfo": "skip"}
    friction = [laminar(value) for value in reynolds]
    return {"type": "scatter", "mode": "lines", "name": "Laminar, f = 64/Re", "x": reynolds, "y": friction, **style}


def _points(runs: Sequence[RunResult], name: str, tone: str, marker: str) -> Trace:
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
            f"{as_text(run.pipe)}, {as_text(run.run)}<br>Re {_shown(run, 'reynolds')}"
            f"<br>f {_shown(run, 'friction_factor')}"
            for run in runs
        ],
    }


def _shown(run: RunResult, name: str) -> str:
    return show(name, getattr(run, name), run.intervals.get(name))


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
