import logging
import zoneinfo
from collections.abc import Callable
from functools import cache

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from pipeweb.site.errors import RefusalError, error_response

logger = logging.getLogger(__name__)

DATABASE_FAILURES = (OperationalError, InterfaceError)
# Plotly sets inline styles, and draws its downloads through data: and blob: images.
CONTENT_SECURITY_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; frame-ancestors 'none'"
)


class Middleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response


class PageHeadersMiddleware(Middleware):
    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        response.headers.setdefault("Content-Security-Policy", CONTENT_SECURITY_POLICY)
        # On a shared tablet, Back must not bring up the last group's or a TA's page.
        response.headers.setdefault("Cache-Control", "no-store")
        return response


def body_limit(request: HttpRequest) -> int:
    limits = {"multipart/form-data": settings.MAX_UPLOAD_BODY_SIZE, "application/json": settings.MAX_JSON_BODY_SIZE}
    return limits.get(request.content_type or "", settings.DATA_UPLOAD_MAX_MEMORY_SIZE)


class RefusalMiddleware(Middleware):
    """Quick, clear answers to a body that is too large, a NUL that PostgreSQL would choke on, and a lost database."""

    def __call__(self, request: HttpRequest) -> HttpResponse:
        limit = body_limit(request)
        length = request.META.get("CONTENT_LENGTH") or ""
        if str(length).isdecimal() and int(length) > limit:
            return error_response(request, 413, "too_large", f"The request is over the limit of {limit // 2**20} MB.")
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return error_response(request, 400, "bad_request", "The address holds a NUL character.")
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if isinstance(exception, RefusalError):
            return exception.response(request)
        return database_failure(request, exception) if isinstance(exception, DATABASE_FAILURES) else None


def database_failure(request: HttpRequest, exception: Exception) -> HttpResponse:
    logger.error("The database failed on %s: %s", request.path, exception)
    detail = "The server cannot reach its database, or its disk is full. Tablets keep their readings and will retry."
    return error_response(request, 503, "database_unavailable", detail)


@cache
def known_zones() -> frozenset[str]:
    return frozenset(zoneinfo.available_timezones())


class BrowserTimeZoneMiddleware(Middleware):
    """Times are shown, and read from forms, in the zone that the browser reports in a cookie."""

    def __call__(self, request: HttpRequest) -> HttpResponse:
        zone = request.COOKIES.get("time_zone")
        with timezone.override(zone if zone and zone in known_zones() else None):
            return self.get_response(request)
