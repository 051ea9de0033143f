"""The exchange with the provider, by mozilla-django-oidc. Its endpoints come from the issuer's discovery document."""

import logging
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import quote

import jwt
import requests
from django.conf import settings
from django.core.exceptions import SuspiciousOperation
from django.http import HttpRequest, HttpResponse
from mozilla_django_oidc.auth import OIDCAuthenticationBackend
from mozilla_django_oidc.views import OIDCAuthenticationRequestView

from pipeweb.accounts.campus import shared_devices
from pipeweb.accounts.campus.config import is_protected
from pipeweb.accounts.campus.identities import CampusError, Claims

logger = logging.getLogger(__name__)

_TIMEOUT_SECONDS = 5
_CLOCK_SKEW_SECONDS = 60
_ATTEMPT_SECONDS = 15 * 60
# On a shared tablet the provider still remembers the last TA, and must ask again. `max_age` makes it send `auth_time`.
# Entra lets the token expire after `max_age`, so that is long enough for a slow second factor.
_ASK_AGAIN = {"prompt": "login", "max_age": _ATTEMPT_SECONDS}
_ASK_GOOGLE = {"prompt": "select_account"}
_ALGORITHMS = ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512"]


@contextmanager
def _provider_faults() -> Iterator[None]:
    # The library lets through whatever a malformed answer raises.
    try:
        yield
    except (OSError, jwt.PyJWTError, SuspiciousOperation, ValueError, LookupError, TypeError, AttributeError) as error:
        logger.error("Campus sign-in failed: %r", error)
        raise CampusError(
            "The campus sign-in failed; the cause is in the server's log. Passwords still work."
        ) from error


def _refusal(answer: Mapping[str, Any]) -> CampusError:
    """From an error answer of RFC 6749, 4.1.2.1 or 5.2."""
    said = ": ".join(str(answer[name]) for name in ("error", "error_description") if answer.get(name))
    said = " ".join(said.split())[:400].rstrip(".") or "nothing"
    logger.warning("The campus's provider refused a sign-in: %r", said)
    return CampusError(f"The campus sign-in was cancelled or refused. The campus said “{said}”. Passwords still work.")


def _fetch(url: str) -> Any:
    response = requests.get(url, timeout=_TIMEOUT_SECONDS)
    response.raise_for_status()
    return response.json()


def _library_settings() -> dict[str, Any]:
    config = settings.CAMPUS_SIGN_IN
    issuer = config["ISSUER"].rstrip("/")
    offered = _fetch(f"{issuer}/.well-known/openid-configuration")
    if offered["issuer"].rstrip("/") != issuer:
        raise ValueError(f"The provider calls itself {offered['issuer']}, and PIPEWEB_OIDC_ISSUER is {issuer}.")
    endpoints = {
        "OIDC_OP_AUTHORIZATION_ENDPOINT": offered["authorization_endpoint"],
        "OIDC_OP_TOKEN_ENDPOINT": offered["token_endpoint"],
        "OIDC_OP_JWKS_ENDPOINT": offered["jwks_uri"],
        "OIDC_OP_USER_ENDPOINT": offered.get("userinfo_endpoint"),
    }
    if not all(is_protected(url) for url in endpoints.values() if url):
        raise ValueError("The provider names an endpoint that is not https.")
    shared_devices.note_supported_claims(offered.get("claims_supported"))
    ways_to_authenticate = offered.get("token_endpoint_auth_methods_supported", ["client_secret_basic"])
    return endpoints | {
        "ISSUER": offered["issuer"],
        "OIDC_RP_CLIENT_ID": config["CLIENT_ID"],
        "OIDC_RP_CLIENT_SECRET": config["CLIENT_SECRET"],
        # This only makes the library fetch public keys; get_payload_data decides on the algorithm.
        "OIDC_RP_SIGN_ALGO": "RS256",
        "OIDC_RP_SCOPES": "openid profile email",
        "OIDC_TOKEN_USE_BASIC_AUTH": "client_secret_basic" in ways_to_authenticate,
        "OIDC_USE_PKCE": True,
        "OIDC_TIMEOUT": _TIMEOUT_SECONDS,
        "OIDC_AUTHENTICATION_CALLBACK_URL": "campus-callback",
        "OIDC_AUTH_REQUEST_EXTRA_PARAMS": _ASK_GOOGLE if shared_devices.is_google() else _ASK_AGAIN,
    }


