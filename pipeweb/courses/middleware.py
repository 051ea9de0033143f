"""Pages are closed by default: for staff only, unless marked `open_to_groups` or Django's `login_not_required`."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse

from pipeweb.accounts.sessions import asks_for_page
from pipeweb.courses.actors import actor_of
from pipeweb.site.middleware import DATABASE_FAILURES, Middleware, database_failure

_ADMITTED = "pipeweb.admitted"

View = TypeVar("View", bound=Callable[..., Any])


def open_to_groups(view: View) -> View:
    view.__dict__["open_to_groups"] = True
    return view


def admits_groups(view: Callable[..., Any]) -> bool:
    return getattr(view, "open_to_groups", False) or not getattr(view, "login_required", True)


def _page_of(request: HttpRequest) -> str:
    """A form's own address may take nothing but posts, so its sender comes back to the page that held it."""
    page = request.META.get("HTTP_REFERER", "") if request.method == "POST" else ""
    site = request.build_absolute_uri("/")
    return page[len(site) - 1 :] if page.startswith(site) else request.get_full_path()


class ClosedByDefaultMiddleware(Middleware):
    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        is_closed = request.resolver_match and getattr(request.resolver_match.func, "login_required", True)
        is_form = request.method == "POST" and asks_for_page(request)
        if is_form and is_closed and _ADMITTED not in request.META:
            # Turned away here or by the CSRF check. kept-forms.js then keeps what was typed.
            response.set_cookie("form_refused", "1", max_age=600, samesite="Lax")
        return response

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
            return redirect_to_login(_page_of(request), "join" if for_groups else None)
        if not actor.is_staff and not for_groups:
            raise PermissionDenied("This page is for the course's staff.")
        request.META[_ADMITTED] = True
        return None
