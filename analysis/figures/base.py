"""The colours, axes and layout that all figures share."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

Figure = dict[str, Any]
Trace = dict[str, Any]

INK = "#17222b"
MUTED = "#55626d"
GRID = "#e9edf0"

# Colours that stay apart for colour-blind readers; symbols and dashes carry the same meaning in black and white.
_COLOURS = ("#0b5cad", "#c8500a", "#00795c", "#9c3f8f", "#7a6400", "#3d4b57")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "star", "triangle-down")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
# Placed against the container, so that Plotly keeps a margin for it and it covers no data. It is under the axis title,
# with a column for each legend group; plot-layout.js moves it to the side of a wide plot.
LEGEND = {
    "orientation": "h",
    "x": 0,
    "xref": "container",
    "y": 0,
    "yref": "container",
    "yanchor": "bottom",
    "maxheight": 0.45,
    "tracegroupgap": 6,
    "groupclick": "toggleitem",
    "font": {"size": 13},
    # Long enough to show a line's dashes on either side of its marker.
    "itemwidth": 40,
}


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def symbol(index: int) -> str:
    return _SYMBOLS[index % len(_SYMBOLS)]


def dash(index: int) -> str:
    return _DASHES[index % len(_DASHES)]


def as_text(text: str) -> str:
    """A user's text for a legend, title or hover, where Plotly would read tags and %{...} templates.

    >>> as_text("<b>A</b> %{x}")
    '&lt;b&gt;A&lt;/b&gt; &#37;{x}'
    """
    return escape(text, quote=False).replace("%", "&#37;")


def legend_group(index: int | None) -> Trace:
    """Keeps a pipe's entries together in the legend, in the rig's order. None is for entries of no pipe."""
    return {"legendgroup": "other", "legendrank": 2000} if index is None else {"legendgroup": f"pipe{index}"}


def line_trace(name: str, x: Iterable[float], y: Iterable[float], tone: str, pattern: str = "solid") -> Trace:
    """A fitted or theoretical line."""
    style = {"line": {"color": tone, "dash": pattern, "width": 2}, "hoverinfo": "skip"}
    return {"type": "scatter", "mode": "lines", "name": name, "x": list(x), "y": list(y), **style}


def series_line(name: str, x: Iterable[float], y: Iterable[float], index: int) -> Trace:
    """A line that belongs to the pipe or span at `index`."""
    return line_trace(name, x, y, colour(index), dash(index)) | legend_group(index)


def marker_trace(
    name: str, index: int, x: Iterable[object], y: Iterable[float | None], hover: Iterable[Sequence[str]]
) -> Trace:
    """Measured points. `hover` has the lines of text for each. They and the name may be a user's text."""
    marker = {"color": colour(index), "symbol": symbol(index), "size": 10, "line": {"color": colour(index), "width": 1}}
    text = {"name": as_text(name), "hoverinfo": "text", "hovertext": ["<br>".join(map(as_text, one)) for one in hover]}
    return {"type": "scatter", "mode": "markers", "x": list(x), "y": list(y), "marker": marker, **text}


def joined(markers: Trace, index: int) -> Trace:
    """With a line from point to point."""
    line = {"color": markers["marker"]["color"], "dash": dash(index), "width": 2}
    return markers | {"mode": "lines+markers", "line": line}


def band(start: float, end: float) -> dict[str, Any]:
    """A grey shape over this range of x."""
    place = {"x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    return {"type": "rect", "fillcolor": "rgba(85,98,109,0.1)", "line": {"width": 0}, **place}


def note(text: str) -> dict[str, Any]:
    """A small label, which the caller places."""
    return {"text": as_text(text), "font": {"size": 12, "color": MUTED}, "showarrow": False}


def axis(title: str, **settings: Any) -> dict[str, Any]:
    frame = {"showline": True, "mirror": True, "linecolor": MUTED, "ticks": "outside", "tickcolor": MUTED}
    plain = {"type": "linear", "gridcolor": GRID, "zeroline": False, "automargin": True}
    return {"title": {"text": title, "standoff": 10}, **frame, **plain, **settings}


def layout(xaxis: dict[str, Any], yaxis: dict[str, Any], **settings: Any) -> dict[str, Any]:
    return {
        "xaxis": xaxis,
        "yaxis": yaxis,
        "font": {"family": "system-ui, -apple-system, Segoe UI, Roboto, Arial, sans-serif", "size": 14, "color": INK},
        # Room for the usual labels: Plotly draws the whole figure again whenever it has to widen a margin.
        "margin": {"l": 66, "r": 16, "t": 12, "b": 62},
        "legend": LEGEND,
        "showlegend": True,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hovermode": "closest",
        # Any drag mode would capture a tablet's scrolling.
        "dragmode": False,
        **settings,
    }


def figure(traces: list[Trace], xaxis: dict[str, Any], yaxis: dict[str, Any], **settings: Any) -> Figure | None:
    """None if there is nothing to draw."""
    return {"data": traces, "layout": layout(xaxis, yaxis, **settings)} if traces else None
