"""Pipeweb's own exports and blank workbook. Each row's mark says which cells it holds, so nothing is inferred."""

import re
from collections import defaultdict
from functools import cache
from math import isclose

from analysis.files.reading.decoding.grid import Grid, Row, Spot, first_of, has_values
from analysis.files.reading.tables.file import Whose
from analysis.files.writing import marks
from analysis.files.writing.blank import marked_rows
from analysis.files.writing.headers import Box
from analysis.files.writing.reading_columns import export_boxes
from analysis.physics.values import MAX_TEXT_LENGTH
from analysis.rigs.rig import Rig
from analysis.sheets.cells import CellField

_BENCH = Box(key=CellField.BENCH.value)
_NOT_READINGS = ("section", "group", "note", "rig", "method", marks.FORMAT)


def first_under(header: str, grid: Grid) -> str:
    """The first text in the column that has this header in the first row."""
    first, second, *_ = [*list(grid.rows.values())[:2], {}]
    return next((second[column].text for column, cell in first.items() if cell.text == header and column in second), "")


def rig_marked_in(grid: Grid) -> str:
    """The identity of the rig that the file was made for, or ""."""
    return next((mark.rig for row in list(grid.rows.values())[:40] if (mark := _mark_of(row))), "")


def _mark_of(row: Row) -> marks.Mark | None:
    return marks.mark_in(row[max(row)].text)


def own_sheets(grid: Grid, rig: Rig) -> dict[Whose, dict[str, Spot]] | None:
    """Each group's cells by key, with the name of its bench under "bench".

    None if anything but what the boxes hold was changed, or the rig has. The file is then an ordinary table.
    """
    blank, identity = cache(marked_rows), marks.identity_of(rig)
    sheets, headers, seen = defaultdict[Whose, dict[str, Spot]](dict), dict[int, str](), set()
    for row in grid.rows.values():
        if (mark := _mark_of(row)) is None:
            if has_values(row):
                return None
            headers = {column: cell.text for column, cell in row.items()}
            continue
        boxes = blank(rig).get(mark.place) if mark.kind == marks.BLANK_SHEET else export_boxes(rig, mark.place)
        named = {} if "1" in (boxes or ()) else headers
        cells = {named[column] if column in named else str(column): cell for column, cell in list(row.items())[:-1]}
        whose = Whose(*[cells[name].text if name in cells else "" for name in Whose._fields])
        if mark.rig != identity or not boxes or (whose, mark.place) in seen or first_of(row).row in grid.hidden_rows:
            return None
        seen.add((whose, mark.place))
        for header, cell in cells.items():
            box = _BENCH if header == _BENCH.key else boxes.get(header)
            if header not in _NOT_READINGS and not _take(box, _as_typed(cell, grid), sheets[whose], grid):
                return None
    return dict(sheets) or None


def _take(box: Box | None, cell: Spot, sheet: dict[str, Spot], grid: Grid) -> bool:
    """False unless a printed box is as it was printed, and a cell that several rows share is the same in all."""
    if box is None or (cell.doubt and not grid.delimiter):
        return False
    if box.key:
        return sheet.setdefault(box.key, cell).text == cell.text
    try:
        return cell.text == box.text or isclose(float(cell.text), float(box.text), rel_tol=1e-9)
    except ValueError:
        return False


def _as_typed(cell: Spot, grid: Grid) -> Spot:
    """A spreadsheet that saves with semicolons or tabs may have written decimal commas."""
    if grid.delimiter in (";", "\t") and re.fullmatch(r"-?\d+,\d+", cell.text):
        return cell.saying(cell.text.replace(",", "."))
    return cell if len(cell.text) <= MAX_TEXT_LENGTH else cell.saying(cell.text[:MAX_TEXT_LENGTH])
