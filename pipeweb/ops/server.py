"""Getting the database ready, and serving the site with waitress."""

import errno
import gc
import ipaddress
import os
import socket
import sys
import threading
from argparse import ArgumentParser, ArgumentTypeError
from contextlib import suppress

import ifaddr
import segno
import waitress
from django.conf import settings
from django.core.management import CommandError
from django.db import connection

from pipeweb.environment import SERVER_THREADS
from pipeweb.site.addresses import LOOPBACK_HOSTS, NETWORK_URL_VARIABLE

_ALL_INTERFACES = ("0.0.0.0", "::")
# A Python process uses one core, which a full class keeps half busy. Windows cannot fork, and macOS not safely.
MOST_PROCESSES = 16 if sys.platform == "linux" else 1
USUAL_PROCESSES = min(2, os.cpu_count() or 1, MOST_PROCESSES)


def say(text: str = "") -> None:
    print(text, flush=True)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"{text} is not a port number from 0 to 65535")
    return int(text)


def add_server_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="0.0.0.0 lets tablets on the network connect")
    parser.add_argument("--port", type=_port, default=8000)
    parser.add_argument("--processes", type=int, default=USUAL_PROCESSES, help="more than one on Linux only")


def _network_addresses() -> list[str]:
    """This machine's IPv4 addresses, those of virtual adapters last."""
    virtual = ("docker", "br-", "veth", "virbr", "vmnet", "vbox", "virtual", "tun", "tap")
    adapters = sorted(ifaddr.get_adapters(), key=lambda adapter: any(v in adapter.nice_name.lower() for v in virtual))
    addresses = (ipaddress.ip_address(ip.ip) for adapter in adapters for ip in adapter.ips if isinstance(ip.ip, str))
    return [str(address) for address in addresses if not address.is_loopback and not address.is_link_local]


def _listen(address: tuple[str, int], family: socket.AddressFamily) -> socket.socket:
    """On Linux each process has a socket of its own on the one port, and the kernel deals connections out evenly."""
    return socket.create_server(address, family=family, backlog=1024, reuse_port=MOST_PROCESSES > 1)


def _fork_a_twin() -> bool:
    """True in the new process, which ends the moment that its parent does, however that comes about."""
    watched, held = os.pipe()
    if os.fork():
        os.close(watched)
        return False
    os.close(held)

    def follow_parent() -> None:
        os.read(watched, 1)
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()
    return True


class Server:
    """Takes its port at once, so that a busy one is reported before any slow work."""

    def __init__(self, host: str, port: int, processes: int = USUAL_PROCESSES) -> None:
        if not 1 <= processes <= MOST_PROCESSES:
            raise CommandError(f"--processes must be from 1 to {MOST_PROCESSES} on this system.")
        self.processes = processes
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            # A socket that does not share is refused if the port is in use; one that shares would join another server.
            socket.create_server((host, port), family=family).close()
            self.socket = _listen((host, port), family)
        except OSError as error:
            advice = " Choose another with --port." if error.errno == errno.EADDRINUSE else ""
            raise CommandError(f"Cannot listen on {host}, port {port}: {error.strerror}.{advice}") from error
        self.port = self.socket.getsockname()[1]
        self.url = settings.SITE_URL or self._url("127.0.0.1" if host in _ALL_INTERFACES else host)
        reachable = _network_addresses() if host in _ALL_INTERFACES else [] if host in LOOPBACK_HOSTS else [host]
        self.network_urls = [self._url(address) for address in reachable]

    def _url(self, host: str) -> str:
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"

    def _describe(self) -> None:
        say(f"Pipeweb is running at {self.url}/  (Ctrl+C stops it)")
        say(f"Its data is in {settings.DATA_DIR if connection.vendor == 'sqlite' else 'PostgreSQL'}")
        if settings.BEHIND_HTTPS:
            return
        if not self.network_urls:
            say("Only this machine can connect. For tablets, start it with --host 0.0.0.0")
            return
        urls = [settings.SITE_URL] if settings.SITE_URL else self.network_urls
        say(f"Tablets connect at {' or '.join(f'{url}/' for url in urls)}")
        with suppress(UnicodeEncodeError):
            segno.make_qr(f"{urls[0]}/").terminal(compact=True, border=2)
        say("This is plain HTTP: others on the network can read or alter passwords, group codes, readings and grades")
        say("as they pass. Use a network that you trust, or put HTTPS in front (docs/deployment.md).")

    def run(self, greeting: str = "") -> None:
        from pipeweb.wsgi import application

        if self.network_urls:
            os.environ[NETWORK_URL_VARIABLE] = self.network_urls[0]
        self._describe()
        if greeting:
            say(f"\n{greeting}")
        connection.close()
        if connection.vendor == "postgresql":
            connection.close_pool()  # type: ignore[attr-defined]
        # What start-up loaded lives for good; walking it in every full collection would stall saves.
        gc.collect()
        gc.freeze()
        gc.set_threshold(20_000)
        # A save gives up the interpreter at each query, and would wait the default 5 ms for it behind a slow page.
        sys.setswitchinterval(0.0005)
        for _ in range(self.processes - 1):
            if _fork_a_twin():
                with self.socket as parents:
                    self.socket = _listen(parents.getsockname()[:2], parents.family)
                break
        proxy = {
            "trusted_proxy": os.environ.get("PIPEWEB_PROXY", "127.0.0.1"),
            "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto",
        }
        waitress.serve(
            application,
            sockets=[self.socket],
            threads=SERVER_THREADS,
            # Each tablet keeps several connections open; the default of 100 would stall a class.
            connection_limit=500 if os.name == "nt" else 900,
            asyncore_use_poll=True,
            max_request_body_size=4 * settings.MAX_UPLOAD_BODY_SIZE,
            ident="Pipeweb",
            _quiet=True,
            **(proxy if settings.SITE_URL else {}),  # type: ignore[arg-type]
        )
