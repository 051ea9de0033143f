"""Plain tables as XLSX. It is made in memory, so that it can be downloaded from a server whose disk is full."""

import io
import math
from collections.abc import Iterable
from functools import cache

from analysis.files.cell_text import tidy
from analysis.files.writing.spreadsheets import Rows


def as_xlsx(tables: Iterable[tuple[str, Rows]]) -> bytes:
    """A worksheet for each title and its rows, of which the first holds the headers. Text never becomes a formula."""
    from xlsxwriter import Workbook

    file, tidied = io.BytesIO(), cache(tidy)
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
