"""A student who came from the LMS: into their group's sheet or their own page, and joining by code."""

import time

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse

from pipeweb.accounts.sessions import SHARED_DEVICE_IDLE_TIME, end_sign_in
from pipeweb.accounts.throttle import ThrottledError
from pipeweb.courses.joining import CodeError, code_page, find_group, sign_in_group
from pipeweb.courses.models import Group
from pipeweb.labs.models import Lab
from pipeweb.lti import linking, students
from pipeweb.lti.frames import LaunchError
from pipeweb.lti.message import Message
from pipeweb.lti.models import CourseLink, StudentIdentity
from pipeweb.review.models import MakeUp
from pipeweb.site.ids import whole_number
from pipeweb.students import links
from pipeweb.students.views.own import has_news

# For joining a group, which an account can do before it is matched to a student.
_SESSION_KEY = "lms_account"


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
    # For a short time only, since the device may be a tablet that the whole group goes on using.
    request.session[_SESSION_KEY] = [identity.pk, time.time() + SHARED_DEVICE_IDLE_TIME.total_seconds()]
    if identity.student:
        links.remember(request, identity.student)
    return response


def arrive(request: HttpRequest, link: CourseLink, message: Message) -> HttpResponse:
    if link.course.archived:
        raise LaunchError(f"{link.course} has ended.", "If you still need it, ask the instructor to reopen it.", 403)
    identity, (lab, _) = students.identify(link, message), linking.lab_and_column(link, message)
    student = identity.student
    make_up = MakeUp.objects.filter(lab=lab, student=student).first() if lab and student else None
    group = make_up.sheet.group if make_up else student.group if student else None
    if lab and student and has_news(lab, student):
        path = f"{reverse('own-page')}#lab-{lab.pk}"
    elif group:
        path = _sheet_path(group, lab)
    else:
        path = reverse("lti-join", query={"lab": lab.pk} if lab else None)
    return _enter(request, identity, group, path)


def _signed_in_identity(request: HttpRequest) -> StudentIdentity:
    pk, until = request.session.get(_SESSION_KEY, (0, 0))
    identities = StudentIdentity.objects.filter(link__course__archived=False).select_related("link__course", "student")
    if time.time() < until and (identity := identities.filter(pk=pk).first()):
        return identity
    raise PermissionDenied("This page closes half an hour after you come from the LMS. Open Pipeweb from there again.")


@login_not_required
def join(request: HttpRequest) -> HttpResponse:
    identity, typed = _signed_in_identity(request), request.POST.get("code", "")
    course = identity.link.course
    if request.method != "POST":
        return code_page(request, "lti/join.html", identity=identity)
    try:
        group = find_group(request, typed)
        if group.section.course_id != course.pk:
            raise CodeError(f"This code is not for {course}. Check your card.")
    except (CodeError, ThrottledError) as error:
        return code_page(request, "lti/join.html", typed, error, identity=identity)
    # A student from another section is a visitor, and the roster stays as it is.
    ungrouped = course.students.filter(Q(section=None) | Q(section=group.section_id), group=None)
    ungrouped.filter(pk=identity.student_id or 0).update(group=group, section=group.section_id)
    lab = course.labs.filter(pk=whole_number(request.GET.get("lab"))).first()
    return _enter(request, identity, group, _sheet_path(group, lab))
