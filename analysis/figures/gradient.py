"""The hydraulic gradient against the velocity, on linear and on logarithmic scales."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from analysis.figures.base import (
    BAND,
    INK,
    MUTED,
    Figure,
    Trace,
    as_text,
    axis,
    colour,
    dash,
    layout,
    legend_group,
    line_trace,
    symbol,
)
from analysis.physics.friction import Regime
from analysis.physics.units import Unit
from analysis.reduction.display import display_unit, show, significant
from analysis.reduction.over_runs import laminar_slope, power_law
from analysis.reduction.results import RunResult, SheetResult
from analysis.reduction.transition import find_transition
from analysis.rigs.rig import Rig, UnitSystem

# The inset's place, as fractions of the frame: the corner that a curve which bends upwards leaves empty.
_INSET_X, _INSET_Y = (0.09, 0.48), (0.52, 0.93)


class _Point(NamedTuple):
    run: RunResult
    velocity: float
    gradient: float


def gradient_figure(
    results: SheetResult, rig: Rig, system: UnitSystem = UnitSystem.SI, four_digits: bool = False
) -> Figure | None:
    """i against u, with each pipe's laminar line and transition; slow runs that crowd the origin get an inset."""
    unit, digits = display_unit("velocity", system), 4 if four_digits else 3
    points = _points(results.runs, unit)
    if not points:
        return None
    traces = list(_markers(results, points, unit, float, digits))
    bands = []
    for index, pipe in enumerate(results.pipes):
        runs = results.runs_of(pipe.pipe)
        if slope := laminar_slope(runs):
            end = max(point.velocity for point in points if point.run.pipe == pipe.pipe)
            name = f"Laminar line, i/u = {significant(slope * unit.scale, digits)} s/{unit.symbol.removesuffix('/s')}"
            traces.append(_line(results, index, name, (0.0, end), (0.0, slope * unit.to_si(end))))
        found = find_transition(runs, rig.laminar_below)
        if ends := _points(filter(None, (found.last_on_line, found.first_off_line)), unit):
            bands.append({"type": "rect", "x0": ends[0].velocity, "x1": ends[1].velocity, "y0": 0, "y1": 1, **BAND})
    x = axis(f"Velocity, u ({unit.symbol})", type="linear", range=_from_zero([p.velocity for p in points]))
    y = axis("Hydraulic gradient, i", type="linear", range=_from_zero([p.gradient for p in points]))
    slow = _crowded(points)
    # What lies "below" an inset is hidden by its background.
    on_axes = {"xref": "x2", "yref": "y2 domain", "layer": "above"} if slow else {"xref": "x", "yref": "y domain"}
    settings = layout(x, y, showlegend=True, shapes=[band | on_axes for band in bands])
    if slow:
        traces += [trace | {"xaxis": "x2", "yaxis": "y2", "showlegend": False} for trace in traces]
        settings |= _inset(slow)
    return {"data": traces, "layout": settings}


def log_gradient_figure(
    results: SheetResult, system: UnitSystem = UnitSystem.SI, four_digits: bool = False
) -> Figure | None:
    """log i against log u, with the line of slope n through each pipe's turbulent fit."""
    unit, digits = display_unit("velocity", system), 4 if four_digits else 3
    points = _points(results.runs, unit)
    if not points:
        return None
    traces = list(_markers(results, points, unit, math.log10, digits))
    for index, pipe in enumerate(results.pipes):
        runs = results.runs_of(pipe.pipe)
        if law := power_law(runs):
            exponent, intercept = law
            logs = [math.log10(point.velocity) for point in _points(runs, unit) if point.run.fit is Regime.TURBULENT]
            reach = (max(logs) - min(logs)) / 2
            x = (min(logs) - min(reach, 0.1), max(logs) + min(reach, 0.05))
            y = [intercept / math.log(10) + exponent * (end + math.log10(unit.scale)) for end in x]
            n = show("exponent", exponent, pipe.intervals.get("exponent"), four_digits=four_digits, margin=False)
            traces.append(_line(results, index, f"Fitted slope, n = {n}", x, y))
    x_axis, y_axis = axis(f"log₁₀ u, with u in {unit.symbol}", type="linear"), axis("log₁₀ i", type="linear")
    return {"data": traces, "layout": layout(x_axis, y_axis, showlegend=True)}


