"""The one place that says what grade a sheet, and a student, has. Every page and export asks here."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, QuerySet

from pipeweb.courses.access import is_instructor, sections_of
from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Section, Student
from pipeweb.labs.models import Lab
from pipeweb.review.due_dates import due_dates
from pipeweb.review.guards import instructor_user, limited
from pipeweb.review.models import FROZEN_BULK, MAX_REASON_LENGTH, Adjustment, Grade, Release, State, Submission
from pipeweb.review.rubric import Criterion, decode_criteria
from pipeweb.sheets.access import sheets_of
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.service import RefusedError


def sheet_grades(sheets: QuerySet[Sheet]) -> dict[int, Grade]:
    """By sheet id: the last grade given to the current version, while that is approved. Ungraded sheets are absent."""
    grades = Grade.objects.filter(
        submission__sheet__in=sheets, submission__is_current=True, submission__state=State.APPROVED
    )
    bulk = (f"submission__{name}" for name in FROZEN_BULK)
    return {grade.submission.sheet_id: grade for grade in grades.select_related("grader", "submission").defer(*bulk)}


def visible_grade(actor: Actor, sheet: Sheet) -> Grade | None:
    if not actor.is_staff and not Release.objects.filter(lab=sheet.lab_id).exists():
        return None
    return sheet_grades(Sheet.objects.filter(pk=sheet.pk)).get(sheet.pk)


def breakdown(grade: Grade) -> list[tuple[Criterion, str]]:
    """Each criterion of the rubric that the grade was given on, with its score."""
    return [(criterion, grade.scores[criterion.key]) for criterion in decode_criteria(grade.criteria)]


def is_on_earlier_rubric(grade: Grade, criteria: Sequence[Criterion]) -> bool:
    """New wording or order does not count; other criteria, or other points for one, do."""
    return {c.key: c.points for c in decode_criteria(grade.criteria)} != {c.key: c.points for c in criteria}


@dataclass(frozen=True)
class StudentGrade:
    """`claims` are the submissions that name the student. With more than one, staff must say which is right."""

    student: Student
    claims: list[Submission]
    grade: Grade | None
    adjustment: Adjustment | None
    late: bool

    @property
    def submission(self) -> Submission | None:
        return self.claims[0] if len(self.claims) == 1 else None

    @property
    def section(self) -> Section | None:
        return self.submission.sheet.group.section if self.submission else self.student.section

    @property
    def points(self) -> Decimal | None:
        """None while ungraded, whatever the adjustment."""
        if self.grade is None:
            return None
        return max(self.grade.points + (self.adjustment.points if self.adjustment else 0), Decimal(0))

    @property
    def status(self) -> str:
        if self.grade:
            return "Graded"
        if self.submission is None:
            return "Named by more than one group" if self.claims else "Not on any submission"
        waiting = {State.SUBMITTED: "Awaiting review", State.RETURNED: "Returned to the group"}
        return waiting.get(State(self.submission.state), "Approved without a grade")


def _claims(lab: Lab) -> dict[int, list[Submission]]:
    current = Submission.objects.filter(sheet__lab=lab, is_current=True)
    slim = current.select_related("sheet__group__section").defer(*FROZEN_BULK, "sheet__results_json")
    submissions = {submission.pk: submission for submission in slim}
    claims = defaultdict(list)
    for submission_id, student_id in current.exclude(members=None).values_list("pk", "members"):
        if submission_id in submissions:
            claims[student_id].append(submissions[submission_id])
    return claims


def student_grades(actor: Actor, lab: Lab) -> list[StudentGrade]:
    """A row for each student whom the actor teaches, in a fixed number of queries."""
    sheets = sheets_of(actor).filter(lab=lab)
    students = Student.objects.filter(course=lab.course_id).select_related("section")
    if not is_instructor(actor, lab.course_id):
        named = Submission.objects.filter(sheet__in=sheets, is_current=True).values("members")
        students = students.filter(Q(section__in=sections_of(actor)) | Q(pk__in=named))
    grades, claims, due = sheet_grades(lab.sheets.all()), _claims(lab), due_dates(lab.pk)
    adjustments = {adjustment.student_id: adjustment for adjustment in lab.adjustments.select_related("user")}
    rows = []
    for student in students:
        named_by = claims.get(student.pk, [])
        # The roster settles a double claim, so that no group can take away another's grade by typing a name.
        named_by = [claim for claim in named_by if claim.sheet.group_id == student.group_id] or named_by
        only = named_by[0] if len(named_by) == 1 else None
        late = only is not None and only.is_late(due.get(only.sheet.group.section_id))
        grade = grades.get(only.sheet_id) if only else None
        rows.append(StudentGrade(student, named_by, grade, adjustments.get(student.pk), late))
    return rows


@transaction.atomic
def adjust(actor: Actor, lab: Lab, student: Student, points: Decimal, reason: str) -> None:
    """Adds `points` to the group's grade for this student, through any regrade. 0 takes the adjustment away."""
    user = instructor_user(actor, lab)
    if student.course_id != lab.course_id:
        raise RefusedError("That student is not in this course.")
    if not points:
        lab.adjustments.filter(student=student).delete()
        return
    reason = limited(reason, MAX_REASON_LENGTH, "The reason").strip()
    if not reason:
        raise RefusedError("Give the reason for the adjustment.")
    Adjustment.objects.update_or_create(
        lab=lab, student=student, defaults={"points": points, "reason": reason, "user": user}
    )


def release(actor: Actor, lab: Lab, released: bool = True) -> None:
    user = instructor_user(actor, lab)
    if released:
        Release.objects.get_or_create(lab=lab, defaults={"user": user})
    else:
        Release.objects.filter(lab=lab).delete()
