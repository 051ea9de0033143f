"""Which columns of a gradebook can take a grade, and what each is worth."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import starmap

from pipeweb.courses.lms.columns import BLACKBOARD_COLUMN, BRIGHTSPACE_COLUMN, CANVAS_COLUMN, Columns, count_known, fold

_ABOUT_THE_STUDENT = re.compile(
    r"integration id|root account|notes|institution|department|last downloaded.*|last access|availability|suspended",
    re.IGNORECASE,
)
# In every language, Moodle heads an activity "Kind: Name (Display)", and a total or a manual item "Name (Display)".
_MOODLE_COLUMN = re.compile(r"(([^:：]+[:：])?(.+?)) ?[(（]([^()（）]+)[)）]")
_COURSE_TOTAL = re.compile(r"course total|totale? d\w+ (?:cours|curso|corso)|kurs gesamt|cursustotaal", re.IGNORECASE)
_NOT_POINTS = re.compile(r"feedback|retroal|comment|rückmeld|p[eo]u?r[cz]ent|pro[cz]ent|lett?[er]|note$", re.IGNORECASE)


@dataclass(frozen=True)
class GradeColumn:
    """`name` is the title without what the LMS adds to it. `remark` stands beside the title in the menu."""

    index: int
    header: str
    title: str
    points: Decimal | None
    name: str = ""
    remark: str = ""

    def is_called(self, name: str) -> bool:
        return _words(name) in (_words(self.title), _words(self.name or self.title))


def _words(text: str) -> list[str]:
    return [fold(word) for word in re.findall(r"\w+", text)] or [text]


def _points(text: str) -> Decimal | None:
    """
    >>> _points("20,00"), _points("1,000.00"), _points("1.000"), _points("(read only)")
    (Decimal('20.00'), Decimal('1000.00'), Decimal('1000'), None)
    """
    match = re.fullmatch(r"(\d{1,3}(?:[., '’]\d{3}){1,2}|\d{1,9})(?:[.,](\d{1,9}))?", text)
    return Decimal(re.sub(r"\D", "", match[1]) + (f".{match[2]}" if match[2] else "")) if match else None


def _of_brightspace(index: int, header: str) -> GradeColumn | None:
    if not (match := BRIGHTSPACE_COLUMN.fullmatch(header)):
        return None
    most = re.search(r"(?i)Max ?Points: ?(\d+(?:[.,]\d+)?)", match[2] or "")
    return GradeColumn(index, header, match[1], Decimal(most[1].replace(",", ".")) if most else None)


def _of_moodle(index: int, header: str) -> GradeColumn | None:
    match = _MOODLE_COLUMN.fullmatch(header)
    if not match or _NOT_POINTS.match(match[4]) or _COURSE_TOTAL.fullmatch(match[1]):
        return None
    return GradeColumn(index, header, match[1], None, match[3], "" if match[2] else "may be a total")


def _of_blackboard(index: int, header: str) -> GradeColumn | None:
    """A grade is entered as the column shows it. Of a type that is not known here, the worth is asked."""
    if not (match := BLACKBOARD_COLUMN.fullmatch(header)):
        return None
    title, up_to, points, shown_as = match.groups("")
    worth = {"": _points(points), "Score": _points(points), "Percentage": Decimal(100)}.get(shown_as)
    column = GradeColumn(index, header, title, worth, remark="" if shown_as == "Score" else shown_as)
    return None if up_to or shown_as in ("Text", "Letter", "Complete/Incomplete") else column


def _of_canvas(index: int, header: str, points_row: list[str] | None) -> GradeColumn | None:
    match, points = CANVAS_COLUMN.fullmatch(header), _points(points_row[index]) if points_row else None
    takes_grades = points is not None if points_row else match
    return GradeColumn(index, header, match[1] if match else header, points) if takes_grades else None


def grade_columns(headers: list[str], columns: Columns, points_row: list[str] | None, kind: str) -> list[GradeColumn]:
    """The columns that can take a grade. `points_row` is Canvas's Points Possible."""
    unused = ((at, text) for at, text in enumerate(headers) if at not in columns.values())
    others = {at: text for at, text in unused if text and not count_known([text])}
    if kind == "Brightspace":
        found = list(starmap(_of_brightspace, others.items()))
    elif kind == "Canvas":
        found = [_of_canvas(at, text, points_row) for at, text in others.items()]
    elif kind == "Blackboard" and any(map(BLACKBOARD_COLUMN.fullmatch, others.values())):
        found = list(starmap(_of_blackboard, others.items()))
    elif kind == "Moodle" and any(map(_MOODLE_COLUMN.fullmatch, others.values())):
        found = list(starmap(_of_moodle, others.items()))
    else:
        found = [GradeColumn(at, own, own, None) for at, own in others.items() if not _ABOUT_THE_STUDENT.fullmatch(own)]
    # An item that Moodle exports in several displays is told apart by its whole header.
    counts = Counter(each.title for each in found if each and kind == "Moodle")
    return [replace(each, title=each.header) if counts[each.title] > 1 else each for each in found if each]
