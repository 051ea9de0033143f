from django.db import models

from pipeweb.sheets.models.sheet import MAX_DEVICE_NAME_LENGTH, Sheet


class Device(models.Model):
    """A tablet or phone that has a sheet open, and how many readings it last said were waiting to be sent."""

    sheet = models.ForeignKey(Sheet, on_delete=models.CASCADE, related_name="devices", db_index=False)
    key = models.CharField(max_length=64)
    name = models.CharField(max_length=MAX_DEVICE_NAME_LENGTH, blank=True)
    waiting = models.PositiveIntegerField(default=0)
    last_heard_at = models.DateTimeField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sheet", "key"], name="one_row_for_a_device")]
