from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from analysis.files.writing.blank import blank_sheet, blank_workbook, span_list
from pipeweb.courses.access import sections_of
from pipeweb.courses.actors import actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.labs.access import get_lab
from pipeweb.labs.models import Lab
from pipeweb.reports.downloads.files import FILES, attachment, of_a_class, of_a_group
from pipeweb.reports.downloads.selection import Selection
from pipeweb.review.submitting import work_of
from pipeweb.sheets.access import get_sheet, results_held_back
from pipeweb.sheets.catching_up import catch_up
from pipeweb.sheets.models import PipeSpan, RunSpan
from pipeweb.site.unit_choice import chosen_units

_WIDEST_UPRIGHT = 13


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
        "has_spans": work.rig.listed_spans or any(run.setting for run in work.results.runs),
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
    title = f"{sheet.lab}, {sheet.group.section}, {sheet.group}{' (simulated)' if sheet.lab.course.simulated else ''}"
    contents = of_a_group(sheet, work, chosen_units(request, work.rig.display), title)
    return attachment(file.write(contents), title, name)


def _selection(request: HttpRequest, lab: Lab) -> tuple[Selection, list[str]]:
    """With the names of the section and the bench that the address asks for. One that is not on offer gives 404."""
    actor, ids, names = actor_of(request), {}, []
    for name, options in (("section", sections_of(actor).filter(course=lab.course_id)), ("bench", lab.benches.all())):
        if wanted := request.GET.get(name):
            if (chosen := next((one for one in options if str(one.pk) == wanted), None)) is None:
                raise Http404
            ids[name] = chosen.pk
            names.append(chosen.name)
    return Selection(actor, lab, chosen_units(request, lab.rig.display), **ids), names


@require_safe
def lab_downloads(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk)
    selection, names = _selection(request, lab)
    sheets = selection.sheets.select_related("group__section").defer("results_json")
    context = {
        "lab": lab,
        "selection": selection,
        "narrowed_to": names,
        "sections": sections_of(selection.actor).filter(course=lab.course_id),
        "sheets": sheets.order_by("group__section_id", "group_id"),
        "has_readings": sheets.filter(last_edit_at__isnull=False).exists(),
        "restated": sheets.filter(restated=True).count(),
        "units": selection.units,
    }
    return render(request, "reports/downloads/lab.html", context)


@require_safe
def lab_file(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    lab = get_lab(request, pk)
    if (file := FILES.get(name)) is None or not file.reads:
        raise Http404
    selection, names = _selection(request, lab)
    catch_up(lab)
    reads = set(file.reads)
    if name.endswith(".xlsx") and not selection.has_spans:
        reads -= {RunSpan, PipeSpan}
    return attachment(file.write(of_a_class(selection, reads)), f"{lab} {' '.join(names) or 'class'}", name)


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
