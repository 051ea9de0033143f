"""Finishes a sign-out made with no connection. A script cannot remove the session cookie, so it sets another."""

from copy import copy

from django.contrib import auth
from django.http import HttpRequest, HttpResponse

from pipeweb.courses.actors import actor_of
from pipeweb.sheets.entry.owners import sign_in_mark
from pipeweb.site.middleware import Middleware

_COOKIE = "signed_out"


class OfflineSignOutMiddleware(Middleware):
    def __call__(self, request: HttpRequest) -> HttpResponse:
        mark = request.COOKIES.get(_COOKIE)
        # A student's own sign-in has an empty mark.
        if mark is None:
            return self.get_response(request)
        # A request remembers its actor, and this one's is about to change.
        if mark == sign_in_mark(actor_of(copy(request))):
            # The CSRF token stays, since the page may still post its sign-out form. The next sign-in replaces it.
            auth.logout(request)
        response = self.get_response(request)
        response.delete_cookie(_COOKIE, samesite="Lax")
        return response
