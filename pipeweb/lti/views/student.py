"""A student who came from the LMS: into their group's sheet or their own page, and joining by code."""

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse

from pipeweb.accounts.sessions import end_sign_in
from pipeweb.accounts.throttle import ThrottledError
from pipeweb.courses.joining import CodeError, code_page, find_group, sign_in_group
from pipeweb.courses.models import Group
from pipeweb.labs.models import Lab
from pipeweb.lti import linking, students
from pipeweb.lti.frames import LaunchError
from pipeweb.lti.message import Message
from pipeweb.lti.models import CourseLink, StudentIdentity
from pipeweb.site.ids import whole_number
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


@login_not_required
def join(request: HttpRequest) -> HttpResponse:
    identity, typed = students.signed_in_identity(request), request.POST.get("code", "")
    course = identity.link.course
    if request.method != "POST":
        return code_page(request, "lti/join.html", typed, None, identity=identity)
    try:
        group = find_group(request, typed)
        if group.section.course_id != course.pk:
            raise CodeError(f"This code is not for {course}. Check your card.")
    except (CodeError, ThrottledError) as error:
        return code_page(request, "lti/join.html", typed, error, identity=identity)
    students.put_in_group(identity.student_id, group)
    lab = course.labs.filter(pk=whole_number(request.GET.get("lab"))).first()
    return _enter(request, identity, group, _sheet_path(group, lab))
