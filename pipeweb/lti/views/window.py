"""A verified launch in a window of its own. Each visit shows the first question that is still open, or signs in."""

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from pipeweb.accounts.models import User
from pipeweb.accounts.sessions import enter
from pipeweb.courses.forms import NewCourseForm
from pipeweb.courses.models import Course, Role, Staff
from pipeweb.courses.staffing import change_post
from pipeweb.courses.structure import create_course
from pipeweb.lti import launches, linking, staff
from pipeweb.lti.message import LmsRole
from pipeweb.lti.models import CourseLink, Launch
from pipeweb.lti.views import student
from pipeweb.lti.views.picking import chosen_lab, lab_choices, picker


@login_not_required
def proceed(request: HttpRequest, pk: int) -> HttpResponse:
    launch = launches.in_window(request, pk)
    message = launch.verified
    link = linking.find_link(launch)
    if link and message.role is LmsRole.STUDENT:
        return launches.close_window(student.arrive(request, link, message), launch)
    if link is None and not (message.context_id and message.role in (LmsRole.INSTRUCTOR, LmsRole.STAFF)):
        return _question(request, launch, "lti/not_linked.html")
    user = staff.known_user(launch)
    if user is None:
        return _ask_for_account(request, launch)
    if link is None:
        return _ask_for_course(request, launch, user)
    post = staff.give_post(link, message, user)
    if post is None:
        # They are signed in all the same, since an account with no password could not otherwise accept an invitation.
        response = _sign_in(request, launch, user, reverse("home"))
        messages.warning(request, f"You were removed from the staff of {link.course}. An instructor can invite you.")
        return response
    if message.deep_linking:
        return _return_to_picking(request, launch, link, user)
    return _open_lab(request, launch, link, post)


def _question(request: HttpRequest, launch: Launch, template: str, **context: object) -> HttpResponse:
    return render(request, template, context | {"message": launch.verified, "platform": launch.platform})


def _ask_for_account(request: HttpRequest, launch: Launch) -> HttpResponse:
    signed_in = request.user if isinstance(request.user, User) else None
    answer = request.POST.get("account")
    if answer == "new" or (signed_in and answer == str(signed_in.pk)):
        staff.connect(launch, None if answer == "new" else signed_in)
        return redirect(request.path)
    return _question(request, launch, "lti/account.html", signed_in=signed_in)


def _ask_for_course(request: HttpRequest, launch: Launch, user: User) -> HttpResponse:
    message = launch.verified
    own = Course.objects.filter(staff__user=user, staff__role=Role.INSTRUCTOR, archived=False)
    form = NewCourseForm(request.POST if "name" in request.POST else None)
    form.initial = {"name": message.context_title[:100], "sections": "1"}
    course = next((each for each in own if str(each.pk) == request.POST.get("course")), None)
    if not (course or form.is_valid()):
        return _question(request, launch, "lti/course.html", form=form, courses=own)
    try:
        with transaction.atomic():
            course = course or create_course(user, **form.cleaned_data)
            launch.platform.links.create(deployment=message.deployment, context_id=message.context_id, course=course)
            # This lets a new account make further courses, such as next term's.
            change_post(course.staff.get(user=user), Role.INSTRUCTOR, [])
    except IntegrityError:
        messages.warning(request, "This LMS course had just been linked, so your choice changed nothing.")
    return redirect(request.path)


def _sign_in(request: HttpRequest, launch: Launch, user: User, path: str) -> HttpResponse:
    # Signing in again would shorten a sign-in on the user's own device, and void the forms in their other tabs.
    return launches.close_window(redirect(path) if request.user == user else enter(request, user, path), launch)


def _return_to_picking(request: HttpRequest, launch: Launch, link: CourseLink, user: User) -> HttpResponse:
    if not launch.is_framed:
        return launches.close_window(picker(request, launch, launches.new_ticket(launch)), launch)
    response = _sign_in(request, launch, user, reverse("course", args=[link.course_id]))
    messages.success(request, f"The course is linked. Go back to {launch.platform}'s tab, and press Continue there.")
    return response


def _open_lab(request: HttpRequest, launch: Launch, link: CourseLink, post: Staff) -> HttpResponse:
    lab, column = linking.lab_and_column(link, launch.verified)
    if column and not lab and post.role == Role.INSTRUCTOR and "later" not in request.POST:
        lab = chosen_lab(link.course, request.POST)
        if lab is None:
            return _question(request, launch, "lti/lab.html", **lab_choices(link.course))
        linking.assign(column, lab)
    path = reverse("lab-board", args=[lab.pk]) if lab else reverse("course", args=[link.course_id])
    return _sign_in(request, launch, post.user, path)
