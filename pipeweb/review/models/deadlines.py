"""When work is due, and what lateness costs."""

from django.db import models

from pipeweb.courses.models import Section
from pipeweb.labs.models import Lab
from pipeweb.sheets.models import Sheet


class DueDate(models.Model):
    lab = models.ForeignKey(Lab, on_delete=models.CASCADE, related_name="due_dates")
    section = models.ForeignKey(Section, on_delete=models.CASCADE, related_name="+")
    at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["lab", "section"], name="one_due_date_for_a_section")]


class Extension(models.Model):
    """One group's own due date. It applies unless the section's is later."""

    sheet = models.OneToOneField(Sheet, on_delete=models.CASCADE, related_name="extension")
    until = models.DateTimeField()


class LatePenalty(models.Model):
    """Both are percentages of the rubric's total. A lab without a row takes nothing off."""

    lab = models.OneToOneField(Lab, on_delete=models.CASCADE, related_name="late_penalty")
    per_day = models.DecimalField(max_digits=5, decimal_places=2)
    most = models.DecimalField(max_digits=5, decimal_places=2)

    def __str__(self) -> str:
        limit = f", up to {self.most.normalize():f}%" if self.most < 100 else ""
        return f"Late work loses {self.per_day.normalize():f}% of the full points for each day or part of a day{limit}."
