"""What one student does alone. The `students` app writes it, and the grades and the board read it."""

from django.db import models

from pipeweb.labs.models import Lab
from pipeweb.review.models.grading import OfStudentInLab


class Task(models.TextChoices):
    """Each value is also the name of the lab's setting that turns the task on."""

    PRELAB = "prelab", "Pre-lab"
    OWN_RUN = "own_run", "Own run"


class OwnWork(OfStudentInLab):
    """`exercise` is fixed when the student first sees it. `tries` holds, by step, each try as typed with its credit."""

    lab = models.ForeignKey(Lab, on_delete=models.PROTECT, related_name="own_work")
    task = models.CharField(max_length=10, choices=Task)
    exercise = models.JSONField()
    tries = models.JSONField(default=dict)
    # From 0 to 1.
    score = models.FloatField(default=0)
    is_done = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["lab", "student", "task"], name="one_work_on_a_task")]


class SimulatedSheet(OfStudentInLab):
    """Readings for a student who missed the lab. It is no `Sheet`, so no class, baseline or export can include it."""

    rig_json = models.TextField()
    texts = models.JSONField()
