"""`pipeweb serve` as a process of its own, on the test's database."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote
from urllib.request import ProxyHandler, build_opener

import pytest
from django.conf import settings
from django.db import connection

from pipeweb.site.addresses import Listening

MANAGE = [sys.executable, str(Path(__file__).parent.parent / "manage.py")]
open_url = build_opener(ProxyHandler({})).open


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (outcome := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return outcome


def network_address():
    """This machine's own address. A server treats whatever connects there as another machine, and so do browsers."""
    for interface in Listening("0.0.0.0", 0).interfaces():
        return str(interface.ip)
    pytest.skip("This machine has no network address.")


def database_url():
    config = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"sqlite:///{config['NAME']}"
    login = f"{quote(config['USER'])}:{quote(config['PASSWORD'])}"
    return f"postgres://{login}@{quote(config['HOST'], safe='')}:{config['PORT'] or 5432}/{config['NAME']}"


def process_environment(**variables):
    """For a process that shares the test's database and secret key."""
    own = {"DJANGO_SETTINGS_MODULE": "pipeweb.settings", "PIPEWEB_DATA_DIR": str(settings.DATA_DIR / "server")}
    own["PIPEWEB_BACKUPS"] = "off"
    inherited = {name: value for name, value in os.environ.items() if name != "DJANGO_ALLOW_ASYNC_UNSAFE"}
    return inherited | own | {"DATABASE_URL": database_url(), "PIPEWEB_SECRET_KEY": settings.SECRET_KEY} | variables


def pipeweb(*arguments, site=None, **variables):
    """Runs a command on the test's database, or on the SQLite site in the folder `site`."""
    variables |= {"DATABASE_URL": "", "PIPEWEB_DATA_DIR": str(site)} if site else {}
    command = [*MANAGE, *map(str, arguments)]
    return subprocess.run(command, env=process_environment(**variables), capture_output=True, encoding="utf-8")


class ServerProcess:
    """A context manager. The test needs `transactional_db`, or the process sees none of its rows."""

    def __init__(self, *command, program=MANAGE, **variables):
        self.program, self.command, self.variables = program, command or ("serve",), variables
        self.port = free_port()
        self.https_port = next(port for port in iter(free_port, None) if port != self.port)
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = settings.DATA_DIR / f"server-{self.port}.log"

    def start(self):
        with self.log.open("w") as log:
            command = [*self.program, *self.command, "--port", str(self.port), "--https-port", str(self.https_port)]
            environment = process_environment(**self.variables)
            self.process = subprocess.Popen(command, env=environment, stdout=log, stderr=log, start_new_session=True)
        deadline = time.monotonic() + 120
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                open_url(f"{self.url}/healthz", timeout=10).close()
                return self
            except OSError:
                time.sleep(0.1)
        self.kill()
        raise AssertionError(f"The server did not start:\n{self.output}")

    def kill(self):
        """Ends its workers and any backup in the same instant, as a power cut would."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL) if hasattr(os, "killpg") else self.process.kill()
        self.process.wait()

    def stop(self, how=signal.SIGINT):
        """As a terminal does, to the whole group of processes. Returns the exit status."""
        os.killpg(self.process.pid, how)
        return self.process.wait(120)

    @property
    def output(self):
        return self.log.read_text(encoding="utf-8")

    __enter__ = start

    def __exit__(self, *_):
        self.kill()
