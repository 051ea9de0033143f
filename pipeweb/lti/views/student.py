"""A student who came from the LMS: into their group's sheet or their own page, and joining by code."""

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.urls import reverse

from pipeweb.accounts.sessions import end_sign_in
from pipeweb.accounts.throttle import ThrottledError, mark_browser
from pipeweb.courses.joining import CodeError, find_group, sign_in_group
from pipeweb.courses.models import Group
from pipeweb.labs.models import Lab
from pipeweb.lti import linking, students
from pipeweb.lti.message import Message
from pipeweb.lti.models import CourseLink, StudentIdentity
from pipeweb.lti.tokens import LaunchError
from pipeweb.students.views.own import has_news


def _sheet_path(group: Group, lab: Lab | None) -> str:
    """The start page lists a group's labs, and says when one opens."""
    sheet = group.sheets.filter(lab=lab).first() if lab else None
    return reverse("sheet-entry", args=[sheet.pk]) if sheet and not sheet.lab.opens_later else reverse("home")


def _enter(request: HttpRequest, identity: StudentIdentity, group: Group | None, path: str) -> HttpResponse:
    response = HttpResponseRedirect(path)
    if group:
        sign_in_group(request, response, group)
    else:
        end_sign_in(request)
    students.remember(request, identity)
    return response


def arrive(request: HttpRequest, link: CourseLink, message: Message) -> HttpResponse:
    if link.course.archived:
        raise LaunchError(f"{link.course} has ended.", "If you still need it, ask the instructor to reopen it.", 403)
    identity, (lab, _) = students.identify(link, message), linking.lab_and_column(link, message)
    group = students.group_for(identity.student, lab)
    if lab and identity.student and has_news(lab, identity.student):
        path = f"{reverse('own-page')}#lab-{lab.pk}"
    elif group:
        path = _sheet_path(group, lab)
    else:
        path = reverse("lti-join", query={"lab": lab.pk} if lab else None)
    return _enter(request, identity, group, path)


def _identity(request: HttpRequest) -> StudentIdentity:
    identity = students.signed_in_identity(request)
    if identity is None:
        raise PermissionDenied(
            "This page is yours alone, so it stays open for only half an hour after you come from your course in the "
            "LMS. Open Pipeweb from there again."
        )
    return identity


@login_not_required
def join(request: HttpRequest) -> HttpResponse:
    identity, typed = _identity(request), request.POST.get("code", "")
    course = identity.link.course

    def page(error: object = "") -> HttpResponse:
        context = {"identity": identity, "error": str(error), "typed": typed[:40] if typed.isprintable() else ""}
        return mark_browser(request, render(request, "lti/join.html", context))

    if request.method != "POST":
        return page()
    try:
        group = find_group(request, typed)
    except CodeError as error:
        return page(error)
    except ThrottledError as error:
        return error.mark(page(error))
    if group.section.course_id != course.pk:
        return page(f"This code is not for {course}. Check your card.")
    students.put_in_group(identity.student_id, group)
    lab = next((lab for lab in course.labs.all() if str(lab.pk) == request.GET.get("lab")), None)
    return _enter(request, identity, group, _sheet_path(group, lab))
