"""Rows of values, as CSV and as XLSX. Text that a person typed is never written as a formula."""

import csv
import io
import math
from collections.abc import Iterable
from functools import cache

from analysis.files.cell_text import FORMULA_STARTS, tidy

Value = str | float | None
Rows = list[list[Value]]
# More digits than any reading has, and few enough to hide the rounding errors of a change of unit.
DIGITS_KEPT = 12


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


def as_xlsx(tables: Iterable[tuple[str, Rows]]) -> bytes:
    """A worksheet for each title and its rows, of which the first holds the headers."""
    from xlsxwriter import Workbook

    file, tidied = io.BytesIO(), cache(tidy)
    # In memory, so that it can be downloaded from a server whose disk is full.
    with Workbook(file, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for title, rows in tables:
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, values in enumerate(zip(*rows[:51], strict=True)):
                longest = max(len(value) for value in values if isinstance(value, str))
                sheet.set_column(column, column, min(max(longest + 2, 10), 50))
            for line, row in enumerate(rows):
                for column, value in enumerate(row):
                    if isinstance(value, str):
                        if text := tidied(value):
                            sheet.write_string(line, column, text, None if line else bold)
                    elif value is not None and math.isfinite(value):
                        sheet.write_number(line, column, value)
    return file.getvalue()
