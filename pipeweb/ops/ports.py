"""The sockets and the certificate that the options of `serve` ask for."""

import errno
import socket
import ssl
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


def _listen(host: str, port: int, option: str) -> socket.socket:
    """`::` takes IPv4 too, where the system can: tablets are given an IPv4 address."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    both = host == "::" and socket.has_dualstack_ipv6()
    try:
        listener = socket.create_server((host, port), family=family, backlog=BACKLOG, dualstack_ipv6=both)
    except OverflowError as error:
        raise CommandError(f"{option} must be a port number from 0 to 65535.") from error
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
