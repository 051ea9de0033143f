"""One sheet's fittings and meters: loss against velocity head, K against Re, setting or flow, and Cd against Re."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from analysis.classwide.scales import LABELS
from analysis.classwide.spans import span_title
from analysis.figures.base import (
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
from analysis.physics.units import Unit
from analysis.reduction.display import show, stated
from analysis.reduction.method import KEstimate
from analysis.reduction.over_runs import same_setting
from analysis.reduction.results import PipeResult, PipeSpanResult, RunResult, SheetResult, SpanResult
from analysis.rigs.rig import Rig

_TITLES = {"k": "Loss coefficient, K", "discharge_coefficient": "Discharge coefficient, Cd"}
# A valve's K can grow a thousandfold as it closes.
_LOG_SCALE_FROM = 30


class _Measured(NamedTuple):
    """One span at one setting, with the runs that count towards it. `name` is escaped for Plotly."""

    name: str
    pipe: str
    result: PipeSpanResult
    runs: list[tuple[RunResult, SpanResult]]


def _measured(results: SheetResult, pipes: Sequence[PipeResult], field: str) -> Iterator[_Measured]:
    """Those that have one result over their runs, which a throttled valve has not."""
    for pipe in pipes:
        runs = [run for run in results.runs_of(pipe.pipe) if not run.left_out]
        prefix = pipe.pipe if len(pipes) > 1 else ""
        for result in in_rig_order(pipe):
            own = [
                (run, span)
                for run in runs
                for span in run.spans
                if span.span == result.span
                and same_setting(run.setting_of(span), result.setting)
                and getattr(span, field) is not None
            ]
            if own and (result.k is not None or result.discharge_coefficient):
                yield _Measured(as_text(span_title(prefix, result.span, result.setting)), prefix, result, own)


def in_rig_order(pipe: PipeResult) -> list[PipeSpanResult]:
    """Span by span, with each span's settings together."""
    names = [span.span for span in pipe.spans]
    return sorted(pipe.spans, key=lambda span: names.index(span.span))


def _shown(holder: SpanResult | PipeSpanResult, field: str, four_digits: bool, unit: Unit | None = None) -> str:
    return show(field, getattr(holder, field), holder.intervals.get(field), four_digits=four_digits, unit=unit)


def _markers(name: str, index: int, x: Sequence[object], y: Sequence[float | None], hover: Sequence[str]) -> Trace:
    marker = {"color": colour(index), "symbol": symbol(index), "size": 10}
    place = {"x": list(x), "y": list(y), "hoverinfo": "text", "hovertext": list(hover)}
    return {"type": "scatter", "mode": "markers", "name": name, "marker": marker, **place}


def _error_bars(holders: Sequence[SpanResult | PipeSpanResult], field: str, index: int) -> dict[str, Any]:
    ends = [
        (value, *holder.intervals.get(field, (value, value)))
        for holder in holders
        for value in [getattr(holder, field)]
    ]
    reach = {"array": [high - value for value, _, high in ends], "arrayminus": [value - low for value, low, _ in ends]}
    return {"type": "data", "symmetric": False, "color": colour(index), "thickness": 1, "width": 3, **reach}


def coefficient_axis(field: str, values: Sequence[float]) -> dict[str, Any]:
    """Logarithmic if the values are far apart and all positive. K's linear axis includes 0."""
    if min(values) > 0 and max(values) > _LOG_SCALE_FROM * min(values):
        return axis(_TITLES[field], type="log", tickformat="~g", minorloglabels="complete")
    return axis(_TITLES[field], type="linear", rangemode="tozero" if field == "k" else "normal")


def reynolds_axis() -> dict[str, Any]:
    return axis("Reynolds number, Re", type="linear", tickformat="~g", nticks=7)


def loss_figure(
    results: SheetResult, pipes: Sequence[PipeResult], unit: Unit, four_digits: bool = False
) -> Figure | None:
    """Each fitting's loss against V²/2g, with the line whose slope is its K."""
    traces: list[Trace] = []
    for index, (name, _, result, runs) in enumerate(_measured(results, pipes, "minor_loss")):
        x = [unit.from_si(span.velocity_head or 0.0) for _, span in runs]
        y = [unit.from_si(span.minor_loss or 0.0) for _, span in runs]
        hover = [
            f"{name}, {as_text(run.run)}<br>V²/2g {_shown(span, 'velocity_head', four_digits, unit)}"
            f"<br>Loss {_shown(span, 'minor_loss', four_digits, unit)}"
            for run, span in runs
        ]
        traces.append(
            _markers(f"{name}, {stated('K', _shown(result, 'k', four_digits))}", index, x, y, hover)
            | legend_group(index)
        )
        is_free = results.method.k_estimate is KEstimate.FREE_SLOPE and result.k_free_slope is not None
        start = unit.from_si(result.loss_intercept or 0.0) if is_free else 0.0
        ends = (0.0, 1.04 * max(x))
        line = line_trace(name, ends, [start + (result.k or 0.0) * end for end in ends], colour(index), dash(index))
        traces.append(line | legend_group(index) | {"showlegend": False})
    if not traces:
        return None
    x_axis = axis(f"Velocity head, V²/2g ({unit.symbol})", type="linear", rangemode="tozero")
    y_axis = axis(f"Loss at the fitting ({unit.symbol})", type="linear", rangemode="tozero")
    return {"data": traces, "layout": layout_with_lines(x_axis, y_axis)}


