"""Plain tables as XLSX (ECMA-376), made in memory. XlsxWriter takes several times as long over a class's cells.

All text goes into the table of shared strings, so none of it can become a formula.
"""

import io
import math
import re
from collections.abc import Callable, Iterable
from functools import cache
from html import escape
from zipfile import ZIP_DEFLATED, ZipFile

from analysis.files.cell_text import column_letters, tidy
from analysis.files.writing.spreadsheets import DIGITS_KEPT, Rows

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_FONT = '<sz val="11"/><name val="Calibri"/>'
# Style 1 is bold. Excel requires the two fills and the border.
_STYLES = (
    f"<styleSheet {_MAIN}><fonts><font>{_FONT}</font><font><b/>{_FONT}</font></fonts>"
    '<fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf xfId="0"/>'
    '<xf xfId="0" fontId="1" applyFont="1"/></cellXfs>'
    '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_FROZEN_HEADERS = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
)
# A spreadsheet reads _x0041_ as "A", unless its first underscore is itself written in that way.
_LOOKS_ESCAPED = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


def as_xlsx(tables: Iterable[tuple[str, Rows]]) -> bytes:
    """A worksheet for each title and its rows, of which the first holds the headers."""
    strings: dict[str, int] = {}
    place_of = cache(lambda text: strings.setdefault(tidy(text), len(strings)) if tidy(text) else None)
    # Each part's kind, path under xl/ and XML.
    parts, listed = [], ""
    for number, (title, rows) in enumerate(tables, 1):
        parts.append(("worksheet", f"worksheets/sheet{number}.xml", _worksheet(rows, place_of)))
        listed += f'<sheet name="{escape(title)}" sheetId="{number}" r:id="rId{number}"/>'
    shared = "".join(f"<si><t>{escape(_LOOKS_ESCAPED.sub('_x005F_', text))}</t></si>" for text in strings)
    parts += [("sharedStrings", "sharedStrings.xml", f"<sst {_MAIN}>{shared}</sst>"), ("styles", "styles.xml", _STYLES)]
    book = f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews><sheets>{listed}</sheets>'
    files = {
        "_rels/.rels": _relations([("officeDocument", "xl/workbook.xml")]),
        "xl/_rels/workbook.xml.rels": _relations((kind, path) for kind, path, _ in parts),
    }
    parts.append(("sheet.main", "workbook.xml", f"{book}</workbook>"))
    return _zipped({"[Content_Types].xml": _types(parts)} | files | {f"xl/{path}": xml for _, path, xml in parts})


def _worksheet(rows: Rows, place_of: Callable[[str], int | None]) -> str:
    xml = [f"<worksheet {_MAIN}>{_FROZEN_HEADERS}<cols>"]
    for number, values in enumerate(zip(*rows[:51], strict=True), 1):
        longest = max(len(value) for value in values if isinstance(value, str))
        xml.append(f'<col min="{number}" max="{number}" width="{min(max(longest + 3, 11), 50)}" customWidth="1"/>')
    xml.append("</cols><sheetData>")
    columns, digits = [column_letters(number + 1) for number in range(len(rows[0]))], f".{DIGITS_KEPT}g"
    for number, row in enumerate(rows, 1):
        line, style = str(number), ' s="1"' if number == 1 else ""
        xml.append(f'<row r="{line}">')
        for column, value in zip(columns, row, strict=True):
            if isinstance(value, str):
                if (place := place_of(value)) is not None:
                    xml.append(f'<c r="{column}{line}"{style} t="s"><v>{place}</v></c>')
            elif value is not None and math.isfinite(value):
                xml.append(f'<c r="{column}{line}"><v>{value:{digits}}</v></c>')
        xml.append("</row>")
    return "".join([*xml, "</sheetData></worksheet>"])


def _relations(targets: Iterable[tuple[str, str]]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{path}"/>'
        for number, (kind, path) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _types(parts: Iterable[tuple[str, str, str]]) -> str:
    start = "application/vnd.openxmlformats"
    listed = f'<Default Extension="rels" ContentType="{start}-package.relationships+xml"/>'
    for kind, path, _ in parts:
        listed += f'<Override PartName="/xl/{path}" ContentType="{start}-officedocument.spreadsheetml.{kind}+xml"/>'
    return f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">{listed}</Types>'


def _zipped(files: dict[str, str]) -> bytes:
    file = io.BytesIO()
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for path, xml in files.items():
            archive.writestr(path, f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}')
    return file.getvalue()
