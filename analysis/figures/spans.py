"""One sheet's fittings and meters: loss against velocity head, K against Re, setting or flow, and Cd against Re."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from analysis.classwide.spans import span_title
from analysis.figures.base import LEGEND, Figure, Trace, as_text, axis, figure, legend_group, marker_trace, series_line
from analysis.figures.points import error_bars, result_points
from analysis.reduction.display import ROUNDED_SI, Notation, stated
from analysis.reduction.method import KEstimate
from analysis.reduction.over_runs import span_at
from analysis.reduction.results import PipeResult, PipeSpanResult, RunResult, SheetResult, SpanResult

_TITLES = {"k": "Loss coefficient, K", "discharge_coefficient": "Discharge coefficient, Cd"}
# A valve's K can grow a thousandfold as it closes.
_LOG_SCALE_FROM = 30
# A tap on an entry hides its points together with their line, which has no entry of its own.
LEGEND_WITH_LINES = LEGEND | {"groupclick": "togglegroup", "tracegroupgap": 0}


class Part(NamedTuple):
    """A fitting or meter at one setting, with the runs that give it a K or a Cd. `pipe` is "" on a rig of one pipe."""

    pipe: str
    overall: PipeSpanResult
    runs: list[tuple[RunResult, SpanResult]]

    @property
    def title(self) -> str:
        return span_title(self.pipe, self.overall.span, self.overall.setting)


class Parts(NamedTuple):
    """A throttled valve is at another opening in each run, and so has no K over its runs."""

    fittings: list[Part]
    throttled: list[Part]
    meters: list[Part]


def parts_of(results: SheetResult, pipes: Sequence[PipeResult]) -> Parts:
    """Span by span, with each span's settings together."""
    parts = Parts([], [], [])
    for pipe in pipes:
        names = [span.span for span in pipe.spans]
        counted = [run for run in results.runs_of(pipe.pipe) if not run.left_out]
        for overall in sorted(pipe.spans, key=lambda span: names.index(span.span)):
            found = ((run, span_at(run, overall.span, overall.setting)) for run in counted)
            runs = [(run, span) for run, span in found if span and (span.k is not None or span.discharge_coefficient)]
            part = Part(pipe.pipe if len(results.pipes) > 1 else "", overall, runs)
            if overall.k is not None:
                parts.fittings.append(part)
            elif overall.discharge_coefficient is not None:
                parts.meters.append(part)
            elif runs:
                parts.throttled.append(part)
    return parts


def coefficient_axis(field: str, values: Sequence[float]) -> dict[str, Any]:
    """Logarithmic if the values are far apart and all positive. K's linear axis includes 0."""
    if values and min(values) > 0 and max(values) > _LOG_SCALE_FROM * min(values):
        return axis(_TITLES[field], type="log", tickformat="~g", minorloglabels="complete")
    return axis(_TITLES[field], rangemode="tozero" if field == "k" else "normal")


def flow_axis(field: str, notation: Notation) -> dict[str, Any]:
    """The x axis for "flow" or for "reynolds"."""
    if field == "flow":
        return axis(notation.heading("Flow, Q", field), rangemode="tozero")
    return axis("Reynolds number, Re", tickformat="~g", nticks=7)


def loss_figure(fittings: Sequence[Part], estimate: KEstimate, notation: Notation) -> Figure | None:
    """Each fitting's loss against V²/2g, with the line whose slope is its K."""
    traces, unit = [], notation.unit("minor_loss")
    for index, part in enumerate(fittings):
        overall = part.overall
        points = [(f"{part.title}, {run.run}", span, span) for run, span in part.runs]
        name = f"{part.title}, {stated('K', notation.result(overall, 'k'))}"
        markers = result_points(name, index, points, "velocity_head", "minor_loss", notation)
        start = unit.from_si(overall.loss_intercept or 0.0) if estimate is KEstimate.FREE_SLOPE else 0.0
        ends = (0.0, 1.04 * max(markers["x"], default=0.0))
        losses = [start + (overall.k or 0.0) * end for end in ends]
        line = series_line(as_text(part.title), ends, losses, index) | {"showlegend": False}
        traces += [markers | legend_group(index), line]
    x_axis = axis(f"Velocity head, V²/2g ({unit.symbol})", rangemode="tozero")
    y_axis = axis(f"Loss at the fitting ({unit.symbol})", rangemode="tozero")
    return figure(traces, x_axis, y_axis, legend=LEGEND_WITH_LINES)


def coefficient_figure(parts: Sequence[Part], y: str, x: str, notation: Notation = ROUNDED_SI) -> Figure | None:
    """Each run's "k" or "discharge_coefficient", against the span's "reynolds" or the run's "flow"."""
    traces: list[Trace] = []
    for index, part in enumerate(parts):
        points = [(f"{part.title}, {run.run}", run if x == "flow" else span, span) for run, span in part.runs]
        if points := [(label, of_x, span) for label, of_x, span in points if getattr(of_x, x)]:
            bars = error_bars([span for _, _, span in points], y, index)
            traces.append(result_points(part.title, index, points, x, y, notation) | {"error_y": bars})
    y_axis = coefficient_axis(y, [value for trace in traces for value in trace["y"]])
    return figure(traces, flow_axis(x, notation), y_axis)


def setting_figure(fittings: Sequence[Part], notation: Notation) -> Figure | None:
    """Each fitting's K at its settings, in order of first use. None unless a fitting has two settings."""
    by_span: dict[str, list[PipeSpanResult]] = {}
    for pipe, overall, _ in fittings:
        if overall.setting:
            by_span.setdefault(span_title(pipe, overall.span, None), []).append(overall)
    if not any(len(settings) > 1 for settings in by_span.values()):
        return None
    traces: list[Trace] = []
    for index, (name, settings) in enumerate(by_span.items()):
        x, y = [as_text(one.setting or "") for one in settings], [one.k for one in settings]
        hover = [(f"{name}, {one.setting}", f"K {notation.result(one, 'k')}") for one in settings]
        traces.append(marker_trace(name, index, x, y, hover) | {"error_y": error_bars(settings, "k", index)})
    y_axis = coefficient_axis("k", [value for trace in traces for value in trace["y"]])
    return figure(traces, axis("Setting", type="category"), y_axis)
