"""What a group wrote for its memo, and what the lab asked of it, as submitted or as it stands."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from analysis.rigs.rig import Rig
from pipeweb.labs.memo_items import choices_of, left_to_students
from pipeweb.labs.memo_prompts import prompts_of
from pipeweb.review.drafts import draft_of
from pipeweb.review.markdown import as_typed, to_html
from pipeweb.review.members import members_of
from pipeweb.review.models import PARTS, Attachment, Submission, Words
from pipeweb.review.submitting import current_submission
from pipeweb.sheets.models import Sheet


@dataclass(frozen=True, slots=True)
class MemoText:
    members: tuple[str, ...]
    words: Words
    files: Iterable[Attachment]
    prompts: Mapping[str, list[str]]
    choices: Mapping[str, str]
    rig: Rig

    @property
    def parts(self) -> list[tuple[str, list[str], str]]:
        """Each part's title, the points that it was to answer, and its HTML, which is empty if nothing is written."""
        texts = {part: self._html(getattr(self.words, part)) for part in PARTS}
        return [(title, self.prompts.get(part, []), texts[part]) for part, title in PARTS.items()]

    def _html(self, text: str) -> str:
        return text and (to_html(text, self.files) if self.words.is_markdown else as_typed(text))

    @property
    def own_items(self) -> list[str]:
        """The titles of the figures and tables that the students make."""
        return left_to_students(self.choices, self.rig)


def submitted_text(submission: Submission) -> MemoText:
    members, files = tuple(map(str, submission.members.all())), submission.attachments.all()
    return MemoText(members, submission, files, submission.prompts, submission.memo_choices, submission.rig)


def memo_text(sheet: Sheet) -> MemoText:
    """What was submitted while the sheet is locked; otherwise the draft, which starts from the last submission."""
    if sheet.locked and (submission := current_submission(sheet)):
        return submitted_text(submission)
    members, files = tuple(map(str, members_of(sheet))), sheet.attachments.filter(in_draft=True)
    return MemoText(members, draft_of(sheet), files, prompts_of(sheet.lab), choices_of(sheet.lab), sheet.rig)
