"""A spreadsheet's values as text. A date or a time of day is what it makes of a reading typed as 3/4 or 1:05."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

from analysis.files.cell_text import tidy
from analysis.files.reading.decoding.grid import Doubt, Grid, Spot
from analysis.physics.units import find_unit

NOT_CALCULATED = Doubt("is a formula that was never calculated (recalculate the workbook, and save it again)")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)|([^"\\\[\]#0?.,_*)(@])')
_MONTHS = ("jan", "feb", "m[aä]r|mrz", "apr", "ma[yi]", "jun", "jul", "aug", "sep", "o[ck]t", "nov", "de[cz]")
_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(?:19|20)\d\d(?: [\d:]+)?|(\d{1,2})/(\d{1,2})/\d\d")
_ISO_DATE = re.compile(r"(?:19|20)\d\d-(\d\d)-(\d\d)(?:[ T][\d:]+)?")
_NAMED_DATE = re.compile(r"(\d{1,2})(?:-|\. ?)([a-zä]{3})(?:-\d{2,4})?|([a-zä]{3})[- ](\d\d)", re.IGNORECASE)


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
        return Spot(f"{value:%Y-%m-%d}", row, column, sheet, doubt=_date_doubt(value.month, value.day))
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds(), 3)
        if "h" in number_format.lower() and seconds % 60 == 0:
            doubt = Doubt("was saved as hours and minutes", (f"{seconds / 60:g} s", f"{seconds:g} s"))
            return Spot(f"{seconds // 3600:.0f}:{seconds % 3600 / 60:02.0f}", row, column, sheet, doubt=doubt)
        return Spot(f"{seconds:.10g} s", row, column, sheet, exact=True)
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


def doubt_if_date(text: str) -> Doubt | None:
    if not 5 <= len(text) <= 20:
        return None
    if match := _NUMERIC_DATE.fullmatch(text) or _ISO_DATE.fullmatch(text):
        first, second = (int(part) for part in match.groups() if part and part.isdigit())
        return _date_doubt(first, second)
    if match := _NAMED_DATE.fullmatch(text):
        for month, name in enumerate(_MONTHS, 1):
            if re.fullmatch(name, match[2] or match[3], re.IGNORECASE):
                return _date_doubt(month, int(match[1] or match[4]))
    return None


def _date_doubt(month: int, day: int) -> Doubt:
    low, high = sorted((month, day))
    guesses = (f"{low}/{high}",) if 0 < low < high and high in (2, 4, 8, 16, 32) else ()
    return Doubt("is a date, which is what a spreadsheet makes of a fraction such as 3/4", guesses)
