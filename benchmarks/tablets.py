"""A tablet, and a whole class of them typing at once."""

import itertools
import json
import random
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from http.client import HTTPException
from pathlib import Path
from statistics import quantiles
from typing import Any
from uuid import uuid4

from benchmarks.site import Device, Site, served
from pipeweb.ops.http_server import connection_limit

# The most that a class of each size may slow a save.
TARGETS = {300: 1.5, 600: 3}
SECONDS = 60
# In seconds. All but the first are the pages' own.
SAVE_EVERY, PRESENCE_EVERY, BOARD_EVERY = 10, 45, 4


class Tablet(Device):
    """Makes the entry page's requests. With a token in `headers` it is a script, and gets the API's whole reply."""

    def __init__(self, site: Site, seat: dict[str, Any], headers: dict[str, str] | None = None) -> None:
        super().__init__(site, headers or {"Prefer": "return=minimal"})
        if not headers:
            self.request(seat["join"])
        # A browser waits for changes, and reports that it is present, on other connections.
        self.watcher = Device(site, headers)
        self.watcher.cookies = self.cookies
        self.path = f"/api/v1/sheets/{seat['id']}/"
        self.presence_path = f"/sheets/{seat['id']}/device/?poll"
        self.reporter, self.key = Device(site, headers), str(uuid4())
        self.reporter.cookies = self.cookies
        self.save_times: list[float] = []
        self.random = random.Random(seat["id"])
        sheet = json.loads(self.request(self.path))
        self.revision, self.stamp = sheet["revision"], sheet["stamp"]
        self.cells = sheet["cells"]
        self.heights = [key for key in self.cells if key[:-1].endswith(".h")]

    def save(self) -> None:
        """Rereads a height, each time a little differently."""
        key = self.random.choice(self.heights)
        self.enter(key, f"{(self.cells[key]['value'] or 0.5) / 0.0254 + self.random.uniform(-0.05, 0.05):.4f}")

    def enter(self, key: str, text: str) -> None:
        cell = self.cells[key]
        edit = {"id": str(uuid4()), "cell": key, "text": text, "base_version": cell["version"]}
        reply = json.loads(self.request(f"{self.path}edits/", {"edits": [edit]}))
        if reply["edits"][0]["status"] != "saved":
            raise ConnectionError(f"An edit was not saved: {reply['edits']}")
        cell |= {"text": text, "version": reply["edits"][0]["version"]}
        self.revision, self.stamp = reply["revision"], reply["stamp"]
        self.save_times.append(self.seconds)

    def watch(self) -> None:
        """As sync.js does."""
        time.sleep(1 + self.random.random())
        self.watcher.request(f"{self.path}changes/?poll&since={self.stamp}")
        if self.watcher.answer.get("Sheet-Revision") != str(self.revision):
            self.watcher.request(f"{self.path}?since={self.stamp}")

    def report_presence(self) -> None:
        report = {"key": self.key, "name": "Tablet", "waiting": 0, "present": True}
        self.reporter.request(self.presence_path, report)

    def lost_readings(self) -> int:
        stored = json.loads(self.request(self.path))["cells"]
        return sum(stored[key][part] != cell[part] for key, cell in self.cells.items() for part in ("text", "version"))


def _slowly(tablets: list[Tablet]) -> Iterator[Tablet]:
    for tablet in tablets:
        time.sleep(SAVE_EVERY / len(tablets))
        yield tablet


def _p95(seconds: list[float]) -> float:
    return 1000 * quantiles(seconds, n=20)[-1]


def _repeat(action: Callable[[], object], every: float, duration: float, phase: float) -> int:
    """Keeps to the clock however slow the server is. Returns the number of errors."""
    began, errors = time.monotonic(), 0
    for step in itertools.count():
        if (due := max(time.monotonic(), began + (step + phase) * every)) > began + duration:
            break
        time.sleep(max(0, due - time.monotonic()))
        try:
            action()
        except (OSError, HTTPException) as error:
            print(f"  {error}")
            errors += 1
    return errors


def _cpu_ticks() -> tuple[int, int]:
    """Those that a virtual machine's host gave to others, and all. They delay a save whatever the server does."""
    counters = Path("/proc/stat")
    ticks = [int(number) for number in counters.read_text().split()[1:9]] if counters.exists() else [0]
    return ticks[-1], sum(ticks)


def _measure(site: Site, count: int, duration: float, target: float) -> None:
    rng = random.Random(1)
    tablets = [Tablet(site, seat) for seat in site.seats["sheets"][:count]]
    # A stale stamp, since the board has always changed while a class is typing.
    boards = [Device(site, {"Board-Stamp": "stale"}, sessionid=session) for session in site.seats["ta_sessions"]]
    for tablet in _slowly(tablets):
        tablet.save()
    jobs: list[tuple[Callable[[], object], float]] = [(tablet.save, SAVE_EVERY) for tablet in tablets]
    jobs += [(tablet.report_presence, PRESENCE_EVERY) for tablet in tablets]
    jobs += [(partial(board.request, f"/labs/{site.seats['lab']}/board/?poll"), BOARD_EVERY) for board in boards]
    before, megabytes = _cpu_ticks(), site.megabytes()
    with ThreadPoolExecutor(len(jobs) + count) as pool:
        # The pages are opened over some seconds, before the saves that are timed.
        running = [pool.submit(_repeat, tablet.watch, 0, duration + SAVE_EVERY, 0) for tablet in _slowly(tablets)]
        running += [pool.submit(_repeat, action, every, duration, rng.random()) for action, every in jobs]
        while wait(running, timeout=4).not_done:
            megabytes = max(megabytes, site.megabytes())
        errors = sum(job.result() for job in running)
    stolen, ticks = (now - then for now, then in zip(_cpu_ticks(), before, strict=True))
    idle = [tablet.save_times[0] for tablet in tablets]
    busy = [seconds for tablet in tablets for seconds in tablet.save_times[1:]]
    lost = sum(tablet.lost_readings() for tablet in tablets)
    print(
        f"  {len(tablets)} tablets and {len(boards)} boards: {len(busy)} saves, {errors} errors, {lost} readings lost"
    )
    ratio = _p95(busy) / _p95(idle)
    print(f"  p95 save: {_p95(busy):.1f} ms busy, {_p95(idle):.1f} ms idle; ratio {ratio:.1f} (at most {target})")
    print(f"  Server's peak memory: {megabytes:.0f} MB (under 500)")
    if ticks:
        print(f"  CPU time that this machine's host took away meanwhile: {stolen / ticks:.1%}")


def full_class(scale: float) -> None:
    # This raises the limit on open files, as each tablet holds three connections.
    connection_limit()
    with served("at_the_rig", round(max(TARGETS) * scale)) as site:
        for count, target in TARGETS.items():
            _measure(site, round(count * scale), max(SAVE_EVERY, SECONDS * scale), target)
