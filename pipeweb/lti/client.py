"""Requests to an LMS. pylti1p3 makes them; this module limits where they go and how long they take."""

import io
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from urllib.parse import urljoin

import requests
import urllib3
from django.utils.html import strip_tags
from pylti1p3.exception import LtiException
from pylti1p3.registration import Registration
from pylti1p3.service_connector import ServiceConnector
from requests.adapters import HTTPAdapter

from pipeweb.lti.message import as_dict, clean_text
from pipeweb.lti.models import Platform
from pipeweb.lti.tool import tool_key
from pipeweb.site.origins import secure_origin

_MOST_BYTES = 16 * 2**20
_MOST_PAGES = 500
_BRIGHTSPACE_AUDIENCE = "https://api.brightspace.com/auth/token"
_REASON_KEYS = ("message", "error_description", "errors", "error", "reason")
# RFC 8288 lets `rel` go unquoted and follow other parameters, and the library's pattern allows neither.
_NEXT_LINK = re.compile(r'<([^>]*)>[^<]*?;\s*rel\s*=\s*(?:"[^"]*)?\bnext\b', re.IGNORECASE)


class ServiceError(Exception):
    """Says why a request failed. `status` is that of the service's answer, and None if it was not reached."""

    def __init__(self, text: str, status: int | None = None) -> None:
        super().__init__(text)
        self.status = status


class _GuardedAdapter(HTTPAdapter):
    """Raises ServiceError for anything but a successful answer, in time, from a registered address."""

    def __init__(self, platform: Platform, seconds: float) -> None:
        super().__init__()
        self._platform, self._seconds = platform, seconds

    def send(self, request: requests.PreparedRequest, *_: Any, **options: Any) -> requests.Response:
        origin = secure_origin(request.url or "")
        if not origin:
            raise ServiceError("The LMS gave an address that is not HTTPS, so nothing was sent there.")
        if origin not in self._platform.origins:
            raise ServiceError(
                f"The LMS gave an address at {origin}, which is not registered, so nothing was sent there. "
                "If that is the LMS's own, ask whoever runs this site to add it under “Other addresses of the LMS”."
            )
        if origin.startswith("http://"):
            # Plain HTTP is for loopback, and must not leave the machine through a proxy.
            options["proxies"] = {}
        options.update(timeout=self._seconds, stream=True)
        deadline = time.monotonic() + self._seconds
        try:
            with super().send(request, **options) as response:
                body = _read(response, deadline)
        except (requests.Timeout, urllib3.exceptions.ReadTimeoutError, TimeoutError) as error:
            raise ServiceError(f"{origin} did not answer within {self._seconds:g} seconds.") from error
        except requests.exceptions.SSLError as error:
            raise ServiceError(f"No secure connection to {origin} could be made. Check its certificate.") from error
        except (OSError, urllib3.exceptions.HTTPError) as error:
            raise ServiceError(f"{origin} could not be reached.") from error
        if 300 <= response.status_code < 400:
            target = clean_text(response.headers.get("Location"), 200)
            raise ServiceError(f"{origin} redirected the request to “{target}”, and Pipeweb follows no redirect.")
        response.raw = io.BytesIO(body)
        if not response.ok:
            raise ServiceError(f"The LMS answered {_refusal(response)}", response.status_code)
        return response


def _read(response: requests.Response, deadline: float) -> bytes:
    """A socket's timeout applies to each read, so it would not stop an answer that trickles in."""
    body = bytearray()
    while chunk := response.raw.read1(2**16, decode_content=True):
        body += chunk
        if time.monotonic() > deadline:
            raise TimeoutError
        if len(body) > _MOST_BYTES:
            raise ServiceError(f"The LMS's answer is over {_MOST_BYTES // 2**20} MB.")
    return bytes(body)


def registration_of(platform: Platform) -> Registration:
    """Brightspace has a token audience of its own. It also needs a `kid`, which is derived from the public key."""
    token_origin = secure_origin(platform.token_url)
    is_brightspace = platform.product == "desire2learn" or token_origin.endswith(".brightspace.com")
    key, registration = tool_key(), Registration()
    registration.set_issuer(platform.issuer).set_client_id(platform.client_id).set_key_set_url(platform.keys_url)
    registration.set_auth_token_url(platform.token_url)
    registration.set_auth_audience(platform.audience or (_BRIGHTSPACE_AUDIENCE if is_brightspace else ""))
    return registration.set_tool_private_key(key.private_pem).set_tool_public_key(key.public_pem)


def _sentence(body: object) -> str:
    """Each LMS wraps the reason for an error in JSON of its own."""
    if isinstance(body, list):
        return " ".join(map(_sentence, body))
    if isinstance(body, dict):
        return next((_sentence(body[key]) for key in _REASON_KEYS if body.get(key)), str(body))
    return str(body)


def _refusal(response: requests.Response) -> str:
    try:
        said = clean_text(_sentence(response.json()), 300)
    except ValueError:
        said = clean_text(strip_tags(response.text[:5000]), 300)
    status = f"{response.status_code} {clean_text(response.reason, 60)}".strip()
    return f"{status}: {said.rstrip('.')}." if said else f"{status}."


@contextmanager
def service_errors() -> Iterator[None]:
    """Turns the library's errors, and those from an answer of the wrong shape, into ServiceError."""
    try:
        yield
    except (LtiException, requests.RequestException, ValueError, LookupError, TypeError, AttributeError) as error:
        raise ServiceError("The LMS's answer is not in the form that LTI specifies.") from error


class Connector(ServiceConnector):
    """The requests of one task. The library leaves the keeping of access tokens to a subclass."""

    def __init__(self, platform: Platform, seconds: float = 10) -> None:
        self.session = requests.Session()
        # Canvas refuses a request that has none.
        self.session.headers["User-Agent"] = "Pipeweb (LTI 1.3)"
        for scheme in ("http://", "https://"):
            self.session.mount(scheme, _GuardedAdapter(platform, seconds))
        self._tokens: dict[str, tuple[str, float]] = {}
        super().__init__(registration_of(platform), self.session)

    def close(self) -> None:
        self.session.close()

    def _get_cached_access_token(self, scope_key: str) -> str | None:
        token, expires = self._tokens.get(scope_key, ("", 0))
        return token if time.monotonic() < expires else None

    def _cache_access_token(self, scope_key: str, access_token: str, expires_in: float) -> None:
        self._tokens[scope_key] = (access_token, time.monotonic() + float(expires_in or 300) - 30)

    def get_access_token(self, scopes: Sequence[str]) -> str:
        try:
            return super().get_access_token(scopes)
        except ServiceError as error:
            advice = "If this lasts, ask whoever runs this site to check the LMS's registration."
            raise ServiceError(f"The LMS gave no access token. {error} {advice}") from error

    def get_paginated_data(self, scopes: Sequence[str], url: str | None, *_: Any, **options: Any) -> Any:
        """Canvas lists 50 members a page, and Brightspace 200 columns."""
        seen: set[str] = set()
        while url:
            if url in seen or len(seen) == _MOST_PAGES:
                raise ServiceError("The LMS's list has no last page.")
            seen.add(url)
            page = self.make_service_request(scopes, url, case_insensitive_headers=True, **options)
            yield page
            link = _NEXT_LINK.search(page["headers"].get("Link", ""))
            # Some platforms put the address in the body, as drafts of the standard did.
            following = link[1] if link else as_dict(page["body"]).get("next")
            url = urljoin(url, following) if following else None
