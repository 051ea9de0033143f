"""The order in which to read a grid's rows, where lists of values or other tables stand beside a table."""

from collections.abc import Iterator
from itertools import groupby

from analysis.files.reading.decoding.grid import Grid, Row, has_values, is_value
from analysis.files.reading.tables.named_values import named_values
from analysis.files.reading.words.labels import parse_label
from analysis.files.reading.words.roles import FLOWS, QUANTITIES, READINGS


def rows_in_order(grid: Grid) -> Iterator[tuple[Row, bool]]:
    """Each with whether it is a named value beside a table. An empty column parts rows that no empty row parts."""
    for numbers in _stretches(list(grid.rows)):
        rows = [grid.rows[number] for number in numbers]
        bands = _stretches(sorted({column for row in rows for column in row}))
        sides = [(band, _within(rows, set(band))) for band in bands] if len(bands) > 1 else []
        lists = [(band, side) for band, side in sides if _is_a_list_of_values(side)]
        tables = [side for band, side in sides if (band, side) not in lists and _names_a_flow(side)]
        rest = (
            _within(rows, {column for band, side in sides if (band, side) not in lists for column in band})
            if lists
            else rows
        )
        if len(tables) > 1 and len(tables) + len(lists) == len(sides):
            rest = [row for side in tables for row in side]
        is_beside = any(map(has_values, rest))
        # Words to the right of a list are remarks on it, and not titles.
        yield from ((row, False) for row in rest if is_beside or not lists or min(row) < lists[0][0][0])
        yield from ((row, is_beside) for _, side in lists for row in side)


def _stretches(numbers: list[int]) -> list[list[int]]:
    """
    >>> _stretches([1, 2, 4])
    [[1, 2], [4]]
    """
    return [[number for _, number in own] for _, own in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]


def _within(rows: list[Row], columns: set[int]) -> list[Row]:
    return list(filter(None, ({column: cell for column, cell in row.items() if column in columns} for row in rows)))


def _is_a_list_of_values(side: list[Row]) -> bool:
    roles = set()
    for row in side:
        values, rest = named_values(row.values())
        if any(map(is_value, rest)):
            return False
        roles |= {value.columns[0].role for value in values}
    return bool(roles & QUANTITIES.keys() - READINGS)


def _names_a_flow(side: list[Row]) -> bool:
    return any(parse_label(cell.text).role in FLOWS for row in side[:8] for cell in row.values() if not is_value(cell))
