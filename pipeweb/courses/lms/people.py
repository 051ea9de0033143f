"""One row of a roster as a person."""

import re
import unicodedata
from collections.abc import Set
from dataclasses import dataclass

from pipeweb.courses.lms.columns import GROUP_LIKE, Columns, RosterField
from pipeweb.courses.lms.sections import split_sections

_NO_VALUE = re.compile(r"[-–—]*|n/a|#n/a|no groups?", re.IGNORECASE)
_LIST_MARK = re.compile(r"^(?:\d+[.)]|[-*•]) ")
_ADDRESS_IN_NAME = re.compile(r"[<(]?([^\s<>()]+@[^\s<>()]+)[>)]?")
_ID_IN_NAME = re.compile(r"(?<!\S)\(?([A-Za-z]{0,3}\d{4,})\)?(?!\S)")
_PARTICLES = {"al", "bin", "da", "de", "del", "den", "der", "di", "dos", "du", "el", "la", "le", "ten", "van", "von"}
_SUFFIXES = {"jr", "jr.", "sr", "sr.", "ii", "iii", "iv"}


@dataclass(frozen=True)
class Person:
    """`row` counts from 0. `sections` has every section that the row names, lectures too."""

    row: int
    first_name: str = ""
    last_name: str = ""
    student_id: str = ""
    lms_id: str = ""
    username: str = ""
    email: str = ""
    sections: tuple[str, ...] = ()
    group: str = ""

    @property
    def name(self) -> str:
        return f"{self.first_name} {self.last_name}".strip()

    def __str__(self) -> str:
        return self.name or self.email or self.username or self.student_id or self.lms_id


def split_name(name: str) -> tuple[str, str]:
    """(first, last). Where the split falls only affects sorting.

    >>> split_name("Ruiz, Ana"), split_name("Jan van der Berg"), split_name("Al Smith, Jr."), split_name("Cher")
    (('Ana', 'Ruiz'), ('Jan', 'van der Berg'), ('Al', 'Smith, Jr.'), ('', 'Cher'))
    """
    last, comma, first = (part.strip() for part in name.partition(","))
    if comma and first.casefold() not in _SUFFIXES:
        return first, last
    words = name.split()
    start = len(words) - (2 if len(words) > 2 and words[-1].casefold() in _SUFFIXES else 1)
    while start > 1 and words[start - 1].casefold() in _PARTICLES:
        start -= 1
    return " ".join(words[:start]), " ".join(words[start:])


def _whole(text: str) -> str:
    """An id that a spreadsheet took for a number. In E notation its digits are lost, and it names nobody.

    >>> _whole("0071"), _whole("71.0"), _whole("1.23457E+11")
    ('0071', '71', '')
    """
    return "" if re.fullmatch(r"\d[.,]\d+[eE]\+\d+", text) else re.sub(r"^(\d+)[.,]00?$", r"\1", text)


def _take_out(pattern: re.Pattern[str], name: str) -> tuple[str, str]:
    found = pattern.search(name)
    return (found[1], " ".join(pattern.sub("", name, 1).split())) if found else ("", name)


def read_person(index: int, row: list[str], columns: Columns, *, is_canvas: bool, section_cells: Set[str]) -> Person:
    """`section_cells` are the section cells of the whole file."""
    filled = {field: row[at] for field, at in columns.items() if not _NO_VALUE.fullmatch(row[at])}
    cells = {field: unicodedata.normalize("NFC", filled.get(field, "")) for field in RosterField}
    first, last = _LIST_MARK.sub("", cells[RosterField.FIRST_NAME]), _LIST_MARK.sub("", cells[RosterField.LAST_NAME])
    address = number = ""
    if not (first and last):
        address, name = _take_out(_ADDRESS_IN_NAME, _LIST_MARK.sub("", cells[RosterField.NAME]) or first or last)
        number, name = _take_out(_ID_IN_NAME, name)
        first, last = split_name(name)
    sections = split_sections(cells[RosterField.SECTION], section_cells) if is_canvas else [cells[RosterField.SECTION]]
    memberships = [name.strip() for name in re.split(r"[,;]", cells[RosterField.MEMBERSHIPS])]
    group = cells[RosterField.GROUP] or next(filter(GROUP_LIKE.search, memberships), "")
    sections += [name for name in memberships if name != group]
    return Person(
        index,
        first,
        last,
        student_id=_whole(cells[RosterField.STUDENT_ID]) or number,
        lms_id=_whole(cells[RosterField.LMS_ID]),
        username=cells[RosterField.USERNAME],
        email=cells[RosterField.EMAIL] or address,
        sections=tuple(dict.fromkeys(_whole(name) for name in sections if name)),
        group=_whole(group),
    )
