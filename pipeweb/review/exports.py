"""Grades as a table of our own, and filled into a gradebook that the instructor exported."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.utils import timezone

from analysis.files.writing.spreadsheets import Rows, Value
from pipeweb.courses.lms import GradeColumn, LmsFile, Person
from pipeweb.courses.matching import match_people
from pipeweb.review.grades import StudentGrade
from pipeweb.review.points import points_text, rounded_points

HEADERS = (
    *("Last name", "First name", "Student ID", "Username", "Email", "Section", "Group", "Status", "Grade", "Out of"),
    *("Group grade", "Adjustment", "Reason", "Graded by", "Graded at", "First submitted", "Late"),
)
OVER_WORTH = {
    "cap": "Write full marks for them",
    "skip": "Leave their cells as they are",
    "keep": "Write their scores: the column takes more than full marks",
}
# Canvas's mark for a student who is excused from an assignment, and Blackboard's.
EXCUSED = ("ex", "excused", "exempt")
# Canvas blanks a score that is written over this.
_NOT_ASSIGNED = "n/a"


def _table_row(row: StudentGrade) -> list[Value]:
    student, grade, adjustment, submission = row.student, row.grade, row.adjustment, row.submission
    given = (None if row.points is None else row.out_of, grade.points if grade else None)
    points = (row.points, *given, adjustment.points if adjustment else None)
    times = (grade.at if grade else None, submission.first_submitted_at if submission else None)
    return [
        *(student.last_name, student.first_name, student.student_id, student.username, student.email),
        row.section.name if row.section else "",
        submission.sheet.group.name if submission else "",
        row.status,
        *(None if each is None else float(each) for each in points),
        adjustment.reason if adjustment else "",
        str(grade.grader) if grade else "",
        *(timezone.localtime(at).isoformat(" ", "minutes") if at else "" for at in times),
        "" if submission is None else "yes" if row.late else "no",
    ]


def grade_table(rows: Sequence[StudentGrade]) -> Rows:
    """Late penalties have a column only if somebody has one. Each criterion follows, those of earlier rubrics too."""
    penalties = ["Late penalty"] * any(row.penalty for row in rows)
    criteria = {(each.key, each.points): each for row in rows for each in row.rubric}
    titles = [f"{each.title} (of {points_text(each.points)})" for each in criteria.values()]
    table: list[list[Value]] = [[*HEADERS, *penalties, *titles]]
    for row in rows:
        scores = {(each.criterion.key, each.criterion.points): float(each.score) for each in row.scores}
        table.append([*_table_row(row), *(float(row.penalty) for _ in penalties), *map(scores.get, criteria)])
    return table


@dataclass
class Line:
    """One person of the gradebook. With no `score` or `mark` their cell stays as it is, and `note` says why."""

    person: Person
    found: StudentGrade | None
    old: str
    score: Decimal | None = None
    note: str = ""
    mark: str = ""

    @property
    def new(self) -> Decimal | str | None:
        return self.mark or self.score

    @property
    def replaces_a_score(self) -> bool:
        old = self.old.replace(",", ".")
        is_score = old.replace(".", "", 1).isdecimal()
        return self.new is not None and is_score and Decimal(old) != self.new


def _line(person: Person, found: StudentGrade, old: str, scale_to: Decimal | None, kind: str) -> Line:
    if old.casefold() in EXCUSED:
        return Line(person, found, old, note="Excused in the gradebook.")
    if old.casefold() == _NOT_ASSIGNED:
        return Line(person, found, old, note="The LMS has not assigned this work to the student.")
    if found.is_excused and kind == "Canvas":
        return Line(person, found, old, note="Excused.", mark="EX")
    if found.is_excused:
        return Line(person, found, old, note="Excused. The file has no mark for that, so excuse them in the LMS.")
    if found.points is None:
        return Line(person, found, old, note=f"Ungraded: {found.status.lower()}.")
    score = found.points * scale_to / found.out_of if scale_to else found.points
    return Line(person, found, old, Decimal(points_text(rounded_points(score))))


class Filling:
    """What would go into a column, which may be the one past the file's last.

    `missing` are graded students whom the file does not list. `over` are the people whose scores lie above the
    column's worth, with those scores. `choice`, from OVER_WORTH, says what becomes of them.
    """

    def __init__(
        self, file: LmsFile, column: GradeColumn, rows: Sequence[StudentGrade], scale_to: Decimal | None, choice: str
    ) -> None:
        self._file, self._column, self.scale_to, self.choice, self.lines = file, column, scale_to, choice, list[Line]()
        by_student, worth = {row.student: row for row in rows}, column.points or scale_to
        for match in match_people(file.people, by_student):
            cells = file.rows[match.person.row]
            old = cells[column.index] if column.index < len(cells) else ""
            if match.student:
                self.lines.append(_line(match.person, by_student.pop(match.student), old, scale_to, file.kind))
            else:
                self.lines.append(Line(match.person, None, old, note=match.problem or "Not a student of this course."))
        self.missing = [row for row in by_student.values() if row.points is not None]
        over = [line for line in self.lines if worth and line.score and line.score > worth]
        self.over = [(line.person, line.score) for line in over]
        for line in over if choice in ("cap", "skip") else ():
            line.score, line.note = worth if choice == "cap" else None, "Above the column's worth. Enter it in the LMS."
        self.written = [line for line in self.lines if line.new is not None]
        self.unmatched = [line for line in self.lines if line.found is None]
        self.replacing = sum(line.replaces_a_score for line in self.lines)
        # What the written grades above 0 were given out of: more than one if the rubric changed along the way.
        self.totals = sorted({line.found.out_of for line in self.written if line.found and line.score})
        # Zeros are right on any scale, and so is any grade in a column that we add to a plain list.
        is_our_own = not file.kind and column.index == len(file.headers)
        self.asks_worth = not (worth or is_our_own) and any(line.score for line in self.lines)
        self.is_settled = not self.asks_worth and (not over or choice in OVER_WORTH)

    def filled_file(self) -> bytes:
        """Every other byte stays as it was. A column past the last is added to each row."""
        file, at = self._file, self._column.index
        changes: dict[tuple[int, int], Decimal | str] = {}
        if at == len(file.headers):
            changes = {(index, at): "" for index, row in enumerate(file.rows) if any(row)}
            if file.header_row is not None:
                changes[file.header_row, at] = self._column.header
        return file.write(changes | {(line.person.row, at): line.new for line in self.lines if line.new is not None})
