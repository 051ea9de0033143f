from django.conf import settings
from django.db import models

from pipeweb.labs.models import Lab
from pipeweb.sheets.models.sheet import Sheet


class ImportMapping(models.Model):
    """What each column means in files of one layout, as staff confirmed it."""

    lab = models.ForeignKey(Lab, on_delete=models.CASCADE, related_name="import_mappings", db_index=False)
    layout = models.CharField(max_length=64)
    mapping = models.JSONField()
    confirmed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, null=True, blank=True, on_delete=models.SET_NULL, related_name="+"
    )
    confirmed_at = models.DateTimeField(auto_now=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["lab", "layout"], name="one_mapping_for_a_layout")]


class WaitingImport(models.Model):
    """One sheet's part of a class's import that was confirmed, until `catching_up` has written it to the sheet."""

    sheet = models.OneToOneField(Sheet, primary_key=True, on_delete=models.CASCADE, related_name="waiting_import")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, on_delete=models.PROTECT, related_name="+")
    rig_version = models.PositiveIntegerField()
    # {cell: [text, the version that it replaces]}
    cells = models.JSONField()
