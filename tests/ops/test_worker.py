"""A worker's loop, in a thread of the test's own process."""

import asyncio
import socket
import ssl
from contextlib import ExitStack, suppress
from multiprocessing import Pipe
from threading import Thread

import pytest

from pipeweb.ops import certificates, http_server
from pipeweb.ops.handler import Handler
from pipeweb.ops.ports import open_ports
from tests.server import wait_for


@pytest.fixture
def listening(settings, tmp_path, adapters, monkeypatch):
    settings.DATA_DIR = tmp_path
    monkeypatch.setattr(http_server, "SILENT_SECONDS", 1)
    options = {"host": "0.0.0.0", "port": 0, "https_port": 0, "certificate": None, "key": None, "plain_http": False}
    parents_end, workers_end = Pipe()
    with ExitStack() as stack:
        ports = open_ports(options, stack)
        worker = Thread(target=asyncio.run, args=[http_server._serve(Handler(ports.listening), ports, workers_end)])
        worker.start()
        yield ports.listening
        parents_end.close()
        worker.join()


def test_a_silent_client_is_dropped_at_any_stage(listening):
    with ExitStack() as stack:
        clients = [stack.enter_context(socket.create_connection(("127.0.0.1", listening.port), 60)) for _ in range(2)]
        clients[0].sendall(b"GET / HT")
        clients[1].sendall(b"POST /join/ HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\ncode=")
        for client in clients:
            with suppress(ConnectionResetError):
                assert client.recv(1) == b""


def test_a_new_address_gets_its_certificate_without_a_restart(listening, adapters):
    def is_believed():
        trusting = ssl.create_default_context(cafile=certificates.root_path())
        with (
            suppress(ssl.SSLCertVerificationError),
            socket.create_connection(("127.0.0.1", listening.https_port)) as raw,
        ):
            trusting.wrap_socket(raw, server_hostname="10.9.8.7").close()
            return True
        return False

    assert not is_believed()
    adapters["wlan0"] = "10.9.8.7/24"
    certificates.keep_current(listening)
    wait_for(is_believed)
