"""A file as rows of cells, which can be written back with some cells changed and every other byte as it was."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice

from analysis.files.reading.decoding import delimited
from analysis.files.reading.decoding.delimited import Line
from analysis.files.reading.decoding.formats import WORKBOOK_STARTS, decode
from analysis.files.reading.decoding.grid import MAX_BYTES, TOO_LARGE, Grid
from analysis.files.reading.decoding.text import cell_text, decode_text
from analysis.files.reading.questions import TableError
from pipeweb.courses.lms.columns import count_known

MAX_ROWS = 5000
MAX_COLUMNS = 1000
MAX_CELLS = 500_000
MAX_CELL_LENGTH = 500
# The likelier a mark is to stand inside a name, the later it comes. Moodle can divide cells by colons.
_DELIMITERS = "\t;|,:"


@dataclass(frozen=True)
class LmsTable:
    """`start` is what precedes the rows: a byte-order mark, or Excel's sep= line."""

    lines: list[Line]
    delimiter: str
    encoding: str
    start: str
    is_workbook: bool = False

    def rows(self) -> list[list[str]]:
        """The cells' texts, with each row as wide as the widest."""
        rows = [[cell_text(delimited.unquoted(cell))[:MAX_CELL_LENGTH] for cell in line.cells] for line in self.lines]
        if not any(map(any, rows)):
            raise TableError("The file is empty.")
        if (width := max(map(len, rows))) * len(rows) > 2 * MAX_CELLS:
            raise TableError(f"The file spans {len(rows):,} rows of {width:,} columns, which is too much for a roster.")
        return [row + [""] * (width - len(row)) for row in rows]

    def write(self, changes: Mapping[tuple[int, int], str]) -> bytes:
        rows = [list(line.cells) for line in self.lines]
        for (row, column), text in changes.items():
            quotes_all = all(delimited.QUOTED.fullmatch(cell) for cell in self.lines[row].cells if cell)
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = _as_cell(text, self.delimiter, is_quoted=quotes_all)
        body = "".join(self.delimiter.join(cells) + line.end for cells, line in zip(rows, self.lines, strict=True))
        return (self.start + body).encode(self.encoding, errors="replace")


def _as_cell(text: str, delimiter: str, *, is_quoted: bool = False) -> str:
    return '"' + text.replace('"', '""') + '"' if is_quoted or set(text) & set(f'"\r\n{delimiter}') else text


def _workbook_table(grids: list[Grid]) -> LmsTable:
    """The sheet that looks most like a roster. It is written back as CSV, which every LMS takes."""

    def merit(grid: Grid) -> tuple[int, bool]:
        rows = ([spot.text for spot in row.values()] for row in islice(grid.rows.values(), 40))
        return max(map(count_known, rows), default=0), bool(grid.rows)

    rows = max(grids, key=merit, default=Grid()).rows
    if max(rows, default=0) > MAX_ROWS:
        raise TableError(f"The sheet goes on past row {MAX_ROWS:,}, which is the limit.")
    columns = range(1, max(map(max, rows.values()), default=0) + 1)
    filled = (rows.get(number, {}) for number in range(1, max(rows, default=0) + 1))
    # Quoted only where needed: a quotation mark straight after the byte-order mark breaks older Canvas importers.
    lines = [Line([_as_cell(row[at].text, ",") if at in row else "" for at in columns], "\r\n") for row in filled]
    return LmsTable(lines, ",", "utf-8", "\ufeff", is_workbook=True)


def _text_table(data: bytes, encoding: str) -> LmsTable:
    text, encoding = decode_text(data, encoding, holds_names=True)
    # One known word proves nothing: it may be a title such as "Section: Monday".
    start, delimiter = delimited.find_delimiter(text, _DELIMITERS, lambda row, _: max(count_known(row) - 1, 0))
    lines, cells = [], 0
    for number, line in enumerate(delimited.split_lines(text.removeprefix(start), delimiter), 1):
        cells += len(line.cells)
        if len(line.cells) > MAX_COLUMNS or cells > MAX_CELLS:
            raise TableError(f"Row {number:,} is past the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells.")
        if number > MAX_ROWS and any(line.cells):
            raise TableError(f"The file has more than {MAX_ROWS:,} rows, which is the limit.")
        lines.append(line)
    return LmsTable(lines, delimiter, encoding, start)


def read_table(data: bytes, encoding: str = "") -> LmsTable:
    if len(data) > MAX_BYTES:
        raise TableError(TOO_LARGE)
    if data.startswith(WORKBOOK_STARTS):
        return _workbook_table([grid for grid in decode(data) if not grid.is_hidden])
    return _text_table(data, encoding)
