"""A file as cells of text that know where they stand, and the limits on a file."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from string import digits
from typing import NamedTuple

from analysis.files.cell_text import column_letters, column_number
from analysis.files.reading.questions import TableError
from analysis.physics.units import Unit, find_unit

MAX_BYTES = 5 * 2**20
MAX_ROWS = 2000
MAX_COLUMNS = 256
MAX_CELLS = 120_000
MAX_CELL_LENGTH = 2000
# Each different text may be a header, and trying it as one is the slow part of reading.
MAX_TEXTS = 6000
# Pipeweb's own export of a class may be this many times as large, and its workbook a few times that when unpacked.
EXPORT_ALLOWANCE = 50
MAX_EXPORT_BYTES = 30 * 2**20
TOO_LARGE = f"The file is larger than {MAX_BYTES // 2**20} MB, which is the limit."
ONE_ROW_A_RUN = "Pipeweb needs one row a run, so a logger’s file must be averaged first."

_NUMBER = re.compile(
    r"([-+−–]?\s?[.,]?[\d¼-¾⅐-⅞](?:[\d.,/⁄:¼-¾⅐-⅞]|[ -](?=[\d¼-¾⅐-⅞]))*(?:[eE][-+]?\d+|\s?[x×*]\s?10\^[-+]?\d+)?)"
    r"(?:\s?(?:±|\+/-)\s?[\d.,]+)?\s?(.*)"
)
# A transducer's units, which only a rig's calibration gives a meaning.
_SIGNALS = ("mV", "V", "mA")
_FEET_AND_INCHES = re.compile(r"\d+\s?(?:['′’]|ft\.?)[ -]?\d[\d./ ]*(?:[\"″”]|in\.?)?")
_NO_VALUE = re.compile(r"[-–—_./?]+|n/?a|n\.a\.|nan|none|nil|null|not (?:measured|read|taken|recorded)", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#[\w/]+[!?]|#N/A|Err:\d+")
_ADDRESS = re.compile(r"(?:(.*)!)?([A-Z]{1,3})([0-9]{1,7})(?::([A-Z]{1,3})([0-9]{1,7}))?")


class Doubt(NamedTuple):
    """Why a cell's text cannot be taken as a reading, and what may have been meant."""

    cause: str
    guesses: tuple[str, ...] = ()


class Spot(NamedTuple):
    """A cell. Rows and columns count from 1. In an `exact` text a point is the decimal mark."""

    text: str
    row: int = 0
    column: int = 0
    sheet: str = ""
    exact: bool = False
    doubt: Doubt | None = None

    @property
    def address(self) -> str:
        return f"{self.sheet + '!' if self.sheet else ''}{column_letters(self.column)}{self.row}"

    @property
    def place(self) -> str:
        row = f"Sheet “{self.sheet}”, row {self.row}" if self.sheet else f"Row {self.row}"
        return f"{row}, column {column_letters(self.column)}" if self.row else "Your answer"

    def saying(self, text: str) -> "Spot":
        return Spot(text, *self[1:])


Row = dict[int, Spot]


class Area(NamedTuple):
    sheet: str
    rows: range
    columns: range

    def holds(self, spot: Spot) -> bool:
        return spot.sheet == self.sheet and spot.row in self.rows and spot.column in self.columns

    def __str__(self) -> str:
        first, last = Spot("", self.rows[0], self.columns[0], self.sheet), Spot("", self.rows[-1], self.columns[-1])
        return first.address if len(self.rows) == len(self.columns) == 1 else f"{first.address}:{last.address}"


def area_named(address: str) -> Area | None:
    """
    >>> area_named("Data!B2:C9"), area_named("20 mm")
    (Area(sheet='Data', rows=range(2, 10), columns=range(2, 4)), None)
    """
    if (match := _ADDRESS.fullmatch(address)) is None:
        return None
    rows = range(int(match[3]), int(match[5] or match[3]) + 1)
    columns = range(column_number(match[2]), column_number(match[4] or match[2]) + 1)
    return Area(match[1] or "", rows, columns) if rows and columns else None


