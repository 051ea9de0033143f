"""The exchange with the provider, by Authlib and PyJWT. Its endpoints come from the issuer's discovery document.

Authlib's Django client is not used: it takes every field of that document as an option, such as `scope` or `verify`.
"""

import logging
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import quote

import jwt
from authlib.integrations.requests_client import OAuth2Session, OAuthError
from authlib.oauth2 import ClientAuth
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse

from pipeweb.accounts.campus import config, shared_devices
from pipeweb.accounts.campus.identities import CampusError, Claims
from pipeweb.site.origins import secure_origin

logger = logging.getLogger(__name__)

_CLOCK_SKEW_SECONDS = 60
_ATTEMPT_SECONDS = 15 * 60
_OPTIONS = {"scope": "openid profile email", "code_challenge_method": "S256", "default_timeout": 5}
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri", "userinfo_endpoint")
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"]
# On a shared tablet the provider still remembers the last TA, and must ask again. `max_age` makes it send `auth_time`.
# Entra lets the token expire after `max_age`, so that is long enough for a slow second factor.
_ASK_AGAIN = {"prompt": "login", "max_age": _ATTEMPT_SECONDS}
_ASK_GOOGLE = {"prompt": "select_account"}


def _basic_credentials(client: ClientAuth, *request: object) -> Any:
    """RFC 6749, 2.3.1: they are form-encoded first, which Authlib leaves out."""
    return ClientAuth(quote(client.client_id, safe=""), quote(client.client_secret, safe="")).prepare(*request)


def _discover(client: OAuth2Session) -> dict[str, Any]:
    response = client.get(f"{config.issuer()}/.well-known/openid-configuration", withhold_token=True)
    response.raise_for_status()
    offered: dict[str, Any] = response.json()
    if offered["issuer"].rstrip("/") != config.issuer():
        raise ValueError(f"The provider calls itself {offered['issuer']}, not {config.issuer()}.")
    if not all(secure_origin(offered[name]) for name in _ENDPOINTS if offered.get(name)):
        raise ValueError("The provider names an endpoint that is not https.")
    shared_devices.note_supported_claims(offered.get("claims_supported"))
    takes_basic = "client_secret_basic" in offered.get("token_endpoint_auth_methods_supported", ["client_secret_basic"])
    client.token_endpoint_auth_method = _basic_credentials if takes_basic else "client_secret_post"
    return offered


@contextmanager
def _provider(request: HttpRequest) -> Iterator[tuple[OAuth2Session, dict[str, Any]]]:
    """A client and the discovery document. Failures, and whatever a malformed answer raises, become CampusError."""
    if not config.is_on():
        raise CampusError("Campus sign-in is not set up on this site.")
    given, callback = settings.CAMPUS_SIGN_IN, request.build_absolute_uri(reverse("campus-callback"))
    try:
        with OAuth2Session(given["CLIENT_ID"], given["CLIENT_SECRET"], redirect_uri=callback, **_OPTIONS) as client:
            yield client, _discover(client)
    except OAuthError as error:
        said = " ".join(str(error).split())[:400].rstrip(".:")
        logger.warning("The campus's provider refused a sign-in: %r", said)
        cause = f"The campus sign-in was cancelled or refused. The campus said “{said}”. Passwords still work."
        raise CampusError(cause) from error
    except (OSError, jwt.PyJWTError, ValueError, LookupError, TypeError, AttributeError) as error:
        logger.error("Campus sign-in failed: %r", error)
        cause = "The campus sign-in failed; the cause is in the server's log. Passwords still work."
        raise CampusError(cause) from error


def begin_attempt(request: HttpRequest, own_device: bool) -> tuple[str, dict[str, Any]]:
    """Where to send the browser, and what `finish_attempt` needs when it comes back."""
    attempt = {name: secrets.token_urlsafe(48) for name in ("state", "nonce", "code_verifier")}
    with _provider(request) as (client, offered):
        # Refused before the visit, which would leave the provider's own sign-in on the device.
        if not own_device and shared_devices.are_refused():
            raise CampusError(shared_devices.WHY_NOT)
        asked = _ASK_GOOGLE if shared_devices.is_google() else _ASK_AGAIN
        url, _ = client.create_authorization_url(offered["authorization_endpoint"], **attempt, **asked)
    return url, {**attempt, "began": time.time(), "own_device": own_device}


def _verified_claims(client: OAuth2Session, offered: dict[str, Any], id_token: str, nonce: str) -> Claims:
    keys = jwt.PyJWKSet(client.get(offered["jwks_uri"], withhold_token=True).json()["keys"]).keys
    # A provider with one key for signing need not name it.
    named = jwt.get_unverified_header(id_token).get("kid")
    key = next((each for each in keys if each.public_key_use != "enc" and named in (None, each.key_id)), None)
    if key is None:
        raise ValueError(f"The provider publishes no key called {named}.")
    issuer = offered["issuer"]
    claims = jwt.decode(
        id_token,
        key.key,
        _ALGORITHMS,
        options={"require": ["exp", "sub", "nonce"]},
        audience=client.client_id,
        issuer=[issuer, "accounts.google.com"] if shared_devices.is_google() else issuer,
        leeway=_CLOCK_SKEW_SECONDS,
    )
    if claims["nonce"] != nonce or claims.get("azp", client.client_id) != client.client_id:
        raise ValueError("The ID token was issued for another sign-in, or to another client.")
    if not all(0 < len(text) <= 255 and text.isprintable() for text in (issuer, claims["sub"])):
        raise ValueError("The issuer or the subject is not 1 to 255 printable characters.")
    return claims | {"iss": issuer}


def finish_attempt(request: HttpRequest, attempt: dict[str, Any]) -> Claims:
    """Who the provider says has just signed in. `attempt` is empty if the browser began none."""
    answer, code = request.GET, request.GET.get("code")
    # Some providers leave the state out of an error.
    if time.time() - attempt.get("began", 0) > _ATTEMPT_SECONDS or (code and answer.get("state") != attempt["state"]):
        raise CampusError("This campus sign-in was not started here, or took too long. Try again.")
    with _provider(request) as (client, offered):
        if not code:
            raise OAuthError(answer.get("error", "nothing"), answer.get("error_description"))
        token = client.fetch_token(offered["token_endpoint"], code=code, code_verifier=attempt["code_verifier"])
        claims = _verified_claims(client, offered, token["id_token"], attempt["nonce"])
        earliest = attempt["began"] - 2 * _CLOCK_SKEW_SECONDS
        shared_devices.check_asked_again(claims.get("auth_time"), earliest, attempt["own_device"])
        # Only a name is at stake, so a failure here stops nothing.
        with suppress(OSError, OAuthError, KeyError, ValueError):
            if "name" not in claims:
                profile: Claims = client.get(offered["userinfo_endpoint"]).json()
                return profile | claims if profile["sub"] == claims["sub"] else claims
        return claims
