"""What needs a member of staff's own browser. An API token will not do."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from pipeweb.accounts.models import User


def owner(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied("An API token cannot do this. Sign in with a browser.")
    return request.user


def require_operator(request: HttpRequest) -> None:
    if not owner(request).runs_site:
        raise PermissionDenied("This page is for whoever runs the site, because it gives access to every course.")
