from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pipeweb.courses.actors import actor_of
from pipeweb.courses.api_access import StaffOrGroup
from pipeweb.labs.access import labs_of
from pipeweb.labs.rig_differences import differences
from pipeweb.reports.classwide.access import closed_because
from pipeweb.reports.classwide.faults import rig_faults
from pipeweb.reports.classwide.loading import Class, load_classes
from pipeweb.reports.classwide.matches import matches_of
from pipeweb.reports.classwide.serializers import ComparisonSerializer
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
        body = {"lab": lab, "groups": [{"member": one} for one in whole.members if one.known], "pipes": _pipes(whole)}
        if whole.has_several_benches:
            parts = whole.parts.items()
            body["benches"] = [{"id": pk, "name": part.bench, "pipes": _pipes(part)} for pk, part in parts if pk]
        return Response(ComparisonSerializer(body | _for_staff(whole, earlier) if actor.is_staff else body).data)


def _for_staff(whole: Class, earlier: list[Class]) -> dict[str, object]:
    known = (member for member in whole.members if member.known)
    return {
        "groups": [
            {"member": one, "left_out": one.left_out or "", "outliers": whole.outliers[one.id]} for one in known
        ],
        "sections": [{"id": pk, "name": name, "pipes": _pipes(whole, pk)} for pk, name in whole.sections.items()],
        "terms": [
            {"lab": term.lab, "rig_differences": differences(term.lab.rig, whole.lab.rig), "pipes": _pipes(term)}
            for term in earlier
        ],
        "rig_faults": rig_faults(whole),
        "matches": matches_of(whole, earlier),
    }


def _pipes(whole: Class, section_id: int | None = None) -> list[dict[str, object]]:
    among, pipes, spans = whole.in_section(section_id), [], [list[object]() for _ in whole.lab.rig.pipes]
    for pool in whole.pools.values():
        results = {field: pooled for field in pool.columns if (pooled := pool.pooled(field, among))}
        if pool.span:
            spans[pool.pipe_index].append({"pool": pool, "results": results})
        else:
            pipes.append({"pool": pool, "results": results, "spans": spans[pool.pipe_index]})
    return pipes
