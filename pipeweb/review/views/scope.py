"""Reading ids from a request, and the section that a staff page is narrowed to."""

from dataclasses import dataclass

from django.db.models import QuerySet
from django.http import HttpRequest

from pipeweb.courses.access import sections_of
from pipeweb.courses.actors import actor_of
from pipeweb.courses.models import Section
from pipeweb.labs.models import Lab
from pipeweb.sheets.models import Sheet

MAX_ID_DIGITS = 9


def whole_number(text: str | None) -> int:
    """-1, which matches no row and no revision, for anything but a small whole number."""
    return int(text) if text and text.isascii() and text.isdigit() and len(text) <= MAX_ID_DIGITS else -1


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
