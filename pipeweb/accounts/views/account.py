"""A member of staff's own account."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from pipeweb.accounts import keys, links, passwords
from pipeweb.accounts.access import owner
from pipeweb.accounts.forms import ChangePasswordForm, NameForm
from pipeweb.accounts.models import Purpose
from pipeweb.accounts.throttle import ThrottledError
from pipeweb.accounts.views.one_time import show_link


def _page(request: HttpRequest, name_form: NameForm | None = None, new_key: str = "") -> HttpResponse:
    user = owner(request)
    context = {
        "user": user,
        "name_form": name_form or NameForm(initial={"name": user.get_full_name()}),
        "tokens": user.api_tokens.order_by("-created_at"),
        "new_key": new_key,
        "open_invitations": links.colleague_invitations(user).count(),
    }
    return render(request, "accounts/account.html", context)


def account(request: HttpRequest) -> HttpResponse:
    user, form = owner(request), NameForm(request.POST)
    if not form.is_valid():
        return _page(request, form if request.POST else None)
    user.set_name(form.cleaned_data["name"])
    user.save(update_fields=["first_name", "last_name"])
    messages.success(request, "Your name is saved.")
    return redirect("account")


def change_password(request: HttpRequest) -> HttpResponse:
    user = owner(request)
    if not user.has_usable_password():
        raise PermissionDenied("Your account has no password. For one, ask for a reset link.")
    form = ChangePasswordForm(request.POST or None, user)
    if form.is_valid():
        try:
            if passwords.check_password(request, user.username, form.cleaned_data["current_password"]):
                passwords.change_password(user, form.cleaned_data["password"])
                update_session_auth_hash(request, user)
                messages.success(request, "Your password is changed, and every other device is signed out.")
                return redirect("account")
            form.add_error("current_password", "This is not your current password.")
        except ThrottledError as error:
            form.add_error(None, str(error))
    return render(request, "accounts/password.html", {"form": form})


@require_POST
def token(request: HttpRequest) -> HttpResponse:
    user = owner(request)
    if "revoke" not in request.POST:
        return _page(request, new_key=keys.new_token(user))
    user.api_tokens.all().delete()
    messages.success(request, "Your tokens are revoked.")
    return redirect("account")


@require_POST
def invite_instructor(request: HttpRequest) -> HttpResponse:
    user = owner(request)
    if not user.can_create_courses:
        raise PermissionDenied("Only an instructor can invite another.")
    if "withdraw" in request.POST:
        links.colleague_invitations(user).delete()
        messages.success(request, "Those links no longer work.")
        return redirect("account")
    _, path = links.invite(user, links.OWN_COURSES, makes_instructor=True)
    return show_link(request, Purpose.INVITATION, "your colleague", path, back=reverse("account"))
