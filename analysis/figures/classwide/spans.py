"""Every run of the class on its fittings or meters: K or Cd against Re, and a throttled valve's K against the flow."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from analysis.classwide.pooling import Pooled
from analysis.classwide.scales import LABELS
from analysis.classwide.spans import SpanPool, span_title
from analysis.figures.base import Figure, Trace, as_text, colour, dash, legend_group, line_trace
from analysis.figures.classwide.group_traces import (
    LEFT_OUT_MARKER,
    RING,
    Dot,
    Plotted,
    add_picked,
    dot_marker,
    dots_trace,
    picked_values,
    usual_range,
)
from analysis.figures.spans import coefficient_axis, flow_axis, layout_with_lines, reynolds_axis
from analysis.physics.units import Unit
from analysis.reduction.display import show, stated
from analysis.reduction.over_runs import same_setting
from analysis.rigs.rig import Rig


def _dots(groups: Sequence[Plotted], pool: SpanPool) -> Iterator[Dot]:
    for group in groups:
        for run in group.sheet.runs[pool.pipe_index]:
            span = run.spans[pool.span_index] if pool.span_index < len(run.spans) else None
            is_of_pool = span and same_setting(run.setting if span.at_setting else None, pool.setting)
            if span and is_of_pool and span.reynolds and (value := getattr(span, pool.field)) is not None:
                yield Dot(span.reynolds, value, group)


def _range(traces: Sequence[Trace], own: Sequence[float], name: str) -> list[float]:
    """The ends of each trace's usual values, and the picked group's `own`."""
    return [*(end for trace in traces for end in usual_range(trace[name], 3.0)), *own]


def class_coefficient_figure(
    groups: Sequence[Plotted],
    pools: Sequence[tuple[SpanPool, Pooled | None]],
    picked: Plotted | None = None,
    four_digits: bool = False,
) -> Figure | None:
    """The `pools` are all fittings' or all meters'. Each pooled value is a level line. None if there is no point."""
    if not pools:
        return None
    field, digits = pools[0][0].field, 4 if four_digits else 3
    hover = f"Re %{{x:.{digits}r}}<br>{LABELS[field]} %{{y:.{digits}r}}"
    points, lines, left_out = [], [], []
    for pool, pooled in pools:
        dots, name = list(_dots(groups, pool)), as_text(pool.title)
        left_out += [dot for dot in dots if dot.group.left_out]
        if counted := [dot for dot in dots if not dot.group.left_out]:
            value = pooled and show(field, pooled.value, pooled.apparent, four_digits=four_digits)
            entry = f"{name}, {stated(LABELS[field], value)}" if value else name
            trace = dots_trace(counted, entry, dot_marker(pool.index, len(groups)), f"{name}<br>{hover}")
            points.append(trace | legend_group(pool.index))
            if pooled:
                ends = trace["x"][0], trace["x"][-1]
                line = line_trace(name, ends, [pooled.value] * 2, colour(pool.index), dash(pool.index))
                lines.append(line | legend_group(pool.index) | {"showlegend": False})
    return _figure(points, lines, left_out, hover, reynolds_axis(), field, picked)


def class_throttled_figure(
    groups: Sequence[Plotted], rig: Rig, unit: Unit, picked: Plotted | None = None, four_digits: bool = False
) -> Figure | None:
    """Nothing is pooled, since each run has the valve at another opening. The flow is in `unit`."""
    digits = 4 if four_digits else 3
    hover, points, left_out = f"Q %{{x:.{digits}r}}<br>K %{{y:.{digits}r}}", list[Trace](), []
    valves = [
        (p, s, pipe, span) for p, pipe in enumerate(rig.pipes) for s, span in enumerate(pipe.spans) if span.throttled
    ]
    for index, (pipe_index, span_index, pipe, valve) in enumerate(valves):
        runs = ((group, run) for group in groups for run in group.sheet.runs[pipe_index] if run.spans)
        with_k = ((group, run.flow, run.spans[span_index].k) for group, run in runs)
        dots = [Dot(unit.from_si(flow), k, group) for group, flow, k in with_k if flow and k is not None]
        left_out += [dot for dot in dots if dot.group.left_out]
        if counted := [dot for dot in dots if not dot.group.left_out]:
            name = as_text(span_title(pipe.name if len(rig.pipes) > 1 else "", valve.name, None))
            points.append(
                dots_trace(counted, name, dot_marker(index, len(groups)), f"{name}<br>{hover}") | legend_group(index)
            )
    return _figure(points, [], left_out, hover, flow_axis(unit), "k", picked)


def _figure(
    points: list[Trace],
    lines: list[Trace],
    left_out: list[Dot],
    hover: str,
    x_axis: dict[str, Any],
    field: str,
    picked: Plotted | None,
) -> Figure | None:
    crosses = (
        [dots_trace(left_out, "Left out of the pool", LEFT_OUT_MARKER, hover) | legend_group(None)] if left_out else []
    )
    if not (traces := points + crosses):
        return None
    x, y = (_range(points or crosses, picked_values(traces, name, picked), name) for name in "xy")
    settings = layout_with_lines(_holding(x_axis, x), _holding(coefficient_axis(field, y), y))
    return add_picked({"data": traces + lines, "layout": settings}, picked, RING)


def _holding(axis: dict[str, Any], values: Sequence[float]) -> dict[str, Any]:
    """The axis with a range that takes in these values and no others."""
    ends = [math.log10(value) for value in values] if axis["type"] == "log" else list(values)
    ends += [0.0] * (axis.get("rangemode") == "tozero")
    margin = 0.06 * (max(ends) - min(ends) or abs(ends[0]) or 1.0)
    return axis | {"range": [min(ends) - margin, max(ends) + margin]}
