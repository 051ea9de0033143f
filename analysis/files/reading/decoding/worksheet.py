"""What the decoders of XLSX, XLS and ODS each give, and how a typed value becomes a cell's text."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

from analysis.files.cell_text import tidy
from analysis.files.reading.decoding.dates import date_doubt, duration
from analysis.files.reading.decoding.grid import Doubt, Grid, Spot
from analysis.physics.units import find_unit

NOT_CALCULATED = Doubt("is a formula that was never calculated (recalculate the workbook, and save it again)")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)|([^"\\\[\]#0?.,_*)(@])')


class Cell(NamedTuple):
    """`value` is a number, text, date, time or duration, or NOT_CALCULATED. `number_format` is in Excel's notation."""

    row: int
    column: int
    value: object
    number_format: str = ""
    is_formula: bool = False


# The grid has its title, and gets its hidden rows and merged ranges while the cells are taken.
Worksheet = tuple[Grid, Iterable[Cell]]


def spot_of(cell: Cell, sheet: str) -> Spot:
    row, column, value, number_format, _ = cell
    if value is NOT_CALCULATED:
        return Spot("=?", row, column, sheet, doubt=NOT_CALCULATED)
    if isinstance(value, datetime.date):
        return Spot(f"{value:%Y-%m-%d}", row, column, sheet, doubt=date_doubt(value.month, value.day))
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        text, doubt = duration(round(value.total_seconds(), 3), shows_hours="h" in number_format.lower())
        return Spot(text, row, column, sheet, exact=True, doubt=doubt)
    if isinstance(value, int | float) and not isinstance(value, bool):
        number = 100 * value if number_format.endswith("%") else value
        return Spot(f"{number:.15g} {shown_unit(number_format)}".strip(), row, column, sheet, exact=True)
    return Spot(tidy(str(value)), row, column, sheet)


def shown_unit(number_format: str) -> str:
    """The unit that a format shows after the number.

    >>> [shown_unit(each) for each in ('0.0" mm"', r"0\\ \\k\\P\\a;-0", 'General "L/s"', "0.00E+00")]
    ['mm', 'kPa', 'L/s', '']
    """
    if number_format in ("", "General"):
        return ""
    shown = "".join(map("".join, _LITERAL.findall(number_format.partition(";")[0].replace("General", "")))).strip()
    return shown if find_unit(shown) else ""
