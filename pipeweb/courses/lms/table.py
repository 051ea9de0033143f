"""A file as rows of cells, which can be written back with some cells changed and every other byte as it was."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

from analysis.files.cell_text import tidy
from analysis.files.reading.decoding import delimited
from analysis.files.reading.decoding.formats import WORKBOOK_STARTS, decode
from analysis.files.reading.decoding.grid import MAX_BYTES, TOO_LARGE, Grid
from analysis.files.reading.decoding.text import decode_text
from analysis.files.reading.questions import TableError

MAX_ROWS = 5000
MAX_COLUMNS = 1000
MAX_CELLS = 500_000
# The likelier a mark is to stand inside a name, the later it comes.
_DELIMITERS = ("\t", ";", "|", ",")


class LmsError(ValueError):
    """The file cannot be used. The message names the cause."""


class Line(delimited.Line):
    @property
    def texts(self) -> list[str]:
        return [_cell_text(cell) for cell in self.cells]


@dataclass(frozen=True)
class LmsTable:
    """`start` is what precedes the rows: a byte-order mark, or Excel's sep= line."""

    lines: list[Line]
    delimiter: str
    encoding: str
    start: str
    is_workbook: bool = False

    def write(self, changes: Mapping[tuple[int, int], str]) -> bytes:
        rows = [list(line.cells) for line in self.lines]
        for (row, column), text in changes.items():
            quotes_all = all(delimited.QUOTED.fullmatch(cell) for cell in self.lines[row].cells if cell)
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = _quoted(text) if quotes_all else _as_cell(text, self.delimiter)
        body = "".join(self.delimiter.join(cells) + line.end for cells, line in zip(rows, self.lines, strict=True))
        return (self.start + body).encode(self.encoding, errors="replace")


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _as_cell(text: str, delimiter: str) -> str:
    return _quoted(text) if set(text) & set(f'"\r\n{delimiter}') else text


def _cell_text(cell: str) -> str:
    text = tidy(delimited.unquoted(cell))
    # The two ways in which people keep a spreadsheet from dropping leading zeros.
    kept = re.fullmatch(r"=\"(.*)\"|'(\d+)", text)
    return (kept[1] or kept[2] or "") if kept else text


def _lines(text: str, delimiter: str) -> Iterator[Line]:
    return (Line(line.cells, line.end) for line in delimited.split_lines(text, delimiter))


def ends_with_export_time(rows: list[list[str]]) -> bool:
    """Whether the rows under the first all end in one Unix time, as in a Moodle gradebook in any language."""
    last = {row[-1] for row in rows[1:] if any(row)}
    is_time = len(last) == 1 and re.fullmatch(r"[12]\d{9}", last.pop())
    return bool(is_time) and len(rows[0]) > 4 and not rows[0][-1].isdecimal()


def _choose_delimiter(text: str, known_headers: Callable[[list[str]], int]) -> str:
    def sample(delimiter: str) -> list[list[str]]:
        return [line.texts for line in islice(_lines(text.lstrip()[:100_000], delimiter), 40)]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = sample(delimiter)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max((known_headers(row) for row in rows if len(row) > 1), default=0), max(widths.values(), default=0)

    best = max(_DELIMITERS, key=merit)
    # Moodle can divide cells by colons. Times and titles have them too, so a colon needs more evidence than the others.
    if merit(":")[0] > max(merit(best)[0], 1) or ends_with_export_time(sample(":")):
        return ":"
    return best if any(merit(best)) else ","


def _workbook_table(grids: list[Grid], known_headers: Callable[[list[str]], int]) -> LmsTable:
    """The sheet that looks most like a roster. It is written back as CSV, which every LMS takes."""

    def merit(grid: Grid) -> tuple[int, bool]:
        rows = ([spot.text for spot in row.values()] for row in islice(grid.rows.values(), 40))
        return max(map(known_headers, rows), default=0), bool(grid.rows)

    rows = max(grids, key=merit, default=Grid()).rows
    if max(rows, default=0) > MAX_ROWS:
        raise LmsError(f"The sheet goes on past row {MAX_ROWS:,}, which is the limit.")
    columns = range(1, max(map(max, rows.values()), default=0) + 1)
    filled = (rows.get(number, {}) for number in range(1, max(rows, default=0) + 1))
    # Quoted only where needed: a quotation mark straight after the byte-order mark breaks older Canvas importers.
    lines = [Line([_as_cell(row[at].text, ",") if at in row else "" for at in columns], "\r\n") for row in filled]
    return LmsTable(lines, ",", "utf-8", "\ufeff", is_workbook=True)


def _text_table(data: bytes, known_headers: Callable[[list[str]], int], encoding: str) -> LmsTable:
    text, encoding = decode_text(data, encoding)
    start, text = "\ufeff" * text.startswith("\ufeff"), text.removeprefix("\ufeff")
    delimiter, declaration = delimited.declared_delimiter(text)
    start, text = start + declaration, text.removeprefix(declaration)
    delimiter = delimiter or _choose_delimiter(text, known_headers)
    lines, cells = [], 0
    for number, line in enumerate(_lines(text, delimiter), 1):
        cells += len(line.cells)
        if len(line.cells) > MAX_COLUMNS or cells > MAX_CELLS:
            raise LmsError(f"Row {number:,} is past the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells.")
        if number > MAX_ROWS and any(line.cells):
            raise LmsError(f"The file has more than {MAX_ROWS:,} rows, which is the limit.")
        lines.append(line)
    return LmsTable(lines, delimiter, encoding, start)


def read_table(data: bytes, known_headers: Callable[[list[str]], int], encoding: str = "") -> LmsTable:
    """`known_headers` counts the headers in a row, which tells the delimiter and the worksheet."""
    if len(data) > MAX_BYTES:
        raise LmsError(TOO_LARGE)
    try:
        if data.startswith(WORKBOOK_STARTS):
            return _workbook_table([grid for grid in decode(data) if not grid.is_hidden], known_headers)
        return _text_table(data, known_headers, encoding)
    except TableError as error:
        raise LmsError(str(error)) from error
