"""Rows of values as CSV or XLSX. Text that a person typed is never written as a formula."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from analysis.files.cell_text import FORMULA_STARTS, tidy
from analysis.reduction.display import rounded

Value = str | float | None
Rows = list[list[Value]]
# More digits than any reading has, and few enough to hide the rounding errors of a change of unit.
DIGITS_KEPT = 12


def rows_of(records: Sequence[Mapping[str, Value]], headers: Iterable[str]) -> Rows:
    headers = list(headers)
    return [list(headers), *([record.get(header) for header in headers] for record in records)]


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


def as_xlsx(sheets: Mapping[str, Rows]) -> bytes:
    file = io.BytesIO()
    with workbook_in(file) as book:
        bold = book.add_format({"bold": True})
        for title, (headers, *rows) in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, values in enumerate(zip(headers, *rows[:50], strict=True)):
                longest = max(len(value) for value in values if isinstance(value, str))
                sheet.set_column(column, column, min(max(longest + 2, 10), 50))
                write_cell(sheet, 0, column, headers[column], bold)
            for number, row in enumerate(rows, 1):
                for column, value in enumerate(row):
                    write_cell(sheet, number, column, value)
    return file.getvalue()


def workbook_in(file: io.BytesIO) -> Any:
    """Made wholly in memory, so that it can be downloaded from a server whose disk is full."""
    from xlsxwriter import Workbook

    return Workbook(file, {"in_memory": True})


def write_cell(sheet: Any, row: int, column: int, value: Value, style: object = None) -> None:
    if isinstance(value, str) and (text := tidy(value)):
        sheet.write_string(row, column, text, style)
    elif isinstance(value, str) or value is None or not math.isfinite(value):
        sheet.write_blank(row, column, None, style)
    else:
        sheet.write_number(row, column, rounded(value, DIGITS_KEPT), style)
