"""The readings that a group takes for itself in each run. Dimensions, temperature and levels are the rig's."""

from collections.abc import Container, Iterable
from functools import lru_cache
from typing import NamedTuple

from analysis.sheets.cells import AMOUNT_FIELDS, HEAD_FIELDS, CellField, parse_key, parse_run_key, run_key

HEAD_KINDS = tuple(field.value for field in HEAD_FIELDS)
_COMPARED = {*HEAD_FIELDS, *AMOUNT_FIELDS, CellField.PITOT, CellField.TIME, CellField.FLOW}


class Place(NamedTuple):
    """Runs of one `family`, a pipe's series, can stand in for one another. "time2" is a field of the kind "time"."""

    run: str
    family: str
    field: str
    kind: str


# By field: the SI value, and the symbol of the unit that it was typed in.
RunReadings = dict[str, tuple[float, str]]
# By run key.
SheetReadings = dict[str, RunReadings]


@lru_cache(maxsize=16384)
def cell_place(key: str) -> Place | None:
    """
    >>> cell_place("p1s2r1.h4"), cell_place("p1.L4")
    (Place(run='p1s2r1', family='p1s2', field='h4', kind='h'), None)
    """
    cell = parse_key(key)
    if cell is None or not cell.run or cell.field not in _COMPARED:
        return None
    return Place(cell.run_key, family_of(cell.run_key), cell.field.numbered(cell.number), cell.field.value)


def kind_of(field: str) -> str:
    return field.rstrip("0123456789")


def family_of(run: str) -> str:
    """The part of a run's key that its pipe and series give."""
    pipe, series, _ = parse_run_key(run) or (0, 0, 0)
    return run_key(pipe, series, 0).removesuffix("r0")


def series_index(run: str) -> int:
    return (parse_run_key(run) or (0, 0))[1] - 1


def sheet_readings(cells: Iterable[tuple[str, float, str]], runs: Container[str] | None = None) -> SheetReadings:
    """From (cell key, SI value, unit), for the `runs` that the sheet still has."""
    readings: SheetReadings = {}
    for key, value, unit in cells:
        if (place := cell_place(key)) and (runs is None or place.run in runs):
            readings.setdefault(place.run, {})[place.field] = (value, unit)
    return readings
