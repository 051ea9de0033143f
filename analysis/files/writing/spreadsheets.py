"""Rows of values as CSV or XLSX. Text that a person typed is never written as a formula."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from analysis.files.cell_text import FORMULA_STARTS, column_letters, tidy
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
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook(write_only=True)
    for title, (headers, *rows) in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column, values in enumerate(zip(headers, *rows[:50], strict=True), 1):
            longest = max(len(value) for value in values if isinstance(value, str))
            sheet.column_dimensions[column_letters(column)].width = min(max(longest + 2, 10), 50)
        sheet.append([xlsx_cell(sheet, header, font=Font(bold=True)) for header in headers])
        for row in rows:
            sheet.append([xlsx_cell(sheet, value) if isinstance(value, str) else _rounded(value) for value in row])
    return saved(book)


def _rounded(number: float | None) -> float | None:
    return None if number is None else rounded(number, DIGITS_KEPT)


def xlsx_cell(sheet: Any, value: Value, **style: object) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, tidy(value) or None if isinstance(value, str) else _rounded(value))
    if isinstance(value, str) and cell.value:
        # openpyxl takes any text that starts with = for a formula.
        cell.data_type = "s"
    for name, setting in style.items():
        setattr(cell, name, setting)
    return cell


def saved(book: Any) -> bytes:
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
