"""DRF's view of the actor. Routes are for staff unless they name another permission."""

from typing import Any

from drf_spectacular.authentication import SessionScheme
from rest_framework.authentication import SessionAuthentication, TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import BasePermission
from rest_framework.request import Request

from pipeweb.courses.actors import Actor, actor_of


class TokenHeaderAuthentication(TokenAuthentication):
    def authenticate(self, request: Request) -> tuple[Any, Actor] | None:
        actor = actor_of(request)
        if actor.by_token and not actor.is_signed_in:
            raise AuthenticationFailed("This token is not known. It may have been revoked.")
        return (actor.user, actor) if actor.by_token else None


class BrowserAuthentication(SessionAuthentication):
    def authenticate(self, request: Request) -> tuple[Any, Actor] | None:
        actor = actor_of(request)
        if not actor.is_signed_in:
            return None
        # A tab that was left open names the sign-in that it was opened under.
        if request.META.get("HTTP_X_SIGNED_IN_AS", actor.key) != actor.key:
            raise PermissionDenied("Somebody else has signed in on this device.", code="other_sign_in")
        try:
            self.enforce_csrf(request)
        except PermissionDenied as error:
            raise PermissionDenied(str(error.detail), code="csrf_failed") from error
        return actor.user or actor.group, actor


class BrowserScheme(SessionScheme):  # type: ignore[no-untyped-call]
    target_class = "pipeweb.courses.api_access.BrowserAuthentication"


class StaffOnly(BasePermission):
    message = "This route is for the course's staff."

    def has_permission(self, request: Request, view: object) -> bool:
        return actor_of(request).is_staff


class StaffOrGroup(BasePermission):
    def has_permission(self, request: Request, view: object) -> bool:
        return actor_of(request).is_signed_in
