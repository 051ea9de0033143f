"""The comparison's JSON, and so its OpenAPI schema."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.fields import BooleanField, CharField, DictField, FloatField, IntegerField, JSONField, ListField

Serializer = serializers.Serializer[object]


@extend_schema_field({"$ref": "#/components/schemas/PipeResult"})
class _PipeResultField(JSONField):
    pass


@extend_schema_field({"$ref": "#/components/schemas/Method"})
class _MethodField(JSONField):
    pass


class _ByResult(DictField):
    """The attribute `source` of each pooled result that has it."""

    child = ListField(child=FloatField())

    def get_attribute(self, instance: Any) -> Any:
        values = {field: getattr(pooled, str(self.source)) for field, pooled in instance["results"].items()}
        return {field: value for field, value in values.items() if value}


class _PooledSerializer(Serializer):
    k = FloatField(source="results.k.value", allow_null=True)
    intervals = _ByResult(source="interval", help_text="95%, including the rig's errors, which all groups share")
    apparent_intervals = _ByResult(source="apparent", help_text="95%, as measured: from the scatter between groups")
    quartiles = _ByResult(help_text="Over the groups, outliers included")
    textbook = _ByResult(help_text="[low, high], which are equal where the textbook gives one value")
    counts = _ByResult(source="groups", child=IntegerField(), help_text="The groups that each result rests on")


class PooledSpanSerializer(_PooledSerializer):
    span = CharField(source="pool.span.name")
    setting = CharField(source="pool.setting", allow_null=True)
    discharge_coefficient = FloatField(source="results.discharge_coefficient.value", allow_null=True)


class PooledPipeSerializer(_PooledSerializer):
    pipe = CharField(source="pool.pipe.name")
    relative_roughness = FloatField(source="results.relative_roughness.value", allow_null=True)
    le_over_d = FloatField(source="results.le_over_d.value", allow_null=True)
    viscosity = FloatField(source="results.viscosity.value", allow_null=True)
    exponent = FloatField(source="results.exponent.value", allow_null=True)
    temperature = FloatField(source="pool.temperature", allow_null=True, help_text="Kelvin, of `viscosity`")
    spans = PooledSpanSerializer(many=True, help_text="The fittings and meters that the pipe lists, at each setting")


class OutlierSerializer(Serializer):
    pipe = CharField(source="pool.pipe.name")
    result = CharField(source="field")
    side = CharField(help_text="high or low")
    span = CharField(source="pool.span.name", required=False, help_text="Only for a span's result")
    setting = CharField(source="pool.setting", allow_null=True, help_text="The same")


class ComparedGroupSerializer(Serializer):
    id = IntegerField(source="member.id", help_text="The sheet's id")
    sheet = IntegerField(source="member.id", help_text="The same")
    name = CharField(source="member.name")
    section = CharField(source="member.section")
    section_id = IntegerField(source="member.section_id")
    bench = IntegerField(source="member.bench_id", allow_null=True)
    progress = FloatField(source="member.progress")
    restated = BooleanField(source="member.restated", help_text="Submitted on another rig or method than the lab's")
    pipes = ListField(source="member.sheet.pipes", child=_PipeResultField())
    left_out = CharField(required=False, allow_blank=True, help_text="Why it is not pooled. Staff only.")
    outliers = OutlierSerializer(many=True, required=False, help_text="Staff only")


class PooledSectionSerializer(Serializer):
    id = IntegerField()
    name = CharField()
    pipes = PooledPipeSerializer(many=True)


class PooledTermSerializer(Serializer):
    lab = IntegerField(source="lab.pk")
    name = CharField(source="lab.course")
    rig_differences = ListField(child=CharField(), help_text="From its rig to this lab's")
    pipes = PooledPipeSerializer(many=True)


class RigFaultSerializer(Serializer):
    pipe = CharField()
    taps = ListField(child=IntegerField(), help_text="Several if the data cannot tell them apart")
    message = CharField()
    bench = IntegerField(source="bench.pk", allow_null=True)


class MatchSerializer(Serializer):
    sheets = ListField(child=IntegerField(allow_null=True), help_text="null for a sheet that the caller may not open")
    names = ListField(child=CharField())
    agreeing = IntegerField(source="match.agreeing")
    compared = IntegerField(source="match.compared")


class ComparisonSerializer(Serializer):
    lab = IntegerField(source="lab.pk")
    method = _MethodField(source="lab.method")
    rig_version = IntegerField(source="lab.rig_version")
    groups = ComparedGroupSerializer(many=True)
    pipes = PooledPipeSerializer(many=True)
    benches = PooledSectionSerializer(many=True, required=False, help_text="Only if the lab has several")
    sections = PooledSectionSerializer(many=True, required=False, help_text="Staff only")
    rig_faults = RigFaultSerializer(many=True, required=False, help_text="Staff only")
    matches = MatchSerializer(many=True, required=False, help_text="Staff only")
    terms = PooledTermSerializer(many=True, required=False, help_text="Staff only")
