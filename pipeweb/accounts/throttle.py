"""Allowances of wrong guesses, kept in the database so that all servers share them.

A guess against a spent allowance is refused unread, right or wrong: an answer would let the guessing go on. It is
not counted, so the wait ends. A browser that has signed in before has an allowance that strangers cannot spend.
"""

import ipaddress
import math
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import salted_hmac

from pipeweb.accounts.models import WrongGuess

BROWSER_WINDOW = timedelta(minutes=5)
SHARED_WINDOW = timedelta(minutes=15)
_BROWSER_COOKIE = "browser"


@dataclass(frozen=True)
class Allowance:
    name: str
    guesses: int
    window: timedelta = SHARED_WINDOW

    @property
    def key(self) -> str:
        # A name may hold an address, or a password typed into the wrong box.
        return salted_hmac("allowance", self.name, algorithm="sha256").hexdigest()

    def seconds_to_wait(self) -> int:
        now = timezone.now()
        counted = WrongGuess.objects.filter(allowance=self.key, expires_at__gt=now).order_by("-expires_at")
        last_allowed = counted[self.guesses - 1 :].first()
        return math.ceil((last_allowed.expires_at - now).total_seconds()) if last_allowed else 0


class ThrottledError(Exception):
    def __init__(self, seconds: int) -> None:
        self.seconds = seconds
        minutes = math.ceil(seconds / 60)
        super().__init__(f"Too many wrong tries. Try again in {minutes} minute{'s' if minutes > 1 else ''}.")

    def mark(self, response: HttpResponse) -> HttpResponse:
        response.status_code = 429
        response["Retry-After"] = str(self.seconds)
        return response


def check(allowances: Iterable[Allowance]) -> None:
    if seconds := max(allowance.seconds_to_wait() for allowance in allowances):
        raise ThrottledError(seconds)


def count_wrong_guess(allowances: Iterable[Allowance]) -> None:
    now = timezone.now()
    WrongGuess.objects.filter(expires_at__lte=now).delete()
    WrongGuess.objects.bulk_create(WrongGuess(allowance=each.key, expires_at=now + each.window) for each in allowances)


def address_of(request: HttpRequest) -> str:
    """The client's address; for IPv6 its /64, as one device can use any address in that."""
    text: str = request.META.get("REMOTE_ADDR", "")
    try:
        address = ipaddress.IPv6Address(text)
    except ValueError:
        return text
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))


def read_mark(request: HttpRequest, name: str) -> str:
    return request.get_signed_cookie(name, default="") or ""


def set_mark(response: HttpResponse, name: str, value: str) -> None:
    """A signed cookie that outlasts sign-ins. It chooses an allowance, and opens nothing."""
    response.set_signed_cookie(name, value, max_age=timedelta(days=365), httponly=True, samesite="Lax")


def browser_of(request: HttpRequest) -> str:
    """Clients that keep no cookies count as one browser for each address."""
    return read_mark(request, _BROWSER_COOKIE) or address_of(request)


def mark_browser(request: HttpRequest, response: HttpResponse) -> HttpResponse:
    if request.method == "GET" and not read_mark(request, _BROWSER_COOKIE):
        set_mark(response, _BROWSER_COOKIE, secrets.token_urlsafe(12))
    return response
