from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from pipeweb.courses.access import courses_of, require_instructor
from pipeweb.courses.actors import Actor, actor_of
from pipeweb.labs.models import Lab


def labs_of(actor: Actor) -> QuerySet[Lab]:
    return Lab.objects.filter(course__in=courses_of(actor))


def get_lab(request: HttpRequest, pk: int, *, instructor: bool = False) -> Lab:
    actor = actor_of(request)
    lab = get_object_or_404(labs_of(actor).select_related("course"), pk=pk)
    if instructor:
        require_instructor(actor, lab.course_id)
    return lab
