"""Starting and ending sign-ins. A browser has one at a time, a group's or a member of staff's."""

from datetime import timedelta

from django.contrib import auth
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.middleware.csrf import rotate_token
from django.utils.http import url_has_allowed_host_and_scheme

from pipeweb.accounts.models import User
from pipeweb.accounts.passwords import remember_user

SHARED_DEVICE_IDLE_TIME = timedelta(minutes=30)
OWN_DEVICE_IDLE_TIME = timedelta(days=14)
_IDLE_SECONDS_KEY = "idle_seconds"
# Extending a sign-in writes to the database, so it is done at most this often.
_EXTEND_EVERY_SECONDS = 60


def end_sign_in(request: HttpRequest) -> None:
    """Drop the session and the CSRF token. The browser's storage stays: it may hold unsent readings."""
    auth.logout(request)
    rotate_token(request)


def enter(request: HttpRequest, user: User, path: str = "", *, own_device: bool = False) -> HttpResponse:
    """Sign the user in and send them on."""
    end_sign_in(request)
    auth.login(request, user, backend="django.contrib.auth.backends.ModelBackend")
    _end_when_idle(request, OWN_DEVICE_IDLE_TIME if own_device else SHARED_DEVICE_IDLE_TIME)
    return remember_user(request, HttpResponseRedirect(path or "/"), user)


def drop_staff_rights(request: HttpRequest) -> None:
    """Start a session with no user, which ends after the same idle time as the present one."""
    idle_seconds = request.session.get(_IDLE_SECONDS_KEY, SHARED_DEVICE_IDLE_TIME.total_seconds())
    end_sign_in(request)
    _end_when_idle(request, timedelta(seconds=idle_seconds))


def _end_when_idle(request: HttpRequest, idle_time: timedelta) -> None:
    request.session[_IDLE_SECONDS_KEY] = int(idle_time.total_seconds())
    request.session.set_expiry(idle_time)


def note_activity(request: HttpRequest) -> None:
    """Put off the end of a staff sign-in, unless a page made this request by itself."""
    idle_seconds = request.session.get(_IDLE_SECONDS_KEY)
    is_by_hand = "poll" not in request.GET and (asks_for_page(request) or request.method not in ("GET", "HEAD"))
    if idle_seconds and is_by_hand:
        since_extended = idle_seconds - request.session.get_expiry_age()
        if since_extended >= _EXTEND_EVERY_SECONDS:
            request.session.set_expiry(timedelta(seconds=idle_seconds))


def asks_for_page(request: HttpRequest) -> bool:
    # Opening a page asks for text/html by name; fetch() does not. Sec-Fetch-Mode is absent over plain HTTP.
    return "text/html" in request.META.get("HTTP_ACCEPT", "")


def next_path(request: HttpRequest) -> str:
    """Where the visitor was going, if that is on this site; else the empty string."""
    target = request.POST.get("next") or request.GET.get("next", "")
    on_site = target.startswith("/") and url_has_allowed_host_and_scheme(target, allowed_hosts=None)
    return target if on_site and target.isprintable() and len(target) < 2000 else ""
