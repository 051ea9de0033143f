"""The one place that says what grade a sheet, and a student, has. Every page and export asks here."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, QuerySet

from pipeweb.courses.access import is_instructor, sections_of
from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Section, Student
from pipeweb.labs.models import Lab
from pipeweb.review.claims import claims_in
from pipeweb.review.due_dates import Deadlines
from pipeweb.review.guards import instructor_user, limited
from pipeweb.review.models import (
    FROZEN_BULK,
    MAX_REASON_LENGTH,
    Absence,
    AbsenceKind,
    Adjustment,
    Grade,
    GradeSource,
    KeptGrade,
    MakeUp,
    Override,
    Release,
    SimulatedSheet,
    State,
    Submission,
)
from pipeweb.review.own_work import standings_in
from pipeweb.review.points import points_text
from pipeweb.review.rubric import criteria_of
from pipeweb.review.signals import announce_grades
from pipeweb.review.sums import Criterion, CriterionScore, OwnScore, final_points, total_points, total_score
from pipeweb.sheets.access import sheets_of
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.service import RefusedError


def sheet_grades(sheets: QuerySet[Sheet]) -> dict[int, Grade]:
    """By sheet id: the last grade given to the current version, while that is approved. Ungraded sheets are absent."""
    grades = Grade.objects.filter(
        submission__sheet__in=sheets, submission__is_current=True, submission__state=State.APPROVED
    )
    bulk = (f"submission__{name}" for name in FROZEN_BULK)
    grades = grades.select_related("grader", "submission").defer(*bulk).prefetch_related("applied__deduction")
    return {grade.submission.sheet_id: grade for grade in grades}


def is_released(lab_id: int) -> bool:
    return Release.objects.filter(lab=lab_id).exists()


def visible_grade(actor: Actor, sheet: Sheet) -> Grade | None:
    if not actor.is_staff and not is_released(sheet.lab_id):
        return None
    return sheet_grades(Sheet.objects.filter(pk=sheet.pk)).get(sheet.pk)


def is_on_earlier_rubric(grade: Grade, criteria: Sequence[Criterion]) -> bool:
    """Whether the grader would now score other criteria, or give other points. New wording or order does not count."""
    then, now = ({(c.key, c.points) for c in rubric if not c.source} for rubric in (grade.rubric, criteria))
    return then != now


@dataclass(frozen=True)
class GroupGrade:
    """A grade as the grader gave it, and the late penalty that comes off it."""

    grade: Grade
    penalty: Decimal

    @property
    def points(self) -> Decimal:
        return final_points(self.grade.points, self.penalty)


def group_grade(grade: Grade | None, deadlines: Deadlines) -> GroupGrade | None:
    return GroupGrade(grade, deadlines.penalty(grade.submission, grade.out_of)) if grade else None


@dataclass(frozen=True)
class StudentGrade:
    """`claims` are the submissions that name the student, the one that counts first. `grade` is that one's.

    `absence` is the zero or excuse that counts, and `lapsed_absence` one that graded work has overtaken. `rubric` is
    the lab's, unless the grade is on an earlier one. `own_scores` are of the criteria that own work scores.
    """

    student: Student
    claims: list[Submission]
    grade: Grade | None
    adjustment: Adjustment | None
    late: bool
    penalty: Decimal
    absence: Absence | None
    lapsed_absence: Absence | None
    make_up: MakeUp | None
    kept: KeptGrade | None
    rubric: list[Criterion]
    own_scores: list[OwnScore]
    has_simulated_sheet: bool

    @property
    def submission(self) -> Submission | None:
        return self.claims[0] if self.claims else None

    @property
    def section(self) -> Section | None:
        return self.submission.sheet.group.section if self.submission else self.student.section

    @property
    def is_excused(self) -> bool:
        return self.absence is not None and self.absence.kind == AbsenceKind.EXCUSED

    @property
    def has_zero_despite_work(self) -> bool:
        return bool(self.claims) and self.absence is not None and self.absence.kind == AbsenceKind.ZERO

    @property
    def is_graded_alone(self) -> bool:
        """A simulated sheet takes the place of any group's work. The points for its memo are an adjustment."""
        return self.has_simulated_sheet and self.adjustment is not None

    @property
    def counted_own_scores(self) -> list[OwnScore]:
        """A zero for no submission takes the place of the group's work only. Another zero or an excuse takes all."""
        return [] if self.absence and self.absence.kind != AbsenceKind.NO_WORK else self.own_scores

    @property
    def scores(self) -> list[CriterionScore | OwnScore]:
        """Of each criterion that has been scored and counts, in the rubric's order."""
        of_group = self.grade.scores if self.grade and not self.absence else []
        counted: list[CriterionScore | OwnScore] = [*of_group, *self.counted_own_scores]
        by_key = {each.criterion.key: each for each in counted}
        return [by_key[criterion.key] for criterion in self.rubric if criterion.key in by_key]

    @property
    def summed(self) -> Decimal | None:
        """None while ungraded, whatever the adjustment, and if excused."""
        if self.is_excused or not (self.grade or self.absence or self.is_graded_alone):
            return None
        earned = self.grade.points if self.grade and not self.absence else Decimal(0)
        adjustment = self.adjustment.points if self.adjustment else Decimal(0)
        return final_points(earned, self.penalty, total_score(self.counted_own_scores) + adjustment)

    @property
    def points(self) -> Decimal | None:
        """What every page, export and gradebook gets, of `out_of`."""
        return self.kept.points if self.kept and self.kept.summed == self.summed else self.summed

    @property
    def out_of(self) -> Decimal:
        return total_points(self.rubric)

    @property
    def status(self) -> str:
        if self.absence:
            return self.absence.get_kind_display()
        if self.grade:
            return "Graded"
        if self.has_simulated_sheet:
            return "Graded on a simulated sheet" if self.is_graded_alone else "Has a simulated sheet"
        if self.submission is None:
            return "Not on any submission"
        if len(self.claims) > 1:
            return "Named by more than one group"
        waiting = {State.SUBMITTED: "Awaiting review", State.RETURNED: "Returned to the group"}
        return waiting.get(State(self.submission.state), "Approved without a grade")


