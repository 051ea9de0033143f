"""The options of `serve` and `demo`, and the sockets that they ask for."""

import errno
import os
import socket
import ssl
import sys
from argparse import ArgumentParser, ArgumentTypeError
from contextlib import ExitStack
from dataclasses import replace
from ipaddress import ip_address
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError

from pipeweb.ops import certificates
from pipeweb.ops.http_server import BACKLOG, CertificateFiles, Ports
from pipeweb.site.addresses import Listening

MOST_PROCESSES = 16
# A Python process uses one core, which a full class keeps half busy. Windows shares a socket badly.
USUAL_PROCESSES = 1 if sys.platform == "win32" else min(2, os.cpu_count() or 1)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"{text} is not a port number from 0 to 65535")
    return int(text)


def add_server_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="0.0.0.0 lets tablets on the network connect")
    parser.add_argument("--port", type=_port, default=8000, help="the port for plain HTTP (default 8000)")
    parser.add_argument("--https-port", type=_port, default=8443, metavar="N", help="the port for HTTPS (default 8443)")
    parser.add_argument("--key", type=Path, metavar="FILE", help="the key of --certificate, with no password")
    security = parser.add_mutually_exclusive_group()
    security.add_argument("--certificate", type=Path, metavar="FILE", help="your own certificate and its chain, as PEM")
    security.add_argument("--plain-http", action="store_true", help="no HTTPS, for an isolated network")
    counts = range(1, MOST_PROCESSES + 1)
    parser.add_argument("--processes", type=int, choices=counts, default=USUAL_PROCESSES, metavar="N", help="workers")


def _listen(host: str, port: int, option: str) -> socket.socket:
    """`::` takes IPv4 too, where the system can: tablets are given an IPv4 address."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    both = host == "::" and socket.has_dualstack_ipv6()
    try:
        listener = socket.create_server((host, port), family=family, backlog=BACKLOG, dualstack_ipv6=both)
    except OSError as error:
        advice = f" Choose another with {option}." if error.errno == errno.EADDRINUSE else ""
        raise CommandError(f"Cannot listen on {host}, port {port}: {error.strerror}.{advice}") from error
    # Its connections inherit this. Without it an answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener


def _own_certificate(certificate: Path | None, key: Path | None) -> CertificateFiles | None:
    if certificate is None and key is None:
        return None
    if certificate is None or key is None:
        raise CommandError("Give both --certificate and --key.")
    files = CertificateFiles(certificate.absolute(), key.absolute())
    try:
        for path in (certificate, key):
            path.open("rb").close()
        files.load()
    except ssl.SSLError as error:
        fault = "do not belong together" if "MISMATCH" in str(error) else "must be PEM files, with no password"
        raise CommandError(f"The certificate {certificate} and the key {key} {fault}.") from error
    except OSError as error:
        raise CommandError(f"Cannot read {error.filename}: {error.strerror}.") from error
    return files


def open_ports(options: dict[str, Any], until_done: ExitStack) -> Ports:
    files = _own_certificate(options["certificate"], options["key"])
    plain = [until_done.enter_context(_listen(options["host"].strip("[]"), options["port"], "--port"))]
    address, port = plain[0].getsockname()[:2]
    listening, is_local = Listening(address, port), ip_address(address).is_loopback
    if not files and (is_local or settings.SITE_URL or options["plain_http"]):
        return Ports(listening, plain, [], None)
    if options["https_port"] == port:
        raise CommandError("--port and --https-port must differ.")
    secure = until_done.enter_context(_listen(address, options["https_port"], "--https-port"))
    if not is_local and not ip_address(address).is_unspecified:
        # For this machine's own browser, which needs no certificate.
        plain.append(until_done.enter_context(_listen("127.0.0.1", port, "--port")))
    listening = replace(listening, https_port=secure.getsockname()[1])
    if files:
        name = certificates.host_name_in(files.certificate, listening.interfaces())
        return Ports(replace(listening, has_own_certificate=True, name=name), plain, [secure], files)
    try:
        certificates.keep_current(listening)
    except OSError as error:
        raise CommandError(f"Cannot keep a certificate in {settings.DATA_DIR}: {error.strerror}.") from error
    return Ports(listening, plain, [secure], CertificateFiles(certificates.server_path(), certificates.server_path()))
