"""The section that a staff page is narrowed to."""

from dataclasses import dataclass

from django.db.models import QuerySet
from django.http import HttpRequest

from pipeweb.courses.access import sections_of
from pipeweb.courses.actors import actor_of
from pipeweb.courses.models import Section
from pipeweb.labs.models import Lab
from pipeweb.sheets.models import Sheet
from pipeweb.site.ids import whole_number


@dataclass(frozen=True)
class Scope:
    sections: list[Section]
    section: Section | None
    sheets: QuerySet[Sheet]


def scope_of(request: HttpRequest, lab: Lab) -> Scope:
    """The viewer's sections, or the one of them that ?section= names."""
    sections = list(sections_of(actor_of(request)).filter(course=lab.course_id))
    wanted = whole_number(request.GET.get("section"))
    section = next((each for each in sections if each.pk == wanted), None)
    return Scope(
        sections, section, Sheet.objects.filter(lab=lab, group__section__in=[section] if section else sections)
    )
