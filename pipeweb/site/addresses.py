"""The address at which other devices reach this site."""

from dataclasses import dataclass
from ipaddress import IPv4Interface, IPv6Interface, ip_address, ip_interface
from urllib.parse import urlsplit

import ifaddr
from django.conf import settings
from django.http import HttpRequest
from django.http.request import split_domain_port

from pipeweb.environment import origin
from pipeweb.site.origins import is_loopback

# The key in `request.META` under which `serve` gives its Listening.
LISTENING = "pipeweb.listening"
_PUBLIC_ORIGIN = "pipeweb.public_origin"

Interface = IPv4Interface | IPv6Interface

_VIRTUAL_ADAPTERS = (
    *("docker", "br-", "veth", "cni", "virbr", "vmnet", "vbox", "virtual"),
    *("tun", "tap", "ppp", "wg", "vpn", "tailscale"),
)


def _interfaces() -> dict[Interface, bool]:
    """This machine's addresses, each with whether it is that of a container, a virtual machine or a VPN."""
    return {
        ip_interface((ip.ip if isinstance(ip.ip, str) else ip.ip[0], ip.network_prefix)): any(
            word in adapter.nice_name.lower() for word in _VIRTUAL_ADAPTERS
        )
        for adapter in ifaddr.get_adapters()
        for ip in adapter.ips
    }


@dataclass(frozen=True)
class Listening:
    """Where `serve` listens. `name` is the host name in the user's own certificate, if it has no address."""

    address: str
    port: int
    https_port: int | None = None
    has_own_certificate: bool = False
    name: str = ""

    @property
    def makes_certificate(self) -> bool:
        return self.https_port is not None and not self.has_own_certificate

    def interfaces(self, *, with_virtual: bool = True) -> list[Interface]:
        """Where other machines can connect now. Virtual adapters come last, and always count if there is no other."""
        address, found = ip_address(self.address), _interfaces()
        if address.is_loopback:
            return []
        if not address.is_unspecified:
            return [next((each for each in found if each.ip == address), ip_interface(address))]
        usable: list[Interface] = [
            each for each in found if each.version == 4 and not (each.ip.is_loopback or each.ip.is_link_local)
        ]
        real = [each for each in usable if not found[each]]
        return real if real and not with_virtual else sorted(usable, key=found.__getitem__)

    def url(self, host: str) -> str:
        return origin("https", host, self.https_port) if self.https_port else origin("http", host, self.port)

    def network_urls(self) -> list[str]:
        return [self.url(self.name)] if self.name else [self.url(str(each.ip)) for each in self.interfaces()]


def listening_of(request: HttpRequest) -> Listening | None:
    """None under another server than `serve`."""
    return request.META.get(LISTENING)


def public_url(request: HttpRequest, path: str) -> str:
    """A link to print or pass on. It must work on a tablet even if its maker is browsing at localhost."""
    # Looked up once for each request, as a laptop moves between networks while it runs.
    if _PUBLIC_ORIGIN not in request.META:
        listening, is_local = listening_of(request), is_loopback(split_domain_port(request.get_host())[0])
        on_network = listening.network_urls() if listening and is_local else []
        request.META[_PUBLIC_ORIGIN] = on_network[0] if on_network else f"{request.scheme}://{request.get_host()}"
    return f"{settings.SITE_URL or request.META[_PUBLIC_ORIGIN]}{path}"


def only_this_machine_can_connect(request: HttpRequest) -> bool:
    return not settings.SITE_URL and is_loopback(urlsplit(public_url(request, "/")).hostname or "")
