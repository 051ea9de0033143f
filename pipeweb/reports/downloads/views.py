from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from analysis.files.writing.blank import blank_sheet, blank_workbook, span_list
from analysis.rigs.rig import Rig
from pipeweb.courses.access import sections_of
from pipeweb.courses.actors import actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.courses.models import Section
from pipeweb.labs.access import get_lab
from pipeweb.labs.models import Lab
from pipeweb.reports.downloads.files import FILES, attachment, of_a_class, of_a_group
from pipeweb.reports.downloads.stored_results import Table
from pipeweb.review.submitting import work_of
from pipeweb.sheets.access import get_sheet, results_held_back, sheets_of
from pipeweb.sheets.catching_up import catch_up
from pipeweb.sheets.models import Run, Sheet
from pipeweb.site.unit_choice import chosen_units

_WIDEST_UPRIGHT = 13


def _has_span_results(rig: Rig, sheets: QuerySet[Sheet]) -> bool:
    """Otherwise the tables by run and by pipe hold every result."""
    return bool(rig.listed_spans) or Run.objects.filter(sheet__in=sheets).exclude(setting="").exists()


@open_to_groups
@require_safe
def sheet_downloads(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = get_sheet(request, pk)
    work = work_of(sheet)
    context = {
        "sheet": sheet,
        "rig_version": work.rig_version,
        "units": chosen_units(request, work.rig.display),
        "held_back": results_held_back(actor_of(request), sheet),
        "has_readings": sheet.readings.exclude(text="").exists(),
        "has_spans": _has_span_results(work.rig, Sheet.objects.filter(pk=sheet.pk)),
    }
    return render(request, "reports/downloads/sheet.html", context)


@open_to_groups
@require_safe
def sheet_file(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    sheet, actor = get_sheet(request, pk), actor_of(request)
    if (file := FILES.get(name)) is None:
        raise Http404
    if file.staff_only and not actor.is_staff:
        raise PermissionDenied("This file is for the course’s staff.")
    if file.has_results and results_held_back(actor, sheet):
        raise PermissionDenied("This lab holds its results back for now. Your readings can be downloaded.")
    work = work_of(sheet)
    contents = of_a_group(sheet, work, chosen_units(request, work.rig.display))
    return attachment(file.write(contents), contents.title, name)


def _sections(request: HttpRequest, lab: Lab) -> tuple[list[Section], Section | None]:
    """The staff member's sections, and the one that was asked for."""
    sections = list(sections_of(actor_of(request)).filter(course=lab.course_id))
    wanted = request.GET.get("section", "")
    chosen = next((section for section in sections if str(section.pk) == wanted), None)
    if wanted and chosen is None:
        raise Http404
    return sections, chosen


def _sheets(request: HttpRequest, lab: Lab, section: Section | None) -> QuerySet[Sheet]:
    sheets = sheets_of(actor_of(request)).filter(lab=lab)
    return sheets.filter(group__section=section) if section else sheets


@require_safe
def lab_downloads(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    sections, section = _sections(request, lab)
    sheets = _sheets(request, lab, section).select_related("group__section").defer("results_json")
    units = chosen_units(request, lab.rig.display)
    context = {
        "lab": lab,
        "sections": sections,
        "section": section,
        "sheets": sheets.order_by("group__section_id", "group_id"),
        "has_readings": sheets.filter(last_edit_at__isnull=False).exists(),
        "has_spans": _has_span_results(lab.rig, sheets),
        "restated": sheets.filter(restated=True).count(),
        "units": units,
        "query": f"?units={units}" + (f"&section={section.pk}" if section else ""),
    }
    return render(request, "reports/downloads/lab.html", context)


@require_safe
def lab_file(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    lab = get_lab(request, pk)
    if (file := FILES.get(name)) is None or not file.for_a_class:
        raise Http404
    _, section = _sections(request, lab)
    catch_up(lab)
    sheets, reads = _sheets(request, lab, section), set(file.reads)
    if name.endswith(".xlsx") and not _has_span_results(lab.rig, sheets):
        reads -= {Table.RUN_SPANS, Table.PIPE_SPANS}
    contents = of_a_class(lab, sheets, chosen_units(request, lab.rig.display), reads)
    return attachment(file.write(contents), f"{lab} {section or 'class'}", name)


@open_to_groups
@require_safe
def blank_page(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    parts = blank_sheet(lab.rig)
    if spans := span_list(lab.rig):
        parts.insert(len(parts) - len(lab.rig.series), spans)
    is_wide = max(len(part.headers) for part in parts) > _WIDEST_UPRIGHT
    return render(request, "reports/downloads/blank.html", {"lab": lab, "parts": parts, "is_wide": is_wide})


@open_to_groups
@require_safe
def blank_file(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    return attachment(blank_workbook(lab.rig, lab.name), lab.name, "data-sheet.xlsx")
