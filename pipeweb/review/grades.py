"""The one place that says what grade a sheet, and a student, has. Every page and export asks here."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from django.db.models import Q, QuerySet

from pipeweb.courses.access import is_instructor, sections_of
from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Student
from pipeweb.labs.models import Lab
from pipeweb.review import models
from pipeweb.review.claims import claims_in
from pipeweb.review.due_dates import Deadlines
from pipeweb.review.guards import deciding, required
from pipeweb.review.models import FROZEN_BULK, AbsenceKind, Grade, MakeUp, Release, State, Submission
from pipeweb.review.own_work import standings_in
from pipeweb.review.points import points_text
from pipeweb.review.rubric import criteria_of
from pipeweb.review.sums import Criterion, CriterionScore, OwnScore, final_points, total_points, total_score
from pipeweb.sheets.access import sheets_of
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.service import RefusedError


def sheet_grades(lab_id: int, sheets: Iterable[Sheet | int]) -> dict[int, Grade]:
    """By sheet id: the last grade given to the current version, while that is approved. Ungraded sheets are absent."""
    approved = Submission.objects.filter(sheet__in=sheets, is_current=True, state=State.APPROVED)
    grades = Grade.objects.filter(submission__in=approved).select_related("grader", "submission")
    grades = grades.defer(*(f"submission__{name}" for name in FROZEN_BULK)).prefetch_related("applied__deduction")
    counting, deadlines = {grade.submission.sheet_id: grade for grade in grades}, Deadlines(lab_id)
    for grade in counting.values():
        grade.penalty = deadlines.penalty(grade)
    return counting


def is_released(lab_id: int) -> bool:
    return Release.objects.filter(lab=lab_id).exists()


def visible_grade(actor: Actor, sheet: Sheet) -> Grade | None:
    if not actor.is_staff and not is_released(sheet.lab_id):
        return None
    return sheet_grades(sheet.lab_id, [sheet]).get(sheet.pk)


def is_on_earlier_rubric(grade: Grade, criteria: Sequence[Criterion]) -> bool:
    """Whether the grader would now score other criteria, or give other points. New wording or order does not count."""
    then, now = ({(c.key, c.points) for c in rubric if not c.source} for rubric in (grade.rubric, criteria))
    return then != now


class _Decisions:
    """All that the grades of a lab follow from, read in a fixed number of queries. Most is by student id."""

    def __init__(self, lab: Lab) -> None:
        self.criteria, self.deadlines, self.standings = criteria_of(lab), Deadlines(lab.pk), standings_in(lab)
        self.grades, self.claims = sheet_grades(lab.pk, lab.sheets.all()), claims_in(lab.pk)
        self.graded_sheets = set(lab.sheets.filter(submissions__grades__isnull=False).values_list("pk", flat=True))
        self.graded_students = set(models.GradeSource.objects.filter(lab=lab).values_list("student", flat=True))
        self.simulated = set(models.SimulatedSheet.objects.filter(lab=lab).values_list("student", flat=True))
        self.adjustments = {each.student_id: each for each in lab.adjustments.select_related("user")}
        absences = models.Absence.objects.filter(lab=lab).select_related("user")
        self.absences = {each.student_id: each for each in absences}
        self.kept = {each.student_id: each for each in models.KeptGrade.objects.filter(lab=lab)}
        make_ups = MakeUp.objects.filter(lab=lab).select_related("sheet__group__section").defer("sheet__results_json")
        self.make_ups = {each.student_id: each for each in make_ups}
        self.overrides = {(each.student_id, each.criterion): (each.points, each.reason) for each in lab.overrides.all()}


class StudentGrade:
    """`claims` are the submissions that name the student, the one that counts first. `grade` is that one's.

    `absence` is the zero or excuse that counts, and `lapsed_absence` one that graded work has overtaken. `rubric` is
    the lab's, unless the grade is on an earlier one. `own_scores` are of the criteria that own work scores.
    """

    def __init__(self, student: Student, lab: _Decisions) -> None:
        self.student, pk = student, student.pk
        self.make_up, self.adjustment, self.kept = lab.make_ups.get(pk), lab.adjustments.get(pk), lab.kept.get(pk)
        self.has_simulated_sheet = pk in lab.simulated and not self.make_up
        self.claims = [] if self.has_simulated_sheet else lab.claims.get(pk, [])
        self.submission = self.claims[0] if self.claims else None
        self.section = self.submission.sheet.group.section if self.submission else student.section
        self.late = bool(self.submission and lab.deadlines.days_late(self.submission))
        self.grade = grade = lab.grades.get(self.submission.sheet_id) if self.submission else None
        absence = lab.absences.get(pk)
        self.lapsed_absence = absence if absence and self._has_overtaken(absence, lab) else None
        self.absence = None if self.lapsed_absence else absence
        self.is_excused = self.absence is not None and self.absence.kind == AbsenceKind.EXCUSED
        self.has_zero_despite_work = bool(self.claims and self.absence and self.absence.kind == AbsenceKind.ZERO)
        self.penalty = grade.penalty if grade and not self.absence else Decimal(0)
        self.rubric = grade.rubric if grade and is_on_earlier_rubric(grade, lab.criteria) else lab.criteria
        self.out_of = total_points(self.rubric)
        self.own_scores = [
            OwnScore(each, lab.standings[pk, each.source].score, *lab.overrides.get((pk, each.key), (None, "")))
            for each in self.rubric
            if each.source
        ]

    def _has_overtaken(self, absence: models.Absence, lab: _Decisions) -> bool:
        """Any graded work overtakes a zero for no submission. Another zero, or an excuse, needs a later decision."""
        if self.has_simulated_sheet:
            is_graded, decided_at = self.is_graded_alone, self.adjustment.at if self.adjustment else absence.at
        elif self.make_up:
            is_graded, decided_at = self.make_up.sheet_id in lab.graded_sheets, self.make_up.at
        else:
            is_graded, decided_at = self.student.pk in lab.graded_students, absence.at
        return is_graded and (absence.kind == AbsenceKind.NO_WORK or decided_at > absence.at)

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


def lab_grades(lab: Lab, students: QuerySet[Student] | None = None) -> list[StudentGrade]:
    """Released or not. With no `students`, a row for every student of the course."""
    decisions = _Decisions(lab)
    students = Student.objects.filter(course=lab.course_id) if students is None else students
    return [StudentGrade(student, decisions) for student in students.select_related("section")]


def student_grades(actor: Actor, lab: Lab) -> list[StudentGrade]:
    """A row for each student whom the actor teaches."""
    students = Student.objects.filter(course=lab.course_id)
    if not is_instructor(actor, lab.course_id):
        named = Submission.objects.filter(sheet__in=sheets_of(actor).filter(lab=lab), is_current=True).values("members")
        hosted = MakeUp.objects.filter(lab=lab, sheet__in=sheets_of(actor)).values("student")
        students = students.filter(Q(section__in=sections_of(actor)) | Q(pk__in=named) | Q(pk__in=hosted))
    return lab_grades(lab, students)


def student_grade(lab: Lab, student: Student) -> StudentGrade:
    """Check `is_released` before showing it to the student."""
    return lab_grades(lab, Student.objects.filter(pk=student.pk))[0]


def adjust(actor: Actor, lab: Lab, student: Student, points: Decimal | None, reason: str) -> None:
    """Adds `points` to this student's grade or zero, through any regrade.

    None takes the adjustment away. So does 0, unless it is the score for the memo on a simulated sheet.
    """
    with deciding(actor, lab, student) as user:
        if points is None or not (points or student_grade(lab, student).has_simulated_sheet):
            lab.adjustments.filter(student=student).delete()
            return
        reason = required(reason, models.MAX_REASON_LENGTH, "The reason", "Give the reason for the adjustment.")
        lab.adjustments.update_or_create(student=student, defaults={"points": points, "reason": reason, "user": user})


def override(actor: Actor, lab: Lab, student: Student, key: str, points: Decimal | None, reason: str) -> None:
    """Sets the student's points under a criterion that their own work scores. None lets the work count again."""
    with deciding(actor, lab, student) as user:
        scored = {each.criterion.key: each.criterion for each in student_grade(lab, student).own_scores}
        if key not in scored:
            raise RefusedError("This student's own work does not score that criterion.")
        if points is None:
            lab.overrides.filter(student=student, criterion=key).delete()
            return
        if not 0 <= points <= scored[key].points:
            raise RefusedError(f"{scored[key].title}: give from 0 to {points_text(scored[key].points)} points.")
        reason = required(reason, models.MAX_REASON_LENGTH, "The reason", "Give the reason for the override.")
        decided = {"points": points, "reason": reason, "user": user}
        lab.overrides.update_or_create(student=student, criterion=key, defaults=decided)


def accept_new_sums(actor: Actor, lab: Lab) -> None:
    with deciding(actor, lab):
        models.KeptGrade.objects.filter(lab=lab).delete()


def release(actor: Actor, lab: Lab, released: bool = True) -> None:
    with deciding(actor, lab) as user:
        if released:
            Release.objects.get_or_create(lab=lab, defaults={"user": user})
        else:
            Release.objects.filter(lab=lab).delete()
