"""Pages are closed by default: for staff only, unless marked `open_to_groups` or Django's `login_not_required`."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse

from pipeweb.courses.actors import actor_of
from pipeweb.site.middleware import DATABASE_FAILURES, Middleware, database_failure

JOIN_URL = "/join/"

View = TypeVar("View", bound=Callable[..., Any])


def open_to_groups(view: View) -> View:
    view.__dict__["open_to_groups"] = True
    return view


def admits_groups(view: Callable[..., Any]) -> bool:
    return getattr(view, "open_to_groups", False) or not getattr(view, "login_required", True)


class ClosedByDefaultMiddleware(Middleware):
    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: object) -> HttpResponse | None:
        # DRF's views opt out here, and are closed by their default permission.
        if not getattr(view, "login_required", True):
            return None
        try:
            actor = actor_of(request)
        except DATABASE_FAILURES as error:
            return database_failure(request, error)
        for_groups = admits_groups(view)
        if not actor.is_signed_in:
            return redirect_to_login(request.get_full_path(), JOIN_URL if for_groups else None)
        if not actor.is_staff and not for_groups:
            raise PermissionDenied("This page is for the course's staff.")
        return None
