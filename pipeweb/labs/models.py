from functools import lru_cache
from typing import Any

from django.conf import settings
from django.db import models, transaction
from django.urls import reverse
from django.utils import timezone

from analysis.reduction.method import DEFAULT_METHOD, FrictionTaps, KEstimate, LossMethod, Method
from analysis.rigs.rig import Rig
from pipeweb.courses.models import Course

MAX_LAB_NAME_LENGTH = 100
MAX_HANDOUT_NAME_LENGTH = 120


class ResultsPolicy(models.TextChoices):
    AT_ONCE = "at_once", "At once"
    AFTER_OWN_NUMBERS = "after_own_numbers", "After their own numbers"
    AFTER_RELEASE = "after_release", "When I release them"


class ClassVisibility(models.TextChoices):
    AFTER_SUBMIT = "after_submit", "After the group submits"
    ALWAYS = "always", "Always"
    NEVER = "never", "Never"


@lru_cache(maxsize=64)
def decode_rig(rig_json: str) -> Rig:
    return Rig.decode(rig_json)


class LabSettings(models.Model):
    """What an instructor chooses on a lab's settings page. The page, the admin and copies follow these fields."""

    name = models.CharField(max_length=MAX_LAB_NAME_LENGTH)
    f_taps = models.CharField("Friction factor, f", max_length=10, default=DEFAULT_METHOD.f_taps.value)
    k_method = models.CharField("Loss coefficient, K", max_length=10, default=DEFAULT_METHOD.k_method.value)
    k_estimate = models.CharField(
        "One K from several runs",
        max_length=20,
        default=DEFAULT_METHOD.k_estimate.value,
        help_text="Groups see all three. Your choice is shown first, and the class page compares it.",
    )
    results_policy = models.CharField(
        "When do groups see their results?",
        max_length=20,
        choices=ResultsPolicy,
        default=ResultsPolicy.AT_ONCE,
        help_text="Warnings about a bad reading appear at the rig whatever you choose, "
        "and staff always see everything.",
    )
    class_visibility = models.CharField(
        "Groups see the class plots",
        max_length=20,
        choices=ClassVisibility,
        default=ClassVisibility.AFTER_SUBMIT,
        help_text="No group is named, and their own points are marked. "
        "The plots stay hidden while their results are held back.",
    )
    prelab = models.BooleanField(
        "Each student does a pre-lab",
        default=False,
        help_text="About ten minutes on a simulated sheet of their own. It is always on while the rubric scores it.",
    )
    own_run = models.BooleanField(
        "Each student works out a run of their own",
        default=False,
        help_text="One of their group's runs, scaled, after the lab. It is always on while the rubric scores it.",
    )
    safety_notes = models.TextField(
        "Safety notes for the pre-lab",
        max_length=4000,
        blank=True,
        help_text="One to a line. Empty: general notes that suit the rig.",
    )

    class Meta:
        abstract = True


SETTING_NAMES = [field.name for field in LabSettings._meta.fields]


class Lab(LabSettings):
    """A rig assigned to a course. The lab keeps its own copy, so a changed preset never alters work already done."""

    course = models.ForeignKey(Course, on_delete=models.CASCADE, related_name="labs")
    rig_json = models.TextField()
    # Rises whenever a changed rig is saved. The earlier versions are the lab's `replaced_rigs`.
    rig_version = models.PositiveIntegerField(default=1, editable=False)
    results_released = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    opens_at = models.DateTimeField(null=True, blank=True)
    # The handout is a link, or a `HandoutFile` with this name.
    handout_link = models.URLField(max_length=500, blank=True)
    handout_name = models.CharField(max_length=MAX_HANDOUT_NAME_LENGTH, blank=True)
    # Only the texts that the instructor rewrote, by step and by part of the memo. The others follow the rig.
    own_procedure = models.JSONField(default=dict, blank=True)
    own_prompts = models.JSONField(default=dict, blank=True)
    # The instructor's choices for the memo's figures and tables: see `memo_items`.
    memo_choices = models.JSONField(default=dict, blank=True)
    # Set on labs that were made while the default rubric gave points for the memo's own figures and table.
    scores_supplied_items = models.BooleanField(default=False, editable=False)
    copied_from = models.ForeignKey("self", null=True, blank=True, on_delete=models.SET_NULL, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        # What the sheets app does on post_save must commit together with the lab.
        with transaction.atomic():
            fields = kwargs.get("update_fields")
            if fields is None or "rig_json" in fields:
                self._count_version()
            super().save(*args, **kwargs)

    def _count_version(self) -> None:
        row = Lab.objects.filter(pk=self.pk or 0)
        if stored := row.select_for_update(no_key=True).first():
            self.rig_version = stored.rig_version
            if stored.rig != self.rig:
                self.replaced_rigs.create(version=stored.rig_version, rig_json=stored.rig_json)
                self.rig_version += 1
                row.update(rig_version=self.rig_version)

    @property
    def rig(self) -> Rig:
        return decode_rig(self.rig_json)

    @rig.setter
    def rig(self, rig: Rig) -> None:
        self.rig_json = rig.encode()

    def rig_at(self, version: int) -> Rig:
        """Raises ReplacedRig.DoesNotExist for a version that the lab never had."""
        return self.rig if version == self.rig_version else self.replaced_rigs.get(version=version).rig

    @property
    def method(self) -> Method:
        return Method(FrictionTaps(self.f_taps), LossMethod(self.k_method), KEstimate(self.k_estimate))

    @property
    def opens_later(self) -> bool:
        return self.opens_at is not None and self.opens_at > timezone.now()

    @property
    def handout_url(self) -> str:
        """Empty if the lab has no handout."""
        return reverse("lab-handout", args=[self.pk]) if self.handout_name else self.handout_link

    def holds_readings(self) -> bool:
        """Cleared cells and edits that await a decision count too: the history can bring them back."""
        return self.sheets.filter(edits__isnull=False).exists()

    def cells_in_use(self) -> set[str]:
        """The keys of the cells that any group has ever written to, apart from edits held for another version."""
        edited = self.sheets.filter(edits__held_because="").order_by()
        return set(edited.values_list("edits__cell", flat=True).distinct())


class ReplacedRig(models.Model):
    """An earlier version of a lab's rig. It never changes."""

    lab = models.ForeignKey(Lab, on_delete=models.CASCADE, related_name="replaced_rigs", db_index=False)
    version = models.PositiveIntegerField()
    rig_json = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["lab", "version"], name="one_rig_of_a_version")]

    @property
    def rig(self) -> Rig:
        return decode_rig(self.rig_json)


class HandoutFile(models.Model):
    """In the database, so that every server and backup has it. Apart from the lab, so that a save never loads it."""

    lab = models.OneToOneField(Lab, primary_key=True, on_delete=models.CASCADE, related_name="handout_file")
    data = models.BinaryField()


class Practice(models.Model):
    """One member of staff's practice copy of a lab. Its course has no staff, so no list, class or grade includes it."""

    lab = models.ForeignKey(Lab, on_delete=models.CASCADE, related_name="practices")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, on_delete=models.CASCADE, related_name="+")
    course = models.OneToOneField(Course, on_delete=models.CASCADE, related_name="practice")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["lab", "user"], name="one_practice_for_a_user")]
