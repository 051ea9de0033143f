"""The groups that a class's figures show: many in one trace, and one picked out of them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from analysis.classwide.sheets import ClassSheet
from analysis.figures.base import INK, MUTED, Figure, Trace, as_text, colour, legend_group, symbol
from analysis.reduction.display import Notation, rounded
from analysis.reduction.results import Interval, RunResult
from analysis.rigs.rig import Rig

_LEFT_OUT = {"color": MUTED, "symbol": "x-thin-open", "size": 8, "line": {"width": 1.5}}
_RING = {"mode": "markers", "marker": {"color": INK, "symbol": "circle-open", "size": 17, "line": {"width": 2.5}}}


class Plotted(NamedTuple):
    """A group that the viewer may not identify has no `id`."""

    sheet: ClassSheet
    id: int | None = None
    name: str = "Another group"
    left_out: bool = False


class Dot(NamedTuple):
    x: float
    y: float
    group: Plotted


class Cloud(NamedTuple):
    """The points of one pipe or span. `look` chooses its colour, and its legend entry adds `remark` to its name."""

    look: int
    name: str
    dots: list[Dot]
    remark: str = ""


@dataclass(frozen=True, slots=True)
class Drawing:
    rig: Rig
    groups: Sequence[Plotted]
    picked: Plotted | None
    notation: Notation

    def runs(self, pipe_index: int) -> Iterator[tuple[RunResult, Plotted]]:
        return ((run, group) for group in self.groups for run in group.sheet.runs[pipe_index])

    def dots(self, pipe_index: int, place: Callable[[RunResult], tuple[float | None, float | None]]) -> list[Dot]:
        placed = ((*place(run), group) for run, group in self.runs(pipe_index))
        return [Dot(x, y, group) for x, y, group in placed if x and y is not None]

    def traces(self, clouds: Sequence[Cloud], x: str, y: str, x_unit: str = "") -> list[Trace]:
        """One for each cloud, and one for the groups that are left out. `x` and `y` are the symbols for a hover."""
        digits, count = 4 if self.notation.four_digits else 3, len(self.groups)
        hover = f"{x} %{{x:.{digits}r}} {x_unit}".strip() + f"<br>{y} %{{y:.{digits}r}}"
        size, opacity = (9, 0.65) if count <= 30 else (7, 0.45) if count <= 150 else (4, 0.3)
        traces = []
        for index, name, dots, remark in clouds:
            if counted := [dot for dot in dots if not dot.group.left_out]:
                marker = {"color": colour(index), "symbol": symbol(index), "size": size, "opacity": opacity}
                trace = _trace(counted, as_text(name) + remark, marker, f"{as_text(name)}<br>{hover}")
                traces.append(trace | legend_group(index))
        if left_out := [dot for cloud in clouds for dot in cloud.dots if dot.group.left_out]:
            traces.append(_trace(left_out, "Left out of the pool", _LEFT_OUT, hover) | legend_group(None))
        return traces

    def picked_values(self, traces: Iterable[Trace], name: str) -> list[Any]:
        """Its x or y. A figure's axes take these in, however far off they are, so that a group finds its own points."""
        owned = (pair for trace in traces for pair in zip(trace[name], trace.get("customdata", ()), strict=False))
        return [value for value, owner in owned if owner == self.picked.id] if self.picked else []

    def in_view(
        self, traces: Sequence[Trace], name: str, reach: float, scale: Callable[[float], float] = float
    ) -> Interval:
        """The range of x or y to show. Each trace is judged alone, or a rough pipe would be lost among smooth ones."""
        counted = [trace for trace in traces if trace["marker"] is not _LEFT_OUT] or traces
        ends = [end for trace in counted for end in usual_range(list(map(scale, trace[name])), reach)]
        ends += map(scale, self.picked_values(traces, name))
        return min(ends), max(ends)

    def with_picked(self, figure: Figure, style: Trace = _RING) -> Figure:
        """Adds a last trace that repeats one group's points, and which the page refills when another is picked."""
        x, y = (self.picked_values(figure["data"], name) for name in "xy")
        name = as_text(self.picked.name) if self.picked else ""
        trace = {"type": "scatter", "name": name, "x": x, "y": y, "hoverinfo": "skip", "showlegend": bool(x)}
        return figure | {"data": [*figure["data"], trace | legend_group(None) | style]}


def owners(groups: Sequence[Plotted]) -> Trace:
    """The part of a trace that says whose each point is."""
    names = {name: as_text(name) for name in {group.name for group in groups}}
    return {"customdata": [group.id for group in groups], "text": [names[group.name] for group in groups]}


def _trace(dots: Iterable[Dot], name: str, marker: dict[str, Any], hover: str) -> Trace:
    # In order of value, so that a point's place in the data says nothing of whose it is.
    ordered = sorted(dots, key=lambda dot: (dot.x, dot.y))
    groups = [dot.group for dot in ordered]
    # Four digits are finer than a pixel, and keep the page small.
    points = {"x": [rounded(dot.x, 4) for dot in ordered], "y": [rounded(dot.y, 4) for dot in ordered]}
    labels = {"name": name, "hovertemplate": f"%{{text}}<br>{hover}<extra></extra>"}
    return {"type": "scatter", "mode": "markers", "marker": marker, **points, **labels} | owners(groups)


def usual_range(values: Sequence[float], reach: float) -> Interval:
    """The least and the greatest value within `reach` interquartile ranges: a far one would squeeze all the rest."""
    numbers = np.array(values, float)
    low, high = np.quantile(numbers, [0.25, 0.75], method="nearest")
    near = numbers[(numbers >= low - reach * (high - low)) & (numbers <= high + reach * (high - low))]
    return float(near.min()), float(near.max())
