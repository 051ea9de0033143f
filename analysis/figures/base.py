"""The look that all figures share."""

from html import escape
from typing import Any

Figure = dict[str, Any]
Trace = dict[str, Any]

INK = "#17222b"
MUTED = "#55626d"
GRID = "#e9edf0"
FAINT = "#c3cbd2"
BAND = {"fillcolor": "rgba(85,98,109,0.1)", "line": {"width": 0}, "layer": "below"}

# Colours that stay apart for colour-blind readers; symbols and dashes carry the same meaning in black and white.
_COLOURS = ("#0b5cad", "#c8500a", "#00795c", "#9c3f8f", "#7a6400", "#3d4b57")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "star", "triangle-down")
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
# Samples long enough to show their dashes on either side of a marker.
_LEGEND_LOOK = {"font": {"size": 13}, "itemwidth": 40}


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


def axis(title: str, **settings: Any) -> dict[str, Any]:
    frame = {"showline": True, "mirror": True, "linecolor": MUTED, "ticks": "outside", "tickcolor": MUTED}
    plain = {"gridcolor": GRID, "zeroline": False, "automargin": True}
    return {"title": {"text": title, "standoff": 10}, **frame, **plain, **settings}


def layout(xaxis: dict[str, Any], yaxis: dict[str, Any], **settings: Any) -> dict[str, Any]:
    return {
        "xaxis": xaxis,
        "yaxis": yaxis,
        "font": {"family": "system-ui, -apple-system, Segoe UI, Roboto, Arial, sans-serif", "size": 14, "color": INK},
        # Room for the usual labels: Plotly draws the whole figure again whenever it has to widen a margin.
        "margin": {"l": 66, "r": 16, "t": 12, "b": 62},
        # Above the frame, where it can cover neither the data nor an axis title.
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "maxheight": 0.5, **_LEGEND_LOOK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hovermode": "closest",
        # Any drag mode would capture a tablet's scrolling.
        "dragmode": False,
        **settings,
    }
