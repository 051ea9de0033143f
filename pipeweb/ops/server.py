"""The server's parent process: it prints the addresses, keeps the certificate current, and makes the backups."""

import logging
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from ipaddress import ip_address
from threading import Thread
from typing import Any

import segno
from django.conf import settings
from django.core.management import CommandError
from django.db import DatabaseError, connection

from pipeweb.environment import origin
from pipeweb.ops import certificates, in_use
from pipeweb.ops.automatic_backups import back_up_daily, back_up_now
from pipeweb.ops.backups import remove_scratch
from pipeweb.ops.http_server import Ports
from pipeweb.ops.ports import open_ports
from pipeweb.ops.wal import checkpoint_site
from pipeweb.ops.workers import supervise
from pipeweb.site.assets import collect_static_once

logger = logging.getLogger(__name__)

_UPKEEP_SECONDS = 5


def say(text: str = "") -> None:
    # The terminal may have been closed.
    with suppress(OSError):
        print(text, flush=True)


class Server:
    def __init__(self, ports: Ports, processes: int) -> None:
        self.ports, self.listening, self.processes = ports, ports.listening, processes
        self.url = settings.SITE_URL or self._local_url()
        self._announced: tuple[list[str], str] | None = None

    def _local_url(self) -> str:
        address = self.ports.plain[-1].getsockname()[0]
        return origin("http", "127.0.0.1" if ip_address(address).is_unspecified else address, self.listening.port)

    def run(self, greeting: str = "") -> None:
        collect_static_once()
        remove_scratch()
        checkpoint_site()
        say(f"Pipeweb is running at {self.url}/  (Ctrl+C stops it)")
        say(f"Its data is in {settings.DATA_DIR if connection.vendor == 'sqlite' else 'PostgreSQL'}")
        if settings.AUTOMATIC_BACKUPS:
            say(f"It is backed up now, daily and when it stops, in {settings.BACKUP_DIR}. See {self.url}/site/")
            Thread(target=back_up_daily, daemon=True).start()
        self._announce_address()
        if greeting:
            say(f"\n{greeting}")
        Thread(target=self._keep_up, daemon=True).start()
        supervise(self.ports, self.processes)
        checkpoint_site()
        if settings.AUTOMATIC_BACKUPS:
            say("\nBacking up...")
            # The database may have restarted since this thread last used it.
            connection.close()
            if not back_up_now():
                say("Backed up.")

    def _announce_address(self) -> None:
        """Says nothing if it has not changed."""
        urls = self.listening.network_urls()
        fingerprint = certificates.root_fingerprint() if self.listening.makes_certificate else ""
        if settings.BEHIND_HTTPS or self._announced == (urls[:1], fingerprint):
            return
        if self._announced:
            say("\nThis machine's network has changed. Print the group cards again.")
        self._announced = (urls[:1], fingerprint)
        if not urls:
            is_local = ip_address(self.listening.address).is_loopback
            advice = "start it with --host 0.0.0.0" if is_local else "connect it to a network"
            say(f"Only this machine can connect. For tablets, {advice}")
            return
        urls = [settings.SITE_URL] if settings.SITE_URL else urls
        say(f"Tablets connect at {' or '.join(f'{url}/' for url in urls)}")
        with suppress(UnicodeEncodeError, OSError):
            segno.make_qr(f"{urls[0]}/").terminal(compact=True, border=2)
        if fingerprint:
            say(f"Their browsers warn once, unless they trust {certificates.root_path()}")
            say(f"Its SHA-256 fingerprint is {fingerprint}")
        elif not self.listening.https_port:
            say("This is plain HTTP: others on the network can read or alter passwords, codes, readings and grades.")

    def _keep_up(self) -> None:
        last_fault = ""
        while True:
            time.sleep(_UPKEEP_SECONDS)
            in_use.renew()
            # So that a copy of the database's main file, by a sync tool for instance, is never far behind.
            checkpoint_site()
            try:
                if self.listening.makes_certificate:
                    certificates.keep_current(self.listening)
                self._announce_address()
            except OSError as error:
                if str(error) != last_fault:
                    logger.error("The certificate cannot be renewed: %s", error)
                last_fault = str(error)


@contextmanager
def opened_server(options: dict[str, Any]) -> Iterator[Server]:
    """Takes the ports first, so that a busy one is reported before any slow work."""
    with ExitStack() as until_done:
        ports = open_ports(options, until_done)
        try:
            until_done.enter_context(in_use.serving())
        except (OSError, sqlite3.Error, DatabaseError) as error:
            raise CommandError(f"Cannot open the database: {error}") from error
        yield Server(ports, options["processes"])
