"""The hydraulic gradient against the velocity, on linear and on logarithmic scales."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from analysis.figures.base import INK, Figure, Trace, axis, band, figure, legend_group, line_trace, note, series_line
from analysis.figures.points import result_points
from analysis.physics.friction import Regime
from analysis.reduction.display import ROUNDED_SI, Notation
from analysis.reduction.over_runs import fit_points, laminar_slope, log_line
from analysis.reduction.results import RunResult, SheetResult
from analysis.reduction.transition import find_transition
from analysis.rigs.rig import Rig

# The inset's place, as fractions of the frame: the corner that a curve which bends upwards leaves empty.
_INSET_X, _INSET_Y = (0.09, 0.48), (0.52, 0.93)


def gradient_figure(results: SheetResult, rig: Rig, notation: Notation = ROUNDED_SI) -> Figure | None:
    """i against u, with each pipe's laminar line and transition; slow runs that crowd the origin get an inset."""
    runs, unit = _drawn(results.runs), notation.unit("velocity")
    if not runs:
        return None
    traces, bands = list(_markers(results, notation)), []
    for index, pipe in enumerate(results.pipes):
        own = results.runs_of(pipe.pipe)
        if slope := laminar_slope(own):
            end = max(_speeds(_drawn(own), notation))
            name = f"Laminar line, i/u = {notation.plain(slope * unit.scale)} s/{unit.symbol.removesuffix('/s')}"
            traces.append(_line(results, index, name, (0.0, end), (0.0, slope * unit.to_si(end))))
        found = find_transition(own, rig.laminar_below)
        if found.last_on_line and found.first_off_line:
            bands.append(band(*_speeds((found.last_on_line, found.first_off_line), notation)))
    width, height = _extent(runs, notation)
    settings: dict[str, Any] = {"shapes": bands}
    if slow := _crowded(runs, notation):
        traces += [trace | {"xaxis": "x2", "yaxis": "y2", "showlegend": False} for trace in traces]
        settings = _inset(*_extent(slow, notation), bands)
    x_axis = axis(f"Velocity, u ({unit.symbol})", range=[0, width])
    return figure(traces, x_axis, axis("Hydraulic gradient, i", range=[0, height]), **settings)


def log_gradient_figure(results: SheetResult, notation: Notation = ROUNDED_SI) -> Figure | None:
    """log i against log u, with the line of slope n through each pipe's turbulent fit."""
    unit = notation.unit("velocity")
    traces = [
        trace | {name: list(map(math.log10, trace[name])) for name in "xy"} for trace in _markers(results, notation)
    ]
    for index, pipe in enumerate(results.pipes):
        points = fit_points(results.runs_of(pipe.pipe), Regime.TURBULENT)
        if line := log_line(points):
            logs = [math.log10(unit.from_si(velocity)) for velocity, _ in points]
            reach = (max(logs) - min(logs)) / 2
            x = (min(logs) - min(reach, 0.1), max(logs) + min(reach, 0.05))
            y = [line.intercept / math.log(10) + line.slope * (end + math.log10(unit.scale)) for end in x]
            name = f"Fitted slope, n = {notation.result(pipe, 'exponent', margin=False)}"
            traces.append(_line(results, index, name, x, y))
    return figure(traces, axis(f"log₁₀ u, with u in {unit.symbol}"), axis("log₁₀ i"))


def _drawn(runs: Sequence[RunResult]) -> list[RunResult]:
    """Runs that were left out are not drawn: a wild one would flatten the others."""
    return [run for run in runs if run.velocity and run.hydraulic_gradient and not run.left_out]


def _speeds(runs: Sequence[RunResult], notation: Notation) -> list[float]:
    return [notation.unit("velocity").from_si(run.velocity) for run in runs if run.velocity]


def _extent(runs: Sequence[RunResult], notation: Notation) -> tuple[float, float]:
    """The ends of axes that start at 0 and hold these runs."""
    return 1.08 * max(_speeds(runs, notation)), 1.08 * max(run.hydraulic_gradient or 0.0 for run in runs)


def _markers(results: SheetResult, notation: Notation) -> Iterator[Trace]:
    """One trace a pipe, or one a series where there is a single pipe. A run that is in no fit is hollow."""
    several = len(results.pipes) > 1
    names = [pipe.pipe for pipe in results.pipes] if several else dict.fromkeys(run.series for run in results.runs)
    for index, name in enumerate(names):
        if runs := [run for run in _drawn(results.runs) if name == (run.pipe if several else run.series)]:
            points = [(f"{run.pipe}, {run.run}, Re {notation.plain(run.reynolds)}", run, run) for run in runs]
            entry = name if len(names) > 1 else runs[0].pipe
            trace = result_points(entry, index, points, "velocity", "hydraulic_gradient", notation)
            shape = trace["marker"]["symbol"]
            trace["marker"]["symbol"] = [shape if run.fit else f"{shape}-open" for run in runs]
            yield trace | (legend_group(index) if several else {})


def _line(results: SheetResult, index: int, name: str, x: Sequence[float], y: Sequence[float]) -> Trace:
    return series_line(name, x, y, index) if len(results.pipes) > 1 else line_trace(name, x, y, INK)


def _crowded(runs: Sequence[RunResult], notation: Notation) -> list[RunResult]:
    """The runs short of turbulence, if they fill only a corner of the plot and an inset would cover no run."""
    slow = [run for run in runs if run.regime in (Regime.LAMINAR, Regime.TRANSITIONAL)]
    width, height = _extent(runs, notation)
    if len(slow) < 2 or any((run.hydraulic_gradient or 0.0) > height / 3 for run in slow):
        return []
    high = [run for run in runs if (run.hydraulic_gradient or 0.0) > (_INSET_Y[0] - 0.1) * height]
    return [] if min(_speeds(high, notation)) < (_INSET_X[1] + 0.02) * width else slow


def _inset(width: float, height: float, bands: Sequence[dict[str, Any]]) -> dict[str, Any]:
    small = {"automargin": False, "tickfont": {"size": 12}, "nticks": 6}
    place = {"xref": "x2 domain", "yref": "y2 domain", "x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom"}
    return {
        "xaxis2": axis("", domain=list(_INSET_X), anchor="y2", range=[0, width], **small),
        "yaxis2": axis("", domain=list(_INSET_Y), anchor="x2", range=[0, height], **small),
        "annotations": [note("The slower runs, enlarged") | place],
        # What lies "below" an inset is hidden by its background.
        "shapes": [one | {"xref": "x2", "yref": "y2 domain", "layer": "above"} for one in bands],
    }