def _points(runs: Iterable[RunResult], unit: Unit) -> list[_Point]:
    """Runs that were left out are not drawn: a wild one would flatten the others."""
    return [
        _Point(run, unit.from_si(run.velocity), run.hydraulic_gradient)
        for run in runs
        if run.velocity and run.hydraulic_gradient and not run.left_out
    ]


def _markers(
    results: SheetResult, points: Sequence[_Point], unit: Unit, scale: Callable[[float], float], digits: int
) -> Iterator[Trace]:
    """One trace a pipe, or one a series where there is a single pipe. A run that is in no fit is hollow."""
    several = len(results.pipes) > 1
    names = [pipe.pipe for pipe in results.pipes] if several else dict.fromkeys(run.series for run in results.runs)
    for index, name in enumerate(names):
        if own := [point for point in points if name == (point.run.pipe if several else point.run.series)]:
            shapes = [symbol(index) + ("" if point.run.fit else "-open") for point in own]
            yield {
                "type": "scatter",
                "mode": "markers",
                "name": as_text(name if len(names) > 1 else own[0].run.pipe),
                "x": [scale(point.velocity) for point in own],
                "y": [scale(point.gradient) for point in own],
                "marker": {
                    "color": colour(index),
                    "symbol": shapes,
                    "size": 9,
                    "line": {"color": colour(index), "width": 1.5},
                },
                "hoverinfo": "text",
                "hovertext": [
                    f"{as_text(run.pipe)}, {as_text(run.run)}<br>u {significant(velocity, digits)} {unit.symbol}"
                    f"<br>i {significant(gradient, digits)}<br>Re {significant(run.reynolds, digits)}"
                    for run, velocity, gradient in own
                ],
                **(legend_group(index) if several else {}),
            }


def _line(results: SheetResult, index: int, name: str, x: Sequence[float], y: Sequence[float]) -> Trace:
    if len(results.pipes) == 1:
        return line_trace(name, x, y, INK)
    return line_trace(name, x, y, colour(index), dash(index)) | legend_group(index)


def _from_zero(values: Sequence[float]) -> list[float]:
    return [0.0, 1.08 * max(values)]


def _crowded(points: Sequence[_Point]) -> list[_Point]:
    """The runs short of turbulence, if they fill only a corner of the plot and an inset would cover no run."""
    slow = [point for point in points if point.run.regime in (Regime.LAMINAR, Regime.TRANSITIONAL)]
    width, height = _from_zero([p.velocity for p in points])[1], _from_zero([p.gradient for p in points])[1]
    if len(slow) < 2 or max(point.gradient for point in slow) > height / 3:
        return []
    covered = (p.velocity < (_INSET_X[1] + 0.02) * width and p.gradient > (_INSET_Y[0] - 0.1) * height for p in points)
    return [] if any(covered) else slow


def _inset(slow: Sequence[_Point]) -> dict[str, Any]:
    small = {"automargin": False, "tickfont": {"size": 12}, "nticks": 6, "type": "linear"}
    label = {"text": "The slower runs, enlarged", "font": {"size": 12, "color": MUTED}, "showarrow": False}
    place = {"xref": "x2 domain", "yref": "y2 domain", "x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom"}
    return {
        "xaxis2": axis("", domain=list(_INSET_X), anchor="y2", range=_from_zero([p.velocity for p in slow]), **small),
        "yaxis2": axis("", domain=list(_INSET_Y), anchor="x2", range=_from_zero([p.gradient for p in slow]), **small),
        "annotations": [label | place],
    }
