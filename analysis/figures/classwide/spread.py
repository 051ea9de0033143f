"""One result over the groups, beside the pooled intervals and the textbook's value.

These strips are plain SVG: a page has many, and each Plotly figure costs a fixed time to draw.
"""

import math
from collections.abc import Iterator, Sequence
from html import escape

from analysis.classwide.pooling import Pooled
from analysis.figures.base import colour
from analysis.figures.classwide.drawing import Plotted, usual_range
from analysis.physics.units import Unit
from analysis.reduction.display import significant
from analysis.reduction.results import Interval

_GOLDEN_RATIO = 0.6180339887
# Pixels from the top.
_DOTS_FROM, _DOTS_TO, _POOLED_AT, _AXIS_AT, _LABELS_AT, _HEIGHT = 6, 22, 32, 39, 53, 55
# Percent of the width. Values off the scale stand in the margins, as arrows.
_MARGIN = 5
_MOST_TICKS = 4


def spread_strip(
    values: Sequence[tuple[float, str, Plotted]], pooled: Pooled, unit: Unit, index: int, picked: Plotted | None
) -> str:
    """SVG as wide as its container, to be styled by its classes. Every name in it is escaped.

    Each of the `values` comes with its text on the group's own page. `index` chooses the colour.
    """
    ends = [*usual_range([value for value, *_ in values] or [pooled.value], 6.0), *pooled.interval]
    ends += pooled.textbook or ()
    low, high = (min(ends), max(ends)) if max(ends) > min(ends) else (min(ends) - 1e-6, max(ends) + 1e-6)

    def at(value: float) -> str:
        return f"{_MARGIN + (100 - 2 * _MARGIN) * (value - low) / (high - low):.1f}%"

    def line(kind: str, x: Interval, y: tuple[int, int]) -> str:
        return f'<line class="{kind}" x1="{at(x[0])}" x2="{at(x[1])}" y1="{y[0]}" y2="{y[1]}"/>'

    parts = [f'<line class="axis" x1="0" x2="100%" y1="{_AXIS_AT}" y2="{_AXIS_AT}"/>']
    for tick, text in _ticks(unit.from_si(low), unit.from_si(high)):
        x = unit.to_si(tick)
        parts += [line("gridline", (x, x), (0, _AXIS_AT)), f'<text x="{at(x)}" y="{_LABELS_AT}">{text}</text>']
    parts += [line("textbook", (end, end), (0, _AXIS_AT)) for end in dict.fromkeys(pooled.textbook or ())]
    parts += [line("true", pooled.interval, (_POOLED_AT,) * 2), line("apparent", pooled.apparent, (_POOLED_AT,) * 2)]
    radius = 4 if len(values) <= 30 else 3 if len(values) <= 150 else 2
    dots = []
    # In order of value, so that neither a dot's height nor its place in the text says whose it is.
    for rank, (value, text, group) in enumerate(sorted(values, key=lambda dot: dot[0])):
        y = round(_DOTS_FROM + (_DOTS_TO - _DOTS_FROM) * (rank * _GOLDEN_RATIO % 1))
        is_picked = picked is not None and group.id == picked.id
        kinds = " ".join(["picked"] * is_picked + ["left-out"] * group.left_out)
        marks = (f' class="{kinds}"' if kinds else "") + (f' data-sheet="{group.id}"' if group.id else "")
        title = f"<title>{escape(group.name)}: {text}</title>"
        if low <= value <= high:
            dot = f'<circle cx="{at(value)}" cy="{y}" r="{radius}"{marks}>{title}</circle>'
        else:
            side, arrow = ("1.5%", "◂") if value < low else ("98.5%", "▸")
            dot = f'<text x="{side}" y="{y + 6}"{marks}>{title}{arrow}</text>'
        dots.append((is_picked, dot))
    on_top = "".join(dot for _, dot in sorted(dots, key=lambda pair: pair[0]))
    groups = f'<g class="dots" color="{colour(index)}">{on_top}</g>'
    return f'<svg class="strip" width="100%" height="{_HEIGHT}">{"".join(parts)}{groups}</svg>'


def _ticks(low: float, high: float) -> Iterator[tuple[float, str]]:
    """
    >>> [text for _, text in _ticks(-0.13, 0.62)]
    ['0', '0.2', '0.4', '0.6']
    """
    power = math.floor(math.log10((high - low) / _MOST_TICKS))
    step = next(size for size in (n * 10.0**power for n in (1, 2, 5, 10)) if (high - low) / size <= _MOST_TICKS + 1e-9)
    for count in range(math.ceil(low / step), math.floor(high / step) + 1):
        tick = count * step
        yield tick, significant(tick, 6, trim=True)
