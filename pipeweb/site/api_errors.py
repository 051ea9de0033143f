"""DRF's errors in the API's one shape."""

from collections.abc import Iterator
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404
from rest_framework import exceptions, views
from rest_framework.response import Response

from pipeweb.site.errors import NOT_FOUND, Error


def exception_handler(exc: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(exc, Http404):
        exc = exceptions.NotFound(NOT_FOUND)
    elif isinstance(exc, PermissionDenied):
        exc = exceptions.PermissionDenied(*exc.args)
    response = views.exception_handler(exc, context)
    if response is None or not isinstance(exc, exceptions.APIException):
        return response
    if isinstance(exc, exceptions.ValidationError):
        fields: dict[str, list[str]] = {}
        for path, message in _flatten(exc.detail, ""):
            fields.setdefault(path, []).append(message)
        path, messages = next(iter(fields.items()), ("", ["The request is not valid."]))
        response.data = Error(code="invalid", detail=f"{path}: {messages[0]}" if path else messages[0], fields=fields)
    else:
        code = getattr(exc.detail, "code", None) or exc.default_code
        response.data = Error(code=code, detail=str(exc.detail), fields={})
    return response


def _flatten(detail: object, path: str) -> Iterator[tuple[str, str]]:
    """("edits.0.cell", message) for each message."""
    if not isinstance(detail, dict | list):
        yield path, str(detail)
        return
    for key, inner in detail.items() if isinstance(detail, dict) else enumerate(detail):
        adds_nothing = key == "non_field_errors" or (isinstance(detail, list) and isinstance(inner, str))
        yield from _flatten(inner, path if adds_nothing else f"{path}.{key}".lstrip("."))
