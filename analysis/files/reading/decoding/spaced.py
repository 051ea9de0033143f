"""Splitting text whose columns are set apart by spaces. Titles and remarks stay in one cell."""

import re
from collections.abc import Iterator

from analysis.files.reading.decoding.grid import MAX_COLUMNS, is_number
from analysis.physics.units import find_unit

_Piece = re.Match[str]

# A word, with the unit that follows it in brackets.
_WORD = re.compile(r"\S+(?:\s[(\[]\S*)*")
_BETWEEN_WIDE_GAPS = re.compile(r"\S+(?: \S+)*")
_UP_TO_A_UNIT = re.compile(r"[^\s(\[][^(\[]*(?:[(\[][^)\]]*[)\]]?)?")
_TWO_NUMBERS = re.compile(r"[-+]?[\d.,]+ [-+]?[\d.,]+(?:[ eE].*)?")
_LONGEST_LINE = 80 * MAX_COLUMNS


def split_at_spaces(text: str) -> Iterator[list[str]]:
    lines = [line[:_LONGEST_LINE].expandtabs() for line in text.splitlines()]
    full_row: list[_Piece] = []
    for index, line in enumerate(lines):
        if not line.strip():
            full_row = []
            yield []
        elif pieces := _numbers_row(line, len(full_row)):
            yield _lined_up(pieces, full_row)
            full_row = pieces if len(pieces) >= len(full_row) else full_row
        else:
            next_lines = (other for other in lines[index + 1 : index + 4] if not _is_units_or_blank(other))
            below = _numbers_row(next(next_lines, ""), 0)
            pieces = _words_row(line, len(below))
            if _is_units_or_blank(line) and len(pieces) < len(full_row):
                yield _lined_up(pieces, full_row)
                continue
            if len(pieces) > 1:
                full_row = pieces if len(pieces) == len(below) or _has_wide_gaps(line) else []
            yield [piece[0] for piece in pieces]


def _is_units_or_blank(line: str) -> bool:
    return all(find_unit(word.strip("()[]-=")) for word in line.split()[:MAX_COLUMNS])


def _has_wide_gaps(line: str) -> bool:
    return "  " in line.strip()


def _numbers_row(line: str, expected: int) -> list[_Piece]:
    """The cells of a row of readings; none if the line is not one. `expected` is the width of the rows above."""
    words = list(_WORD.finditer(line))
    count = sum(is_number(word[0]) for word in words[:MAX_COLUMNS])
    if count < (1 if len(words) == expected and not re.search("[:=]", line) else 2):
        return []
    wide = list(_BETWEEN_WIDE_GAPS.finditer(line))
    runs_together = len(wide) != expected and any(_TWO_NUMBERS.fullmatch(piece[0]) for piece in wide)
    return words if len(wide) < 2 or runs_together or len(words) == expected else wide


def _words_row(line: str, width: int) -> list[_Piece]:
    """A header is split in the way that gives a cell for each column under it."""
    ways = [list(pattern.finditer(line)) for pattern in (_BETWEEN_WIDE_GAPS, _UP_TO_A_UNIT, _WORD)]
    is_statement = re.search(r"[:=] ?\S", line) and not _has_wide_gaps(line)
    return next((pieces for pieces in ways if len(pieces) == width and not is_statement), ways[0])


def _lined_up(pieces: list[_Piece], full_row: list[_Piece]) -> list[str]:
    """In a row with empty cells, each number goes in the column that it stands under."""
    if len(pieces) < len(full_row) <= MAX_COLUMNS and _has_wide_gaps(pieces[0].string):
        spans = list(enumerate(above.span() for above in full_row))
        under = [[at for at, (start, end) in spans if start < piece.end() and piece.start() < end] for piece in pieces]
        cells = {columns[0]: piece[0] for columns, piece in zip(under, pieces, strict=True) if len(columns) == 1}
        if len(cells) == len(pieces):
            return [cells.get(at, "") for at in range(len(full_row))]
    return [piece[0] for piece in pieces]
