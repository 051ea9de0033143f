"""Which account a campus identity opens. One is tied on by an invitation or by its owner, never by an email address."""

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from pipeweb.accounts import links
from pipeweb.accounts.models import CampusIdentity, User
from pipeweb.accounts.passwords import user_without_password
from pipeweb.site.errors import RefusalError

# Those of a verified ID token.
Claims = dict[str, Any]


class CampusError(RefusalError):
    """Says why a campus sign-in opened nothing."""

    def response(self, request: HttpRequest) -> HttpResponse:
        messages.error(request, str(self))
        return redirect("account" if request.user.is_authenticated else "sign-in")


def _user_of(claims: Claims) -> User | None:
    user = User.objects.filter(campus_identity__issuer=claims["iss"], campus_identity__subject=claims["sub"]).first()
    if user and not user.is_active:
        raise CampusError("This account has been switched off.")
    return user


def known_user(claims: Claims) -> User:
    if user := _user_of(claims):
        return user
    raise CampusError(
        "This campus account is not connected to Pipeweb. Open your invitation link, "
        "or sign in with your password and connect it on your account's page."
    )


def connect(user: User, claims: Claims) -> None:
    if _user_of(claims) not in (None, user):
        raise CampusError("This campus account is connected to another account here.")
    CampusIdentity.objects.update_or_create(user=user, defaults={"issuer": claims["iss"], "subject": claims["sub"]})


@transaction.atomic
def accept_invitation(secret: str, claims: Claims) -> User:
    login = claims.get("preferred_username") or claims.get("email") or ""
    user = _user_of(claims) or user_without_password(str(login), str(claims.get("name") or ""))
    links.accept_invitation(links.find_invitation(secret), user)
    connect(user, claims)
    return user
