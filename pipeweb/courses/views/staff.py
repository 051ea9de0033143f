"""A course's instructors and TAs."""

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from pipeweb.accounts import links
from pipeweb.accounts.models import Purpose
from pipeweb.accounts.views.one_time import show_link
from pipeweb.courses import staffing
from pipeweb.courses.access import get_course, staff_user
from pipeweb.courses.forms import InvitationForm, PostForm
from pipeweb.courses.models import Staff


def staff_page(request: HttpRequest, pk: int) -> HttpResponse:
    course = get_course(request, pk, instructor=True)
    form = InvitationForm(request.POST or None, course)
    if form.is_valid():
        path = staffing.invite(course, staff_user(request), **form.cleaned_data)
        return show_link(request, Purpose.INVITATION, form.cleaned_data["name"], path, back=request.path)
    context = {
        "course": course,
        "form": form,
        "posts": course.staff.select_related("user").prefetch_related("sections").order_by("role", "pk"),
        "invitations": course.invitations.select_related("link").prefetch_related("sections"),
        "now": timezone.now(),
    }
    return render(request, "courses/staff.html", context)


@require_POST
def withdraw_invitation(request: HttpRequest, pk: int, invitation_pk: int) -> HttpResponse:
    invitation = get_object_or_404(get_course(request, pk, instructor=True).invitations, pk=invitation_pk)
    invitation.link.delete()
    messages.success(request, f"The link for {invitation} no longer works.")
    return redirect("course-staff", pk)


def _get_post(request: HttpRequest, pk: int, post_pk: int) -> Staff:
    return get_object_or_404(get_course(request, pk, instructor=True).staff, pk=post_pk)


def post_page(request: HttpRequest, pk: int, post_pk: int) -> HttpResponse:
    post, user = _get_post(request, pk, post_pk), staff_user(request)
    form = PostForm(request.POST or None, post.course, {"role": post.role, "sections": list(post.sections.all())})
    if form.is_valid():
        try:
            staffing.change_post(post, **form.cleaned_data)
            return redirect("course" if post.user == user else "course-staff", pk)
        except ValidationError as error:
            form.add_error(None, error)
    context = {"course": post.course, "post": post, "form": form, "may_reset": staffing.may_reset(user, post.user)}
    return render(request, "courses/post.html", context)


@require_POST
def remove_post(request: HttpRequest, pk: int, post_pk: int) -> HttpResponse:
    post = _get_post(request, pk, post_pk)
    try:
        staffing.remove_post(post)
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return redirect("course-post", pk, post_pk)
    messages.success(request, f"{post.user} is no longer on the staff of {post.course}.")
    return redirect("home") if post.user == staff_user(request) else redirect("course-staff", pk)


@require_POST
def make_reset_link(request: HttpRequest, pk: int, post_pk: int) -> HttpResponse:
    post, user = _get_post(request, pk, post_pk), staff_user(request)
    if not staffing.may_reset(user, post.user):
        raise PermissionDenied("This account has rights beyond your courses, so its link must come from the server.")
    path = links.password_reset_path(post.user, issued_by=user)
    return show_link(request, Purpose.RESET, str(post.user), path, back=reverse("course-staff", args=[pk]))
