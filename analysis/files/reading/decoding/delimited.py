"""Splitting CSV and its relatives into cells. Unlike the csv module, this keeps each cell exactly as written."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from analysis.files.reading.decoding.grid import MAX_COLUMNS
from analysis.files.reading.decoding.spaced import split_at_spaces

QUOTED = re.compile(r' *"((?:[^"]|"")*+)" *')
_LINE_END = r"\r{0,2}\n|\r|\Z"
_UNQUOTED_LINE = re.compile(rf'([^"\r\n]*+)({_LINE_END})')
# A byte-order mark, and Excel's line "sep=;".
_START = re.compile(r'\ufeff?"?sep=([^"\r\n])"?[,;\t]*(?:\r?\n|\r)|\ufeff', re.IGNORECASE)


class Line(NamedTuple):
    """A row's cells with their quotation marks, and its line break."""

    cells: list[str]
    end: str


def split_lines(text: str, delimiter: str) -> Iterator[Line]:
    """A quotation mark that is never closed, such as an inch or ditto mark, is an ordinary character.

    >>> [line.cells for line in split_lines('a,"b,c"\\n3/4",\\n', ",")]
    [['a', '"b,c"'], ['3/4"', '']]
    """
    mark = re.escape(delimiter)
    cell = re.compile(rf'( *"(?:[^"]|"")*+" *|[^{mark}\r\n]*+)({mark}|{_LINE_END})')
    at = 0
    while at < len(text):
        if plain := _UNQUOTED_LINE.match(text, at):
            at = plain.end()
            yield Line(plain[1].split(delimiter), plain[2])
            continue
        cells = []
        for match in cell.finditer(text, at):
            cells.append(match[1])
            if match[2] != delimiter:
                break
        at = match.end()
        yield Line(cells, match[2])


def unquoted(cell: str) -> str:
    quoted = QUOTED.fullmatch(cell)
    return quoted[1].replace('""', '"') if quoted else cell


def split_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """The cells of each row, without their quotation marks."""
    if delimiter == " ":
        return split_at_spaces(text)
    # Between tabs, a cell that is one ditto mark opens no quotation.
    lines = split_lines(re.sub(r'(?<=\t)"(?=[\t\r\n])', "〃", text), delimiter)
    return ([unquoted(cell) if '"' in cell else cell for cell in line.cells] for line in lines)


def find_delimiter(text: str, marks: str, score: Callable[[list[str], str], float]) -> tuple[str, str]:
    """What precedes the rows, and the delimiter: the one that the file declares, or else one of `marks`.

    `score` says how well a mark has split a row. Of marks that score the same, the one that splits most rows is taken.
    """
    start, sample = _START.match(text), text.lstrip()[:20_000]

    def merit(mark: str) -> tuple[float, int]:
        rows = [row for row in islice(split_rows(sample, mark), 80) if len(row) > 1] if mark in sample else []
        return sum(score(row[:MAX_COLUMNS], mark) for row in rows), len(rows)

    return start[0] if start else "", (start and start[1]) or max(marks, key=merit)
