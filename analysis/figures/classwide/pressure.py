"""Static pressure along the pipes: the class's median of each run, and every group faint behind."""

from collections.abc import Iterable, Sequence
from statistics import median

from analysis.classwide.sheets import ClassRun
from analysis.figures.base import INK, Figure, Trace, colour
from analysis.figures.classwide.group_traces import Plotted, add_picked, owners, picked_values, usual_range
from analysis.figures.pressure import pressure_figure
from analysis.physics.units import GRAVITY, Unit
from analysis.reduction.display import display_unit
from analysis.reduction.results import PipeResult, RunResult, SheetResult
from analysis.rigs.rig import Rig, UnitSystem
from analysis.sheets.cells import parse_run_key

_PICKED = {
    "mode": "lines+markers",
    "line": {"color": INK, "width": 1.5},
    "marker": {"color": "white", "size": 6, "line": {"color": INK, "width": 1.5}},
}


def class_pressure_figure(
    groups: Sequence[Plotted], rig: Rig, picked: Plotted | None = None, system: UnitSystem = UnitSystem.SI
) -> Figure | None:
    """None if no group has a run to draw."""
    counted = [group for group in groups if not group.left_out] or groups
    medians = tuple(run for index in range(len(rig.pipes)) for run in _median_runs(counted, rig, index))
    if not medians:
        return None
    pipes = tuple(PipeResult(pipe.name) for pipe in rig.pipes)
    figure = pressure_figure(SheetResult(groups[0].sheet.method, medians, pipes), rig, system)
    if figure is None:
        return None
    unit = display_unit("pressure", system)
    behind = [trace for index in range(len(rig.pipes)) if (trace := _faint_lines(groups, index, unit))]
    for name in "xy":
        front = [value for trace in figure["data"] for value in trace[name] if value is not None]
        front += picked_values(behind, name, picked)
        low, high = usual_range([value for trace in behind for value in trace[name] if value is not None], 2.5)
        low, high = min(low, *front, 0.0), max(high, *front)
        figure["layout"][f"{name}axis"]["range"] = [low, high + 0.04 * (high - low)]
    figure["data"] = [*behind, *figure["data"]]
    return add_picked(figure, picked, _PICKED)


def _middle(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None


def _median_runs(groups: Sequence[Plotted], rig: Rig, index: int) -> list[RunResult]:
    alike: dict[str, list[ClassRun]] = {}
    for group in groups:
        for run in group.sheet.runs[index]:
            if run.diameter and run.density:
                alike.setdefault(run.key, []).append(run)
    medians = []
    for (_, series, number), key in sorted((parse_run_key(key) or (0, 0, 0), key) for key in alike):
        # Complete runs are preferred, because medians over different groups at each tap would not form a line.
        runs = [run for run in alike[key] if None not in run.heads and None not in run.positions] or alike[key]
        is_planned = series <= len(rig.series) and number <= rig.series[series - 1].runs
        if is_planned or 2 * len(runs) > len(groups):
            medians.append(
                RunResult(
                    rig.pipes[index].name,
                    runs[0].run,
                    key,
                    reynolds=_middle(run.reynolds for run in runs),
                    diameter=_middle(run.diameter for run in runs),
                    density=_middle(run.density for run in runs),
                    positions=tuple(map(_middle, zip(*(run.positions for run in runs), strict=True))),
                    heads=tuple(map(_middle, zip(*(run.heads for run in runs), strict=True))),
                )
            )
    return medians


def _faint_lines(groups: Sequence[Plotted], index: int, unit: Unit) -> Trace | None:
    lines = []
    for group in groups:
        for run in group.sheet.runs[index]:
            if run.diameter and run.density:
                per_head = unit.from_si(run.density * GRAVITY)
                taps = [
                    (round(head * per_head, 3), round(position / run.diameter, 1))
                    for position, head in zip(run.positions, run.heads, strict=True)
                    if position is not None and head is not None
                ]
                if len(taps) > 1:
                    lines.append((taps, group))
    if not lines:
        return None
    lines.sort(key=lambda line: line[0])
    points = [(*tap, group) for taps, group in lines for tap in (*taps, (None, None))]
    return {
        "type": "scatter",
        "mode": "lines",
        "name": "Groups",
        "x": [x for _, x, _ in points],
        "y": [y for y, _, _ in points],
        "line": {"color": colour(index), "width": 1},
        "opacity": 0.22 if len(groups) <= 30 else 0.13,
        "showlegend": False,
        "hovertemplate": f"%{{text}}<br>L/D %{{x:.0f}}<br>P %{{y:.3~r}} {unit.symbol}<extra></extra>",
        **owners([group for _, _, group in points]),
    }
