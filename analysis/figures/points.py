"""Results as the points of a figure, with their error bars and the text that a pointer brings up."""

from collections.abc import Sequence
from typing import Any

from analysis.figures.base import Trace, colour, marker_trace
from analysis.reduction.display import SYMBOLS, Notation, Result

# A label, and the results that hold the point's x and its y.
Point = tuple[str, Result, Result]


def result_points(name: str, index: int, points: Sequence[Point], x: str, y: str, notation: Notation) -> Trace:
    """The result field `y` against the field `x`, in the units of `notation`."""
    return marker_trace(
        name,
        index,
        [notation.unit(x).from_si(getattr(of_x, x)) for _, of_x, _ in points],
        [notation.unit(y).from_si(getattr(of_y, y)) for _, _, of_y in points],
        [
            (label, f"{SYMBOLS[x]} {notation.result(of_x, x)}", f"{SYMBOLS[y]} {notation.result(of_y, y)}")
            for label, of_x, of_y in points
        ],
    )


def error_bars(results: Sequence[Result], field: str, index: int) -> dict[str, Any]:
    """The intervals of a field that has no unit."""
    values = [getattr(result, field) for result in results]
    ends = [result.intervals.get(field, (value, value)) for result, value in zip(results, values, strict=True)]
    return {
        "array": [high - value for value, (_, high) in zip(values, ends, strict=True)],
        "arrayminus": [value - low for value, (low, _) in zip(values, ends, strict=True)],
        "color": colour(index),
        "thickness": 1,
        "width": 3,
    }
