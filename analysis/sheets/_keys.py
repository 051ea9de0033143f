"""How a cell's key is spelt. Other modules import these names from `cells`."""

import re
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from analysis.rigs.instruments.flows import FLOW_INSTRUMENTS


class CellField(StrEnum):
    """What a cell holds. In a key it follows the cell's place, and may end in a number, such as a tap's."""

    # The sheet's. The temperature is a run's if the rig reads it in every run.
    TEMPERATURE = "temperature"
    CLOSING_TEMPERATURE = "closing_temperature"
    TANK_LENGTH = "tank.length"
    TANK_WIDTH = "tank.width"
    TANK_AREA = "tank.area"
    RECEIVING_LEVEL = "receiving_level"
    BENCH = "bench"
    # A pipe's.
    DIAMETER = "diameter"
    POSITION = "L"
    # A series'.
    SUPPLY_LEVEL = "supply_level"
    ZERO = "zero"
    # A run's.
    SETTING = "setting"
    DENSITY = "density"
    VISCOSITY = "viscosity"
    RISE = "rise"
    VOLUME = "volume"
    MASS = "mass"
    METER = "meter"
    TIME = "time"
    FLOW = "flow"
    PITOT = "pitot"
    HEAD = "h"
    DROP = "drop"
    SPAN_DROP = "span"
    REMOVED = "removed"
    LEFT_OUT = "left_out"
    FIT = "fit"

    def numbered(self, number: int = 0) -> str:
        """The name that `run_cells` lists the cell under, such as "h4"."""
        return self + (str(number) if number else "")


STANDS_PREFIX = "stands."
AMOUNT_FIELDS = frozenset(CellField(kind.amount) for kind in FLOW_INSTRUMENTS.values() if kind.amount)
HEAD_FIELDS = frozenset({CellField.HEAD, CellField.DROP, CellField.SPAN_DROP})

_TRIAL_FIELDS = {CellField.TIME, CellField.REMOVED, CellField.LEFT_OUT, *AMOUNT_FIELDS}
_COUNT = "([1-9][0-9]{0,3})"
_RUN_KEY = re.compile(f"p{_COUNT}s{_COUNT}r{_COUNT}")
_KEY = re.compile(
    rf"(?:(?:{_RUN_KEY.pattern}|p{_COUNT}|s{_COUNT})\.)?({'|'.join(map(re.escape, CellField))})([1-9][0-9]?)?"
)
_STANDS_KEY = re.compile(r"stands\.([0-9a-f]{12})")


class CellKey(NamedTuple):
    """A key taken apart. `number` is a tap's, span's or trial's. All count from 1, and are 0 where there is none."""

    field: CellField
    number: int = 0
    pipe: int = 0
    series: int = 0
    run: int = 0

    @property
    def run_key(self) -> str:
        """The key of the cell's run, or "" if it belongs to no single run."""
        return run_key(self.pipe, self.series, self.run) if self.run else ""

    @property
    def trial(self) -> int:
        return self.number if self.field in _TRIAL_FIELDS else 0


def run_key(pipe: int, series: int, run: int) -> str:
    return f"p{pipe}s{series}r{run}"


def run_cell_key(run: str, field: CellField, number: int = 0) -> str:
    """
    >>> run_cell_key("p2s1r3", CellField.HEAD, 4)
    'p2s1r3.h4'
    """
    return f"{run}.{field.numbered(number)}"


def cell_key(field: CellField, number: int = 0, *, pipe: int = 0, series: int = 0, run: int = 0) -> str:
    """
    >>> cell_key(CellField.POSITION, 3, pipe=2), cell_key(CellField.ZERO, series=1), cell_key(CellField.BENCH)
    ('p2.L3', 's1.zero', 'bench')
    """
    if run:
        return run_cell_key(run_key(pipe, series, run), field, number)
    place = f"p{pipe}." if pipe else f"s{series}." if series else ""
    return place + field.numbered(number)


@lru_cache(maxsize=8192)
def parse_key(key: str) -> CellKey | None:
    """None for an answer to a finding, and for what is no key. Whether a rig has the cell is for `find_cell` to say.

    >>> found = parse_key("p2s1r3.time2")
    >>> found.run_key, found.field.name, found.number, parse_key("p2.L3").pipe
    ('p2s1r3', 'TIME', 2, 2)
    """
    if (match := _KEY.fullmatch(key)) is None:
        return None
    pipe, series, run, own_pipe, own_series, field, number = match.groups("0")
    return CellKey(CellField(field), int(number), int(pipe) or int(own_pipe), int(series) or int(own_series), int(run))


def parse_run_key(key: str) -> tuple[int, int, int] | None:
    """(pipe, series, run) of a key such as "p2s1r3"."""
    match = _RUN_KEY.fullmatch(key)
    return (int(match[1]), int(match[2]), int(match[3])) if match else None


def run_of(key: str) -> str:
    """The key of the run that a cell belongs to, or ""."""
    return parsed.run_key if (parsed := parse_key(key)) else ""


def finding_answered(key: str) -> str:
    """The id of the finding that this cell answers, or "" for any other cell."""
    return match[1] if (match := _STANDS_KEY.fullmatch(key)) else ""
