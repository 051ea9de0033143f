"""Rows of values, and their CSV. Text that a person typed is never written as a formula."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from analysis.files.cell_text import FORMULA_STARTS, tidy

Value = str | float | None
Rows = list[list[Value]]
# More digits than any reading has, and few enough to hide the rounding errors of a change of unit.
DIGITS_KEPT = 12


def rows_of(records: Sequence[Mapping[str, Value]], headers: Iterable[str]) -> Rows:
    headers = list(headers)
    return [list(headers), *(list(map(record.get, headers)) for record in records)]


def as_csv(rows: Rows) -> bytes:
    """With a byte-order mark, without which Excel does not read UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Value) -> str:
    if not isinstance(value, str):
        return "" if value is None else f"{value:.{DIGITS_KEPT}g}"
    text = tidy(value)
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text
