from datetime import UTC
from typing import Any

from rest_framework import serializers

from analysis.physics.values import MAX_TEXT_LENGTH
from pipeweb.sheets.models import MAX_CELL_KEY_LENGTH, MAX_DEVICE_NAME_LENGTH, Edit, Sheet, Source, Status
from pipeweb.site.schema import SheetResultField

MAX_EDITS = 500


class SheetSummarySerializer(serializers.ModelSerializer[Sheet]):
    lab_name = serializers.CharField(source="lab.name")
    group_name = serializers.CharField(source="group.name")
    section = serializers.IntegerField(source="group.section_id")
    section_name = serializers.CharField(source="group.section.name")
    editable = serializers.SerializerMethodField()

    class Meta:
        model = Sheet
        fields = ["id", "lab", "lab_name", "group", "group_name", "section", "section_name", "editable"]
        fields += ["revision", "progress", "open_findings", "last_edit_at"]

    def get_editable(self, sheet: Sheet) -> bool:
        return not sheet.locked


class EditSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField(help_text="Made by the sender. An id sent again changes nothing.")
    cell = serializers.CharField(max_length=MAX_CELL_KEY_LENGTH)
    text = serializers.CharField(max_length=MAX_TEXT_LENGTH, allow_blank=True, trim_whitespace=False)
    base_version = serializers.IntegerField(min_value=0, max_value=2**31 - 1, required=False, allow_null=True)
    base_text = serializers.CharField(
        required=False, allow_blank=True, trim_whitespace=False, help_text="The cell's text at base_version"
    )
    after = serializers.UUIDField(required=False, allow_null=True, help_text="In place of base_version: an edit's id.")
    settles = serializers.ListField(
        child=serializers.UUIDField(), required=False, max_length=50, help_text="The conflicts that this edit decides."
    )
    source = serializers.ChoiceField([Source.TYPED.value, Source.RESTORED.value], required=False)  # type: ignore[assignment]
    rig_version = serializers.IntegerField(
        min_value=1, max_value=2**31 - 1, required=False, help_text="The sheet's, when the edit was typed"
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs.get("base_version") is None and attrs.get("after") is None:
            raise serializers.ValidationError("Give base_version, or after.")
        return attrs


class EditBatchSerializer(serializers.Serializer[Any]):
    edits = EditSerializer(many=True, max_length=MAX_EDITS)  # type: ignore[call-arg]
    device = serializers.CharField(max_length=MAX_DEVICE_NAME_LENGTH, required=False, allow_blank=True)


class PendingEditSerializer(serializers.ModelSerializer[Edit]):
    """`held_because` is given if the cell means something else now."""

    id = serializers.UUIDField(source="uuid")
    at = serializers.DateTimeField(source="created_at", default_timezone=UTC)

    class Meta:
        model = Edit
        fields = ["id", "cell", "text", "status", "author", "at", "held_because"]


# The rest describe responses for the schema; `state` builds them.


class CellSerializer(serializers.Serializer[Any]):
    text = serializers.CharField(allow_blank=True)
    version = serializers.IntegerField()
    value = serializers.FloatField(allow_null=True, help_text="SI")
    echo = serializers.CharField(allow_blank=True, help_text="The number and unit as they were understood")
    problem = serializers.CharField(allow_blank=True)


class OutcomeSerializer(serializers.Serializer[Any]):
    revision = serializers.IntegerField()
    stamp = serializers.CharField(help_text="Changes with the revision, and is not used again after a restore")
    editable = serializers.BooleanField()
    signed_off = serializers.BooleanField()
    progress = serializers.FloatField()
    results_held_back = serializers.BooleanField()
    results = SheetResultField()


class SheetSerializer(OutcomeSerializer):
    id = serializers.IntegerField()
    lab = serializers.IntegerField()
    group = serializers.IntegerField()
    rig_version = serializers.IntegerField(help_text="Of the rig that the cells and results are on")
    cells = serializers.DictField(child=CellSerializer())
    pending = PendingEditSerializer(many=True)
    history = serializers.DictField(child=serializers.ListField(), help_text="The ids of each cell's edits")
    notices = serializers.CharField(allow_blank=True, help_text="HTML for the entry page: the sign-off and the review")


class EditStatusSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField()
    status = serializers.ChoiceField(Status.values)
    version = serializers.IntegerField()
    pending = serializers.BooleanField(help_text="Whether it was not saved, and differs in value from its cell")


class EditReplySerializer(OutcomeSerializer):
    edits = EditStatusSerializer(many=True)
    follows = serializers.CharField(help_text="The sheet's stamp when the request arrived")
    cells = serializers.DictField(child=CellSerializer(), help_text="The cells that were sent, as they now stand")
