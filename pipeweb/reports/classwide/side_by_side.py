"""Two matching sheets' readings as they were typed, run against run."""

from collections import defaultdict

from analysis.classwide.matching.readings import RunPlace, cell_place
from analysis.rigs.rig import MAX_TRIALS, Rig
from analysis.sheets.cells import RunSlot, find_cell, run_cells
from pipeweb.reports.classwide.matches import Found, Side
from pipeweb.sheets.models import Reading

# A run's name, and for each column its text and whether that agrees.
_Row = tuple[str, list[tuple[str, bool]]]


def _typed(side: Side, rig: Rig) -> dict[tuple[RunPlace, str], str]:
    """By run and field. A bare number gets its unit if that is not the column's, as in a term that used other units."""
    rows = Reading.objects.filter(sheet=side.member.id, value__isnull=False).values_list("cell", "text", "unit")
    return {
        place: text if cell.read(text).unit.symbol == unit else f"{text} {unit}"
        for key, text, unit in rows
        if (place := cell_place(key)) and (cell := find_cell(rig, key))
    }


def tables(found: Found, rig: Rig) -> dict[tuple[str, tuple[str, ...]], list[list[_Row]]]:
    """Pairs of runs, by their pipe's name and their columns' labels.

    Of a sheet that the viewer may not open, only the readings that agree are given.
    """
    sides = [(side.member.known, _typed(side, rig)) for side in (found.first, found.second)]
    used = {(run[:2], field) for _, typed in sides for run, field in typed}
    by_columns = defaultdict(list)
    for run, (counterpart, agreeing) in sorted(found.match.runs.items()):
        slot, pair = RunSlot(*run, MAX_TRIALS), []
        cells = {field: cell for field, cell in run_cells(rig, slot).items() if (run[:2], field) in used}
        for place, (is_open, typed) in zip((run, counterpart), sides, strict=True):
            texts = {field: typed.get((place, field), "") if is_open or field in agreeing else "" for field in cells}
            pair.append((RunSlot(*place, 0).name(rig), [(text, field in agreeing) for field, text in texts.items()]))
        by_columns[slot.pipe(rig).name, tuple(f"{cell.label} ({cell.unit})" for cell in cells.values())].append(pair)
    return dict(by_columns)
