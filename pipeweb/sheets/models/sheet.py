import uuid

import msgspec
from django.conf import settings
from django.db import models

from analysis.physics.values import MAX_TEXT_LENGTH
from analysis.reduction.method import Method
from analysis.reduction.results import SheetResult
from analysis.rigs.rig import Rig
from pipeweb.courses.models import Group
from pipeweb.labs.models import Lab
from pipeweb.sheets.models.benches import Bench

MAX_CELL_KEY_LENGTH = 40
MAX_DEVICE_NAME_LENGTH = 40


class Sheet(models.Model):
    """One group's work on one lab. Only `service`, `storing` and `catching_up` write to it."""

    lab = models.ForeignKey(Lab, on_delete=models.CASCADE, related_name="sheets")
    group = models.ForeignKey(Group, on_delete=models.CASCADE, related_name="sheets")
    # Empty until the first reading, and after it if the lab has several benches and the group has not said which.
    bench = models.ForeignKey(
        Bench, null=True, blank=True, on_delete=models.SET_NULL, related_name="sheets", db_index=False
    )
    # Rises with every change that a tablet must hear of.
    revision = models.PositiveIntegerField(default=0)
    locked = models.BooleanField(default=False)
    signed_off = models.BooleanField(default=False)
    # The result JSON, run by run and pipe by pipe. As text it goes to the API without being parsed.
    results_json = models.TextField()
    # The `method` of that JSON, for queries that do not load it.
    results_method = models.JSONField(default=dict)
    # The version of the lab's rig that gave that JSON. Only a locked sheet stays behind its lab.
    rig_version = models.PositiveIntegerField(default=1)
    # A digest of the rig, the method and the analysis code that gave that JSON.
    analysed_with = models.CharField(max_length=12)
    # The result rows and the summary always follow the lab's rig and method. This says that the JSON has others.
    restated = models.BooleanField(default=False)
    # The same digest of the lab, as it was when the rows were last brought up to date. Empty if they must all be
    # written again.
    rows_digest = models.CharField(max_length=12, blank=True)
    progress = models.FloatField(default=0)
    open_findings = models.PositiveIntegerField(default=0)
    # What this sheet adds to its bench's baseline: see `analysis.findings.summary`.
    summary = models.JSONField(default=dict, blank=True)
    # The baseline that it was last judged against, and a digest of what went into that. Sign-off freezes both.
    baseline_json = models.TextField(blank=True)
    baseline_digest = models.CharField(max_length=12, blank=True)
    started_at = models.DateTimeField(null=True, blank=True)
    last_edit_at = models.DateTimeField(null=True, blank=True)
    # When the group's own numbers, or a TA, opened the results.
    own_numbers_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["lab_id", "id"]
        constraints = [models.UniqueConstraint(fields=["lab", "group"], name="one_sheet_for_a_group")]
        indexes = [models.Index(fields=["bench", "started_at"], name="sheets_of_a_bench")]

    def __str__(self) -> str:
        return f"{self.group}: {self.lab}"

    @property
    def results(self) -> SheetResult:
        """Everything, whatever the lab holds back. For a group's eyes use `access.visible_results`."""
        return SheetResult.decode(self.results_json)

    @property
    def rig(self) -> Rig:
        """The one that `results` were worked out on."""
        return self.lab.rig_at(self.rig_version)

    @property
    def method(self) -> Method:
        return msgspec.convert(self.results_method, Method)

    @property
    def stamp(self) -> str:
        """Like `revision`, but never the same again after the site has gone back to a backup."""
        return f"{self.revision}-{self.last_edit_at.timestamp() if self.last_edit_at else 0}"

    @property
    def awaits_opening(self) -> bool:
        """A group that has begun may go on, so that an opening date which is set later stops nobody at the rig."""
        return self.started_at is None and self.lab.opens_later

    def texts(self) -> dict[str, str]:
        return dict(self.readings.values_list("cell", "text"))


class Reading(models.Model):
    """A cell as it stands: the text as typed and, if that is readable, its unit and SI value."""

    # PROTECT is what refuses the deletion of a course, section, group or lab that holds readings.
    sheet = models.ForeignKey(Sheet, on_delete=models.PROTECT, related_name="readings", db_index=False)
    cell = models.CharField(max_length=MAX_CELL_KEY_LENGTH)
    text = models.CharField(max_length=MAX_TEXT_LENGTH, blank=True)
    unit = models.CharField(max_length=20, blank=True)
    value = models.FloatField(null=True, blank=True)
    version = models.PositiveIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sheet", "cell"], name="one_reading_in_a_cell")]

    def __str__(self) -> str:
        return f"{self.cell} = {self.text}"


class Status(models.TextChoices):
    SAVED = "saved"
    CONFLICT = "conflict"
    HELD = "held"


class Source(models.TextChoices):
    TYPED = "typed", "Typed"
    IMPORTED = "imported", "Imported"
    RESTORED = "restored", "Restored"
    ACCEPTED = "accepted", "Accepted by staff"


class Edit(models.Model):
    """Every edit that reached the server, saved or not. One that was not is `pending` until somebody decides on it."""

    sheet = models.ForeignKey(Sheet, on_delete=models.PROTECT, related_name="edits", db_index=False)
    uuid = models.UUIDField(default=uuid.uuid4)
    cell = models.CharField(max_length=MAX_CELL_KEY_LENGTH)
    old_text = models.CharField(max_length=MAX_TEXT_LENGTH, blank=True)
    text = models.CharField(max_length=MAX_TEXT_LENGTH, blank=True)
    base_version = models.PositiveIntegerField(null=True, blank=True)
    # The cell's version once this edit was dealt with.
    version = models.PositiveIntegerField()
    status = models.CharField(max_length=10, choices=Status)
    pending = models.BooleanField(default=False)
    # Given if it is held because its cell means something else than on the rig that it was typed on.
    held_because = models.TextField(blank=True)
    source = models.CharField(max_length=10, choices=Source, default=Source.TYPED)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, null=True, blank=True, on_delete=models.PROTECT, related_name="+"
    )
    device = models.CharField(max_length=MAX_DEVICE_NAME_LENGTH, blank=True)
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["sheet", "uuid"], name="an_edit_counts_once")]
        indexes = [models.Index(fields=["sheet"], condition=models.Q(pending=True), name="pending_edits")]

    def __str__(self) -> str:
        return f"{self.cell}: {self.old_text} → {self.text}"

    @property
    def came_early(self) -> bool:
        """Whether it arrived before the sheet's first reading. A held one then came before the lab opened."""
        return self.sheet.started_at is None or self.created_at < self.sheet.started_at

    @property
    def author(self) -> str:
        return str(self.user) if self.user else self.device or "The group"


class OwnNumbers(models.Model):
    """One try at a group's own analysis, as typed. Every try is kept, since later ones may copy the results page."""

    sheet = models.ForeignKey(Sheet, on_delete=models.PROTECT, related_name="own_numbers")
    answers = models.JSONField()
    results_were_visible = models.BooleanField()
    # The near misses that no earlier try had, from `tries.Report.near_misses`.
    near_misses = models.JSONField(default=list, blank=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]
