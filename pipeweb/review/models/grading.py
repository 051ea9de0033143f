"""Rubrics, the grades given on them, and what changes one student's grade."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cached_property

import msgspec
from django.db import models
from django.utils import timezone

from pipeweb.courses.models import Student
from pipeweb.labs.models import Lab
from pipeweb.review import sums
from pipeweb.review.models.work import USER, Submission
from pipeweb.sheets.models import Sheet

MAX_REASON_LENGTH = 300
MAX_DEDUCTION_LENGTH = 200
MAX_SLIP_CODE_LENGTH = 60


class Rubric(models.Model):
    """A lab without one uses the default for its rig."""

    lab = models.OneToOneField(Lab, on_delete=models.CASCADE, related_name="rubric")
    criteria = models.JSONField()


class Deduction(models.Model):
    """A reason for losing points under one criterion, shared by the lab's staff."""

    lab = models.ForeignKey(Lab, on_delete=models.CASCADE, related_name="deductions")
    criterion = models.CharField(max_length=20)
    text = models.CharField(max_length=MAX_DEDUCTION_LENGTH)
    points = models.DecimalField(max_digits=8, decimal_places=2)
    # The code of the slip in Check my numbers that suggests this deduction.
    slip = models.CharField(max_length=MAX_SLIP_CODE_LENGTH, blank=True)
    # A removed deduction keeps its row, because grades refer to it.
    removed = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.text

    def taken(self, points: Decimal | None = None) -> sums.Taken:
        return sums.Taken(self.criterion, self.text, self.points if points is None else points)


class Grade(models.Model):
    """Never changed: a regrade adds a row. It holds its own copy of the rubric, and what the grader decided.

    Its scores follow the present points of its deductions. They, and `out_of`, leave out the criteria that are scored
    for each student.
    """

    submission = models.ForeignKey(Submission, on_delete=models.CASCADE, related_name="grades")
    grader = models.ForeignKey(USER, on_delete=models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    criteria = models.JSONField()
    given = models.JSONField()
    # Set on a row that format 2 added when a deduction's points were changed.
    recalculated_by = models.ForeignKey(USER, null=True, blank=True, on_delete=models.PROTECT, related_name="+")
    # For lateness. It is not stored: `grades.sheet_grades` works it out for the grades that count.
    penalty: Decimal

    class Meta:
        ordering = ["id"]

    @cached_property
    def rubric(self) -> list[sums.Criterion]:
        return msgspec.convert(self.criteria, list[sums.Criterion])

    def scores_if(self, worth: Mapping[int, Decimal]) -> list[sums.CriterionScore]:
        """As they would be if the deductions with these ids took these points."""
        ticked = [each.deduction for each in self.applied.all()]
        taken = [each.taken(worth.get(each.pk)) for each in ticked if each.pk in worth or not each.removed]
        return sums.criterion_scores(self.rubric, self.given, taken)

    @cached_property
    def scores(self) -> list[sums.CriterionScore]:
        return self.scores_if({})

    @cached_property
    def points(self) -> Decimal:
        return sums.total_score(self.scores)

    @property
    def points_after_penalty(self) -> Decimal:
        return sums.final_points(self.points, self.penalty)

    @property
    def points_when_given(self) -> Decimal:
        return sums.total_score(self.scores_if({each.deduction_id: each.points for each in self.applied.all()}))

    @cached_property
    def out_of(self) -> Decimal:
        return sums.total_points([each.criterion for each in self.scores])


class AppliedDeduction(models.Model):
    """A deduction that is ticked in a grade. `points` are those that the grader saw, for the grade's history."""

    grade = models.ForeignKey(Grade, on_delete=models.CASCADE, related_name="applied")
    deduction = models.ForeignKey(Deduction, on_delete=models.CASCADE, related_name="applied")
    points = models.DecimalField(max_digits=8, decimal_places=2)

    class Meta:
        ordering = ["deduction_id"]


class OfStudentInLab(models.Model):
    lab = models.ForeignKey(Lab, on_delete=models.CASCADE, related_name="+")
    student = models.ForeignKey(Student, on_delete=models.CASCADE, related_name="+")

    class Meta:
        abstract = True
        constraints = [models.UniqueConstraint(fields=["lab", "student"], name="one_%(class)s_for_a_student")]


class GradeSource(OfStudentInLab):
    """The sheet that first gave the student a grade. It counts for as long as its submission names the student."""

    sheet = models.ForeignKey(Sheet, on_delete=models.CASCADE, related_name="+")


class MakeUp(OfStudentInLab):
    """The student gets this sheet's grade, whichever submissions name them, and stays in their group on the roster."""

    sheet = models.ForeignKey(Sheet, on_delete=models.CASCADE, related_name="+")
    at = models.DateTimeField(auto_now=True)


class AbsenceKind(models.TextChoices):
    NO_WORK = "zero", "Zero for no submission"
    ZERO = "absent", "Zero for absence"
    EXCUSED = "excused", "Excused"


class Absence(OfStudentInLab):
    """What a student gets in place of a group's grade."""

    kind = models.CharField(max_length=10, choices=AbsenceKind)
    user = models.ForeignKey(USER, on_delete=models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now=True)


class KeptGrade(OfStudentInLab):
    """An upgrade would have changed the student's grade from `points` to `summed`.

    The old value counts until an instructor accepts the new one, or a decision changes the sum.
    """

    points = models.DecimalField(max_digits=8, decimal_places=2)
    summed = models.DecimalField(max_digits=8, decimal_places=2, null=True, blank=True)


class Adjustment(OfStudentInLab):
    """Points added to, or taken from, one student's grade."""

    lab = models.ForeignKey(Lab, on_delete=models.CASCADE, related_name="adjustments")
    points = models.DecimalField(max_digits=8, decimal_places=2)
    reason = models.CharField(max_length=MAX_REASON_LENGTH)
    user = models.ForeignKey(USER, on_delete=models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now=True)


class Override(OfStudentInLab):
    """Points that take the place of those that a student's own work earned under one criterion."""

    lab = models.ForeignKey(Lab, on_delete=models.CASCADE, related_name="overrides")
    criterion = models.CharField(max_length=20)
    points = models.DecimalField(max_digits=8, decimal_places=2)
    reason = models.CharField(max_length=MAX_REASON_LENGTH)
    user = models.ForeignKey(USER, on_delete=models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["lab", "student", "criterion"], name="one_override_of_a_score")]


class Release(models.Model):
    """While this exists, the lab's groups see their grades."""

    lab = models.OneToOneField(Lab, on_delete=models.CASCADE, related_name="grade_release")
    user = models.ForeignKey(USER, on_delete=models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
