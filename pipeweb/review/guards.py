"""What the review's services check first: who is acting, and that text can be stored."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import PermissionDenied
from django.db import transaction

from pipeweb.accounts.models import User
from pipeweb.courses.access import require_instructor
from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Student
from pipeweb.labs.models import Lab
from pipeweb.review.signals import announce_grades
from pipeweb.sheets.access import sheets_of
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.queries import lock
from pipeweb.sheets.service import RefusedError


class ConflictError(RefusedError):
    """Somebody else changed the same thing first. Nothing was changed."""


def locked_sheet(actor: Actor, sheet_id: int) -> Sheet:
    """The actor's sheet, with its other writers kept waiting until the caller's transaction ends."""
    if not sheets_of(actor).filter(pk=sheet_id).exists():
        raise PermissionDenied("This sheet belongs to another group or section.")
    return lock(sheet_id)


def lock_grades(lab_id: int) -> None:
    """Makes other changes to the lab's rubric and grades wait. Take this before the lock of any sheet."""
    Lab.objects.select_for_update(no_key=True).filter(pk=lab_id).values_list("pk").get()


def require_open(sheet: Sheet) -> None:
    if sheet.locked:
        raise RefusedError("This sheet is already submitted. A TA can return it to you for changes.")


def staff_user(actor: Actor) -> User:
    if actor.user is None:
        raise PermissionDenied("Only the course's staff can do this.")
    return actor.user


@contextmanager
def deciding(actor: Actor, lab: Lab, student: Student | None = None) -> Iterator[User]:
    """The transaction of an instructor's decision on a lab's grades, or on one student's. It announces the change."""
    require_instructor(actor, lab.course_id)
    if student and student.course_id != lab.course_id:
        raise RefusedError("That student is not in this course.")
    with transaction.atomic():
        lock_grades(lab.pk)
        yield staff_user(actor)
        announce_grades(lab.pk)


def storable(text: str) -> str:
    """Without NUL, which PostgreSQL refuses, and with one kind of line end: forms and scripts differ in that."""
    return text.replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")


def limited(text: str, most: int, what: str) -> str:
    text = storable(text)
    if len(text) > most:
        raise RefusedError(f"{what} is {len(text):,} characters long, and the limit is {most:,}.")
    return text


def required(text: str, most: int, what: str, ask: str) -> str:
    """Stripped. `ask` is the refusal of an empty text."""
    if text := limited(text, most, what).strip():
        return text
    raise RefusedError(ask)
