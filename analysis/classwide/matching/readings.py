"""The readings that a group takes for itself in each run. Dimensions, temperature and levels are the rig's."""

from collections.abc import Container, Iterable
from functools import lru_cache

from analysis.sheets.cells import AMOUNT_FIELDS, HEAD_FIELDS, CellField, parse_key

HEAD_KINDS = tuple(field.value for field in HEAD_FIELDS)
_COMPARED = {*HEAD_FIELDS, *AMOUNT_FIELDS, CellField.PITOT, CellField.TIME, CellField.FLOW}

# The numbers of a run's pipe, its series and itself. Runs of one pipe and series can stand in for one another.
RunPlace = tuple[int, int, int]
# By field, such as "time2": the SI value, and the symbol of the unit that it was typed in.
RunReadings = dict[str, tuple[float, str]]
SheetReadings = dict[RunPlace, RunReadings]


@lru_cache(maxsize=16384)
def cell_place(key: str) -> tuple[RunPlace, str] | None:
    """The run and the field of a cell that is compared.

    >>> cell_place("p1s2r1.h4"), cell_place("p1.L4")
    (((1, 2, 1), 'h4'), None)
    """
    cell = parse_key(key)
    if cell is None or not cell.run or cell.field not in _COMPARED:
        return None
    return (cell.pipe, cell.series, cell.run), cell.field.numbered(cell.number)


def kind_of(field: str) -> str:
    return field.rstrip("0123456789")


def sheet_readings(cells: Iterable[tuple[str, float, str]], runs: Container[object] | None = None) -> SheetReadings:
    """From (cell key, SI value, unit), for the `runs` that the sheet still has."""
    readings: SheetReadings = {}
    for key, value, unit in cells:
        if (place := cell_place(key)) and (runs is None or place[0] in runs):
            readings.setdefault(place[0], {})[place[1]] = (value, unit)
    return readings
