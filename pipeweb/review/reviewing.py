"""What staff do with a submission."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

import msgspec
from django.db import transaction
from django.utils import timezone

from pipeweb.accounts.models import User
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


def _grade(grader: User, submission: Submission) -> None:
    lab = submission.sheet.lab
    if missing := [criterion.title for criterion in group_criteria(lab) if criterion.key not in submission.given]:
        raise RefusedError(f"No score for: {', '.join(missing)}. An empty box is not 0; type 0 if you mean it.")
    criteria = msgspec.to_builtins(criteria_of(lab))
    grade = submission.grades.create(grader=grader, criteria=criteria, given=submission.given)
    applied = (AppliedDeduction(grade=grade, deduction=one, points=one.points) for one in submission.deductions.all())
    AppliedDeduction.objects.bulk_create(applied)
    record_grade_sources(lab.pk, submission.members.values_list("pk", flat=True))


@transaction.atomic
def decide(
    actor: Actor,
    submission: Submission,
    state: State,
    scores: Scores | None = None,
    seen: int | None = None,
    ticked: Ticked | None = None,
) -> Submission:
    """Puts the submission in `state`. `seen` is the revision that the reviewer was looking at.

    SUBMITTED only keeps unfinished scores. RETURNED opens the sheet again, and a grade given to this version stops
    counting. APPROVED grades or regrades if every criterion is scored, and leaves the work ungraded if none is. A
    returned version can be approved too, for a group that never resubmits, which locks the sheet again.
    """
    user, submission = staff_user(actor), _take(actor, submission, seen)
    if state == State.SUBMITTED and submission.state != state:
        raise RefusedError(f"This submission is already {submission.state}. To change its grade, approve it.")
    if state == State.RETURNED and submission.state == state:
        raise RefusedError("This submission is already back with the group.")
    if state == State.RETURNED and not submission.comments.exists():
        raise RefusedError("Write a comment first, so that the group knows what to correct.")
    if State.RETURNED in (submission.state, state):
        service.set_locked(submission.sheet_id, state != State.RETURNED)
    if State.APPROVED in (submission.state, state):
        announce_grades(submission.sheet.lab_id)
    if scores is not None:
        _set_scores(submission, scores, ticked or {})
    submission.state, submission.revision = state, submission.revision + 1
    submission.reviewed_by, submission.reviewed_at = user, timezone.now()
    submission.save(update_fields=["given", "state", "revision", "reviewed_by", "reviewed_at"])
    service.announce(Sheet.objects.filter(pk=submission.sheet_id))
    if state == State.APPROVED and (submission.given or submission.grades.exists()):
        _grade(user, submission)
    return submission
