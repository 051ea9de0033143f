"""To the campus's provider and back. `provider` is imported on use: its libraries are slow to load."""

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_GET, require_POST

from pipeweb.accounts.access import owner
from pipeweb.accounts.campus import identities
from pipeweb.accounts.models import CampusIdentity
from pipeweb.accounts.sessions import enter, next_path

# The browser's latest attempt, which alone counts, and what to do when the provider has answered it.
_ATTEMPT_KEY = "campus_attempt"


def _start(request: HttpRequest, **purpose: object) -> HttpResponse:
    from pipeweb.accounts.campus.provider import begin_attempt

    url, attempt = begin_attempt(request, own_device=bool(request.POST.get("own_device")))
    request.session[_ATTEMPT_KEY] = attempt | purpose
    return redirect(url)


@login_not_required
@require_POST
def sign_in(request: HttpRequest) -> HttpResponse:
    return _start(request, invitation=request.POST.get("invitation", "")[:100], next=next_path(request))


@require_POST
def connect(request: HttpRequest) -> HttpResponse:
    user = owner(request)
    if "disconnect" not in request.POST:
        return _start(request, connect=True)
    if not user.has_usable_password():
        raise identities.CampusError("You have no password here, so the campus account is your only way in.")
    CampusIdentity.objects.filter(user=user).delete()
    return redirect("account")


@login_not_required
@require_GET
def callback(request: HttpRequest) -> HttpResponse:
    from pipeweb.accounts.campus.provider import finish_attempt

    attempt = request.session.pop(_ATTEMPT_KEY, {})
    claims = finish_attempt(request, attempt)
    if "connect" in attempt:
        identities.connect(owner(request), claims)
        messages.success(request, "Your campus account now signs you in here.")
        return redirect("account")
    secret = attempt["invitation"]
    user = identities.accept_invitation(secret, claims) if secret else identities.known_user(claims)
    return enter(request, user, attempt["next"], own_device=attempt["own_device"])
