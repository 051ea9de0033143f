from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from analysis.presets import PRESETS
from analysis.rig import Rig
from pipeweb.courses.access import get_course
from pipeweb.courses.models import Course
from pipeweb.labs.creating import create_lab


def start_lab(request: HttpRequest, course: Course, rig: Rig) -> HttpResponse:
    lab = create_lab(course, rig)
    messages.success(request, f"{lab} is ready: every group has a sheet for it.")
    return redirect(f"/courses/{course.pk}/")


def new_lab(request: HttpRequest, pk: int) -> HttpResponse:
    course = get_course(request, pk, instructor=True)
    if rig := PRESETS.get(request.POST.get("preset", "")):
        return start_lab(request, course, rig)
    return render(request, "labs/new.html", {"course": course, "presets": PRESETS})
