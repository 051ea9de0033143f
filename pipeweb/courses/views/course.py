"""A course's page, and making, copying, archiving and deleting a course."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from pipeweb.courses import structure
from pipeweb.courses.access import get_course, sections_of, staff_user
from pipeweb.courses.actors import actor_of
from pipeweb.courses.forms import CopyCourseForm, CourseNameForm, NewCourseForm
from pipeweb.courses.models import Course, Group, Section


def new_course(request: HttpRequest) -> HttpResponse:
    user = staff_user(request)
    if not user.can_create_courses:
        raise PermissionDenied("Only an instructor can make a course. Ask one to invite you as an instructor.")
    form = NewCourseForm(request.POST or None)
    if not form.is_valid():
        return render(request, "courses/new_course.html", {"form": form})
    return redirect("course", structure.create_course(user, **form.cleaned_data).pk)


def course_page(request: HttpRequest, pk: int) -> HttpResponse:
    course = get_course(request, pk)
    own = sections_of(actor_of(request)).filter(course=course)
    students = dict(course.students.order_by().values_list("section").annotate(Count("pk")))
    sections = own.annotate(group_count=Count("groups")).prefetch_related("tas__user").order_by("pk")
    context = {
        "course": course,
        "sections": [(section, students.get(section.pk, 0)) for section in sections],
        "group_count": sum(section.group_count for section in sections),
        "has_ta": any(section.tas.all() for section in sections) or course.invitations.exists(),
        "has_begun": course.labs.filter(sheets__last_edit_at__isnull=False).exists(),
        "has_students": bool(students),
        "lab_without_due_date": course.labs.filter(due_dates=None).first(),
    }
    return render(request, "courses/course.html", context)


def course_settings(request: HttpRequest, pk: int) -> HttpResponse:
    course = get_course(request, pk, instructor=True)
    form = CourseNameForm(request.POST or None, initial={"name": course.name, "term": course.term})
    if not form.is_valid():
        return render(request, "courses/settings.html", {"course": course, "form": form})
    Course.objects.filter(pk=pk).update(**form.cleaned_data)
    messages.success(request, "The name and term are saved.")
    return redirect("course-settings", pk)


def copy_course(request: HttpRequest, pk: int) -> HttpResponse:
    course = get_course(request, pk, instructor=True)
    form = CopyCourseForm(request.POST or None, initial={"name": course.name})
    if not form.is_valid():
        return render(request, "courses/copy.html", {"course": course, "form": form})
    new = structure.copy_course(course, staff_user(request), **form.cleaned_data)
    messages.success(request, f"Copied from {course}. Every group has a new code, so print new cards.")
    return redirect("course", new.pk)


@require_POST
def archive_course(request: HttpRequest, pk: int) -> HttpResponse:
    get_course(request, pk, instructor=True)
    Course.objects.filter(pk=pk).update(archived="reopen" not in request.POST)
    return redirect("course", pk)


def was_deleted(request: HttpRequest, thing: Course | Section | Group) -> bool:
    """Delete it if that loses no work, and say which happened."""
    try:
        structure.delete_unless_it_holds_work(thing)
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return False
    messages.success(request, f"{thing} is deleted.")
    return True


@require_POST
def delete_course(request: HttpRequest, pk: int) -> HttpResponse:
    course = get_course(request, pk, instructor=True)
    return redirect("home") if was_deleted(request, course) else redirect("course-settings", pk)
