"""A few runs' heads as they were read, for finding the one that does not belong."""

from collections.abc import Sequence

from analysis.figures.base import Figure, as_text, axis, colour, layout, line_trace, symbol
from analysis.reduction.measure import measure
from analysis.rigs.rig import Rig
from analysis.sheets.cells import find_cell
from analysis.sheets.sheet import Run


def readings_figure(rig: Rig, runs: Sequence[Run]) -> Figure:
    """The runs must have the same cells. A line follows a run along the pipe or, with under three cells, a cell."""
    heads = [[one for one in (*run.pitots, *run.heads, *run.drops) if one.filled] for run in runs]
    numbers = [[one.value and one.unit.from_si(one.value) for one in of_run] for of_run in heads]
    labels = [as_text(cell.label) for one in heads[0] if (cell := find_cell(rig, one.cell))]
    flows = [1000 * (measure(run).flow or 0.0) for run in runs]
    lines: list[tuple[str, Sequence[object], Sequence[float | None]]]
    if len(labels) >= 3:
        x_axis = axis("", type="category")
        lines = [(as_text(run.name), labels, of_run) for run, of_run in zip(runs, numbers, strict=True)]
    else:
        x_axis = axis("Flow, Q (L/s)", rangemode="tozero")
        lines = [(label, flows, [of_run[index] for of_run in numbers]) for index, label in enumerate(labels)]
    traces = [
        line_trace(name, (), (), colour(index))
        | {"x": list(x), "y": list(y), "mode": "lines+markers", "marker": {"symbol": symbol(index), "size": 9}}
        for index, (name, x, y) in enumerate(lines)
    ]
    units = ", ".join(dict.fromkeys(one.unit.symbol for of_run in heads for one in of_run if not one.problem))
    return {"data": traces, "layout": layout(x_axis, axis(f"Reading ({as_text(units)})"))}