class _Discovered:
    def __init__(self) -> None:
        self.discovered = _library_settings()
        super().__init__()

    def get_settings(self, name: str, default: Any = None) -> Any:
        return self.discovered.get(name, default)


class _Request(_Discovered, OIDCAuthenticationRequestView):  # type: ignore[misc]
    pass


class _Exchange(_Discovered, OIDCAuthenticationBackend):  # type: ignore[misc]
    def get_token(self, payload: dict[str, str]) -> Any:
        # RFC 6749, 2.3.1: Basic credentials are form-encoded first, which the library leaves out.
        credentials = None
        if self.discovered["OIDC_TOKEN_USE_BASIC_AUTH"]:
            credentials = (quote(payload["client_id"], safe=""), quote(payload.pop("client_secret"), safe=""))
        response = requests.post(self.OIDC_OP_TOKEN_ENDPOINT, payload, auth=credentials, timeout=_TIMEOUT_SECONDS)
        with suppress(requests.JSONDecodeError):
            if "error" in response.json():
                raise _refusal(response.json())
        response.raise_for_status()
        return response.json()

    def retrieve_matching_jwk(self, token: str) -> jwt.PyJWK:
        # A provider with one key need not name it, which the library does not allow for.
        keys = jwt.PyJWKSet.from_dict(_fetch(self.OIDC_OP_JWKS_ENDPOINT)).keys
        named = jwt.get_unverified_header(token).get("kid")
        for key in keys:
            if key.public_key_use != "enc" and named in (None, key.key_id):
                return key
        raise ValueError(f"The provider publishes no key called {named}.")

    def get_payload_data(self, token: str, key: jwt.PyJWK) -> dict[str, Any]:
        # The library checks the signature and the nonce, but neither the audience nor the issuer.
        issuer = self.discovered["ISSUER"]
        claims = jwt.decode(
            token,
            key.key,
            _ALGORITHMS,
            options={"require": ["exp", "sub"]},
            audience=self.OIDC_RP_CLIENT_ID,
            issuer=[issuer, "accounts.google.com"] if shared_devices.is_google() else issuer,
            leeway=_CLOCK_SKEW_SECONDS,
        )
        return claims | {"iss": issuer}

    def get_or_create_user(self, access_token: str, id_token: str, payload: dict[str, Any]) -> dict[str, Any]:
        """The claims, and no user: which account they open is not for the provider to say."""
        if "name" not in payload and self.OIDC_OP_USER_ENDPOINT:
            # Only a name is at stake, so a failure here stops nothing.
            with suppress(OSError, ValueError, jwt.PyJWTError, SuspiciousOperation):
                profile = self.get_userinfo(access_token, id_token, payload)
                # Only the signed token may say when the person signed in.
                profile.pop("auth_time", None)
                return profile | payload if profile.get("sub") == payload["sub"] else payload
        return payload


def send_to_provider(request: HttpRequest, own_device: bool = False) -> HttpResponse:
    with _provider_faults():
        view = _Request()
        # Refused before the visit, which would leave the provider's own sign-in on the device.
        if not own_device and shared_devices.are_refused():
            raise CampusError(shared_devices.WHY_NOT)
        response: HttpResponse = view.get(request)
    return response


def _check_fresh(auth_time: float | None, began: float, own_device: bool) -> None:
    shared_devices.note_token(has_auth_time=auth_time is not None)
    if auth_time is None or shared_devices.is_google():
        if not own_device:
            raise CampusError(f"{shared_devices.WHY_NOT} If this one is shared, sign out of your campus account now.")
    elif auth_time < began - 2 * _CLOCK_SKEW_SECONDS:
        raise CampusError("The campus used an earlier sign-in on this device, and did not ask who you are. Try again.")


def claims_from_provider(request: HttpRequest, own_device: bool = False) -> Claims:
    """Who the provider says has just signed in. Raises CampusError."""
    attempts = request.session.pop("oidc_states", {})
    # Some providers leave the state out of an error. With no attempt at all, the error's text may be a stranger's.
    if attempts and not request.GET.get("code"):
        raise _refusal(request.GET)
    attempt = attempts.get(request.GET.get("state"))
    if attempt is None or time.time() - attempt["added_on"] > _ATTEMPT_SECONDS:
        raise CampusError("This campus sign-in was not started here, or took too long. Try again.")
    with _provider_faults():
        payload = _Exchange().authenticate(request, nonce=attempt["nonce"], code_verifier=attempt["code_verifier"])
        _check_fresh(payload.get("auth_time"), attempt["added_on"], own_device)
        return Claims.of(payload)
