"""Jobs on a whole class: how their CPU time grows, and how long they keep a tablet waiting."""

import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from html.parser import HTMLParser
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from benchmarks.site import Device, Site, served
from benchmarks.tablets import Tablet

_SMALL, _LARGE = 200, 800
_SECONDS_BETWEEN_SAVES = 0.25


class _Fields(HTMLParser):
    """What a page's forms would send as they stand."""

    def __init__(self, page: bytes) -> None:
        super().__init__()
        self.sent: dict[str, Any] = {}
        self._menu = ""
        self.feed(page.decode())

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = dict(attrs)
        name, value = given.get("name") or "", given.get("value") or ""
        is_unticked = given.get("type") in ("radio", "checkbox") and "checked" not in given
        if tag == "select":
            self._menu = name
        elif tag == "option" and ("selected" in given or self._menu not in self.sent):
            self.sent[self._menu] = value
        elif name == "confirm" or (tag == "input" and not is_unticked and name != "csrfmiddlewaretoken"):
            self.sent[name] = value


class _Jobs:
    """`measured` has each job's CPU seconds in the server, and the milliseconds of the slowest save meanwhile."""

    def __init__(self, site: Site) -> None:
        self.site, self.tablet = site, Tablet(site, site.seats["sheets"][0])
        self.staff = Device(site, sessionid=site.seats["staff_session"])
        self.measured: dict[str, tuple[float, float]] = {}

    def _cpu(self) -> float:
        return sum(sum(worker.cpu_times()[:2]) for worker in psutil.Process(self.site.pid).children())

    def run(self, title: str, path: str, form: dict[str, Any] | None = None) -> bytes:
        before, self.tablet.save_times = self._cpu(), []
        with ThreadPoolExecutor(1) as thread:
            answer = thread.submit(self.staff.request, path, form, as_form=form is not None)
            while not (self.tablet.save_times and answer.done()):
                self.tablet.save()
                time.sleep(_SECONDS_BETWEEN_SAVES)
        self.measured[title] = self._cpu() - before, 1000 * max(self.tablet.save_times)
        return answer.result()

    def command(self, title: str, *arguments: str, **variables: str) -> None:
        """No tablet saves meanwhile."""
        before, variables = os.times(), psutil.Process(self.site.pid).environ() | variables
        subprocess.check_output([sys.executable, "-m", "pipeweb", *arguments], env=variables)
        self.measured[title] = sum(os.times()[2:4]) - sum(before[2:4]), 0

    def change(self, title: str, path: str, form: dict[str, Any]) -> str:
        """Returns where the answer leads."""
        if self.run(title, path, form):
            raise RuntimeError(f"{title}: the form came back.")
        return self.staff.answer["Location"]

    def preview_and_confirm(self, title: str, path: str, form: dict[str, Any]) -> None:
        self.change(f"{title}, confirm", path, _Fields(self.run(f"{title}, preview", path, form)).sent)

    def newest(self, kind: str, page: str) -> str:
        return f"/{kind}/{max(map(int, re.findall(rf'/{kind}/([0-9]+)/', self.staff.request(page).decode())))}"


def _roster(groups: int) -> bytes:
    rows = (f"Ann{n},Lee{n},{10_000 + n},Section {n // 96 + 1},Team {n // 3 + 1}" for n in range(3 * groups))
    return "\n".join(["First name,Last name,Student ID,Section,Group", *rows]).encode()


def _measure(groups: int) -> dict[str, tuple[float, float]]:
    with served("at_the_rig", groups) as site:
        jobs, lab, course = _Jobs(site), f"/labs/{site.seats['lab']}", f"/courses/{site.seats['course']}"
        settings = _Fields(jobs.staff.request(f"{lab}/settings/")).sent
        readings = jobs.staff.request(f"{lab}/files/readings.csv")
        export, quarter = {"files": ("class.csv", readings)}, readings.splitlines(True)[: 1 + 9 * (groups // 4 or 1)]
        unmarked = re.sub(rb"(Pipeweb readings)[^\r\n]*", rb"\1", b"".join(quarter))
        jobs.run(
            "A quarter of the class as an ordinary table, preview", f"{lab}/import/", {"files": ("table.csv", unmarked)}
        )
        with TemporaryDirectory() as folder:
            jobs.command("A backup", "backup", f"{folder}/backup")
            jobs.command("A restore to SQLite", "restore", f"{folder}/backup", PIPEWEB_DATA_DIR=folder, DATABASE_URL="")
        jobs.run("results.xlsx", f"{lab}/files/results.xlsx")
        jobs.preview_and_confirm("An earlier term's import", f"{lab}/import/", export | {"term": "Earlier"})
        jobs.change("Deleting that term", f"{jobs.newest('courses', '/')}/settings/delete/", {"delete": ""})
        jobs.change("Changing the method", f"{lab}/settings/", settings | {"f_taps": "fit"})
        jobs.change("Making a lab", f"{course}/labs/new/", {"preset": "three-pipe"})
        jobs.preview_and_confirm("An import into that lab", f"{jobs.newest('labs', f'{course}/')}/import/", export)
        copy = jobs.change("Copying the course", f"{course}/settings/copy/", {"name": "Copy", "term": "Next"})
        jobs.preview_and_confirm("A roster", f"{copy}students/import/", {"file": ("roster.csv", _roster(groups))})
        jobs.change("Erasing its students", f"{copy}students/erase/", {"shown": ""})
        return jobs.measured


def long_jobs(scale: float) -> None:
    few, many = (max(2, round(groups * scale)) for groups in (_SMALL, _LARGE))
    small, large = _measure(few), _measure(many)
    print(f"  CPU at {many} groups, its ratio to that at {few} (about 4 is linear), and the slowest save (under 1 s)")
    for title, (seconds, wait) in large.items():
        ratio = seconds / max(small[title][0], 0.01)
        print(f"  {title}: {seconds:.1f} s; ratio {ratio:.1f}; {max(wait, small[title][1]):.0f} ms")
