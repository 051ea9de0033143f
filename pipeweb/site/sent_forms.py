"""A form that arrives twice, as after a double tap, is acted on once. The repeat gets the first one's answer.

Django masks the CSRF token anew for every page that it renders. Two posts with the same token and content therefore
come from one page, whereas a form that is filled in again comes with a new token and is acted on again.
"""

import base64
import hashlib
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from typing import Any

import msgspec
from cryptography.fernet import Fernet
from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone
from django.utils.crypto import salted_hmac

from pipeweb.site.errors import error_response
from pipeweb.site.middleware import DATABASE_FAILURES, Middleware, database_failure
from pipeweb.site.models import SentForm

_KEPT_FOR = timedelta(minutes=1)
# Only a process that has died takes longer to answer.
_LONGEST_JOB = timedelta(minutes=10)
_PATIENCE_SECONDS = 30
_LARGEST_PAGE = 200_000
_CLAIM = "pipeweb.sent_form"


class _Answer(msgspec.Struct):
    status: int
    headers: dict[str, str]
    content: bytes
    messages: list[tuple[int, str]]


def _hash(purpose: str, value: object) -> bytes:
    return salted_hmac(f"{__name__}.{purpose}", repr(value), algorithm="sha256").digest()


def _digest(file: "UploadedFile[bytes]") -> bytes:
    digest = hashlib.sha256(file.read()).digest()
    file.seek(0)
    return digest


class _Claim:
    """One post's row in the table. Whichever request creates the row runs the view."""

    def __init__(self, request: HttpRequest) -> None:
        page = (request.session.session_key, request.get_full_path(), request.POST["csrfmiddlewaretoken"])
        files = [(field, file.name, _digest(file)) for field, sent in request.FILES.lists() for file in sent]
        content = (page, list(request.POST.lists()), files)
        self.page, self.content = _hash("page", page).hex(), _hash("content", content).hex()
        # An answer may show a new token or an invitation's link. Only the same post again can decrypt it.
        self.cipher = Fernet(base64.urlsafe_b64encode(_hash("key", content)))

    def earlier_answer(self, request: HttpRequest) -> HttpResponse | None:
        """None if this request is the first. Otherwise it waits for the first one's answer."""
        superseded = Q(page=self.page) & ~Q(content=self.content)
        is_old = Q(received_at__lt=timezone.now() - _KEPT_FOR) & ~Q(answer="")
        SentForm.objects.filter(is_old | Q(received_at__lt=timezone.now() - _LONGEST_JOB) | superseded).delete()
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            row, is_first = SentForm.objects.get_or_create(content=self.content, page=self.page)
            if is_first:
                return None
            if row.answer:
                return self._replay(request, row.answer)
            time.sleep(0.1)
        detail = "This form was sent twice, and the first is still being worked on. Look before you send it again."
        return error_response(request, 409, "sent_twice", detail)

    def _replay(self, request: HttpRequest, stored: str) -> HttpResponse:
        answer = msgspec.msgpack.decode(self.cipher.decrypt(stored), type=_Answer)
        # The browser has abandoned the first response, and with it the cookie that held these messages.
        waiting = _waiting_messages(request)
        for level, text in answer.messages:
            if (level, text) not in waiting:
                messages.add_message(request, level, text)
        if "Location" in answer.headers:
            return HttpResponseRedirect(answer.headers["Location"], status=answer.status)
        return HttpResponse(answer.content, status=answer.status, headers=answer.headers)

    def settle(self, request: HttpRequest, response: HttpResponse) -> None:
        """Keeps a redirect or a page. A failure, a download or a long preview created nothing, and may run again."""
        row = SentForm.objects.filter(content=self.content)
        is_html = response.get("Content-Type", "").startswith("text/html") and not response.streaming
        if response.status_code >= 400 or not is_html or len(response.content) > _LARGEST_PAGE:
            row.delete()
            return
        waiting = _waiting_messages(request) if "Location" in response else []
        answer = _Answer(response.status_code, dict(response.headers), response.content, waiting)
        row.update(answer=self.cipher.encrypt(msgspec.msgpack.encode(answer)).decode(), received_at=timezone.now())


def _waiting_messages(request: HttpRequest) -> list[tuple[int, str]]:
    storage: Any = messages.get_messages(request)
    found = [(message.level, str(message)) for message in storage]
    storage.used = False
    return found


class SentFormMiddleware(Middleware):
    """It comes last, so that a post has passed the CSRF and sign-in checks before it gets here."""

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: object) -> HttpResponse | None:
        # Pages that need no sign-in answer with a new session, which a replayed answer would lack.
        if not getattr(view, "login_required", True) or "csrfmiddlewaretoken" not in request.POST:
            return None
        claim = _Claim(request)
        try:
            earlier = claim.earlier_answer(request)
        except DATABASE_FAILURES as error:
            return database_failure(request, error)
        if earlier is None:
            request.META[_CLAIM] = claim
        return earlier

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        if claim := request.META.pop(_CLAIM, None):
            with suppress(*DATABASE_FAILURES):
                claim.settle(request, response)
        return response
