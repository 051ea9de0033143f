"""Real server processes on loopback. Each start is slow, so one test tries several things."""

import gzip
import json
import os
import re
import shutil
import signal
import socket
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from pathlib import Path
from threading import Event
from uuid import uuid4

import psutil
import pytest
import requests

from pipeweb.accounts.models import User
from pipeweb.ops.automatic_backups import backups_in
from pipeweb.sheets.models import Edit, Reading
from tests.cast import client_for
from tests.server import ServerProcess, open_url, pipeweb, wait_for

pytestmark = pytest.mark.slow


def pipeweb_with(open_files=(1024, 4096), frozen_seconds=30, hang_up="SIG_DFL"):
    program = f"""
import django, resource, signal
signal.signal(signal.SIGHUP, signal.{hang_up})
resource.setrlimit(resource.RLIMIT_NOFILE, {open_files})
django.setup()
import pipeweb.cli, pipeweb.ops.workers
pipeweb.ops.workers.FROZEN_SECONDS = {frozen_seconds}
pipeweb.cli.main()
"""
    return [sys.executable, "-c", program]


def workers_of(server):
    return {child for child in psutil.Process(server.process.pid).children() if "spawn_main" in str(child.cmdline())}


def stored_readings(file):
    with closing(sqlite3.connect(file)) as database:
        return dict(database.execute("SELECT cell, text FROM sheets_reading"))