def layout_with_lines(x_axis: dict[str, Any], y_axis: dict[str, Any]) -> dict[str, Any]:
    """A tap on a legend entry hides its points together with their line, which has no entry of its own."""
    settings = layout(x_axis, y_axis, showlegend=True)
    return settings | {"legend": settings["legend"] | {"groupclick": "togglegroup", "tracegroupgap": 0}}


def coefficient_figure(
    results: SheetResult, pipes: Sequence[PipeResult], field: str, four_digits: bool = False
) -> Figure | None:
    """`field` is "k" or "discharge_coefficient": its value in each run, against Re."""
    traces: list[Trace] = []
    for index, (name, _, _, runs) in enumerate(_measured(results, pipes, field)):
        if known := [(run, span) for run, span in runs if span.reynolds]:
            spans = [span for _, span in known]
            hover = [
                f"{name}, {as_text(run.run)}<br>Re {_shown(span, 'reynolds', four_digits)}"
                f"<br>{LABELS[field]} {_shown(span, field, four_digits)}"
                for run, span in known
            ]
            points = _markers(name, index, [s.reynolds for s in spans], [getattr(s, field) for s in spans], hover)
            traces.append(points | {"error_y": _error_bars(spans, field, index)})
    if not traces:
        return None
    y_axis = coefficient_axis(field, [value for trace in traces for value in trace["y"]])
    return {"data": traces, "layout": layout(reynolds_axis(), y_axis, showlegend=True)}


def setting_figure(results: SheetResult, pipes: Sequence[PipeResult], four_digits: bool = False) -> Figure | None:
    """Each fitting's K at its settings, in order of first use. None unless a fitting has two settings."""
    by_span: dict[str, list[PipeSpanResult]] = {}
    for one in _measured(results, pipes, "k"):
        if one.result.setting:
            by_span.setdefault(as_text(span_title(one.pipe, one.result.span, None)), []).append(one.result)
    if not any(len(settings) > 1 for settings in by_span.values()):
        return None
    traces: list[Trace] = []
    for index, (name, settings) in enumerate(by_span.items()):
        x = [as_text(one.setting or "") for one in settings]
        hover = [f"{name}, {text}<br>K {_shown(one, 'k', four_digits)}" for text, one in zip(x, settings, strict=True)]
        points = _markers(name, index, x, [one.k for one in settings], hover)
        traces.append(points | {"error_y": _error_bars(settings, "k", index)})
    y_axis = coefficient_axis("k", [value for trace in traces for value in trace["y"]])
    return {"data": traces, "layout": layout(axis("Setting", type="category"), y_axis, showlegend=True)}


def throttled_runs(results: SheetResult, rig: Rig) -> dict[str, list[tuple[RunResult, SpanResult]]]:
    """By the title of each valve that sets the flow, the runs that give it a K."""
    found: dict[str, list[tuple[RunResult, SpanResult]]] = {}
    for pipe in rig.pipes:
        for index, valve in enumerate(pipe.spans):
            runs = [
                (run, run.spans[index]) for run in results.runs_of(pipe.name) if valve.throttled and not run.left_out
            ]
            if with_k := [(run, span) for run, span in runs if span.k is not None]:
                found[span_title(pipe.name if len(rig.pipes) > 1 else "", valve.name, None)] = with_k
    return found


def flow_axis(unit: Unit) -> dict[str, Any]:
    return axis(f"Flow, Q ({unit.symbol})", type="linear", rangemode="tozero")


def throttled_figure(results: SheetResult, rig: Rig, unit: Unit, four_digits: bool = False) -> Figure | None:
    """Each throttled valve's K against the flow, which is in `unit`."""
    traces: list[Trace] = []
    for index, (title, runs) in enumerate(throttled_runs(results, rig).items()):
        name, spans = as_text(title), [span for _, span in runs]
        hover = [
            f"{name}, {as_text(run.run)}<br>Q {show('flow', run.flow, four_digits=four_digits, unit=unit)}"
            f"<br>K {_shown(span, 'k', four_digits)}"
            for run, span in runs
        ]
        flows = [unit.from_si(run.flow or 0.0) for run, _ in runs]
        points = _markers(name, index, flows, [span.k for span in spans], hover)
        traces.append(points | {"error_y": _error_bars(spans, "k", index)})
    if not traces:
        return None
    y_axis = coefficient_axis("k", [value for trace in traces for value in trace["y"]])
    return {"data": traces, "layout": layout(flow_axis(unit), y_axis, showlegend=True)}
