"""Errors as a page, or under /api/ as {"code", "detail", "fields"}."""

from typing import TypedDict

from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

PROXY_ADVICE = "If Pipeweb is behind a proxy, set PIPEWEB_URL to the address that browsers use, and restart it."
NOT_FOUND = "This does not exist, or it belongs to another group or course."

_TITLES = {
    307: "This site has moved",
    400: "That could not be read",
    403: "Not open to you",
    404: "Nothing here",
    413: "Too large",
    500: "Something went wrong",
    503: "The database is not answering",
}


class RefusalError(Exception):
    """Raised at any depth of a view, to end it with an answer that says why."""

    def response(self, request: HttpRequest) -> HttpResponse:
        raise NotImplementedError


class Error(TypedDict):
    code: str
    detail: str
    fields: dict[str, list[str]]


def error_response(request: HttpRequest, status: int, code: str, detail: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse(Error(code=code, detail=detail, fields={}), status=status)
    # After any other error the session or the database may be what failed, so the page does not ask who is there.
    is_personal = status in (403, 404) and hasattr(request, "user")
    context = {"title": _TITLES.get(status, "That did not work"), "detail": detail}
    return HttpResponse(render_to_string("site/error.html", context, request if is_personal else None), status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig | TooManyFieldsSent | TooManyFilesSent):
        return error_response(request, 413, "too_large", "The form holds too much text, or too many fields or files.")
    detail = "The request is malformed, or names a host that is not this one."
    return error_response(request, 400, "bad_request", detail)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return error_response(request, 403, "permission_denied", str(exception) or "Your role does not allow this.")


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    if reason.startswith("Origin checking failed"):
        sender, own = request.headers["Origin"], f"{request.scheme}://{request.get_host()}"
        detail = f"This form came from {sender}, but Pipeweb was reached as {own}. {PROXY_ADVICE}"
    else:
        detail = "The sign-in changed after this form was opened, so it was not sent."
    return error_response(request, 403, "csrf_failed", detail)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return error_response(request, 404, "not_found", NOT_FOUND)


def server_error(request: HttpRequest) -> HttpResponse:
    return error_response(request, 500, "server_error", "The cause is in the server's log. Saved readings are safe.")
