"""The address at which other devices reach this site."""

import os

from django.conf import settings
from django.http import HttpRequest
from django.http.request import split_domain_port

# Set by `serve` when it listens on the lab's network.
NETWORK_URL_VARIABLE = "PIPEWEB_NETWORK_URL"
LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "[::1]", "::1")


def public_url(request: HttpRequest, path: str) -> str:
    """A link to print or pass on. It must work on a tablet even if its maker is browsing at localhost."""
    if settings.SITE_URL:
        return f"{settings.SITE_URL}{path}"
    if _came_by_loopback(request) and (network_url := os.environ.get(NETWORK_URL_VARIABLE)):
        return f"{network_url}{path}"
    return request.build_absolute_uri(path)


def only_this_machine_can_connect(request: HttpRequest) -> bool:
    return _came_by_loopback(request) and not settings.SITE_URL and not os.environ.get(NETWORK_URL_VARIABLE)


def _came_by_loopback(request: HttpRequest) -> bool:
    return split_domain_port(request.get_host())[0] in LOOPBACK_HOSTS
