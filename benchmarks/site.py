"""A demo server of the benchmark's own, and a browser-like client for it."""

import gzip
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from tempfile import TemporaryDirectory
from typing import Any


@dataclass(frozen=True)
class Site:
    port: int
    pid: int
    seconds_to_start: float
    seats: dict[str, Any]


@contextmanager
def demo_site(groups: int, database_url: str = "") -> Iterator[Site]:
    with TemporaryDirectory(prefix="pipeweb-bench-") as folder:
        own = {"DJANGO_SETTINGS_MODULE": "benchmarks.settings", "PIPEWEB_DATA_DIR": folder, "PIPEWEB_URL": ""}
        variables = os.environ | own | {"DATABASE_URL": database_url}
        command = [sys.executable, "-m", "pipeweb", "demo", "--port", "0", "--groups", str(groups)]
        began = time.perf_counter()
        with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True) as server:
            try:
                addresses = (re.search(r"127\.0\.0\.1:(\d+)", line) for line in server.stdout or ())
                port = int(next(filter(None, addresses))[1])
                seconds = time.perf_counter() - began
                seats = subprocess.check_output([sys.executable, "-m", "benchmarks.seats"], env=variables)
                yield Site(port, server.pid, seconds, json.loads(seats))
            finally:
                server.terminate()


class Device:
    """One kept-alive connection with its cookies. `seconds` is the time of the last request, to its last byte."""

    def __init__(self, site: Site, headers: dict[str, str] | None = None, **cookies: str) -> None:
        self.connection = HTTPConnection("127.0.0.1", site.port, timeout=60)
        self.headers, self.cookies = headers or {}, {"csrftoken": "x" * 32} | cookies
        self.seconds = 0.0

    def request(self, path: str, body: object = None) -> bytes:
        headers = self.headers | {
            "Cookie": "; ".join(f"{name}={value}" for name, value in self.cookies.items()),
            "X-CSRFToken": self.cookies["csrftoken"],
            "Accept-Encoding": "gzip",
            "Content-Type": "application/json",
        }
        payload = None if body is None else json.dumps(body).encode()
        began = time.perf_counter()
        self.connection.request("GET" if body is None else "POST", path, payload, headers)
        response = self.connection.getresponse()
        content = response.read()
        self.seconds = time.perf_counter() - began
        if response.status >= 400:
            raise ConnectionError(f"{path} gave {response.status}")
        for line in response.headers.get_all("Set-Cookie", []):
            self.cookies |= {name: morsel.value for name, morsel in SimpleCookie(line).items() if morsel.value}
        return gzip.decompress(content) if response.getheader("Content-Encoding") == "gzip" else content
