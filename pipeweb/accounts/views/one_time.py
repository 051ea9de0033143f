"""The pages behind invitation and reset links. Opening one uses nothing up, since mail scanners open links too."""

from typing import cast

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.db import IntegrityError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from pipeweb.accounts import links
from pipeweb.accounts.forms import NewAccountForm, NewPasswordForm
from pipeweb.accounts.models import Purpose, User
from pipeweb.accounts.passwords import reset_password
from pipeweb.accounts.sessions import enter
from pipeweb.site.addresses import only_this_machine_can_connect, public_url


def show_link(request: HttpRequest, purpose: Purpose, recipient: str, path: str, *, back: str) -> HttpResponse:
    """The one time that a link is seen: only its digest is stored."""
    context = {
        "is_reset": purpose == Purpose.RESET,
        "recipient": recipient,
        "url": public_url(request, path),
        "expires_at": timezone.now() + links.LIFETIMES[purpose],
        "unreachable": only_this_machine_can_connect(request),
        "back": back,
    }
    return render(request, "accounts/link.html", context)


@login_not_required
def welcome(request: HttpRequest, secret: str) -> HttpResponse:
    link = links.find_invitation(secret)
    if "accept" in request.POST and isinstance(request.user, User) and request.user != link.issued_by:
        links.accept_invitation(link, request.user)
        messages.success(request, f"You are now {link.offer or 'an instructor'}.")
        return redirect("home")
    form = NewAccountForm(request.POST if "username" in request.POST else None)
    if form.is_valid():
        form.user.set_password(form.cleaned_data["password"])
        try:
            links.accept_invitation(link, form.user)
            return enter(request, form.user, own_device=form.cleaned_data["own_device"])
        except IntegrityError:
            form.add_error("username", "This username has just been taken.")
    context = {"form": form, "link": link, "secret": secret, "is_own": request.user == link.issued_by}
    return render(request, "accounts/welcome.html", context)


@login_not_required
def reset(request: HttpRequest, secret: str) -> HttpResponse:
    link = links.find_reset(secret)
    user = cast(User, link.user)
    form = NewPasswordForm(request.POST or None, user)
    if not form.is_valid():
        return render(request, "accounts/reset.html", {"form": form, "owner": user})
    reset_password(link, user, form.cleaned_data["password"])
    messages.success(request, "Your new password is set.")
    return enter(request, user)
