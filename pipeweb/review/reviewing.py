"""What staff do with a submission.

`seen` is the revision that the reviewer was looking at. `ticked` are the deductions that go with `scores`.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal

import msgspec
from django.db import transaction
from django.utils import timezone

from pipeweb.courses.actors import Actor
from pipeweb.review import targets
from pipeweb.review.claims import record_grade_sources
from pipeweb.review.guards import ConflictError, lock_grades, locked_sheet, required, staff_user
from pipeweb.review.models import FROZEN_BULK, AppliedDeduction, Comment, State, Submission
from pipeweb.review.points import parse_points, points_text
from pipeweb.review.rubric import criteria_of, group_criteria
from pipeweb.review.signals import announce_grades
from pipeweb.review.sums import Criterion, CriterionScore, Taken
from pipeweb.sheets import service
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.service import RefusedError

MAX_COMMENT_LENGTH = 4000

# {a criterion's key: its score as typed}, and {a ticked deduction's id: its points as the reviewer saw them}.
Scores = Mapping[str, str]
Ticked = Mapping[int, Decimal]


@transaction.atomic
def comment(actor: Actor, submission: Submission, text: str, target: str = "") -> Comment:
    """`target` is a run's key ("p1s2r1"), a cell's ("p1s2r1.h4"), or empty for the whole."""
    user = staff_user(actor)
    locked_sheet(actor, submission.sheet_id)
    text = required(text, MAX_COMMENT_LENGTH, "The comment", "The comment is empty.")
    place = targets.places(submission.rig, submission.texts).get(target)
    if place is None:
        raise RefusedError("This submission has no such run or reading.")
    service.announce(Sheet.objects.filter(pk=submission.sheet_id))
    # A form that is sent twice says it once.
    return submission.comments.get_or_create(author=user, target=target, place=place, text=text)[0]


def delete_comment(actor: Actor, sheet_id: int, comment_id: int) -> None:
    """Only its author takes a comment back."""
    Comment.objects.filter(pk=comment_id, submission__sheet=sheet_id, author=staff_user(actor)).delete()
    service.announce(Sheet.objects.filter(pk=sheet_id))


def versions_with_comments(actor: Actor, sheet: Sheet) -> list[tuple[Submission, list[Comment]]]:
    """Newest first. A group reads a version's comments once staff have decided on it, or on a later one."""
    versions = sheet.submissions.defer(*FROZEN_BULK).select_related("reviewed_by", "amended_by", "submitted_by")
    found, readable = [], actor.is_staff
    for version in versions.order_by("-number").prefetch_related("comments__author", "attachments__deleted_by"):
        readable = readable or version.state != State.SUBMITTED
        found.append((version, list(version.comments.all()) if readable else []))
    return found


def _take(actor: Actor, submission: Submission, seen: int | None) -> Submission:
    """The submission, fresh and locked, if it is still the reviewer's to decide."""
    staff_user(actor)
    lock_grades(submission.sheet.lab_id)
    locked_sheet(actor, submission.sheet_id)
    fresh = Submission.objects.get(pk=submission.pk)
    if not fresh.is_current:
        raise ConflictError("A newer version of this submission arrived while you were reviewing.")
    if seen is not None and seen != fresh.revision:
        did = "saved scores for" if fresh.state == State.SUBMITTED else fresh.state
        raise ConflictError(f"{fresh.reviewed_by or 'Somebody'} {did} this submission while you had it open.")
    return fresh


def _given(criterion: Criterion, text: str, shown: Sequence[Taken], stored: str | None) -> str:
    """The points given by hand that make this score beside the deductions, as the form showed them.

    An empty box under ticked deductions means what they leave.
    """
    most = CriterionScore(criterion, criterion.points, shown).score
    score = parse_points(text, criterion.title) if text else most
    if not 0 <= score <= most:
        cause = " after the ticked deductions" if most < criterion.points else ""
        raise RefusedError(
            f"{criterion.title}: give from 0 to {points_text(most)} points{cause}, not {points_text(score)}."
        )
    # A score that has stopped at 0 hides what was taken off by hand, which must not be forgotten.
    if stored and score == CriterionScore(criterion, Decimal(stored), shown).score == 0:
        return points_text(min(Decimal(stored), criterion.points))
    return points_text(criterion.points - (most - score))


