"""Staff view a lab as a group. Their own sign-in ends, because the device may be handed to students."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from pipeweb.accounts.models import User
from pipeweb.accounts.sessions import drop_staff_rights, end_sign_in
from pipeweb.courses.access import staff_user
from pipeweb.courses.actors import PRACTICE_CODE_KEY, actor_of
from pipeweb.courses.middleware import open_to_groups
from pipeweb.labs.access import get_lab
from pipeweb.labs.models import Lab, Practice
from pipeweb.labs.practice import open_practice


def _enter(request: HttpRequest, lab: Lab, user: User) -> HttpResponse:
    request.session[PRACTICE_CODE_KEY] = open_practice(lab, user).code
    return redirect("home")


def _current_practice(request: HttpRequest) -> Practice | None:
    actor = actor_of(request)
    return Practice.objects.filter(course__sections__groups=actor.group).first() if actor.practising else None


@require_POST
def view_as_group(request: HttpRequest, pk: int) -> HttpResponse:
    lab, user = get_lab(request, pk), staff_user(request)
    drop_staff_rights(request)
    return _enter(request, lab, user)


@open_to_groups
@require_POST
def restart_practice(request: HttpRequest) -> HttpResponse:
    practice = _current_practice(request)
    if practice is None:
        return redirect("home")
    practice.delete()
    return _enter(request, practice.lab, practice.user)


@open_to_groups
@require_POST
def end_practice(request: HttpRequest) -> HttpResponse:
    practice = _current_practice(request)
    if practice is None:
        return redirect("home")
    end_sign_in(request)
    return redirect("lab-board", practice.lab_id)
