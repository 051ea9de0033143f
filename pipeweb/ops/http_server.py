"""One worker process: uvicorn, on sockets that are already listening."""

import asyncio
import gc
import logging
import os
import random
import signal
import socket
import ssl
import sys
import time
from asyncio.sslproto import SSLProtocol
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path
from threading import Thread
from typing import Any

import django
import uvicorn
from django.conf import settings
from uvicorn.protocols.http.h11_impl import H11Protocol

from pipeweb.ops.files import STOP_SIGNALS
from pipeweb.site.addresses import Listening

logger = logging.getLogger(__name__)

REPORT_SECONDS = 0.25
FINISH_SECONDS = 5
SILENT_SECONDS = 90
BACKLOG = 1024
# Each tablet keeps several connections open. On Windows the event loop takes 512 sockets.
_MOST_CONNECTIONS = 450 if sys.platform == "win32" else 2000
# A connection is one open file, and a second while it sends a static file or receives a large upload.
_FILES_PER_CONNECTION = 2
_OTHER_FILES = 100
_MOST_ACCEPT_DELAY = 0.001


@dataclass(frozen=True)
class CertificateFiles:
    certificate: Path
    key: Path

    def load(self, context: ssl.SSLContext | None = None) -> ssl.SSLContext:
        context = context or ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        # With no password, OpenSSL would ask for one at the terminal.
        context.load_cert_chain(self.certificate, self.key, password="")
        return context


@dataclass(frozen=True)
class Ports:
    """What a worker serves on. `secure` is empty if `files` is None."""

    listening: Listening
    plain: list[socket.socket]
    secure: list[socket.socket]
    files: CertificateFiles | None


@cache
def connection_limit() -> int:
    """First raises this process's limit on open files as far as is needed and allowed. A Mac starts with 256."""
    if sys.platform == "win32":
        return _MOST_CONNECTIONS
    import resource

    needed = _MOST_CONNECTIONS * _FILES_PER_CONNECTION + _OTHER_FILES
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    files, allowed = (needed if limit == resource.RLIM_INFINITY else min(limit, needed) for limit in limits)
    if files < allowed:
        with suppress(OSError, ValueError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, limits[1]))
            files = allowed
    return max(10, (files - _OTHER_FILES) // _FILES_PER_CONNECTION)


class _SharedListener(socket.socket):
    def accept(self) -> tuple[socket.socket, Any]:
        # The system wakes the workers in a fixed order, so without a random delay one gets nearly all the tablets.
        time.sleep(random.uniform(0, _MOST_ACCEPT_DELAY))
        return super().accept()


class _Client(H11Protocol):
    """A connection that notes when its client last did anything. uvicorn would keep a stalled one for ever."""

    heard_at = 0.0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.heard_at = time.monotonic()
        if self.client:
            # This is how an IPv6 socket reports an IPv4 peer.
            self.client = (self.client[0].removeprefix("::ffff:"), self.client[1])

    def data_received(self, data: bytes) -> None:
        self.heard_at = time.monotonic()
        super().data_received(data)

    def resume_writing(self) -> None:
        self.heard_at = time.monotonic()
        super().resume_writing()

    @property
    def waits_for_client(self) -> bool:
        return not self.cycle or self.cycle.more_body or self.cycle.response_complete or self.flow.write_paused


def _drop_silent(servers: list[uvicorn.Server], patience: float) -> None:
    """Drops clients that have been silent for `patience` seconds, and the most silent if there are too many."""
    clients: list[Any] = [client for server in servers for client in server.server_state.connections]
    surplus, now = len(clients) - connection_limit(), time.monotonic()
    waiting = sorted((client for client in clients if client.waits_for_client), key=lambda client: client.heard_at)
    for place, client in enumerate(waiting):
        if place >= surplus and now - client.heard_at < patience:
            return
        client.transport.abort()


async def _follow_certificate(files: CertificateFiles, context: ssl.SSLContext) -> None:
    loaded = None
    while True:
        try:
            if loaded != (changed := (files.certificate.stat().st_mtime_ns, files.key.stat().st_mtime_ns)):
                loaded = changed
                # A failed load would spoil the context in use, so it is tried on another first.
                files.load()
                files.load(context)
        except ssl.SSLError as error:
            logger.error("The new certificate in %s cannot be used: %s", files.certificate, error)
        except OSError:
            # A program that renews the files may take them away for a moment.
            pass
        await asyncio.sleep(1)


def _server(application: Any, **options: Any) -> uvicorn.Server:
    config = uvicorn.Config(
        application,
        http=_Client,
        ws="none",
        lifespan="off",
        workers=1,
        backlog=BACKLOG,
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=SILENT_SECONDS,
        timeout_graceful_shutdown=FINISH_SECONDS,
        proxy_headers=bool(settings.SITE_URL),
        forwarded_allow_ips=os.environ.get("PIPEWEB_PROXY", "127.0.0.1").strip("[] "),
        **options,
    )
    return uvicorn.Server(config)


async def _serve(application: Any, ports: Ports, parent: Connection) -> None:
    sockets = {_server(application): ports.plain}
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(application.watcher.run())
        following = None
        if ports.files:
            context = ports.files.load()
            sockets[_server(application, ssl_context_factory=lambda *_: context)] = ports.secure
            following = tasks.create_task(_follow_certificate(ports.files, context))
        servers = list(sockets)
        serving = [
            tasks.create_task(server.serve([_SharedListener(fileno=each.detach()) for each in sockets[server]]))
            for server in servers
        ]
        # The parent sends nothing. Its end of the pipe closes when it stops, or is killed.
        with suppress(OSError):
            while not parent.poll() and not any(server.should_exit for server in servers):
                parent.send_bytes(b"")
                _drop_silent(servers, SILENT_SECONDS)
                await asyncio.sleep(REPORT_SECONDS)
        application.watcher.is_stopping = True
        if following:
            following.cancel()
        for server in servers:
            server.should_exit = True
        while (await asyncio.wait(serving, timeout=REPORT_SECONDS))[1]:
            _drop_silent(servers, patience=1)


def work(ports: Ports, parent: Connection) -> None:
    """Serves until the parent stops. Requests in progress then have FINISH_SECONDS to end."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    django.setup()
    from django.urls import reverse

    from pipeweb.lti.sender import keep_sending
    from pipeweb.ops.handler import Handler

    application = Handler(ports.listening)
    # Loads every view now, so that the first tablet does not wait for it.
    reverse("healthz")
    # What start-up loaded is never freed, and scanning it in every full collection would stall saves.
    gc.freeze()
    # A collection scans what the analysis has cached since the last one, so few are cheaper than many.
    gc.set_threshold(40_000)
    # asyncio gives each TLS connection a buffer of this size, and its usual 256 kB adds up for a class.
    SSLProtocol.max_size = 2**15
    connection_limit()
    Thread(target=keep_sending, daemon=True).start()
    # Windows's usual loop can close the listening socket when a client drops (CPython issue 93821).
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(_serve(application, ports, parent))
