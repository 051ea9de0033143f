"""The user's own grid as a preview shows it: what is used and as what, and the columns that can be pointed at."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from analysis.files.cell_text import column_letters
from analysis.files.reading.decoding.grid import Grid, Spot, is_value
from analysis.files.reading.questions import Dialogue
from analysis.files.reading.tables.table import Column, Table

# These keep the page light.
_MOST_CELLS = 6000
_MOST_LINES = 30
_Place = tuple[str, int, int]


@dataclass(frozen=True, slots=True)
class ShownCell:
    """A tap on it points at the address `target`. One cell of each column has the button for that, and its role."""

    text: str
    classes: str = ""
    target: str = ""
    button: str = ""
    role: str = ""


def shown_grids(grids: list[Grid], tables: list[Table], dialogue: Dialogue, likely: list[str]) -> list[dict[str, Any]]:
    """`tables` are one group's. `likely` has the addresses of the columns that may meet the need, in order."""
    by_column = (_marks_of(column, table, dialogue, likely) for table in tables for column in table.columns)
    marks = {place: cell for own in by_column for place, cell in own.items()}
    own = [grid for grid in grids if any(sheet == grid.sheet for sheet, _, _ in marks)]
    return [_shown(grid, marks, _MOST_CELLS // len(own)) for grid in own]


def _place(spot: Spot) -> _Place:
    return spot.sheet, spot.row, spot.column


def _marks_of(column: Column, table: Table, dialogue: Dialogue, likely: list[str]) -> dict[_Place, ShownCell]:
    meaning, units = dialogue.used.get(column.address, ("", ()))
    state = "likeliest" if column.address in likely[:1] else "likely" if column.address in likely else ""
    marks = {}
    for cell in column.cells[:_MOST_LINES]:
        is_used = meaning and cell.text and cell not in dialogue.left_out
        use = "used" if is_used else "unused" if is_value(cell) else ""
        # A size may be one cell of a list.
        target = column.address if table.has_runs or table.is_value or not is_value(cell) else cell.address
        marks[_place(cell)] = ShownCell("", f"{use} {state}", target)
    first = column.header if column.header.row else next((cell for cell in column.cells if cell.text), column.cells[0])
    own = marks.get(_place(first), ShownCell("", f"header {state}"))
    role = ", ".join((meaning, *units)) if meaning else ""
    return marks | {_place(first): replace(own, target=column.address, button=column.sample, role=role)}


def _shown(grid: Grid, marks: Mapping[_Place, ShownCell], most_cells: int) -> dict[str, object]:
    """Of rows that are not marked, such as other groups', only those next to a marked one are shown."""
    near = {row + step for sheet, row, _ in marks if sheet == grid.sheet for step in (-1, 0, 1)}
    numbers = [number for number in grid.rows if number in near or len(grid.rows) <= 2 * _MOST_LINES]
    columns = range(min(min(grid.rows[n]) for n in numbers), max(max(grid.rows[n]) for n in numbers) + 1)
    rows: dict[int, list[ShownCell]] = {number: [] for number in numbers[: max(most_cells // len(columns), 8)]}
    for number, column in product(rows, columns):
        text = grid.rows[number].get(column, Spot("")).text
        rows[number].append(replace(marks.get((grid.sheet, number, column), ShownCell("", "remark")), text=text))
    letters = list(map(column_letters, columns))
    return {"title": grid.sheet, "letters": letters, "rows": rows, "hidden": len(grid.rows) - len(rows)}
