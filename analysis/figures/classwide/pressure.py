"""Static pressure along the pipes: the class's median of each run, and every group faint behind."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from statistics import median

from analysis.classwide.sheets import has_every_tap
from analysis.figures.base import INK, Figure, Trace, colour
from analysis.figures.classwide.drawing import Drawing, owners, usual_range
from analysis.figures.pressure import pressure_figure, pressure_profile
from analysis.reduction.display import Notation
from analysis.reduction.method import DEFAULT_METHOD
from analysis.reduction.results import PipeResult, RunResult, SheetResult
from analysis.sheets.cells import parse_run_key

_PICKED = {
    "mode": "lines+markers",
    "line": {"color": INK, "width": 1.5},
    "marker": {"color": "white", "size": 6, "line": {"color": INK, "width": 1.5}},
}


def class_pressure_figure(drawing: Drawing) -> Figure | None:
    """None if no group has a run to draw."""
    rig = drawing.rig
    medians = SheetResult(DEFAULT_METHOD, tuple(_median_runs(drawing)), tuple(PipeResult(p.name) for p in rig.pipes))
    figure = pressure_figure(medians, rig, Notation(drawing.notation.system))
    behind = [trace for index in range(len(rig.pipes)) if (trace := _faint_lines(drawing, index))["x"]]
    if not (figure and behind):
        return None
    for name in "xy":
        usual = usual_range(_known(value for trace in behind for value in trace[name]), 2.5)
        ends = [0.0, *usual, *_known(drawing.picked_values(behind, name))]
        ends += (value for trace in figure["data"] for value in trace[name])
        figure["layout"][f"{name}axis"]["range"] = [min(ends), max(ends) + 0.04 * (max(ends) - min(ends))]
    return drawing.with_picked(figure | {"data": [*behind, *figure["data"]]}, _PICKED)


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def _middle(values: Iterable[float | None]) -> float | None:
    return median(known) if (known := _known(values)) else None


def _median_runs(drawing: Drawing) -> Iterator[RunResult]:
    """Of the planned runs, and of those that most groups added."""
    rig, groups = drawing.rig, [group for group in drawing.groups if not group.left_out] or drawing.groups
    alike = defaultdict(list)
    for run in (run for group in groups for runs in group.sheet.runs for run in runs):
        if run.diameter and run.density and (place := parse_run_key(run.key)):
            alike[place].append(run)
    for (pipe, series, number), runs in sorted(alike.items()):
        # Complete runs are preferred, because medians over different groups at each tap would not form a line.
        runs = [run for run in runs if has_every_tap(run, rig.pipes[pipe - 1])] or runs
        if (series <= len(rig.series) and number <= rig.series[series - 1].runs) or 2 * len(runs) > len(groups):
            yield RunResult(
                runs[0].pipe,
                runs[0].run,
                reynolds=_middle(run.reynolds for run in runs),
                diameter=_middle(run.diameter for run in runs),
                density=_middle(run.density for run in runs),
                positions=tuple(map(_middle, zip_longest(*(run.positions for run in runs)))),
                heads=tuple(map(_middle, zip_longest(*(run.heads for run in runs)))),
            )


def _faint_lines(drawing: Drawing, index: int) -> Trace:
    unit, lines = drawing.notation.unit("pressure"), []
    for run, group in drawing.runs(index):
        taps = [(round(y, 3), round(x, 1)) for x, y in pressure_profile(run, drawing.notation).values()]
        if len(taps) > 1:
            lines.append((taps, group))
    # In order of value, so that a line's place in the data says nothing of whose it is.
    points = [(*tap, group) for taps, group in sorted(lines, key=lambda line: line[0]) for tap in (*taps, (None, None))]
    return {
        "type": "scatter",
        "mode": "lines",
        "name": "Groups",
        "x": [x for _, x, _ in points],
        "y": [y for y, _, _ in points],
        "line": {"color": colour(index), "width": 1},
        "opacity": 0.22 if len(drawing.groups) <= 30 else 0.13,
        "showlegend": False,
        "hovertemplate": f"%{{text}}<br>L/D %{{x:.0f}}<br>P %{{y:.3~r}} {unit.symbol}<extra></extra>",
        **owners([group for _, _, group in points]),
    }