def refuses_connections(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", server.port)) != 0


class Tablet:
    """Types into one cell and, as the entry page does, sends an edit again until it has an answer."""

    def __init__(self, url, sheet, cell):
        self.url, self.cell, self.saved = f"{url}/api/v1/sheets/{sheet.pk}/edits/", cell, []
        self.session = requests.Session()
        self.session.trust_env = False
        self.session.cookies.update(
            {"sessionid": client_for(sheet.group).cookies["sessionid"].value, "csrftoken": "x" * 32}
        )
        self.session.headers["X-CSRFToken"] = "x" * 32

    def send(self, edit):
        try:
            return self.session.post(self.url, json={"edits": [edit]}, timeout=60).json()
        except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
            return None

    def type_until(self, done):
        for version in range(5000):
            edit = {"id": str(uuid4()), "cell": self.cell, "text": str(10 + version / 100), "base_version": version}
            assert wait_for(lambda edit=edit: self.send(edit))["edits"][0]["status"] == "saved"
            self.saved.append(edit["text"])
            if done.wait(0.03):
                return


def test_killing_the_workers_loses_no_reading(transactional_db, cast, tmp_path):
    (tmp_path / "drive").mkdir()
    folders = {"PIPEWEB_DATA_DIR": str(tmp_path / "site"), "PIPEWEB_BACKUP_COPY_DIR": str(tmp_path / "drive")}
    with ServerProcess("serve", "--processes", "2", PIPEWEB_BACKUPS="on", **folders) as server:
        (first,) = wait_for(lambda: backups_in(tmp_path / "drive"))
        done = Event()
        tablets = [Tablet(server.url, cast.sheet, f"p1s1r1.h{tap}") for tap in (1, 2, 3)]
        with ThreadPoolExecutor() as pool:
            typing = [pool.submit(tablet.type_until, done) for tablet in tablets]
            try:
                workers = workers_of(server)
                for worker in [*workers, None]:
                    goal = max(len(tablet.saved) for tablet in tablets) + 3
                    wait_for(lambda goal=goal: min(len(tablet.saved) for tablet in tablets) >= goal)
                    if worker:
                        worker.kill()
            finally:
                done.set()
        assert [job.result() for job in typing] == [None] * 3
        wait_for(lambda: len(workers) == len(workers_of(server) - workers) == 2)
        for tablet in tablets:
            history = Edit.objects.filter(cell=tablet.cell).order_by("pk").values_list("text", flat=True)
            assert list(history) == tablet.saved

        User.objects.update(runs_site=True)
        browser = tablets[0].session
        browser.cookies.set("sessionid", client_for(cast.instructor).cookies["sessionid"].value)
        page = browser.post(f"{server.url}/site/backups/", timeout=120).text
        assert all(f"Worker {worker.pid} ended with status -9" in page for worker in workers)

        # Only the parent: its workers must not keep the port.
        server.process.kill()
        wait_for(lambda: refuses_connections(server))

    latest = backups_in(tmp_path / "drive")[0]
    assert latest != first
    assert pipeweb("restore", latest.path, site=tmp_path / "new").returncode == 0
    readings = stored_readings(tmp_path / "new" / "pipeweb.sqlite3")
    assert readings == dict(Reading.objects.values_list("cell", "text"))
    assert [readings[tablet.cell] for tablet in tablets] == [tablet.saved[-1] for tablet in tablets]


def test_a_frozen_worker_is_replaced_under_nohup(transactional_db):
    with ServerProcess(
        "serve", "--processes", "1", program=pipeweb_with(frozen_seconds=12, hang_up="SIG_IGN")
    ) as server:
        os.killpg(server.process.pid, signal.SIGHUP)
        (worker,) = workers_of(server)
        worker.suspend()
        assert open_url(f"{server.url}/healthz", timeout=120).status == 200
        assert (worker.is_running(), f"Worker {worker.pid} was frozen" in server.output) == (False, True)


@pytest.mark.parametrize("open_files", [(256, 4096), (256, 256)], ids=["a Mac's limit", "a hard limit"])
def test_stalled_tablets_hold_nobody_up(transactional_db, open_files):
    program = pipeweb_with(open_files)
    with ServerProcess("serve", "--processes", "1", program=program) as server, ExitStack() as tablets:
        script = re.search(r'"(/static/[^"]+plotly[^"]+)"', open_url(f"{server.url}/calculator/").read().decode())[1]
        reading_nothing = f"GET {script} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
        in_the_body = b"POST /join/ HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\ncode="
        for sent in [reading_nothing] * 10 + [b"", b"GET / HT", in_the_body] * 130:
            tablets.enter_context(socket.create_connection(("127.0.0.1", server.port))).sendall(sent)
        assert open_url(f"{server.url}/healthz", timeout=60).status == 200
        assert server.stop() == 0


@pytest.mark.parametrize("how", [signal.SIGHUP, signal.SIGTERM], ids=["closed terminal", "kill"])
def test_a_server_that_stops_has_backed_up_the_last_save(tmp_path, how):
    database = tmp_path / "pipeweb.sqlite3"
    database.write_bytes(gzip.decompress((Path(__file__).parent / "backups" / "format-3.backup").read_bytes()))
    site = {"DATABASE_URL": "", "PIPEWEB_DATA_DIR": str(tmp_path), "PIPEWEB_BACKUPS": "on"}
    with ServerProcess("serve", "--processes", "1", program=pipeweb_with(), **site) as server:
        wait_for(lambda: backups_in(tmp_path / "backups"))
        with closing(sqlite3.connect(database)) as other:
            with other:
                other.execute("UPDATE sheets_reading SET text = 'the last'")
            # While this connection is open, SQLite makes no checkpoint of its own.
            assert server.stop(how) == 0
            shutil.copyfile(database, tmp_path / "main file alone")
    (tmp_path / "unpacked").write_bytes(gzip.decompress(backups_in(tmp_path / "backups")[0].path.read_bytes()))
    for copy in ("unpacked", "main file alone"):
        assert set(stored_readings(tmp_path / copy).values()) == {"the last"}
    assert not (tmp_path / "errors.log").exists()


def test_only_the_named_proxy_is_trusted(transactional_db):
    with ServerProcess("serve", "--host", "::", PIPEWEB_URL="https://pipes.example.edu") as server:

        def through(proxy):
            with closing(HTTPConnection(proxy, server.port)) as connection:
                headers = {"Host": "pipes.example.edu", "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.7"}
                connection.request("GET", "/sign-in/", headers=headers)
                response = connection.getresponse()
                return response.status, "set PIPEWEB_PROXY=::1" in response.read().decode()

        assert (through("127.0.0.1"), through("::1")) == ((200, False), (502, True))
        assert "PIPEWEB_PROXY=::1" in server.output


def test_a_body_is_refused_at_its_limit_whether_or_not_it_states_its_length(transactional_db, cast):
    with ServerProcess("serve", "--processes", "1") as server:
        tablet = Tablet(server.url, cast.sheet, "temperature")
        tablet.session.headers["Content-Type"] = "application/json"
        edit = json.dumps({"edits": [{"id": str(uuid4()), "cell": "temperature", "text": "20", "base_version": 0}]})
        assert tablet.session.post(tablet.url, iter([edit.encode()])).json()["edits"][0]["status"] == "saved"
        assert tablet.session.post(tablet.url, iter([b" " * 2**16] * 40)).json()["code"] == "too_large"
        with closing(HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
            connection.request("POST", "/join/", headers={"Content-Length": str(10**12)})
            assert connection.getresponse().status == 413
