"""A server of the benchmark's own, and a browser-like client for it."""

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

import psutil
from urllib3 import encode_multipart_formdata


@dataclass(frozen=True)
class Site:
    port: int
    pid: int
    seats: dict[str, Any]

    def megabytes(self) -> float:
        """Of all the server's processes. On Linux a page that they share counts once (PSS); elsewhere for each."""
        parent = psutil.Process(self.pid)
        sizes = [process.memory_full_info() for process in (parent, *parent.children())]
        return float(sum(getattr(size, "pss", size.rss) for size in sizes)) / 1e6


@contextmanager
def served(kind: str, groups: int = 0) -> Iterator[Site]:
    """`kind` names a function of `benchmarks.classes`."""
    with TemporaryDirectory(prefix="pipeweb-bench-") as folder:
        variables = {name: value for name, value in os.environ.items() if not name.startswith("PIPEWEB_")}
        variables |= {"DJANGO_SETTINGS_MODULE": "benchmarks.settings", "PIPEWEB_DATA_DIR": folder}
        variables |= {"PIPEWEB_BACKUPS": "off"}
        seats = subprocess.check_output([sys.executable, "-m", "benchmarks.build", kind, str(groups)], env=variables)
        command = [sys.executable, "-m", "pipeweb", "serve", "--port", "0"]
        with subprocess.Popen(command, env=variables, stdout=subprocess.PIPE, text=True) as server:
            try:
                addresses = (re.search(r"127\.0\.0\.1:(\d+)", line) for line in server.stdout or ())
                yield Site(int(next(filter(None, addresses))[1]), server.pid, json.loads(seats))
            finally:
                server.terminate()


class Device:
    """One kept-alive connection with its cookies. `seconds` is the time of the last request, to its last byte."""

    def __init__(self, site: Site, headers: dict[str, str] | None = None, **cookies: str) -> None:
        self.connection = HTTPConnection("127.0.0.1", site.port, timeout=300)
        self.headers, self.cookies = headers or {}, {"csrftoken": "x" * 32} | cookies
        self.seconds = self.last_used = 0.0

    def request(self, path: str, body: Any = None, *, as_form: bool = False) -> bytes:
        headers = self.headers | {
            "Cookie": "; ".join(f"{name}={value}" for name, value in self.cookies.items()),
            "X-CSRFToken": self.cookies["csrftoken"],
            "Accept-Encoding": "gzip",
            "Content-Type": "application/json",
        }
        payload = None if body is None or as_form else json.dumps(body).encode()
        if as_form:
            payload, headers["Content-Type"] = encode_multipart_formdata(body)
        # The server closes a connection that has been idle for long.
        if self.connection.sock and time.perf_counter() - self.last_used > 60:
            self.connection.close()
        began = self.last_used = time.perf_counter()
        self.connection.request("GET" if body is None else "POST", path, payload, headers)
        response = self.connection.getresponse()
        content = response.read()
        self.seconds, self.answer = time.perf_counter() - began, response.headers
        if response.status >= 400:
            raise ConnectionError(f"{path} gave {response.status}")
        for line in response.headers.get_all("Set-Cookie", []):
            self.cookies |= {name: morsel.value for name, morsel in SimpleCookie(line).items() if morsel.value}
        return gzip.decompress(content) if response.getheader("Content-Encoding") == "gzip" else content
