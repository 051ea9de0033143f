"""How far a long job has got, shown in the terminal or on the page that started it."""

import hashlib
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from contextvars import ContextVar
from typing import TypeVar

from django.core.cache import caches
from django.http import HttpRequest, HttpResponse, JsonResponse
from tqdm import tqdm

from pipeweb.site.middleware import Middleware

_Item = TypeVar("_Item")
_SECONDS_BETWEEN_REPORTS = 0.5


def _key(request: HttpRequest, path: str) -> str:
    return hashlib.sha256(f"{request.session.session_key} {path}".encode()).hexdigest()


class _Report:
    """Kept in a file: any server process can read it, and writing it needs no lock on the database."""

    def __init__(self, request: HttpRequest) -> None:
        self.request, self.next_at = request, 0.0

    def write(self, label: str, done: int, total: int) -> None:
        if time.monotonic() > self.next_at:
            self.next_at = time.monotonic() + _SECONDS_BETWEEN_REPORTS
            # A full disk must not stop a download.
            with suppress(OSError):
                state = {"label": label, "done": done, "total": total}
                caches["progress"].set(_key(self.request, self.request.path), state)


_report = ContextVar[_Report | None]("report", default=None)


def tracked(items: Sequence[_Item], label: str) -> Iterator[_Item]:
    """The items, with the share of them that is done on show once the work has taken two seconds."""
    if report := _report.get():
        for done, item in enumerate(items):
            report.write(label, done, len(items))
            yield item
    else:
        yield from tqdm(items, label, delay=2, leave=False, disable=None, bar_format="{l_bar}{bar}| {remaining} left")


class ProgressMiddleware(Middleware):
    def __call__(self, request: HttpRequest) -> HttpResponse:
        token = _report.set(report := _Report(request))
        try:
            return self.get_response(request)
        finally:
            _report.reset(token)
            if report.next_at:
                with suppress(OSError):
                    caches["progress"].delete(_key(request, request.path))


def progress(request: HttpRequest) -> HttpResponse:
    """Of this browser's request to the path `of`. Empty if it has reported nothing, or has been answered."""
    return JsonResponse(caches["progress"].get(_key(request, request.GET.get("of", "")), {}))
