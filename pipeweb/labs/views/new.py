from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render

from analysis.rigs.file import MAX_FILE_BYTES, read_rig_file
from analysis.rigs.presets import PRESETS, SIZES_TO_CHECK
from analysis.rigs.problems import Problem, RigError
from analysis.rigs.rig import Rig
from pipeweb.courses.access import get_course
from pipeweb.courses.actors import actor_of
from pipeweb.courses.models import Course, Role
from pipeweb.labs.creating import create_lab
from pipeweb.labs.models import Lab


def _own_labs(request: HttpRequest) -> QuerySet[Lab]:
    taught = Lab.objects.filter(course__staff__user=actor_of(request).user, course__staff__role=Role.INSTRUCTOR)
    return taught.select_related("course")


def chosen_rig(request: HttpRequest, choice: QueryDict) -> Rig | None:
    """The rig of `preset`, or of the instructor's own `lab`."""
    if (lab := choice.get("lab", "")).isdecimal():
        return get_object_or_404(_own_labs(request), pk=int(lab[:18])).rig
    return PRESETS.get(choice.get("preset", ""))


def _labs_with_own_rigs(request: HttpRequest) -> list[Lab]:
    """The newest lab of each rig that is not a preset."""
    newest = {lab.rig: lab for lab in _own_labs(request).order_by("pk")}
    return [lab for rig, lab in reversed(newest.items()) if rig not in PRESETS.values()]


def _uploaded_rig(request: HttpRequest) -> Rig:
    if upload := request.FILES.get("file"):
        return read_rig_file(upload.read(MAX_FILE_BYTES + 1))
    raise RigError("Choose a rig file first.")


def start_lab(request: HttpRequest, course: Course, rig: Rig) -> HttpResponse:
    lab = create_lab(course, rig, request.POST.get("results_policy"))
    if sizes := SIZES_TO_CHECK.get(request.POST.get("preset", "")):
        messages.warning(request, f"{sizes} You can correct them in the lab's settings, even after a class.")
    messages.success(request, f"{lab} is ready: every group has a sheet for it.")
    return redirect(f"/courses/{course.pk}/")


def new_lab(request: HttpRequest, pk: int) -> HttpResponse:
    course = get_course(request, pk, instructor=True)
    problems: tuple[Problem, ...] = ()
    if request.method == "POST":
        try:
            return start_lab(request, course, chosen_rig(request, request.POST) or _uploaded_rig(request))
        except RigError as error:
            problems = error.problems
    presets = [(key, rig, SIZES_TO_CHECK.get(key)) for key, rig in PRESETS.items()]
    context = {"course": course, "presets": presets, "labs": _labs_with_own_rigs(request), "problems": problems}
    return render(request, "labs/new.html", context)
