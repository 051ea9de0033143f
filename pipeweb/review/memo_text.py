"""What other apps ask of the review."""

from dataclasses import dataclass

from pipeweb.review.drafts import draft_of
from pipeweb.review.members import members_of
from pipeweb.review.models import Submission
from pipeweb.review.submitting import current_submission
from pipeweb.sheets.models import Sheet


@dataclass(frozen=True, slots=True)
class MemoText:
    """`results` is the students' sentence on each figure and table. Any part may be empty."""

    members: tuple[str, ...]
    summary: str
    results: str
    discussion: str


def memo_text(sheet: Sheet) -> MemoText:
    """What was submitted while the sheet is locked; otherwise the draft, which starts from the last submission."""
    submission = current_submission(sheet) if sheet.locked else None
    words = submission or draft_of(sheet)
    members = submission.members.all() if submission else members_of(sheet)
    return MemoText(tuple(map(str, members)), words.summary, words.results_text, words.discussion)


def has_submitted(sheet: Sheet) -> bool:
    """Whether the group has ever submitted, even if the work was then returned."""
    return Submission.objects.filter(sheet=sheet).exists()
