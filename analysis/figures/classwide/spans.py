"""Every run of the class on its fittings or meters: K or Cd against Re, and a throttled valve's K against the flow."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from analysis.classwide.pooling import Pool, Pooled
from analysis.classwide.scales import LABELS
from analysis.classwide.spans import span_title
from analysis.figures.base import Figure, Trace, as_text, layout, series_line
from analysis.figures.classwide.drawing import Cloud, Drawing
from analysis.figures.spans import LEGEND_WITH_LINES, coefficient_axis, flow_axis
from analysis.reduction.display import stated
from analysis.reduction.over_runs import span_at
from analysis.reduction.results import Interval, RunResult
from analysis.rigs.rig import Span


def class_coefficient_figure(
    drawing: Drawing, field: str, pools: Sequence[tuple[Pool, Pooled | None]]
) -> Figure | None:
    """`field` is "k" or "discharge_coefficient". Each pooled value is a level line. None if there is no point."""

    def place(pool: Pool, run: RunResult) -> tuple[float | None, float | None]:
        span = pool.span and span_at(run, pool.span.name, pool.setting)
        return (span.reynolds, getattr(span, field)) if span else (None, None)

    clouds, lines = [], []
    for pool, pooled in pools:
        dots, remark = drawing.dots(pool.pipe_index, partial(place, pool)), ""
        if pooled and (x := [dot.x for dot in dots if not dot.group.left_out]):
            remark = f", {stated(LABELS[field], drawing.notation.value(field, pooled.value, pooled.apparent))}"
            line = series_line(as_text(pool.title), (min(x), max(x)), [pooled.value] * 2, pool.index)
            lines.append(line | {"showlegend": False})
        clouds.append(Cloud(pool.index, pool.title, dots, remark))
    return _figure(drawing, drawing.traces(clouds, "Re", LABELS[field]), lines, "reynolds", field)


def class_throttled_figure(drawing: Drawing) -> Figure | None:
    """Nothing is pooled, since each run has the valve at another opening."""
    pipes, unit, clouds = drawing.rig.pipes, drawing.notation.unit("flow"), list[Cloud]()

    def place(valve: Span, run: RunResult) -> tuple[float | None, float | None]:
        return unit.from_si(run.flow or 0.0), next((span.k for span in run.spans if span.span == valve.name), None)

    for index, pipe in enumerate(pipes):
        for valve in (span for span in pipe.spans if span.throttled):
            name = span_title(pipe.name if len(pipes) > 1 else "", valve.name, None)
            clouds.append(Cloud(len(clouds), name, drawing.dots(index, partial(place, valve))))
    return _figure(drawing, drawing.traces(clouds, "Q", "K", unit.symbol), [], "flow", "k")


def _figure(drawing: Drawing, points: list[Trace], lines: list[Trace], x_field: str, y_field: str) -> Figure | None:
    if not points:
        return None
    x, y = (drawing.in_view(points, name, 3.0) for name in "xy")
    axes = _holding(flow_axis(x_field, drawing.notation), x), _holding(coefficient_axis(y_field, y), y)
    return drawing.with_picked({"data": points + lines, "layout": layout(*axes, legend=LEGEND_WITH_LINES)})


def _holding(axis: dict[str, Any], values: Interval) -> dict[str, Any]:
    """The axis with a range that takes in these values and no others."""
    ends = [math.log10(value) for value in values] if axis["type"] == "log" else list(values)
    if axis.get("rangemode") == "tozero":
        ends.append(0.0)
    margin = 0.06 * (max(ends) - min(ends) or abs(ends[0]) or 1.0)
    return axis | {"range": [min(ends) - margin, max(ends) + margin]}
