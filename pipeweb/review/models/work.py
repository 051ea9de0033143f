"""What a group writes and hands in, and what staff sign and say about it."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from analysis.reduction.results import SheetResult
from analysis.rigs.rig import Rig
from pipeweb.courses.models import Section, Student
from pipeweb.labs.models import decode_rig
from pipeweb.sheets.models import MAX_CELL_KEY_LENGTH, Sheet

USER = settings.AUTH_USER_MODEL
MAX_FILE_NAME_LENGTH = 120
_IMAGE_TYPES = {"png": "image/png", "jpg": "image/jpeg", "jpeg": "image/jpeg", "gif": "image/gif", "webp": "image/webp"}


class SignOff(models.Model):
    """A member of staff saw the readings at the rig, up to the edit with the id `last_edit`. The newest one counts."""

    sheet = models.ForeignKey(Sheet, on_delete=models.CASCADE, related_name="sign_offs")
    user = models.ForeignKey(USER, on_delete=models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    last_edit = models.BigIntegerField()

    class Meta:
        ordering = ["id"]


class Words(models.Model):
    """The parts of a memo that the students write."""

    summary = models.TextField(blank=True)
    results_text = models.TextField(blank=True)
    discussion = models.TextField(blank=True)
    # False for text from before the memo took Markdown, which is shown as it was typed.
    is_markdown = models.BooleanField(default=True)

    class Meta:
        abstract = True


PARTS = {"summary": "Summary", "results_text": "Results", "discussion": "Discussion"}


class Draft(Words):
    """What the group's next submission will hold. Until `members_chosen`, `members_of` fills in the members."""

    sheet = models.OneToOneField(Sheet, on_delete=models.CASCADE, related_name="draft")
    members = models.ManyToManyField(Student, blank=True, related_name="+")
    members_chosen = models.BooleanField(default=False)
    # Students who exist only because this group typed their names. Removing such a member deletes the student.
    typed = models.ManyToManyField(Student, blank=True, related_name="+")


class Pick(models.Model):
    """The student joined the group by being picked for this sheet. Removing the member undoes that."""

    sheet = models.ForeignKey(Sheet, on_delete=models.CASCADE, related_name="+")
    student = models.OneToOneField(Student, on_delete=models.CASCADE, related_name="+")
    had_section = models.BooleanField()


class Attachment(models.Model):
    """A file never changes, so versions share it. One that staff deleted keeps only who did so, and when."""

    sheet = models.ForeignKey(Sheet, on_delete=models.CASCADE, related_name="attachments")
    name = models.CharField(max_length=MAX_FILE_NAME_LENGTH)
    size = models.PositiveIntegerField()
    digest = models.CharField(max_length=64)
    in_draft = models.BooleanField(default=True)
    deleted_by = models.ForeignKey(USER, null=True, blank=True, on_delete=models.PROTECT, related_name="+")
    deleted_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @property
    def image_type(self) -> str:
        """Its media type if its name is that of an image that every browser shows and that can hold no script."""
        return _IMAGE_TYPES.get(self.name.rpartition(".")[2].lower(), "")


class AttachmentContent(models.Model):
    """Kept apart from the attachment, so that listing files never loads them."""

    attachment = models.OneToOneField(Attachment, primary_key=True, on_delete=models.CASCADE, related_name="content")
    data = models.BinaryField()


class State(models.TextChoices):
    SUBMITTED = "submitted", "Submitted"
    RETURNED = "returned", "Returned"
    APPROVED = "approved", "Approved"


class Submission(Words):
    """One frozen version of a sheet, and what staff made of it."""

    sheet = models.ForeignKey(Sheet, on_delete=models.PROTECT, related_name="submissions")
    number = models.PositiveIntegerField()
    is_current = models.BooleanField(default=True)
    submitted_at = models.DateTimeField()
    # Lateness goes by this: correcting returned work after the due date is not being late.
    first_submitted_at = models.DateTimeField()
    # The group's section at its first submission. That section's due date applies, wherever the group moves.
    section = models.ForeignKey(Section, null=True, blank=True, on_delete=models.SET_NULL, related_name="+")
    # Set when staff handed it in for the group.
    submitted_by = models.ForeignKey(USER, null=True, blank=True, on_delete=models.PROTECT, related_name="+")
    # Set when this version is the one before, plus edits that staff accepted after the lock.
    amended_by = models.ForeignKey(USER, null=True, blank=True, on_delete=models.PROTECT, related_name="+")
    amended_at = models.DateTimeField(null=True, blank=True)

    rig_version = models.PositiveIntegerField(default=1)
    rig_json = models.TextField()
    texts = models.JSONField()
    results_json = models.TextField()
    open_findings = models.PositiveIntegerField()
    # The points that each part of the memo was to answer. Empty in a format 1 submission.
    prompts = models.JSONField(default=dict, blank=True)
    # The lab's choices for the figures and tables: see `labs.memo_items`.
    memo_choices = models.JSONField(default=dict, blank=True)
    # The verdicts of Check my numbers, as `own_numbers.FrozenTries`.
    own_numbers = models.JSONField()
    members = models.ManyToManyField(Student, blank=True, related_name="submissions")
    attachments = models.ManyToManyField(Attachment, blank=True, related_name="submissions")

    state = models.CharField(max_length=10, choices=State, default=State.SUBMITTED)
    # What the review form last had: `sums.Given`, and the deductions that were ticked. Only a Grade counts.
    given = models.JSONField(default=dict, blank=True)
    deductions = models.ManyToManyField("review.Deduction", blank=True, related_name="submissions")
    # Rises whenever staff save scores or decide, which is how a second reviewer is stopped.
    revision = models.PositiveIntegerField(default=0)
    reviewed_by = models.ForeignKey(USER, null=True, blank=True, on_delete=models.PROTECT, related_name="+")
    reviewed_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["sheet_id", "number"]
        constraints = [
            models.UniqueConstraint(fields=["sheet", "number"], name="versions_are_numbered_once"),
            models.UniqueConstraint(fields=["sheet"], condition=models.Q(is_current=True), name="one_current_version"),
        ]

    @property
    def rig(self) -> Rig:
        return decode_rig(self.rig_json)

    @property
    def results(self) -> SheetResult:
        """Everything, whatever the lab holds back from the group."""
        return SheetResult.decode(self.results_json)


FROZEN_BULK = ("rig_json", "texts", "results_json", "prompts", "memo_choices", "own_numbers", *PARTS)


class Comment(models.Model):
    """`target` is a run's key, a cell's key, or empty for the whole submission."""

    submission = models.ForeignKey(Submission, on_delete=models.CASCADE, related_name="comments")
    author = models.ForeignKey(USER, on_delete=models.PROTECT, related_name="+")
    target = models.CharField(max_length=MAX_CELL_KEY_LENGTH, blank=True)
    # The target in words, by the rig that the submission froze.
    place = models.TextField(blank=True)
    text = models.TextField()
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]
