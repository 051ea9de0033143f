"""XLS, read by xlrd."""

import datetime
import io
import struct
from collections.abc import Iterator

import xlrd
from xlrd.compdoc import CompDoc

from analysis.files.reading.decoding.cell_values import Cell, Worksheet
from analysis.files.reading.decoding.grid import Area, Grid

_FORMULA_RECORD = 6
_Formulas = set[tuple[int, int, float]]


def worksheets(data: bytes) -> list[Worksheet]:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    grids = {sheet: Grid(title=sheet.name, is_hidden=bool(sheet.visibility)) for sheet in book.sheets()}
    formulas = _formulas(data)
    return [(grid, _cells(book, sheet, grid, formulas)) for sheet, grid in grids.items()]


def _formulas(data: bytes) -> _Formulas:
    """The row, column and saved number of each, on any sheet. xlrd gives a formula's value as if it had been typed."""
    stream, at, found = CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b"", 0, set()
    while at + 18 <= len(stream):
        kind, length, row, column, _, value = struct.unpack_from("<5Hd", stream, at)
        found |= {(row + 1, column + 1, value)} if kind == _FORMULA_RECORD else set()
        at += 4 + length
    return found


def _cells(book: xlrd.Book, sheet: xlrd.sheet.Sheet, grid: Grid, formulas: _Formulas) -> Iterator[Cell]:
    grid.hidden_rows = {row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden}
    grid.merged = [Area("", range(a + 1, b + 1), range(c + 1, d + 1)) for a, b, c, d in sheet.merged_cells]
    for row, cells in enumerate(sheet.get_rows(), 1):
        for column, cell in enumerate(cells, 1):
            if cell.value == "":
                continue
            style = book.xf_list[cell.xf_index or 0]
            if cell.ctype == xlrd.XL_CELL_NUMBER and book.font_list[style.font_index].struck_out:
                grid.hidden_rows.add(row)
            shown = book.format_map.get(style.format_key)
            number_format = (shown.format_str if shown else "") or ""
            value: object = cell.value
            if cell.ctype == xlrd.XL_CELL_ERROR:
                value = xlrd.error_text_from_code[int(cell.value)]
            elif cell.ctype == xlrd.XL_CELL_DATE and ":" in number_format and float(cell.value) < 100:
                value = datetime.timedelta(days=float(cell.value))
            elif cell.ctype == xlrd.XL_CELL_DATE:
                value = xlrd.xldate_as_datetime(float(cell.value), book.datemode)
            yield Cell(row, column, value, number_format, (row, column, cell.value) in formulas)
