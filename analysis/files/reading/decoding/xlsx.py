"""XLSX, read by openpyxl. Formulas count by their saved values."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from openpyxl.reader.excel import ExcelReader

from analysis.files.cell_text import column_number
from analysis.files.reading.decoding.cell_values import NOT_CALCULATED, Cell, Worksheet
from analysis.files.reading.decoding.grid import MAX_COLUMNS, MAX_ROWS, Grid, area_named
from analysis.files.reading.questions import TableError

# Empty cells that are only formatted cost time too.
_MOST_EMPTY = 4 * MAX_ROWS * MAX_COLUMNS
_LAST_ROW = 2**20
# Strict XLSX differs from the usual kind in these names.
_STRICT = {
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/rel": b"schemas.openxmlformats.org/officeDocument/2006/rel",
}
# openpyxl's read-only mode, which alone is safe on a large file, gives none of these.
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^<>]*hidden="(?:1|true)")[^<>]*?\br="(\d+)"')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z0-9:]+)"')
_FORMULA = re.compile(rb'<(?:\w+:)?c (?![^<>]*t="str")[^<>]*?\br="([A-Z]+)(\d+)"[^<>]*>\s*<(?:\w+:)?f\b')
_CALCULATE_ON_LOAD = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def worksheets(archive: zipfile.ZipFile) -> list[Worksheet]:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as usual:
        for name in archive.namelist():
            xml = archive.read(name)
            for strict, ordinary in _STRICT.items():
                xml = xml.replace(strict, ordinary)
            usual.writestr(name, xml)
    reader: Any = ExcelReader(file, read_only=True, data_only=True, keep_links=False)
    reader.read()
    # A library that writes a formula saves 0 or nothing as its value, and sets this flag.
    unsaved = (None, 0) if _CALCULATE_ON_LOAD.search(reader.archive.read(reader.parser.workbook_part_name)) else (None,)
    parts = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
    sheets = [(Grid(title=each.title, is_hidden=each.sheet_state != "visible"), each) for each in reader.wb.worksheets]
    return [(grid, _cells(sheet, grid, reader.archive, parts[sheet.title], unsaved)) for grid, sheet in sheets]


def _cells(sheet: Any, grid: Grid, archive: zipfile.ZipFile, part: str, unsaved: tuple[object, ...]) -> Iterator[Cell]:
    xml = archive.read(part)
    grid.hidden_rows = set(map(int, _HIDDEN_ROW.findall(xml)))
    grid.merged = [area for address in _MERGED.findall(xml) if (area := area_named(address.decode()))]
    formulas = {(int(row), column_number(letters.decode())) for letters, row in _FORMULA.findall(xml)}
    has_strikes = any(b"strike" in archive.read(name) for name in archive.namelist() if name.endswith("styles.xml"))
    # The size that a sheet states for itself is often wrong.
    sheet.reset_dimensions()
    empty = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        for column, cell in enumerate(row, 1):
            if (number, column) in formulas and cell.value in unsaved:
                yield Cell(number, column, NOT_CALCULATED)
            elif cell.value is not None:
                if has_strikes and cell.data_type == "n" and cell.font.strike:
                    grid.hidden_rows.add(number)
                yield Cell(number, column, cell.value, cell.number_format or "", (number, column) in formulas)
            else:
                empty += 1
        if empty > _MOST_EMPTY or number > _LAST_ROW:
            raise TableError(f"Sheet “{grid.title}” spans more than {MAX_ROWS:,} rows or {MAX_COLUMNS} columns.")
