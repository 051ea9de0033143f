"""ODS, which is one XML document. A cell has both its value and the text that was shown for it."""

import datetime
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from analysis.files.reading.decoding.cell_values import NOT_CALCULATED, Cell, Worksheet
from analysis.files.reading.decoding.grid import Area, Grid, split_number

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


def worksheets(archive: zipfile.ZipFile) -> list[Worksheet]:
    document = fromstring(archive.read("content.xml"))
    styles = [(style.get(f"{_STYLE}name", ""), part) for style in document.iter(f"{_STYLE}style") for part in style]
    hidden = {name for name, part in styles if part.get(f"{_TABLE}display") == "false"}
    struck = {name for name, part in styles if part.get(f"{_STYLE}text-line-through-style", "none") != "none"}
    sheets = []
    for table in document.iterfind(f"{_OFFICE}body/*/{_TABLE}table"):
        grid = Grid(title=table.get(f"{_TABLE}name", ""), is_hidden=table.get(f"{_TABLE}style-name", "") in hidden)
        sheets.append((grid, _cells(table, grid, struck)))
    return list(sheets)


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _cells(table: Element, grid: Grid, struck: set[str]) -> Iterator[Cell]:
    first = 1
    for row in table.iter(f"{_TABLE}table-row"):
        filled, column, is_hidden = [], 1, row.get(f"{_TABLE}visibility", "visible") != "visible"
        for cell in row:
            if found := _value(cell):
                is_hidden |= isinstance(found[0], float) and cell.get(f"{_TABLE}style-name") in struck
                columns = range(column, column + _count(cell, "columns-repeated"))
                filled.append((columns, (*found, f"{_TABLE}formula" in cell.attrib)))
                down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if down * across > 1:
                    grid.merged.append(Area("", range(first, first + down), range(column, column + across)))
            column += _count(cell, "columns-repeated")
        numbers = range(first, first := first + _count(row, "rows-repeated"))
        for number in numbers if filled else ():
            if is_hidden:
                grid.hidden_rows.add(number)
            # No sheet has more columns, and the limits refuse a row of this many.
            yield from (Cell(number, at, *own) for places, own in filled for at in places if at <= 2**14)


def _value(cell: Element) -> tuple[object, str] | None:
    """With a number format that shows what the cell showed."""
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    shown = " ".join("".join(line.itertext()) for line in cell.iterfind(f"{_TEXT}p")).strip()
    kind = cell.get(f"{_OFFICE}value-type")
    if kind == "percentage":
        return float(cell.attrib[f"{_OFFICE}value"]), "0%"
    if kind in ("float", "currency") and not shown.startswith(("#", "Err:")):
        return float(cell.attrib[f"{_OFFICE}value"]), f'0"{(split_number(shown) or ("", ""))[1]}"'
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"]), ""
    if kind == "time" and (parts := _DURATION.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
        hours, minutes, seconds = map(float, parts.groups())
        return datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds), "h" if hours else ""
    if not shown and kind is None and f"{_TABLE}formula" in cell.attrib and cell.find(f"{_TEXT}p") is None:
        return NOT_CALCULATED, ""
    return (shown, "") if shown else None
