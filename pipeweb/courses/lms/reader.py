"""From a file's bytes to its people and grade columns, and back."""

import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from itertools import islice

from analysis.files.reading.decoding.text import ENCODINGS
from analysis.files.reading.questions import TableError
from pipeweb.courses.lms import columns as headings
from pipeweb.courses.lms.columns import CANVAS_COLUMN, ID_FIELDS, NAME_FIELDS, Columns, RosterField, fold
from pipeweb.courses.lms.gradebook import GradeColumn, grade_columns
from pipeweb.courses.lms.people import Person, read_person
from pipeweb.courses.lms.sections import split_sections
from pipeweb.courses.lms.table import read_table

# How far down a title and blank rows may have pushed the headers.
_HEADER_SEARCH_ROWS = 20
# Where Canvas puts the names, by where it puts its ID.
_CANVAS_NAMES: dict[int, Columns] = {1: {RosterField.NAME: 0}, 2: {RosterField.LAST_NAME: 0, RosterField.FIRST_NAME: 1}}


class LmsFile:
    """A roster or a gradebook. `is_guessed` tells that no header says where the names are. Raises TableError.

    `columns`, `has_headers` and `encoding` overrule what would be found in the file.
    """

    def __init__(
        self, data: bytes, columns: Columns | None = None, has_headers: bool | None = None, encoding: str = ""
    ) -> None:
        self.table = read_table(data, encoding)
        self.rows = rows = self.table.rows()
        if not all(0 <= index < len(rows[0]) for index in (columns or {}).values()):
            raise TableError(f"The file has {len(rows[0])} columns, and one beyond them was chosen.")
        self.header_row = _find_header_row(rows, has_headers)
        self._first_row = 0 if self.header_row is None else self.header_row + 1
        self.headers = [""] * len(rows[0]) if self.header_row is None else rows[self.header_row]
        self._points_row = _find_points_row(self.headers, rows[self._first_row :]) if self._first_row else None
        self.kind = headings.kind_of(self.headers, rows, has_points_row=bool(self._points_row))
        self.columns, self.is_guessed = self._found_columns() if columns is None else (columns, False)

    def _found_columns(self) -> tuple[Columns, bool]:
        found = headings.by_header(self.headers, is_canvas=self.kind == "Canvas")
        if found.keys() & set(NAME_FIELDS):
            return found, False
        if self._points_row and found.get(RosterField.LMS_ID) in _CANVAS_NAMES:
            return found | _CANVAS_NAMES[found[RosterField.LMS_ID]], True
        if self.kind and found.keys() & set(ID_FIELDS):
            return found, False
        # In "Ruiz, Ana" the comma belongs to the name, and a space follows it.
        surname_first = self.table.delimiter == "," and any(line.cells[-1][:1] == " " for line in self.table.lines)
        return headings.by_content(self.rows[self._first_row :], found, surname_first=surname_first), True

    @property
    def encodings(self) -> dict[str, str]:
        """Those to choose from, each with a few cells as it reads them. Empty if the text was Unicode."""
        if self.table.encoding not in ENCODINGS:
            return {}
        data, found = self.table.write({}), {}
        for encoding, label in ENCODINGS.items():
            with suppress(UnicodeError):
                cells = re.split(r'[\t\r\n;,"]', data.decode(encoding)[:20_000])
                examples = islice(dict.fromkeys(cell[:30] for cell in cells if not cell.isascii()), 3)
                found[encoding] = f"{', '.join(examples)} · {label}"
        return found

    @cached_property
    def _listed(self) -> list[Person]:
        rows = self.rows[self._first_row :]
        if self.kind == "Brightspace":
            # It writes # before an id and a username, and as each row's last cell.
            rows = [[text.removeprefix("#") for text in row] for row in rows]
        at = self.columns.get(RosterField.SECTION)
        section_cells = set() if at is None else {row[at] for row in rows}
        section_cells |= {name for cell in section_cells for name in split_sections(cell)}
        people = (
            read_person(index, row, self.columns, is_canvas=self.kind == "Canvas", section_cells=section_cells)
            for index, row in enumerate(rows, self._first_row)
            if any(row) and row not in (self.headers, self._points_row)
        )
        return [person for person in people if fold(str(person)) and not _is_total(person)]

    @cached_property
    def stand_ins(self) -> list[Person]:
        """Canvas's test student, or Blackboard's preview of the course as a student."""
        found = [each for each in self._listed if each.name == "Test Student" and not each.student_id]
        found += [each for each in self._listed if each.username.endswith("_previewuser") and each not in found]
        # The test student's name is translated. Canvas lists it last, with no SIS ID and a hash for a login.
        hashed = [each for each in self._listed if re.fullmatch(r"(?=.*[a-f])[\da-f]{8,}", each.username)]
        if self.kind == "Canvas" and not found and hashed and not (last := hashed[-1]).student_id:
            return [last] if len(last.username) > 30 or hashed == self._listed[1:][-1:] else []
        return found

    @cached_property
    def people(self) -> list[Person]:
        return [person for person in self._listed if person not in self.stand_ins]

    @cached_property
    def grade_columns(self) -> list[GradeColumn]:
        return grade_columns(self.headers, self.columns, self._points_row, self.kind)

    @cached_property
    def decimal_mark(self) -> str:
        """That of the file's own scores. With none, a comma beside semicolons, except that Moodle writes a point."""
        identity = set(self.columns.values())
        texts = (text for row in self.rows for index, text in enumerate(row) if index not in identity)
        marks = (match[1] for text in texts if (match := re.fullmatch(r"-?\d+([.,])(?:\d\d?|\d{4,})", text)))
        return next(marks, "," if self.table.delimiter == ";" and self.kind != "Moodle" else ".")

    def write(self, changes: Mapping[tuple[int, int], Decimal | str]) -> bytes:
        """The file with the cells at (row, column) changed. A workbook comes back as CSV."""
        numbers = {at: f"{value:f}" for at, value in changes.items() if isinstance(value, Decimal)}
        marked = {at: number.replace(".", self.decimal_mark) for at, number in numbers.items()}
        return self.table.write({at: marked.get(at, str(value)) for at, value in changes.items()})


def _find_points_row(headers: list[str], rows: list[list[str]]) -> list[str] | None:
    """Canvas's Points Possible. In any language it comes before the students, with a label and none of their ids."""
    is_canvas = any(CANVAS_COLUMN.fullmatch(header) or header == "SIS Login ID" for header in headers)
    labelled = [row for row in rows if "points possible" in map(str.casefold, row)]
    unlabelled = [row for row in islice(filter(any, rows), 2) if is_canvas and row[0] and row[1:4] == [""] * 3]
    return next(iter(labelled + unlabelled), None)


def _is_total(person: Person) -> bool:
    """A row that somebody added under the students, in a spreadsheet."""
    return fold(str(person)) in ("total", "totals", "average") and not (person.name and person.student_id)


def _find_header_row(rows: list[list[str]], has_headers: bool | None) -> int | None:
    filled = [index for index, row in enumerate(rows) if any(row)]
    best = max(filled[:_HEADER_SEARCH_ROWS], key=lambda index: headings.count_known(rows[index]))
    known = headings.count_known(rows[best])
    # Further down, one known word is more likely a student whose surname is Mail or Last.
    if known > 1 or (known and all(sum(map(bool, row)) < 2 for row in rows[:best])):
        return None if has_headers is False else best
    if has_headers is None:
        has_headers = headings.looks_like_headers(rows[filled[0]], rows[filled[0] + 1 :])
    return filled[0] if has_headers else None
