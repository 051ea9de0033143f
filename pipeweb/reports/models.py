from django.conf import settings
from django.db import models

from pipeweb.sheets.models import Sheet

MAX_REASON_LENGTH = 200


class LeftOut(models.Model):
    """An instructor's decision to keep a sheet out of its class's pooled results. The sheet itself is untouched."""

    sheet = models.OneToOneField(Sheet, on_delete=models.CASCADE, related_name="left_out_of_pool")
    reason = models.CharField(max_length=MAX_REASON_LENGTH)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, null=True, blank=True, on_delete=models.SET_NULL, related_name="+")
    at = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return f"{self.sheet}: {self.reason}"
