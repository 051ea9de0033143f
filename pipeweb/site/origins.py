"""Which addresses are safe to send a secret to."""

import re
from ipaddress import ip_address
from urllib.parse import urlsplit

_HOST_AND_PORT = re.compile(r"(?:[a-z0-9._-]+|\[[0-9a-f:]+\])(?::\d{1,5})?")


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.rpartition(".")[2] == "localhost"


def secure_origin(url: str) -> str:
    """The scheme, host and port. Empty unless the address is HTTPS, or HTTP on loopback.

    >>> [secure_origin(url) for url in ("https://LMS.example.edu:443/a?b", "http://localhost:81/", "http://lms.example")]
    ['https://lms.example.edu', 'http://localhost:81', '']
    """
    try:
        parts = urlsplit(url)
    except ValueError:
        return ""
    is_secure = parts.scheme == "https" or (parts.scheme == "http" and is_loopback(parts.hostname or ""))
    host = parts.netloc.lower().removesuffix(":443" if parts.scheme == "https" else ":80")
    return f"{parts.scheme}://{host}" if is_secure and url.isprintable() and _HOST_AND_PORT.fullmatch(host) else ""
