"""Reusable reasons for losing points, and the preview of what a change to one does to the grades that use it."""

from decimal import Decimal

from django.core.exceptions import PermissionDenied
from django.db import transaction

from pipeweb.courses.actors import Actor
from pipeweb.labs.access import labs_of
from pipeweb.labs.models import Lab
from pipeweb.review.grades import sheet_grades
from pipeweb.review.guards import ConflictError, lock_grades, required
from pipeweb.review.models import MAX_DEDUCTION_LENGTH, Deduction, Grade
from pipeweb.review.points import points_text
from pipeweb.review.rubric import group_criteria
from pipeweb.review.signals import announce_grades
from pipeweb.review.sums import total_score
from pipeweb.sheets.access import sheets_of
from pipeweb.sheets.service import RefusedError
from pipeweb.site.stamps import stamp

# One for each letter key.
MAX_PER_CRITERION = 26


def _checked_text(lab: Lab, key: str, text: str, points: Decimal) -> str:
    criterion = next((each for each in group_criteria(lab) if each.key == key), None)
    if criterion is None:
        raise RefusedError("The rubric no longer has this criterion.")
    if not 0 <= points <= criterion.points:
        most = points_text(criterion.points)
        raise RefusedError(f"A deduction under {criterion.title} takes from 0 to {most} points.")
    text = required(text, MAX_DEDUCTION_LENGTH, "The reason", "Give the reason, as the group will read it.")
    return " ".join(text.split())


def _begin(actor: Actor, lab: Lab) -> None:
    if not (actor.is_staff and labs_of(actor).filter(pk=lab.pk).exists()):
        raise PermissionDenied("Only the course's staff can do this.")
    lock_grades(lab.pk)


@transaction.atomic
def add_deduction(actor: Actor, lab: Lab, criterion: str, text: str, points: Decimal, slip: str = "") -> Deduction:
    """Adding the same reason again gives the deduction that has it, so two TAs do not make two."""
    _begin(actor, lab)
    text = _checked_text(lab, criterion, text, points)
    others = list(lab.deductions.filter(criterion=criterion, removed=False))
    if same := next((each for each in others if each.text.casefold() == text.casefold()), None):
        if same.points != points:
            raise RefusedError(f"This deduction exists already, and takes {points_text(same.points)} points.")
        same.slip = same.slip or slip
        same.save(update_fields=["slip"])
        return same
    if len(others) >= MAX_PER_CRITERION:
        raise RefusedError(f"A criterion has at most {MAX_PER_CRITERION} deductions.")
    return lab.deductions.create(criterion=criterion, text=text, points=points, slip=slip)


def effects_of(deduction: Deduction, points: Decimal | None) -> list[tuple[Grade, Decimal]]:
    """Each grade that has the deduction ticked, with its points if that were worth `points`, or removed."""
    grades = sheet_grades(deduction.lab_id, deduction.lab.sheets.all()).values()
    using = [grade for grade in grades if any(each.deduction == deduction for each in grade.applied.all())]
    return [(grade, total_score(grade.scores_if({deduction.pk: points or Decimal(0)}))) for grade in using]


def effects_stamp(effects: list[tuple[Grade, Decimal]]) -> str:
    return stamp([(grade.pk, points_text(points)) for grade, points in effects])


def may_change(actor: Actor, deduction: Deduction) -> bool:
    """A TA may not change the work of sections that they do not teach."""
    return not deduction.submissions.filter(is_current=True).exclude(sheet__in=sheets_of(actor)).exists()


@transaction.atomic
def change_deduction(
    actor: Actor, deduction: Deduction, text: str, points: Decimal | None, seen: str | None = None
) -> int:
    """With `points` None, removes it and gives its points back. Returns how many grades that reaches."""
    _begin(actor, deduction.lab)
    deduction = Deduction.objects.select_related("lab").get(pk=deduction.pk)
    if deduction.removed:
        raise RefusedError("Somebody has removed this deduction.")
    if not may_change(actor, deduction):
        raise RefusedError("Other sections use this deduction, so only an instructor can change it.")
    if points is not None:
        deduction.text = _checked_text(deduction.lab, deduction.criterion, text, points)
    effects = [] if points == deduction.points else effects_of(deduction, points)
    if seen is not None and effects and seen != effects_stamp(effects):
        raise ConflictError("The grades that this changes are not those of the preview. Check them once more.")
    deduction.points, deduction.removed = points or Decimal(0), points is None
    deduction.save()
    if deduction.removed:
        deduction.submissions.clear()
    announce_grades(deduction.lab_id)
    return len(effects)


def on_lab_copied(old: Lab, new: Lab, **_: object) -> None:
    Deduction.objects.bulk_create(
        Deduction(lab=new, criterion=each.criterion, text=each.text, points=each.points, slip=each.slip)
        for each in old.deductions.filter(removed=False)
    )
