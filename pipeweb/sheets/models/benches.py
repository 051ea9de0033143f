import uuid

from django.db import models
from django.urls import reverse

from pipeweb.labs.models import Lab


class Bench(models.Model):
    """One physical copy of a lab's rig. Every lab has at least one."""

    lab = models.ForeignKey(Lab, on_delete=models.CASCADE, related_name="benches")
    name = models.CharField(max_length=40)
    # The same in every term: a copied course's bench keeps it, and so learns from the earlier terms' sheets.
    lineage = models.UUIDField(default=uuid.uuid4, db_index=True)
    # Sheets that were started before this are left out of the baseline.
    restarted_at = models.DateTimeField(null=True, blank=True)
    # The instructor's own run: its cells, the rig that they were typed on, and its summary on a version of the lab's.
    reference_texts = models.JSONField(default=dict, blank=True)
    reference_rig_json = models.TextField(blank=True)
    reference = models.JSONField(null=True, blank=True)
    reference_version = models.PositiveIntegerField(default=1)
    reference_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "benches"
        constraints = [models.UniqueConstraint(fields=["lab", "name"], name="one_bench_of_a_name")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("lab-benches", args=[self.lab_id], query={"bench": self.pk})

    def drop_reference(self) -> None:
        self.reference_texts, self.reference_rig_json, self.reference, self.reference_at = {}, "", None, None
