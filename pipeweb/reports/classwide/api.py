from collections.abc import Iterable

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from analysis.classwide.pooling import Mask, Pool
from analysis.classwide.scales import FIELDS
from analysis.classwide.spans import FIELD_OF_KIND, SpanPool
from pipeweb.courses.actors import actor_of
from pipeweb.courses.api_access import StaffOrGroup
from pipeweb.labs.access import labs_of
from pipeweb.labs.rig_differences import differences
from pipeweb.reports.classwide.access import closed_because
from pipeweb.reports.classwide.faults import rig_faults
from pipeweb.reports.classwide.loading import Class, load_classes
from pipeweb.reports.classwide.matches import matches_of
from pipeweb.reports.classwide.serializers import ComparisonSerializer
from pipeweb.reports.classwide.tables import outliers_of
from pipeweb.reports.classwide.terms import earlier_labs


class Comparison(APIView):
    permission_classes = [StaffOrGroup]

    @extend_schema(responses=ComparisonSerializer)
    def get(self, request: Request, id: int) -> Response:
        """The groups that the caller may see, unpaged, and each pipe's results pooled over the whole class.

        A group gets itself and the pool, once the lab lets it see the class; until then, 403.
        """
        actor = actor_of(request)
        lab = get_object_or_404(labs_of(actor).select_related("course"), pk=id)
        if actor.group and (reason := closed_because(actor, lab, get_object_or_404(lab.sheets, group=actor.group))):
            raise PermissionDenied(reason)
        whole, *earlier = load_classes(actor, lab, earlier_labs(lab) if actor.is_staff else (), all_spans=True)
        known = [place for place, member in enumerate(whole.members) if member.known]
        body: dict[str, object] = {
            "lab": lab.pk,
            "method": lab.method,
            "rig_version": lab.rig_version,
            "groups": [_group(whole, place, for_staff=actor.is_staff) for place in known],
            "pipes": _pipes(whole),
        }
        if whole.has_several_benches:
            benches = ((part.bench, _pipes(part)) for part in whole.parts.values() if part.bench)
            body["benches"] = [{"id": bench.pk, "name": bench.name, "pipes": pipes} for bench, pipes in benches]
        return Response(body | _for_staff(whole, earlier) if actor.is_staff else body)


def _for_staff(whole: Class, earlier: list[Class]) -> dict[str, object]:
    return {
        "sections": [
            {"id": pk, "name": name, "pipes": _pipes(whole, whole.in_section(pk))}
            for pk, name in whole.sections.items()
        ],
        "terms": [
            {
                "lab": term.lab.pk,
                "name": str(term.lab.course),
                "rig_differences": differences(term.rig, whole.rig),
                "pipes": _pipes(term),
            }
            for term in earlier
        ],
        "rig_faults": [
            {"pipe": one.pipe, "taps": one.taps, "message": one.message, "bench": one.bench and one.bench.pk}
            for one in rig_faults(whole)
        ],
        "matches": [
            {
                "sheets": [side.member.id if side.member.known else None for side in (one.first, one.second)],
                "names": [one.first.title, one.second.title],
                "agreeing": one.match.agreeing,
                "compared": one.match.compared,
            }
            for one in matches_of(whole, earlier)
        ],
    }


def _group(whole: Class, place: int, *, for_staff: bool) -> dict[str, object]:
    member, sheet = whole.members[place], whole.sheets[place]
    group = {
        "id": member.id,
        "sheet": member.id,
        "name": member.name,
        "section": member.section,
        "section_id": member.section_id,
        "bench": member.bench_id,
        "progress": member.progress,
        "restated": member.restated,
        "pipes": sheet.pipes,
    }
    if for_staff:
        pools = whole.part_of(place)[0].all_pools
        group["left_out"] = member.left_out
        group["outliers"] = [
            {"pipe": pools[key].pipe.name, "result": field, "side": side} | _span_of(pools[key])
            for (key, field), side in outliers_of(whole, place).items()
        ]
    return group


def _span_of(pool: Pool) -> dict[str, object]:
    return {"span": pool.span.name, "setting": pool.setting} if isinstance(pool, SpanPool) else {}


def _pipes(whole: Class, among: Mask | None = None) -> list[dict[str, object]]:
    return [
        {
            "pipe": pool.pipe.name,
            **_pooled(pool, FIELDS, among),
            "temperature": pool.temperature,
            "spans": [
                _span_of(span) | _pooled(span, FIELD_OF_KIND.values(), among)
                for span in whole.span_pools
                if span.pipe_index == pool.index
            ],
        }
        for pool in whole.pools
    ]


def _pooled(pool: Pool, fields: Iterable[str], among: Mask | None) -> dict[str, object]:
    values = {field: pool.pooled(field, among) if field in pool.columns else None for field in fields}
    known = {field: pooled for field, pooled in values.items() if pooled}
    return {
        **{field: pooled and pooled.value for field, pooled in values.items()},
        "intervals": {field: pooled.interval for field, pooled in known.items()},
        "apparent_intervals": {field: pooled.apparent for field, pooled in known.items()},
        "quartiles": {field: pooled.quartiles for field, pooled in known.items()},
        "textbook": {field: pooled.textbook for field, pooled in known.items() if pooled.textbook},
        "counts": {field: pooled.groups for field, pooled in known.items()},
    }