def _has_lapsed(absence: Absence, make_up: MakeUp | Adjustment | None) -> bool:
    """Of graded work. Only a later make-up, or later points for a simulated sheet, overtake a decision."""
    return absence.kind == AbsenceKind.NO_WORK or (make_up is not None and make_up.at > absence.at)


def _grades_of(lab: Lab, students: QuerySet[Student], time_zone: str = "") -> list[StudentGrade]:
    """In a fixed number of queries."""
    grades, claims, deadlines = sheet_grades(lab.sheets.all()), claims_in(lab.pk), Deadlines(lab.pk, time_zone)
    once_graded = set(Grade.objects.filter(submission__sheet__lab=lab).values_list("submission__sheet", flat=True))
    sources = set(GradeSource.objects.filter(lab=lab).values_list("student", flat=True))
    adjustments = {each.student_id: each for each in lab.adjustments.select_related("user")}
    absences = {each.student_id: each for each in Absence.objects.filter(lab=lab).select_related("user")}
    kept = {each.student_id: each for each in KeptGrade.objects.filter(lab=lab)}
    hosted = MakeUp.objects.filter(lab=lab).select_related("sheet__group__section").defer("sheet__results_json")
    make_ups, criteria, rows = {each.student_id: each for each in hosted}, criteria_of(lab), []
    simulated = set(SimulatedSheet.objects.filter(lab=lab).values_list("student", flat=True)) - make_ups.keys()
    standings = standings_in(lab)
    overrides = {(each.student_id, each.criterion): (each.points, each.reason) for each in lab.overrides.all()}
    for student in students.select_related("section"):
        absence, make_up, adjustment = absences.get(student.pk), make_ups.get(student.pk), adjustments.get(student.pk)
        named_by = [] if student.pk in simulated else claims.get(student.pk, [])
        sheet_id = named_by[0].sheet_id if named_by else 0
        grade = grades.get(sheet_id)
        if student.pk in simulated:
            has_lapsed = absence and adjustment and _has_lapsed(absence, adjustment)
        else:
            was_graded = sheet_id in once_graded if make_up else student.pk in sources
            has_lapsed = absence and was_graded and _has_lapsed(absence, make_up)
        counting = None if has_lapsed else absence
        rubric = grade.rubric if grade and is_on_earlier_rubric(grade, criteria) else criteria
        own_scores = [
            OwnScore(each, standings[student.pk, each.source].score, *overrides.get((student.pk, each.key), (None, "")))
            for each in rubric
            if each.source
        ]
        row = StudentGrade(
            student,
            named_by,
            grade,
            adjustment,
            late=bool(named_by and deadlines.days_late(named_by[0])),
            penalty=deadlines.penalty(grade.submission, grade.out_of) if grade and not counting else Decimal(0),
            absence=counting,
            lapsed_absence=absence if has_lapsed else None,
            make_up=make_up,
            kept=kept.get(student.pk),
            rubric=rubric,
            own_scores=own_scores,
            has_simulated_sheet=student.pk in simulated,
        )
        rows.append(row)
    return rows


