"""The Moody chart drawn behind a group's, a class's or the calculator's points."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np

from analysis.figures.base import INK, Figure, Trace, axis, band, layout, legend_group, line_trace, note, series_line
from analysis.physics.friction import LAMINAR_BELOW, TURBULENT_FROM, blasius, colebrook, laminar

Range = tuple[float, float]

_FAINT = "#c3cbd2"
_ROUGHNESSES = (0.0, 1e-5, 1e-4, 5e-4, 1e-3, 2e-3, 5e-3, 0.01, 0.02, 0.03, 0.05)
_SLIDER_STEPS = (1, 1.2, 1.4, 1.7, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8.5)
_WHOLE_REYNOLDS = (math.log10(600), 8.0)
_WHOLE_FRICTION = (math.log10(0.007), math.log10(0.11))
# Without "complete", Plotly would label the tick at 0.03 as "3".
_LOG_AXIS = {"type": "log", "minorloglabels": "complete"}


def colebrook_line(relative_roughness: float, start: float = TURBULENT_FROM, end: float = 1e8) -> Trace:
    """The x and y of one Colebrook line, to be styled by the caller."""
    reynolds = np.geomspace(start, end, 60)
    friction = colebrook(reynolds, relative_roughness)
    return {"type": "scatter", "mode": "lines", "x": reynolds.round().tolist(), "y": friction.round(6).tolist()}


@cache
def slider_lines() -> dict[str, Any]:
    """The Colebrook lines that an e/D slider steps through, from smooth to the chart's roughest, on one `x`."""
    steps = (float(f"{step}e{power}") for power in range(-5, -1) for step in _SLIDER_STEPS)
    roughnesses = [0.0, *(step for step in steps if step <= _ROUGHNESSES[-1])]
    return {
        "x": colebrook_line(0.0)["x"],
        "lines": [
            {"label": np.format_float_positional(each, trim="-"), "y": colebrook_line(each)["y"]}
            for each in roughnesses
        ],
    }


@cache
def _backdrop(laminar_below: float) -> Trace:
    x: list[float | None] = [10.0, laminar_below]
    y: list[float | None] = [laminar(10), laminar(laminar_below)]
    for line in map(colebrook_line, _ROUGHNESSES):
        x += [None, *line["x"]]
        y += [None, *line["y"]]
    style = {"line": {"color": _FAINT, "width": 1}, "hoverinfo": "skip", "showlegend": False}
    return {"type": "scatter", "mode": "lines", "name": "Moody chart", "x": x, "y": y, **style}


def laminar_line(slowest: float, laminar_below: float) -> Trace:
    """f = 64/Re, from well under the Reynolds number `slowest`."""
    reynolds = (min(slowest, 1000.0) / 10, laminar_below)
    return line_trace("Laminar, f = 64/Re", reynolds, map(laminar, reynolds), INK, "dashdot") | legend_group(None)


def blasius_line() -> Trace:
    """Hidden until its entry in the legend is tapped. It is straight on these axes."""
    reynolds = (TURBULENT_FROM, 1e5)
    line = line_trace("Blasius, f = 0.316/Re^¼", reynolds, map(blasius, reynolds), INK, "dot")
    return line | legend_group(None) | {"visible": "legendonly"}


def roughness_line(name: str, relative_roughness: float, index: int, turbulent_from: float) -> Trace:
    """The Colebrook line of the pipe at `index`."""
    line = colebrook_line(relative_roughness, max(turbulent_from, 1000.0))
    return series_line(name, line["x"], line["y"], index)


def _line_labels(reynolds: Range, friction: Range) -> list[dict[str, Any]]:
    """Each faint line's e/D in the right margin, but for those that would crowd the one before."""
    edge = 10 ** reynolds[1]
    labels: list[dict[str, Any]] = []
    for roughness in _ROUGHNESSES if edge > TURBULENT_FROM else ():
        height = math.log10(colebrook(edge, roughness))
        is_clear = not labels or height - labels[-1]["y"] > 0.04 * (friction[1] - friction[0])
        if friction[0] < height < friction[1] - 0.02 * (friction[1] - friction[0]) and is_clear:
            labels.append(note(np.format_float_positional(roughness) if roughness else "smooth") | {"y": height})
    if labels:
        labels.append(note("e/D") | {"y": 1, "yref": "paper", "yanchor": "bottom"})
    return [label | {"xref": "paper", "x": 1, "xanchor": "left"} for label in labels]


def _view(reynolds: Range, friction: Range) -> dict[str, Any]:
    # Over a short range Plotly would label every multiple, and the labels would collide. "D2" is 1, 2 and 5.
    ticks = {"dtick": "D2"} if reynolds[1] - reynolds[0] < 2 else {"nticks": 6}
    return {
        "xaxis": axis("Reynolds number, Re", range=list(reynolds), exponentformat="power", **ticks, **_LOG_AXIS),
        "yaxis": axis("Darcy friction factor, f", range=list(friction), tickformat="~g", **_LOG_AXIS),
        "annotations": _line_labels(reynolds, friction),
    }


def _around(values: Iterable[float], margin: float) -> Range:
    logs = [math.log10(value) for value in values]
    return min(logs) - margin, max(logs) + margin


def moody_figure(
    traces: Sequence[Trace],
    points: Sequence[tuple[float, float]],
    laminar_below: float = LAMINAR_BELOW,
    turbulent_from: float = TURBULENT_FROM,
) -> Figure:
    """`traces` over the faint chart. It opens on the (Re, f) `points`; layout.meta.views holds both views."""
    points = [point for point in points if point[0] > 0 and point[1] > 0]
    reynolds = _around((point[0] for point in points), 0.2) if points else _WHOLE_REYNOLDS
    friction = _around((point[1] for point in points), 0.08) if points else _WHOLE_FRICTION
    whole = _view(
        (min(reynolds[0], _WHOLE_REYNOLDS[0]), max(reynolds[1], _WHOLE_REYNOLDS[1])),
        (min(friction[0], _WHOLE_FRICTION[0]), max(friction[1], _WHOLE_FRICTION[1])),
    )
    data = _view(reynolds, friction)
    views = {"data": data, "whole": whole}
    settings = layout(**data, shapes=[band(laminar_below, turbulent_from)], meta={"views": views})
    settings["margin"] |= {"l": 86, "r": 60, "t": 24}
    return {"data": [_backdrop(laminar_below), *traces], "layout": settings}
