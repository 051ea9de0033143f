"""The page on which a rig is described, for a new lab or an existing one, and the rig's file."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from analysis.rigs.file import write_rig_file
from analysis.rigs.presets import SIZES_TO_CHECK
from analysis.rigs.rig import Pipe, Rig, Series
from analysis.sheets.rig_changes import harm_to_readings, last_in_use
from pipeweb.courses.access import get_course
from pipeweb.labs.access import get_lab
from pipeweb.labs.changing import StaleEditError, change_rig
from pipeweb.labs.rig_form import RigForm
from pipeweb.labs.views.new import chosen_rig, start_lab
from pipeweb.site.ids import whole_number

_STARTER = Rig("My rig", (Pipe("Pipe 1"),), (Series("Run", runs=6, open_ended=True),))


def _show(request: HttpRequest, template: str, form: RigForm, rig: Rig | None, **context: object) -> HttpResponse:
    """The whole page, or for the live preview only the problems, the drawing and the sheet."""
    context |= {"form": form, "rig": rig}
    if "preview" not in request.POST:
        return render(request, template, context)
    parts = ("problems", "drawing", "sheet") if rig else ("problems",)
    return JsonResponse({part: render_to_string(f"labs/preview/{part}.html", context) for part in parts})


def describe_rig(request: HttpRequest, pk: int) -> HttpResponse:
    course = get_course(request, pk, instructor=True)
    form = RigForm(request.POST if request.method == "POST" else None, chosen_rig(request, request.GET) or _STARTER)
    rig = form.read()
    if rig and "save" in request.POST:
        return start_lab(request, course, rig)
    sizes_to_check = SIZES_TO_CHECK.get(request.GET.get("preset", ""))
    return _show(request, "labs/describe.html", form, rig, course=course, sizes_to_check=sizes_to_check)


def edit_rig(request: HttpRequest, pk: int) -> HttpResponse:
    lab = get_lab(request, pk, instructor=True)
    form, cells = RigForm(request.POST if request.method == "POST" else None, lab.rig), lab.cells_in_use()
    version = whole_number(request.POST.get("rig_version")) if request.method == "POST" else lab.rig_version
    missed = []
    if rig := form.read():
        saving = "save" in request.POST
        try:
            form.mark(change_rig(pk, rig, version) if saving else harm_to_readings(lab.rig, rig, cells))
        except StaleEditError as stale:
            # The page now shows what the other save changed, so saving again is a choice to replace it.
            version, missed = stale.version, stale.differences
        if saving and not form.problems and not missed:
            recomputed = " Open sheets and the class are recomputed; submissions stay as they were." if cells else ""
            messages.success(request, f"The rig is saved.{recomputed}")
            return redirect("lab-settings", pk)
    in_use = last_in_use(cells) if cells else None
    return _show(request, "labs/edit_rig.html", form, rig, lab=lab, in_use=in_use, version=version, missed=missed)


def rig_file(request: HttpRequest, pk: int) -> HttpResponse:
    rig = get_lab(request, pk, instructor=True).rig
    disposition = content_disposition_header(True, f"{slugify(rig.name) or 'rig'}.toml") or ""
    return HttpResponse(write_rig_file(rig), "application/toml", headers={"Content-Disposition": disposition})