def lab_grades(lab: Lab, time_zone: str = "") -> list[StudentGrade]:
    """A row for every student of the course, released or not. `time_zone` stands in for the course's."""
    return _grades_of(lab, Student.objects.filter(course=lab.course_id), time_zone)


def student_grades(actor: Actor, lab: Lab) -> list[StudentGrade]:
    """A row for each student whom the actor teaches."""
    students = Student.objects.filter(course=lab.course_id)
    if not is_instructor(actor, lab.course_id):
        named = Submission.objects.filter(sheet__in=sheets_of(actor).filter(lab=lab), is_current=True).values("members")
        hosted = MakeUp.objects.filter(lab=lab, sheet__in=sheets_of(actor)).values("student")
        students = students.filter(Q(section__in=sections_of(actor)) | Q(pk__in=named) | Q(pk__in=hosted))
    return _grades_of(lab, students)


def student_grade(lab: Lab, student: Student) -> StudentGrade:
    """Check `is_released` before showing it to the student."""
    return _grades_of(lab, Student.objects.filter(pk=student.pk))[0]


def _reason(text: str, decision: str) -> str:
    if reason := limited(text, MAX_REASON_LENGTH, "The reason").strip():
        return reason
    raise RefusedError(f"Give the reason for the {decision}.")


@transaction.atomic
def adjust(actor: Actor, lab: Lab, student: Student, points: Decimal | None, reason: str) -> None:
    """Adds `points` to this student's grade or zero, through any regrade.

    None takes the adjustment away. So does 0, unless it is the score for the memo on a simulated sheet.
    """
    user = instructor_user(actor, lab)
    if student.course_id != lab.course_id:
        raise RefusedError("That student is not in this course.")
    announce_grades(lab.pk)
    if points is None or not (points or student_grade(lab, student).has_simulated_sheet):
        lab.adjustments.filter(student=student).delete()
        return
    decided = {"points": points, "reason": _reason(reason, "adjustment"), "user": user}
    Adjustment.objects.update_or_create(lab=lab, student=student, defaults=decided)


@transaction.atomic
def override(actor: Actor, lab: Lab, student: Student, key: str, points: Decimal | None, reason: str) -> None:
    """Sets the student's points under a criterion that their own work scores. None lets the work count again."""
    user = instructor_user(actor, lab)
    scored = {each.criterion.key: each.criterion for each in student_grade(lab, student).own_scores}
    if student.course_id != lab.course_id or key not in scored:
        raise RefusedError("This student's own work does not score that criterion.")
    announce_grades(lab.pk)
    if points is None:
        lab.overrides.filter(student=student, criterion=key).delete()
        return
    if not 0 <= points <= scored[key].points:
        raise RefusedError(f"{scored[key].title}: give from 0 to {points_text(scored[key].points)} points.")
    decided = {"points": points, "reason": _reason(reason, "override"), "user": user}
    Override.objects.update_or_create(lab=lab, student=student, criterion=key, defaults=decided)


def accept_new_sums(actor: Actor, lab: Lab) -> None:
    instructor_user(actor, lab)
    KeptGrade.objects.filter(lab=lab).delete()
    announce_grades(lab.pk)


def release(actor: Actor, lab: Lab, released: bool = True) -> None:
    user = instructor_user(actor, lab)
    if released:
        Release.objects.get_or_create(lab=lab, defaults={"user": user})
    else:
        Release.objects.filter(lab=lab).delete()
    announce_grades(lab.pk)