def _set_scores(submission: Submission, scores: Scores, ticked: Ticked) -> None:
    criteria, stored = group_criteria(submission.sheet.lab), submission.given
    deductions = submission.sheet.lab.deductions.filter(pk__in=list(ticked), criterion__in=[c.key for c in criteria])
    submission.given = {}
    for criterion in criteria:
        text = scores.get(criterion.key, "").strip()
        shown = [each.taken(ticked[each.pk]) for each in deductions if each.criterion == criterion.key]
        if text or shown:
            submission.given[criterion.key] = _given(criterion, text, shown, stored.get(criterion.key))
    submission.deductions.set(each for each in deductions if not each.removed)


def _record(
    actor: Actor, submission: Submission, state: State, scores: Scores | None, ticked: Ticked | None
) -> Submission:
    if scores is not None:
        _set_scores(submission, scores, ticked or {})
    if State.APPROVED in (submission.state, state):
        announce_grades(submission.sheet.lab_id)
    submission.state, submission.revision = state, submission.revision + 1
    submission.reviewed_by, submission.reviewed_at = actor.user, timezone.now()
    submission.save(update_fields=["given", "state", "revision", "reviewed_by", "reviewed_at"])
    service.announce(Sheet.objects.filter(pk=submission.sheet_id))
    return submission


@transaction.atomic
def save_scores(
    actor: Actor, submission: Submission, scores: Scores, seen: int | None = None, ticked: Ticked | None = None
) -> Submission:
    """Keeps unfinished scores. They are no grade until the submission is approved."""
    submission = _take(actor, submission, seen)
    if submission.state != State.SUBMITTED:
        raise RefusedError(f"This submission is already {submission.state}. To change its grade, approve it.")
    return _record(actor, submission, State.SUBMITTED, scores, ticked)


@transaction.atomic
def return_to_group(
    actor: Actor,
    submission: Submission,
    scores: Scores | None = None,
    seen: int | None = None,
    ticked: Ticked | None = None,
) -> Submission:
    """Opens the sheet again. A grade given to this version stops counting."""
    submission = _take(actor, submission, seen)
    if submission.state == State.RETURNED:
        raise RefusedError("This submission is already back with the group.")
    if not submission.comments.exists():
        raise RefusedError("Write a comment first, so that the group knows what to correct.")
    service.set_locked(submission.sheet_id, False)
    return _record(actor, submission, State.RETURNED, scores, ticked)


@transaction.atomic
def approve(
    actor: Actor, submission: Submission, scores: Scores, seen: int | None = None, ticked: Ticked | None = None
) -> Submission:
    """With every criterion scored this grades, or regrades. With none it approves and leaves the work ungraded.

    A returned version can be approved too, for a group that never resubmits. That locks the sheet again.
    """
    submission = _take(actor, submission, seen)
    if submission.state == State.RETURNED:
        service.set_locked(submission.sheet_id, True)
    submission = _record(actor, submission, State.APPROVED, scores, ticked)
    if not submission.given and not submission.grades.exists():
        return submission
    lab = submission.sheet.lab
    if missing := [criterion.title for criterion in group_criteria(lab) if criterion.key not in submission.given]:
        raise RefusedError(f"No score for: {', '.join(missing)}. An empty box is not 0; type 0 if you mean it.")
    grade = submission.grades.create(
        grader=staff_user(actor), criteria=msgspec.to_builtins(criteria_of(lab)), given=submission.given
    )
    applied = (AppliedDeduction(grade=grade, deduction=one, points=one.points) for one in submission.deductions.all())
    AppliedDeduction.objects.bulk_create(applied)
    record_grade_sources(submission.sheet.lab_id, submission.members.values_list("pk", flat=True))
    return submission
