"""The hydraulic and the energy grade line along one pipe."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from analysis.figures.base import Figure, Trace, as_text, axis, band, joined, layout, marker_trace, note
from analysis.reduction.display import ROUNDED_SI, Notation, head_unit
from analysis.reduction.grade_lines import grade_lines
from analysis.reduction.results import RunResult
from analysis.rigs.rig import Pipe, SpanKind


def run_for_grade_lines(runs: Sequence[RunResult], pipe: Pipe) -> RunResult | None:
    """The highest flow among the runs that have the most taps read. None if no run has a flow and two taps."""
    counted = [(len(grade_lines(pipe, run)), run) for run in runs if run.flow and not run.left_out]
    count, run = max(counted, key=lambda pair: (pair[0], pair[1].flow or 0.0), default=(0, None))
    return run if count >= 2 else None


def grade_line_figure(run: RunResult, pipe: Pipe, notation: Notation = ROUNDED_SI) -> Figure:
    """Against position if every tap has one, else against the tap's number. Fittings and meters are shaded."""
    points, length = grade_lines(pipe, run), notation.unit("length")
    hydraulic = {point.tap: point.hydraulic for point in points}
    energy = {point.tap: point.energy for point in points if point.energy is not None}
    unit = head_unit(max(map(abs, (*hydraulic.values(), *energy.values()))), notation.system)
    places = {point.tap: length.from_si(point.position) for point in points if point.position is not None}
    if places:
        x_axis = axis(f"Position along the pipe ({length.symbol})")
    else:
        places = {tap: tap for tap in hydraulic}
        x_axis = axis("Tap (not to scale)", tickvals=list(places))
        x_axis["ticktext"] = [as_text(pipe.tap_name(tap)) for tap in places]

    def line(name: str, heads: Mapping[int, float], index: int) -> Trace:
        y = {tap: unit.from_si(head) for tap, head in heads.items()}
        hover = [(f"Tap {pipe.tap_name(tap)}", f"{notation.plain(head)} {unit.symbol}") for tap, head in y.items()]
        return joined(marker_trace(name, index, [places[tap] for tap in y], y.values(), hover), index)

    traces = [line("Energy grade line", energy, 1), line("Hydraulic grade line", hydraulic, 0)]
    if pipe.bores:
        ideal = {point.tap: point.ideal for point in points if point.ideal is not None}
        traces.append(line("Ideal head, with no loss", ideal, 2))
    shading = _shading(pipe, places, hydraulic, hydraulic | energy)
    return {"data": traces, "layout": layout(x_axis, axis(f"Head ({unit.symbol})"), **shading)}


def _shading(
    pipe: Pipe, places: Mapping[int, float], lower: Mapping[int, float], upper: Mapping[int, float]
) -> dict[str, Any]:
    """Each name stands under the `lower` line or over the `upper` one, where there is more room."""
    shapes, labels = [], []
    for span in pipe.spans:
        if span.kind is not SpanKind.STRAIGHT and places.keys() >= set(span.taps):
            start, end = (places[tap] for tap in span.taps)
            shapes.append(band(start, end))
            below = fmean(lower[tap] for tap in span.taps) - min(lower.values())
            above = max(upper.values()) - fmean(upper[tap] for tap in span.taps)
            y, anchor = (1, "top") if above > below else (0, "bottom")
            # Upright, so that a name fits a narrow band.
            place = {"x": (start + end) / 2, "yref": "paper", "y": y, "yanchor": anchor, "textangle": -90}
            labels.append(note(span.name) | place)
    return {"shapes": shapes, "annotations": labels}
