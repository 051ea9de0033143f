"""From a file's bytes to its people and grade columns, and back."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from analysis.files.reading.decoding.text import ENCODINGS
from pipeweb.courses.lms import columns as headings
from pipeweb.courses.lms.columns import ID_FIELDS, NAME_FIELDS, Columns, RosterField, fold
from pipeweb.courses.lms.gradebook import GradeColumn, grade_columns
from pipeweb.courses.lms.people import Person, read_person
from pipeweb.courses.lms.table import MAX_CELLS, LmsError, LmsTable, ends_with_export_time, read_table

MAX_CELL_LENGTH = 500
# How far down a title and blank rows may have pushed the headers.
_HEADER_SEARCH_ROWS = 20


@dataclass(frozen=True)
class LmsFile:
    """`rows` is the whole file, each row as wide as the widest. `is_guessed`: no header told where the names are."""

    table: LmsTable
    rows: list[list[str]]
    header_row: int | None
    kind: str
    columns: Columns
    is_guessed: bool

    @property
    def headers(self) -> list[str]:
        return [""] * len(self.rows[0]) if self.header_row is None else self.rows[self.header_row]

    @property
    def encodings(self) -> dict[str, str]:
        """Those to choose from, if the text was not Unicode: the file itself cannot confirm which it is in."""
        return ENCODINGS if self.table.encoding in ENCODINGS else {}

    @cached_property
    def people(self) -> list[Person]:
        start = 0 if self.header_row is None else self.header_row + 1
        rows = self.rows[start:]
        if self.kind == "Brightspace":
            # It writes # before an id and a username, and as each row's last cell.
            rows = [[text.removeprefix("#") for text in row] for row in rows]
        at = self.columns.get(RosterField.SECTION)
        section_cells = set() if at is None else {row[at] for row in rows}
        people = (
            read_person(index, row, self.columns, is_canvas=self.kind == "Canvas", section_cells=section_cells)
            for index, row in enumerate(rows, start)
            if any(row) and row != self.headers and not _is_points_row(row)
        )
        return [person for person in people if fold(str(person)) and not _is_stand_in(person) and not _is_total(person)]

    @cached_property
    def grade_columns(self) -> list[GradeColumn]:
        return grade_columns(self.headers, self.columns, _find_points_row(self.rows), self.kind)

    @cached_property
    def decimal_mark(self) -> str:
        """That of the file's own scores. With none, a comma beside semicolons, except that Moodle writes a point."""
        identity = set(self.columns.values())
        texts = (text for row in self.rows for index, text in enumerate(row) if index not in identity)
        marks = (match[1] for text in texts if (match := re.fullmatch(r"-?\d+([.,])(?:\d\d?|\d{4,})", text)))
        return next(marks, "," if self.table.delimiter == ";" and self.kind != "Moodle" else ".")

    def write(self, changes: Mapping[tuple[int, int], Decimal | str]) -> bytes:
        """The file with the cells at (row, column) changed. A workbook comes back as CSV."""
        return self.table.write(
            {
                place: value if isinstance(value, str) else f"{value:f}".replace(".", self.decimal_mark)
                for place, value in changes.items()
            }
        )


def _is_points_row(row: list[str]) -> bool:
    return any(text.casefold() == "points possible" for text in row)


def _find_points_row(rows: list[list[str]]) -> list[str] | None:
    return next(filter(_is_points_row, rows[: 2 * _HEADER_SEARCH_ROWS]), None)


def _is_stand_in(person: Person) -> bool:
    """Canvas's test student, or Blackboard's preview of the course as a student."""
    return (person.name == "Test Student" and not person.student_id) or person.username.endswith("_previewuser")


def _is_total(person: Person) -> bool:
    """A row that somebody added under the students, in a spreadsheet."""
    return fold(str(person)) in ("total", "totals", "average") and not (person.name and person.student_id)


def _rows(table: LmsTable) -> list[list[str]]:
    rows = [[text[:MAX_CELL_LENGTH] for text in line.texts] for line in table.lines]
    if not any(map(any, rows)):
        raise LmsError("The file is empty.")
    width = max(map(len, rows))
    if width * len(rows) > 2 * MAX_CELLS:
        raise LmsError(f"The file spans {len(rows):,} rows of {width:,} columns, which is too much for a roster.")
    return [row + [""] * (width - len(row)) for row in rows]


def _find_header_row(rows: list[list[str]], has_headers: bool | None) -> int | None:
    filled = [index for index, row in enumerate(rows) if any(row)]
    best = max(filled[:_HEADER_SEARCH_ROWS], key=lambda index: headings.count_known(rows[index]))
    known = headings.count_known(rows[best])
    # Further down, one known word is more likely a student whose surname is Mail or Last.
    if known > 1 or (known and all(sum(map(bool, row)) < 2 for row in rows[:best])):
        return None if has_headers is False else best
    first = filled[0]
    if has_headers is None:
        has_headers = headings.looks_like_headers(rows[first], rows[first + 1 :])
    return first if has_headers else None


def read_lms_file(
    data: bytes, columns: Mapping[RosterField, int] | None = None, has_headers: bool | None = None, encoding: str = ""
) -> LmsFile:
    """`columns`, `has_headers` and `encoding` overrule what would be found in the file. Raises LmsError."""
    table = read_table(data, headings.count_known, encoding)
    rows = _rows(table)
    header_row = _find_header_row(rows, has_headers)
    headers = [] if header_row is None else rows[header_row]
    kind = headings.kind_of(
        headers, has_points_row=_find_points_row(rows) is not None, ends_with_export_time=ends_with_export_time(rows)
    )
    if columns is not None:
        if not all(0 <= index < len(rows[0]) for index in columns.values()):
            raise LmsError(f"The file has {len(rows[0])} columns, and one beyond them was chosen.")
        return LmsFile(table, rows, header_row, kind, dict(columns), is_guessed=False)
    found = headings.by_header(headers, is_canvas=kind == "Canvas")
    is_guessed = not found.keys() & set(NAME_FIELDS) and not (kind and found.keys() & set(ID_FIELDS))
    if is_guessed:
        # In "Ruiz, Ana" the comma belongs to the name, and a space follows it.
        surname_first = table.delimiter == "," and any(line.cells[-1].startswith(" ") for line in table.lines)
        body = rows if header_row is None else rows[header_row + 1 :]
        found = headings.by_content(body, found, surname_first=surname_first)
    return LmsFile(table, rows, header_row, kind, found, is_guessed)
