"""The server's parent process: it prints the addresses, keeps the certificate current, and makes the backups."""

import logging
import time
from contextlib import suppress
from ipaddress import ip_address
from threading import Thread

import segno
from django.conf import settings
from django.db import connection

from pipeweb.environment import origin
from pipeweb.ops import certificates, in_use
from pipeweb.ops.automatic_backups import back_up_daily, back_up_now
from pipeweb.ops.backups import remove_scratch
from pipeweb.ops.http_server import Ports
from pipeweb.ops.wal import checkpoint_site
from pipeweb.ops.workers import supervise
from pipeweb.site.addresses import Listening
from pipeweb.site.assets import collect_static_once

logger = logging.getLogger(__name__)

_UPKEEP_SECONDS = 5


def say(text: str = "") -> None:
    # The terminal may have been closed.
    with suppress(OSError):
        print(text, flush=True)


def own_url(ports: Ports) -> str:
    """The address for this machine's browser."""
    address, port = ports.plain[-1].getsockname()[:2]
    return settings.SITE_URL or origin("http", "127.0.0.1" if ip_address(address).is_unspecified else address, port)


def run(ports: Ports, url: str, processes: int, greeting: str) -> None:
    collect_static_once()
    remove_scratch()
    checkpoint_site()
    say(f"Pipeweb is running at {url}/  (Ctrl+C stops it)")
    say(f"Its data is in {settings.DATA_DIR if connection.vendor == 'sqlite' else 'PostgreSQL'}")
    if settings.AUTOMATIC_BACKUPS:
        say(f"It is backed up now, daily and when it stops, in {settings.BACKUP_DIR}. See {url}/site/")
        Thread(target=back_up_daily, daemon=True).start()
    announced = _announce(ports.listening)
    if greeting:
        say(f"\n{greeting}")
    Thread(target=_keep_up, args=(ports.listening, announced), daemon=True).start()
    supervise(ports, processes)
    checkpoint_site()
    if settings.AUTOMATIC_BACKUPS:
        say("\nBacking up...")
        # The database may have restarted since this thread last used it.
        connection.close()
        if not back_up_now():
            say("Backed up.")


def _announce(listening: Listening, earlier: object = None) -> object:
    """Says where tablets connect, unless that is the same as in the call that returned `earlier`."""
    urls = listening.network_urls()
    fingerprint = certificates.root_fingerprint() if listening.makes_certificate else ""
    present = (urls[:1], fingerprint)
    if settings.BEHIND_HTTPS or present == earlier:
        return present
    if earlier:
        say("\nThis machine's network has changed. Print the group cards again.")
    if not urls:
        is_local = ip_address(listening.address).is_loopback
        advice = "start it with --host 0.0.0.0" if is_local else "connect it to a network"
        say(f"Only this machine can connect. For tablets, {advice}")
        return present
    urls = [settings.SITE_URL] if settings.SITE_URL else urls
    say(f"Tablets connect at {' or '.join(f'{url}/' for url in urls)}")
    with suppress(UnicodeEncodeError, OSError):
        segno.make_qr(f"{urls[0]}/").terminal(compact=True, border=2)
    if fingerprint:
        say(f"Their browsers warn once, unless they trust {certificates.root_path()}")
        say(f"Its SHA-256 fingerprint is {fingerprint}")
    elif not listening.https_port:
        say("This is plain HTTP: others on the network can read or alter passwords, codes, readings and grades.")
    return present


def _keep_up(listening: Listening, announced: object) -> None:
    last_fault = ""
    while True:
        time.sleep(_UPKEEP_SECONDS)
        in_use.renew()
        # So that a copy of the database's main file, by a sync tool for instance, is never far behind.
        checkpoint_site()
        try:
            if listening.makes_certificate:
                certificates.keep_current(listening)
            announced = _announce(listening, announced)
        except OSError as error:
            if str(error) != last_fault:
                logger.error("The certificate cannot be renewed: %s", error)
            last_fault = str(error)
