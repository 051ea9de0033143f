"""From a workbook of any kind to grids of text."""

import io
import warnings
import zipfile
from itertools import groupby

from analysis.files.cell_text import tidy
from analysis.files.reading.decoding import ods, xls, xlsx
from analysis.files.reading.decoding.cell_values import NOT_CALCULATED, Cell, Worksheet, spot_of
from analysis.files.reading.decoding.grid import EXPORT_ALLOWANCE, MAX_BYTES, MAX_ROWS, TOO_LARGE, Grid, Tally
from analysis.files.reading.questions import TableError
from analysis.files.writing.marks import READINGS

MAX_WORKSHEETS = 50


def read_workbook(data: bytes, *, may_be_a_class: bool) -> list[Grid]:
    try:
        with warnings.catch_warnings(action="ignore"):
            if data.startswith(b"PK"):
                return _read_archive(zipfile.ZipFile(io.BytesIO(data)), may_be_a_class)
            if len(data) > MAX_BYTES:
                raise TableError(TOO_LARGE)
            return _grids(xls.worksheets(data), is_export=False)
    except TableError:
        raise
    except Exception as error:
        # The libraries let through whatever their zip, XML and number parsers raise.
        raise TableError("This workbook is damaged or has a password. Save it again as XLSX or CSV.") from error


def _read_archive(archive: zipfile.ZipFile, may_be_a_class: bool) -> list[Grid]:
    starts = (archive.open(name).read(100_000) for name in archive.namelist()[:200] if name.endswith(".xml"))
    is_export = may_be_a_class and any(READINGS.encode() in start for start in starts)
    # zipfile never unpacks more than a member's stated size, so a false size does no harm.
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES * (EXPORT_ALLOWANCE if is_export else 1):
        raise TableError(f"Unpacked, the workbook is too large. The limit is {MAX_BYTES // 2**20} MB.")
    sheets = ods.worksheets(archive) if "content.xml" in archive.namelist() else xlsx.worksheets(archive)
    # The other worksheets of an export hold results.
    return _grids(sheets[:1] if is_export else sheets, is_export=is_export)


def _grids(sheets: list[Worksheet], *, is_export: bool) -> list[Grid]:
    if len(sheets) > MAX_WORKSHEETS:
        raise TableError(f"The workbook has more than {MAX_WORKSHEETS} sheets, which is the limit.")
    tally, shown = Tally(is_export=is_export), sum(not grid.is_hidden for grid, _ in sheets)
    formulas: list[tuple[Grid, Cell]] = []
    for grid, cells in sheets:
        grid.title = tidy(grid.title)[:60]
        grid.sheet = grid.title if shown > 1 or grid.is_hidden else ""
        for _, group in groupby(cells, key=lambda cell: cell.row):
            row = list(group)
            tally.add(grid, [spot for cell in row if (spot := spot_of(cell, grid.sheet)).text])
            formulas += [(grid, cell) for cell in row if cell.is_formula]
        if len(grid.merged) > MAX_ROWS:
            raise TableError(f"Sheet “{grid.title}” has more than {MAX_ROWS:,} merged ranges, which is the limit.")
        grid.merged = [area._replace(sheet=grid.sheet) for area in grid.merged]
    # The zeros that a library left survive being saved again, and the flag that marked them does not.
    for grid, cell in formulas if all(cell.value == 0 for _, cell in formulas) else ():
        grid.rows[cell.row][cell.column] = spot_of(cell._replace(value=NOT_CALCULATED), grid.sheet)
    return [grid for grid, _ in sheets]
