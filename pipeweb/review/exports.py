"""Grades as a table of our own, and filled into a gradebook that the instructor exported."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from django.utils import timezone

from analysis.files.writing.spreadsheets import Rows, Value
from pipeweb.courses.lms import LmsFile, Person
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


@dataclass(frozen=True)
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


@dataclass(frozen=True)
class Filling:
    """`missing` are graded students whom the file does not list."""

    lines: list[Line]
    missing: list[StudentGrade]

    @property
    def written(self) -> list[Line]:
        return [line for line in self.lines if line.new is not None]

    @property
    def unmatched(self) -> list[Line]:
        return [line for line in self.lines if line.found is None]

    @property
    def replacing(self) -> int:
        return sum(line.replaces_a_score for line in self.lines)

    def limit_to(self, worth: Decimal | None, choice: str) -> list[Line]:
        """Deals with the scores above `worth` by a choice from OVER_WORTH. Returns their lines as they were."""
        over = [line for line in self.lines if worth and line.score and line.score > worth]
        for line in over if choice in ("cap", "skip") else ():
            score, note = worth if choice == "cap" else None, "Above the column's worth. Enter it in the LMS."
            self.lines[self.lines.index(line)] = replace(line, score=score, note=note)
        return over

    @property
    def totals(self) -> list[Decimal]:
        """What the written grades above 0 were given out of: more than one if the rubric changed along the way."""
        return sorted({line.found.out_of for line in self.written if line.found and line.score})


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


def plan_filling(file: LmsFile, column: int, rows: Sequence[StudentGrade], scale_to: Decimal | None = None) -> Filling:
    """`column` may be the one past the file's last."""
    by_student, lines = {row.student: row for row in rows}, []
    for match in match_people(file.people, by_student):
        cells = file.rows[match.person.row]
        old = cells[column] if column < len(cells) else ""
        if match.student:
            lines.append(_line(match.person, by_student.pop(match.student), old, scale_to, file.kind))
        else:
            lines.append(Line(match.person, None, old, note=match.problem or "Not a student of this course."))
    return Filling(lines, [row for row in by_student.values() if row.points is not None])


def filled(file: LmsFile, column: int, filling: Filling, new_header: str) -> bytes:
    """Every other byte stays as it was. A column past the last is added to each row, under `new_header`."""
    changes: dict[tuple[int, int], Decimal | str] = {}
    if column == len(file.headers):
        changes = {(index, column): "" for index, row in enumerate(file.rows) if any(row)}
        if file.header_row is not None:
            changes[file.header_row, column] = new_header
    return file.write(changes | {(line.person.row, column): line.new for line in filling.lines if line.new is not None})
