"""The exchange with the provider, by Authlib. Its endpoints come from the issuer's discovery document."""

import logging
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import quote

from authlib.integrations.django_client import OAuth, OAuthError
from authlib.oauth2 import ClientAuth
from authlib.oidc.core import CodeIDToken
from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from joserfc.errors import JoseError

from pipeweb.accounts.campus import config, shared_devices
from pipeweb.accounts.campus.identities import CampusError, Claims
from pipeweb.site.origins import secure_origin

logger = logging.getLogger(__name__)

_CLOCK_SKEW_SECONDS = 60
_ATTEMPT_SECONDS = 15 * 60
_ATTEMPT_KEY = "campus_attempt"
_OPTIONS = {"scope": "openid profile email", "code_challenge_method": "S256", "default_timeout": 5}
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri", "userinfo_endpoint")
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"]
# On a shared tablet the provider still remembers the last TA, and must ask again. `max_age` makes it send `auth_time`.
# Entra lets the token expire after `max_age`, so that is long enough for a slow second factor.
_ASK_AGAIN = {"prompt": "login", "max_age": _ATTEMPT_SECONDS}
_ASK_GOOGLE = {"prompt": "select_account"}


class _IdToken(CodeIDToken):  # type: ignore[misc]
    # Authlib also requires `iat`, which nothing here relies on.
    ESSENTIAL_CLAIMS = ["iss", "sub", "aud", "exp"]


def _basic_credentials(client: ClientAuth, *request: object) -> Any:
    """RFC 6749, 2.3.1: they are form-encoded first, which Authlib leaves out."""
    return ClientAuth(quote(client.client_id, safe=""), quote(client.client_secret, safe="")).prepare(*request)


def _discover() -> Any:
    client = OAuth().register(
        "campus",
        client_id=settings.CAMPUS_SIGN_IN["CLIENT_ID"],
        client_secret=settings.CAMPUS_SIGN_IN["CLIENT_SECRET"],
        server_metadata_url=f"{config.issuer()}/.well-known/openid-configuration",
        client_kwargs=_OPTIONS,
    )
    offered = client.load_server_metadata()
    if offered["issuer"].rstrip("/") != config.issuer():
        raise ValueError(f"The provider calls itself {offered['issuer']}, not {config.issuer()}.")
    if not all(secure_origin(offered[name]) for name in _ENDPOINTS if offered.get(name)):
        raise ValueError("The provider names an endpoint that is not https.")
    shared_devices.note_supported_claims(offered.get("claims_supported"))
    takes_basic = "client_secret_basic" in offered.get("token_endpoint_auth_methods_supported", ["client_secret_basic"])
    offered["token_endpoint_auth_method"] = _basic_credentials if takes_basic else "client_secret_post"
    offered["id_token_signing_alg_values_supported"] = _ALGORITHMS
    return client


@contextmanager
def _provider() -> Iterator[Any]:
    """Authlib's client. Its failures, and whatever a malformed answer raises, become CampusError."""
    if not config.is_on():
        raise CampusError("Campus sign-in is not set up on this site.")
    try:
        yield _discover()
    except OAuthError as error:
        said = " ".join(str(error).split())[:400].rstrip(".:")
        logger.warning("The campus's provider refused a sign-in: %r", said)
        cause = f"The campus sign-in was cancelled or refused. The campus said “{said}”. Passwords still work."
        raise CampusError(cause) from error
    except (OSError, JoseError, RuntimeError, ValueError, LookupError, TypeError, AttributeError) as error:
        logger.error("Campus sign-in failed: %r", error)
        cause = "The campus sign-in failed; the cause is in the server's log. Passwords still work."
        raise CampusError(cause) from error


def send_to_provider(request: HttpRequest, own_device: bool) -> HttpResponse:
    with _provider() as client:
        # Refused before the visit, which would leave the provider's own sign-in on the device.
        if not own_device and shared_devices.are_refused():
            raise CampusError(shared_devices.WHY_NOT)
        callback = request.build_absolute_uri(reverse("campus-callback"))
        asked = _ASK_GOOGLE if shared_devices.is_google() else _ASK_AGAIN
        state = secrets.token_urlsafe()
        request.session[_ATTEMPT_KEY] = [state, time.time()]
        response: HttpResponse = client.authorize_redirect(request, callback, state=state, **asked)
    return response


def _check_fresh(auth_time: float | None, began: float, own_device: bool) -> None:
    shared_devices.note_token(has_auth_time=auth_time is not None)
    if auth_time is None or shared_devices.is_google():
        if not own_device:
            raise CampusError(f"{shared_devices.WHY_NOT} If this one is shared, sign out of your campus account now.")
    elif auth_time < began - 2 * _CLOCK_SKEW_SECONDS:
        raise CampusError("The campus used an earlier sign-in on this device, and did not ask who you are. Try again.")


def claims_from_provider(request: HttpRequest, own_device: bool) -> Claims:
    """Who the provider says has just signed in. Only the browser's latest attempt counts."""
    state, began = request.session.pop(_ATTEMPT_KEY, ("", 0))
    # Some providers leave the state out of an error.
    is_answer = request.GET.get("error") or request.GET.get("state") == state
    if not is_answer or time.time() - began > _ATTEMPT_SECONDS:
        raise CampusError("This campus sign-in was not started here, or took too long. Try again.")
    with _provider() as client:
        issuer = client.server_metadata["issuer"]
        issuers = [issuer, "accounts.google.com"] if shared_devices.is_google() else [issuer]
        expected = {"iss": {"values": issuers}, "aud": {"values": [client.client_id]}}
        token = client.authorize_access_token(
            request, claims_options=expected, claims_cls=_IdToken, leeway=_CLOCK_SKEW_SECONDS
        )
        if "id_token" not in token:
            raise ValueError("The provider gave no ID token.")
        claims = dict(token["userinfo"], iss=issuer)
        _check_fresh(claims.get("auth_time"), began, own_device)
        # Only a name is at stake, so a failure here stops nothing.
        with suppress(OSError, OAuthError, KeyError, ValueError):
            if "name" not in claims and (profile := client.userinfo(token=token))["sub"] == claims["sub"]:
                claims = profile | claims
        return Claims.of(claims)
