"""A launch from its login to its end. Its state is in the database, so each step may reach a different server.

A cookie ties a launch to the browser that began it. A frame gets no cookies, so there a ticket in the page's forms
takes the cookie's place. A ticket can pick a lab, or open one window; it signs nobody in inside a frame.
"""

import json
import secrets
from datetime import timedelta
from urllib.parse import urlencode

from django.contrib.auth.decorators import login_not_required
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, QueryDict
from django.utils import timezone
from django.views.decorators.csrf import csrf_exempt

from pipeweb.accounts.keys import digest
from pipeweb.accounts.sessions import SHARED_DEVICE_IDLE_TIME
from pipeweb.lti.frames import OPEN_AGAIN, LaunchError
from pipeweb.lti.message import Message, clean_text, exact_text
from pipeweb.lti.models import Launch, Platform
from pipeweb.lti.tool import launch_url, site_url

_TIME_TO_ANSWER = timedelta(minutes=10)
_TIME_TO_FINISH = SHARED_DEVICE_IDLE_TIME
_COOKIE_NAME = "lti_launch_{}"
_COOKIE_PATH = "/lti/"


def _set_cookie(request: HttpRequest, response: HttpResponse, launch: Launch, secret: str) -> HttpResponse:
    # The LMS's post comes from another site. SameSite=None lets the cookie through, and requires HTTPS.
    response.set_cookie(
        _COOKIE_NAME.format(launch.pk),
        secret,
        max_age=_TIME_TO_ANSWER + _TIME_TO_FINISH,
        path=_COOKIE_PATH,
        secure=request.is_secure(),
        httponly=True,
        samesite="None" if request.is_secure() else None,
    )
    return response


def has_cookie(request: HttpRequest, launch: Launch) -> bool:
    return secrets.compare_digest(digest(request.COOKIES.get(_COOKIE_NAME.format(launch.pk), "")), launch.cookie_digest)


class _UsedUpError(LaunchError):
    def __init__(self) -> None:
        super().__init__("This launch has been used already, is too old, or did not begin here.", OPEN_AGAIN, 403)


def _only(launches: QuerySet[Launch]) -> Launch:
    if launch := launches.filter(expires_at__gt=timezone.now()).select_related("platform").first():
        return launch
    raise _UsedUpError


def delete_expired() -> None:
    Launch.objects.filter(expires_at__lte=timezone.now()).delete()


def _platform_for(login: QueryDict) -> Platform:
    """An LMS need not send the client ID or the deployment with its login."""
    issuer, client, deployment = (clean_text(login.get(key), 300) for key in ("iss", "client_id", "lti_deployment_id"))
    if not Platform.objects.exists():
        raise LaunchError("No LMS is registered here.", "Ask whoever runs this site to register yours.", 404)
    if not (issuer and login.get("login_hint")):
        raise LaunchError("This address works only when an LMS opens it.", OPEN_AGAIN)
    found = [each for each in Platform.objects.filter(issuer=issuer) if client in ("", each.client_id)]
    if len(found) > 1:
        found = [each for each in found if deployment in each.deployments]
    if len(found) != 1:
        cause = f"No LMS is registered here with the issuer “{issuer}” and the client ID “{client}”."
        raise LaunchError(cause, "Show this page to whoever runs this site, who can register it.")
    return found[0]


@login_not_required
@csrf_exempt
def login(request: HttpRequest) -> HttpResponse:
    """Answers the LMS's login by asking it for a token."""
    given = request.POST or request.GET
    platform = _platform_for(given)
    delete_expired()
    state, nonce, secret = (secrets.token_urlsafe(32) for _ in range(3))
    launch = Launch.objects.create(
        platform=platform,
        state=state,
        nonce=nonce,
        cookie_digest=digest(secret),
        expires_at=timezone.now() + _TIME_TO_ANSWER,
    )
    query = {
        "scope": "openid",
        "response_type": "id_token",
        "response_mode": "form_post",
        "prompt": "none",
        "client_id": platform.client_id,
        "redirect_uri": launch_url(site_url(request)),
        "state": state,
        "nonce": nonce,
    }
    query |= {name: str(given[name]) for name in ("login_hint", "lti_message_hint") if name in given}
    separator = "&" if "?" in platform.auth_url else "?"
    return _set_cookie(request, HttpResponseRedirect(platform.auth_url + separator + urlencode(query)), launch, secret)


def awaiting_token(state: str) -> Launch:
    return _only(Launch.objects.filter(state=exact_text(state), message=""))


def accept(launch: Launch, message: Message, *, is_framed: bool) -> None:
    """Uses up the state and the nonce. Of two requests with one token, only one gets past this."""
    launch.message, launch.is_framed = json.dumps(message.claims), is_framed
    accepted = Launch.objects.filter(pk=launch.pk, message="").update(
        message=launch.message,
        is_framed=is_framed,
        cookie_digest="" if is_framed else launch.cookie_digest,
        expires_at=timezone.now() + _TIME_TO_FINISH,
    )
    if not accepted:
        raise _UsedUpError
    if message.product and message.product != launch.platform.product:
        Platform.objects.filter(pk=launch.platform_id).update(product=message.product)


def new_ticket(launch: Launch) -> str:
    ticket = secrets.token_urlsafe(32)
    Launch.objects.filter(pk=launch.pk).update(ticket_digest=digest(ticket))
    return ticket


def with_ticket(ticket: str) -> Launch:
    return _only(Launch.objects.filter(ticket_digest=digest(ticket)))


def move_to_window(request: HttpRequest, response: HttpResponse, launch: Launch) -> HttpResponse:
    """Gives a framed launch its cookie, once."""
    secret = secrets.token_urlsafe(32)
    if not Launch.objects.filter(pk=launch.pk, cookie_digest="").update(cookie_digest=digest(secret)):
        raise _UsedUpError
    return _set_cookie(request, response, launch, secret)


def in_window(request: HttpRequest, pk: int) -> Launch:
    launch = _only(Launch.objects.filter(pk=pk).exclude(message=""))
    if not has_cookie(request, launch):
        raise _UsedUpError
    return launch


def close_window(response: HttpResponse, launch: Launch) -> HttpResponse:
    """The launch cannot sign anybody in again. A frame that is still picking a lab keeps its ticket."""
    response.delete_cookie(_COOKIE_NAME.format(launch.pk), path=_COOKIE_PATH)
    row = Launch.objects.filter(pk=launch.pk)
    if launch.verified.deep_linking:
        row.update(cookie_digest="used")
    else:
        row.delete()
    return response


def end(launch: Launch) -> None:
    """Of two requests that would end it, as after a double tap, the second is refused."""
    if not Launch.objects.filter(pk=launch.pk).delete()[0]:
        raise _UsedUpError
