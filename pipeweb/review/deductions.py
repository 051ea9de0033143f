"""Reusable reasons for losing points, and the preview of what a change to one does to the grades that use it."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.core.exceptions import PermissionDenied
from django.db import transaction

from pipeweb import environment
from pipeweb.accounts.models import User
from pipeweb.courses.actors import Actor
from pipeweb.labs.access import labs_of
from pipeweb.labs.models import Lab
from pipeweb.review.grades import sheet_grades
from pipeweb.review.guards import ConflictError, limited, lock_grades, staff_user
from pipeweb.review.models import (
    MAX_DEDUCTION_LENGTH,
    Deduction,
    Grade,
)
from pipeweb.review.points import points_text
from pipeweb.review.rubric import group_criteria
from pipeweb.review.signals import announce_grades
from pipeweb.review.sums import Criterion, criterion_scores, total_score
from pipeweb.sheets.access import sheets_of
from pipeweb.sheets.service import RefusedError

# One for each letter key.
MAX_PER_CRITERION = 26


def _checked_text(text: str, points: Decimal, criterion: Criterion | None) -> str:
    if criterion is None:
        raise RefusedError("The rubric no longer has this criterion.")
    if not 0 <= points <= criterion.points:
        raise RefusedError(
            f"A deduction under {criterion.title} takes from 0 to {points_text(criterion.points)} points."
        )
    text = " ".join(limited(text, MAX_DEDUCTION_LENGTH, "The reason").split())
    if not text:
        raise RefusedError("Give the reason, as the group will read it.")
    return text


def _criterion(lab: Lab, key: str) -> Criterion | None:
    return next((each for each in group_criteria(lab) if each.key == key), None)


def _begin(actor: Actor, lab: Lab) -> User:
    if not labs_of(actor).filter(pk=lab.pk).exists():
        raise PermissionDenied("This lab belongs to another course.")
    lock_grades(lab.pk)
    return staff_user(actor)


@transaction.atomic
def add_deduction(actor: Actor, lab: Lab, criterion: str, text: str, points: Decimal, slip: str = "") -> Deduction:
    """Adding the same reason again gives the deduction that has it, so two TAs do not make two."""
    _begin(actor, lab)
    text = _checked_text(text, points, _criterion(lab, criterion))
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


@dataclass(frozen=True)
class Effect:
    """A grade that counts now, and the points that it would have."""

    grade: Grade
    points: Decimal


def effects_of(deduction: Deduction, points: Decimal | None) -> list[Effect]:
    """On every grade that has the deduction ticked, if it were worth `points`, or removed."""
    effects = []
    for grade in sheet_grades(deduction.lab.sheets.all()).values():
        others = [each.deduction.taken() for each in grade.applied.all() if each.deduction != deduction]
        if len(others) < len(grade.applied.all()):
            taken = [*others, deduction.taken(points or Decimal(0))]
            effects.append(Effect(grade, total_score(criterion_scores(grade.rubric, grade.given, taken))))
    return effects


def effects_stamp(effects: Sequence[Effect]) -> str:
    """A preview carries this, so that no grade changes in a way that was not shown."""
    shown = [(each.grade.pk, points_text(each.points)) for each in effects]
    return environment.digest((), repr(shown))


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
        deduction.text = _checked_text(text, points, _criterion(deduction.lab, deduction.criterion))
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
