"""The comparison's shape, for the OpenAPI schema."""

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

Serializer = serializers.Serializer[object]


@extend_schema_field({"$ref": "#/components/schemas/PipeResult"})
class _PipeResultField(serializers.JSONField):
    pass


@extend_schema_field({"$ref": "#/components/schemas/Method"})
class _MethodField(serializers.JSONField):
    pass


def _numbers_by_result(help_text: str) -> serializers.DictField:
    return serializers.DictField(child=serializers.ListField(child=serializers.FloatField()), help_text=help_text)


class _PooledSerializer(Serializer):
    intervals = _numbers_by_result("95%, including the rig's errors, which are the same for all groups")
    apparent_intervals = _numbers_by_result("95%, as measured: from the scatter between groups")
    quartiles = _numbers_by_result("Over the groups, outliers included")
    textbook = _numbers_by_result("[low, high], which are equal where the textbook gives one value")
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="The groups that each result rests on")


class PooledSpanSerializer(_PooledSerializer):
    span = serializers.CharField()
    setting = serializers.CharField(allow_null=True)
    k = serializers.FloatField(allow_null=True)
    discharge_coefficient = serializers.FloatField(allow_null=True)


class PooledPipeSerializer(_PooledSerializer):
    pipe = serializers.CharField()
    relative_roughness = serializers.FloatField(allow_null=True)
    k = serializers.FloatField(allow_null=True)
    le_over_d = serializers.FloatField(allow_null=True)
    viscosity = serializers.FloatField(allow_null=True)
    exponent = serializers.FloatField(allow_null=True)
    temperature = serializers.FloatField(allow_null=True, help_text="Kelvin: that at which `viscosity` is given")
    spans = PooledSpanSerializer(many=True, help_text="The fittings and meters that the pipe lists, at each setting")


class OutlierSerializer(Serializer):
    pipe = serializers.CharField()
    result = serializers.CharField()
    side = serializers.CharField(help_text="high or low")
    span = serializers.CharField(required=False, help_text="Only for a span's result")
    setting = serializers.CharField(required=False, allow_null=True)


class ComparedGroupSerializer(Serializer):
    id = serializers.IntegerField(help_text="The sheet's id")
    sheet = serializers.IntegerField(help_text="The same")
    name = serializers.CharField()
    section = serializers.CharField()
    section_id = serializers.IntegerField()
    bench = serializers.IntegerField(allow_null=True)
    progress = serializers.FloatField()
    restated = serializers.BooleanField(help_text="Submitted on another rig or method, and worked out on the lab's")
    pipes = serializers.ListField(child=_PipeResultField())
    left_out = serializers.CharField(required=False, allow_blank=True, help_text="Why it is not pooled. Staff only.")
    outliers = OutlierSerializer(many=True, required=False, help_text="Staff only")


class PooledSectionSerializer(Serializer):
    id = serializers.IntegerField()
    name = serializers.CharField()
    pipes = PooledPipeSerializer(many=True)


class PooledTermSerializer(Serializer):
    lab = serializers.IntegerField()
    name = serializers.CharField()
    rig_differences = serializers.ListField(child=serializers.CharField(), help_text="From its rig to this lab's")
    pipes = PooledPipeSerializer(many=True)


class RigFaultSerializer(Serializer):
    pipe = serializers.CharField()
    taps = serializers.ListField(
        child=serializers.IntegerField(), help_text="Several if the data cannot tell them apart"
    )
    message = serializers.CharField()
    bench = serializers.IntegerField(allow_null=True)


class MatchSerializer(Serializer):
    sheets = serializers.ListField(
        child=serializers.IntegerField(allow_null=True), help_text="null for a sheet that the caller may not open"
    )
    names = serializers.ListField(child=serializers.CharField())
    agreeing = serializers.IntegerField()
    compared = serializers.IntegerField()


class ComparisonSerializer(Serializer):
    lab = serializers.IntegerField()
    method = _MethodField()
    rig_version = serializers.IntegerField()
    groups = ComparedGroupSerializer(many=True)
    pipes = PooledPipeSerializer(many=True)
    benches = PooledSectionSerializer(many=True, required=False, help_text="Only if the lab has several")
    sections = PooledSectionSerializer(many=True, required=False, help_text="Staff only")
    rig_faults = RigFaultSerializer(many=True, required=False, help_text="Staff only")
    matches = MatchSerializer(many=True, required=False, help_text="Staff only")
    terms = PooledTermSerializer(many=True, required=False, help_text="Staff only")
