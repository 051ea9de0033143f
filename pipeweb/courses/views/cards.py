"""The printed cards that open each group's sheet."""

import segno
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from pipeweb.courses.access import get_course, get_group, get_section, sections_of
from pipeweb.courses.actors import actor_of
from pipeweb.courses.joining import join_path
from pipeweb.courses.models import Course, Group
from pipeweb.site.addresses import listening_of, only_this_machine_can_connect, public_url

CARDS_ON_A_SHEET = 6
CARDS_AT_ONCE = 40 * CARDS_ON_A_SHEET


def qr_svg(url: str) -> str:
    # Trying all eight masks takes most of segno's time, and any of them scans.
    return segno.make_qr(url, error="m", mask=2).svg_inline(omitsize=True, svgclass=None, lineclass=None)


def _cards(request: HttpRequest, course: Course, groups: QuerySet[Group]) -> HttpResponse:
    ordered = groups.select_related("section").prefetch_related("students").order_by("section", "pk")
    batch = Paginator(ordered, CARDS_AT_ONCE).get_page(request.GET.get("batch"))
    cards = [(group, qr_svg(public_url(request, join_path(group)))) for group in batch]
    context = {
        "course": course,
        "batch": batch,
        "sheets": [cards[start : start + CARDS_ON_A_SHEET] for start in range(0, len(cards), CARDS_ON_A_SHEET)],
        "address": public_url(request, "/").removesuffix("/"),
        "listening": listening_of(request),
        "unreachable": only_this_machine_can_connect(request),
    }
    return render(request, "courses/cards.html", context)


def course_cards(request: HttpRequest, pk: int) -> HttpResponse:
    course = get_course(request, pk)
    sections = sections_of(actor_of(request)).filter(course=course)
    return _cards(request, course, Group.objects.filter(section__in=sections))


def section_cards(request: HttpRequest, pk: int) -> HttpResponse:
    section = get_section(request, pk)
    return _cards(request, section.course, section.groups.all())


def group_card(request: HttpRequest, pk: int) -> HttpResponse:
    return _cards(request, get_group(request, pk).section.course, Group.objects.filter(pk=pk))
