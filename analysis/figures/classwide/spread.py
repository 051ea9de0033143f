"""One pipe's results over the groups, beside the pooled estimate and the textbook's."""

from collections.abc import Mapping, Sequence

from analysis.classwide.pooling import Pooled
from analysis.classwide.scales import LABELS
from analysis.display import display_unit
from analysis.figures.base import INK, MUTED, Figure, Trace, axis, layout
from analysis.figures.classwide.crowd import (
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
from analysis.results import Interval
from analysis.rig import UnitSystem
from analysis.units import Unit

_GOLDEN_RATIO = 0.6180339887
_POOLED_AT = -0.45
_HEIGHT = [-0.8, 1.35]
_STRIP_SHARE = 0.64
_SYMBOLS = {"viscosity": "μ", "exponent": "n"}


def spread_figure(
    groups: Sequence[Plotted],
    index: int,
    values: Mapping[str, Sequence[float | None]],
    estimates: Mapping[str, Pooled],
    picked: Plotted | None = None,
    system: UnitSystem = UnitSystem.SI,
) -> Figure:
    """A strip for each result of pipe `index`. `values[field]` follows `groups`."""
    settings = layout({}, {}, showlegend=True)
    traces: list[Trace] = []
    for row, (field, pooled) in enumerate(estimates.items()):
        unit, number = display_unit(field, system), str(row + 1) if row else ""
        known = [(unit.from_si(v), group) for v, group in zip(values[field], groups, strict=True) if v is not None]
        known.sort(key=lambda pair: pair[0])
        # Neighbours in value are set well apart in height, which so tells nothing of whose they are.
        dots = [Dot(value, round(rank * _GOLDEN_RATIO % 1, 2), group) for rank, (value, group) in enumerate(known)]
        hover = f"{LABELS[field]} %{{x:.3~g}} {unit.symbol}"
        strip = [dots_trace((d for d in dots if not d.group.left_out), "Groups", dot_marker(index, len(groups)), hover)]
        if left_out := [dot for dot in dots if dot.group.left_out]:
            strip.append(dots_trace(left_out, "Left out", LEFT_OUT_MARKER, hover))
        strip += _references(pooled, unit)
        named = {trace["name"] for trace in traces}
        for trace in strip:
            shared = {"legendgroup": trace["name"], "showlegend": trace["name"] not in named}
            traces.append(trace | shared | {"xaxis": f"x{number}", "yaxis": f"y{number}"})
        top = 1 - row / (len(estimates) - 1 + _STRIP_SHARE)
        domain = [max(top - _STRIP_SHARE / (len(estimates) - 1 + _STRIP_SHARE), 0.0), top]
        title = _SYMBOLS.get(field, LABELS[field])
        span = _span([value for value, _ in known], picked_values(strip, "x", picked), pooled, unit)
        settings[f"xaxis{number}"] = axis("", type="linear", range=span, anchor=f"y{number}", exponentformat="power")
        settings[f"xaxis{number}"] |= {
            "nticks": 6,
            "ticksuffix": f" {unit.symbol}",
            "showticksuffix": "last",
            "tickangle": 0,
        }
        settings[f"yaxis{number}"] = axis(
            title, range=_HEIGHT, domain=domain, anchor=f"x{number}", showticklabels=False, ticks="", showgrid=False
        )
    settings["margin"] |= {"l": 44, "b": 32}
    return add_picked({"data": traces, "layout": settings}, picked, RING)


def _span(values: Sequence[float], picked: Sequence[float], pooled: Pooled, unit: Unit) -> list[float]:
    ends = [*usual_range(values, 10.0), *picked, *map(unit.from_si, (*pooled.interval, *(pooled.textbook or ())))]
    margin = 0.05 * (max(ends) - min(ends)) or 1e-6
    return [min(ends) - margin, max(ends) + margin]


def _references(pooled: Pooled, unit: Unit) -> list[Trace]:
    def bar(name: str, ends: Interval, width: float) -> Trace:
        return {"name": name, "x": [*map(unit.from_si, ends)], "y": [_POOLED_AT] * 2, "line": {"width": width}}

    traces = [bar("True value, 95%", pooled.interval, 2), bar("On this rig, 95%", pooled.apparent, 10)]
    for trace in traces:
        trace["line"]["color"] = INK
    if pooled.textbook:
        low, high = map(unit.from_si, pooled.textbook)
        style = {"color": MUTED, "dash": "dash", "width": 2}
        x, y = [low, low, None, high, high], [*_HEIGHT, None, *_HEIGHT]
        traces.append({"name": "Textbook", "x": x, "y": y, "line": style})
    return [trace | {"type": "scatter", "mode": "lines", "hoverinfo": "skip"} for trace in traces]