@dataclass(slots=True)
class Grid:
    """`rows` holds those with something in them, by number. `title` is a worksheet's name.

    `sheet` is the name in its cells' addresses, which is empty if the file shows only one worksheet.
    """

    rows: dict[int, Row] = field(default_factory=dict)
    title: str = ""
    sheet: str = ""
    delimiter: str = ""
    encoding: str = ""
    is_hidden: bool = False
    # A row that has a number struck through counts as hidden.
    hidden_rows: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)

    def at(self, row: int, column: int) -> Spot:
        """Every cell of a merged range has its text."""
        if spot := self.rows.get(row, {}).get(column):
            return spot
        empty = Spot("", row, column, self.sheet)
        merged = next((area for area in self.merged if area.holds(empty)), None)
        first = merged and self.rows.get(merged.rows[0], {}).get(merged.columns[0])
        return first._replace(row=row, column=column) if first else empty


class Tally:
    """Counts a file's rows and cells as they come, so that one past the limits is refused early."""

    def __init__(self, *, is_export: bool) -> None:
        self.rows = self.cells = 0
        self.texts: set[str] = set()
        self.allowance = EXPORT_ALLOWANCE if is_export else 1

    def add(self, grid: Grid, spots: list[Spot]) -> None:
        if not spots:
            return
        self.rows, self.cells = self.rows + 1, self.cells + len(spots)
        self.texts.update([spot.text for spot in spots if not is_value(spot)])
        for count, limit, what in (
            (self.rows - 1, MAX_ROWS * self.allowance, "rows"),
            (self.cells, MAX_CELLS * self.allowance, "filled cells"),
            (len(self.texts), MAX_TEXTS * self.allowance, "different texts that are not numbers"),
        ):
            if count > limit:
                raise TableError(f"The file has more than {limit:,} {what}, which is the limit. {ONE_ROW_A_RUN}")
        if spots[-1].column > MAX_COLUMNS:
            raise TableError(f"{spots[-1].place}: the limit is {MAX_COLUMNS} columns.")
        if long := [spot for spot in spots if len(spot.text) > MAX_CELL_LENGTH]:
            raise TableError(f"{long[0].place}: the cell is too long. The limit is {MAX_CELL_LENGTH:,} characters.")
        grid.rows[spots[0].row] = {spot.column: spot for spot in spots}


def split_number(text: str) -> tuple[str, str] | None:
    """(number, what follows it) of a text that starts with a number. A stated tolerance is dropped.

    >>> split_number('18 3/4"'), split_number("3.0 ± 0.1 mm"), split_number("h1")
    (('18 3/4', '"'), ('3.0', 'mm'), None)
    """
    match = _NUMBER.fullmatch(text) if len(text) <= 80 else None
    return (match[1], match[2]) if match else None


def unit_in(text: str) -> Unit | None:
    """The unit written after a number, if there is one."""
    parts = split_number(text)
    return find_unit(parts[1]) if parts and parts[1] else None


@lru_cache(maxsize=8192)
def is_number(text: str) -> bool:
    """With or without a unit. A spreadsheet's error stands in for one."""
    if (parts := split_number(text)) is None:
        return bool(_SPREADSHEET_ERROR.fullmatch(text))
    return bool(not parts[1] or find_unit(parts[1]) or parts[1] in _SIGNALS or _FEET_AND_INCHES.fullmatch(text))


def is_value(spot: Spot) -> bool:
    """Whether the cell holds a number, or stands in for one."""
    return is_number(spot.text) or spot.doubt is not None


def is_blank(spot: Spot) -> bool:
    """Whether the cell is empty, or says that there is no value."""
    return not spot.text or (spot.text[0] not in digits and bool(_NO_VALUE.fullmatch(spot.text)))


def first_of(row: Row) -> Spot:
    return next(iter(row.values()))


def has_values(row: Row) -> bool:
    return any(map(is_value, row.values()))
