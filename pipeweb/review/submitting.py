"""Making versions. A version is frozen in the transaction that locks the sheet, and is not changed afterwards."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

import msgspec
from django.db import transaction
from django.utils import timezone

from analysis.reduction.results import SheetResult
from analysis.rigs.rig import Rig
from analysis.sheets.cells import Texts
from pipeweb.courses.actors import Actor
from pipeweb.labs.memo_items import choices_of
from pipeweb.labs.memo_prompts import prompts_of
from pipeweb.review import own_numbers
from pipeweb.review.drafts import draft_of
from pipeweb.review.guards import ConflictError, locked_sheet, require_open, staff_user
from pipeweb.review.members import members_of
from pipeweb.review.models import PARTS, Submission, Words
from pipeweb.review.signals import announce_grades
from pipeweb.sheets import service
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.service import RefusedError


def current_submission(sheet: Sheet) -> Submission | None:
    return Submission.objects.filter(sheet=sheet, is_current=True).select_related("reviewed_by").first()


@dataclass(frozen=True, slots=True)
class Work:
    """Readings with the rig and the results that belong to them. `submission` is None for a sheet as it stands."""

    rig: Rig
    rig_version: int
    texts: Texts
    results: SheetResult
    submission: Submission | None = None


def work_of(sheet: Sheet) -> Work:
    """What a sheet's results, memo and downloads show: its submission, unless that is back with the group."""
    if sheet.locked and (frozen := current_submission(sheet)):
        return Work(frozen.rig, frozen.rig_version, frozen.texts, frozen.results, frozen)
    return Work(sheet.rig, sheet.rig_version, sheet.texts(), sheet.results)


def _freeze(sheet: Sheet, earlier: Submission | None, words: Words, at: datetime, **more: object) -> Submission:
    sheet.submissions.filter(is_current=True).update(is_current=False)
    submission = Submission.objects.create(
        sheet=sheet,
        number=earlier.number + 1 if earlier else 1,
        submitted_at=at,
        first_submitted_at=earlier.first_submitted_at if earlier else at,
        section_id=earlier.section_id if earlier else sheet.group.section_id,
        rig_version=sheet.rig_version,
        rig_json=sheet.rig.encode(),
        texts={cell: text for cell, text in sheet.texts().items() if text},
        results_json=sheet.results_json,
        open_findings=sheet.open_findings,
        given=earlier.given if earlier else {},
        **{part: getattr(words, part) for part in PARTS},
        is_markdown=words.is_markdown,
        **more,
    )
    if earlier:
        submission.deductions.set(earlier.deductions.all())
    return submission


@transaction.atomic
def submit(actor: Actor, sheet_id: int, *, at: datetime | None = None) -> Submission:
    """Hands in the readings with the draft's members, text and files."""
    sheet = locked_sheet(actor, sheet_id)
    require_open(sheet)
    members = members_of(sheet)
    if not members:
        raise RefusedError("Add the group's members first: they are who gets the grade.")
    if not sheet.readings.exclude(value=None).exists():
        raise RefusedError("This sheet has no readings yet. Enter them first.")
    sheet = service.set_locked(sheet_id, True)
    earlier = current_submission(sheet)
    frozen = {
        "own_numbers": msgspec.to_builtins(own_numbers.tries_so_far(sheet)),
        "prompts": prompts_of(sheet.lab),
        "memo_choices": choices_of(sheet.lab),
    }
    submission = _freeze(sheet, earlier, draft_of(sheet), at or timezone.now(), submitted_by=actor.user, **frozen)
    submission.members.set(members)
    submission.attachments.set(sheet.attachments.filter(in_draft=True))
    return submission


@transaction.atomic
def decide_held(actor: Actor, sheet_id: int, ids: Sequence[UUID], *, accept: bool) -> Submission | None:
    """Edits accepted into a submitted sheet make a new version, with the old one's time, that awaits review."""
    user = staff_user(actor)
    sheet = locked_sheet(actor, sheet_id)
    if sheet.edits.filter(uuid__in=ids, pending=True).count() < len(set(ids)):
        raise ConflictError("Somebody has already decided on some of those edits. Look at the list again.")
    before = sheet.texts()
    sheet = service.decide_pending(actor, sheet_id, ids, accept=accept)
    earlier = current_submission(sheet)
    if earlier is None or not sheet.locked or sheet.texts() == before:
        return None
    amendment = {"amended_by": user, "amended_at": timezone.now(), "submitted_by": earlier.submitted_by}
    frozen = {"own_numbers": earlier.own_numbers, "prompts": earlier.prompts, "memo_choices": earlier.memo_choices}
    submission = _freeze(sheet, earlier, earlier, earlier.submitted_at, **amendment, **frozen)
    submission.members.set(earlier.members.all())
    submission.attachments.set(earlier.attachments.all())
    announce_grades(sheet.lab_id)
    return submission
