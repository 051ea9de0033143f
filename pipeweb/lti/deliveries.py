"""What a column should hold, compared with what was sent to it and read back. The sender and the pages ask here."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from pipeweb.lti.models import GradeColumn, Outcome, Score, StudentIdentity
from pipeweb.review.grades import StudentGrade, is_released, lab_grades
from pipeweb.review.points import points_text, rounded_points

# An LMS may scale a grade to its column, and round it to two decimals.
_ROUNDING = 0.00501


@dataclass(frozen=True)
class Delivery:
    """One student's grade for one column. With no `identity`, the student has no known account in the LMS course."""

    column: GradeColumn
    grade: StudentGrade
    identity: StudentIdentity | None
    score: Score | None
    is_released: bool

    @property
    def wanted(self) -> tuple[Decimal, Decimal] | tuple[None, None]:
        """(points, out of). An ungraded or excused student has neither."""
        points = self.grade.points
        return (None, None) if points is None else (rounded_points(points), rounded_points(self.grade.out_of))

    @property
    def text(self) -> str:
        return "" if self.grade.points is None else " / ".join(map(points_text, self.wanted))

    @cached_property
    def outcome(self) -> Outcome | None:
        """How the present grade has fared. None if there is nothing to send."""
        score = self.score
        tried = Outcome(score.outcome) if score and (score.points, score.out_of) == self.wanted else Outcome.WAITING
        # A request that failed may still have arrived, so only one that was refused leaves nothing to clear.
        may_hold_grade = score and (score.accepted or score.outcome != Outcome.REFUSED or score.points is None)
        is_to_be_sent = self.identity and self.is_released and (self.grade.points is not None or may_hold_grade)
        return tried if tried == Outcome.SENT or is_to_be_sent else None

    @property
    def is_read(self) -> bool:
        """Whether the column was read after the LMS last accepted a score for this student."""
        read_at, accepted_at = self.column.read_at, self.score.accepted_at if self.score else None
        if self.identity is None or self.column.results is None or read_at is None:
            return False
        return accepted_at is None or accepted_at <= read_at

    @property
    def held(self) -> list[float] | None:
        """The [points, out of] that were read from the LMS."""
        return (self.column.results or {}).get(str(self.identity.pk)) if self.identity and self.is_read else None

    @property
    def held_text(self) -> str:
        return " / ".join(f"{number:g}" for number in self.held or ())

    def _agrees(self) -> bool:
        points, out_of = self.wanted
        if self.held is None or points is None:
            return self.held is None and points is None
        scale = self.held[1] / float(out_of) if out_of else 1
        return abs(self.held[0] - float(points) * scale) <= _ROUNDING

    @cached_property
    def state(self) -> str:
        """The outcome, made exact by what was read back. Empty if there is nothing to report."""
        if self.identity is None and self.grade.points is not None:
            return "unmatched"
        if self.is_read and self.outcome == Outcome.SENT:
            return "confirmed" if self._agrees() else "differs"
        if self.is_released and self.outcome is None and self.held:
            return "differs"
        return str(self.outcome or "")

    @property
    def reason(self) -> str:
        """Why the LMS does not hold this grade, and the cure."""
        if self.score and self.state in (Outcome.FAILED, Outcome.REFUSED):
            return self.score.problem
        if self.state != "differs":
            return ""
        # The LMS gives no reason, so this goes by how it is known to work.
        points, out_of = self.grade.points, self.grade.out_of
        if points is None:
            return "The LMS has a grade where Pipeweb has none. If it is wrong, delete it there."
        if self.held and points > out_of and abs(self.held[0] - self.held[1]) <= _ROUNDING:
            return "The LMS caps a grade at the column's maximum. Give the extra points in another column there."
        if self.column.link.platform.product == "moodle":
            return (
                "Moodle keeps a grade that was typed or imported there. To replace it, untick its Override in the "
                "gradebook's Single view, and press “Send all again”. To keep it, adjust the grade here."
            )
        return (
            "It was changed in the LMS, by hand or by a rule such as a late policy. To replace it, press "
            "“Send all again”. To keep it, adjust the grade here."
        )


def deliveries(column: GradeColumn) -> list[Delivery]:
    """One for each student of the course, except those who are known to be in another of its LMS courses."""
    if column.lab is None:
        return []
    known = StudentIdentity.objects.filter(link__course=column.lab.course_id).exclude(student=None)
    identities = {each.student_id: each for each in known if each.link_id == column.link_id}
    elsewhere = {each.student_id for each in known} - identities.keys()
    scores = {score.identity.student_id: score for score in column.scores.select_related("identity")}
    # The grades are read first, so that one which was changed after they were hidden is never taken as released.
    grades = lab_grades(column.lab)
    released = is_released(column.lab.pk)
    return [
        Delivery(column, grade, identities.get(grade.student.pk), scores.get(grade.student.pk), released)
        for grade in grades
        if grade.student.pk not in elsewhere
    ]
