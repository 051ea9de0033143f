"""A tablet, and a whole class of them typing at once."""

import json
import random
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import quantiles
from typing import Any
from uuid import uuid4

from benchmarks.site import Device, Site

SAVE_EVERY = POLL_EVERY = 2.0
BOARD_EVERY = 4.0
STAFF = 3
IDLE_SAVES = 5


class Tablet(Device):
    """Signs in by its card, unless `headers` hold a token."""

    def __init__(self, site: Site, seat: dict[str, Any], headers: dict[str, str] | None = None) -> None:
        super().__init__(site, headers)
        if not headers:
            self.request(seat["join"])
        # A browser polls on a connection of its own.
        self.poller = Device(site, headers)
        self.poller.cookies = self.cookies
        self.path = f"/api/v1/sheets/{seat['id']}/"
        self.save_times: list[float] = []
        self.random = random.Random(seat["id"])
        sheet = json.loads(self.request(self.path))
        self.revision = sheet["revision"]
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
        self.revision = reply["revision"]
        self.save_times.append(self.seconds)

    def poll(self) -> None:
        self.poller.request(f"{self.path}?since={self.revision}")

    def lost_readings(self) -> int:
        stored = json.loads(self.request(self.path))["cells"]
        return sum(stored[key][part] != cell[part] for key, cell in self.cells.items() for part in ("text", "version"))


def _p95(seconds: list[float]) -> float:
    return 1000 * quantiles(seconds, n=20)[-1]


def _repeat(action: Callable[[], object], every: float, duration: float, phase: float) -> int:
    """Keeps to the clock however slow the server is. Returns the number of errors."""
    began, errors = time.monotonic(), 0
    for step in range(int(duration / every)):
        time.sleep(max(0, began + (step + phase) * every - time.monotonic()))
        try:
            action()
        except OSError as error:
            print(f"  {error}")
            errors += 1
    return errors


def peak_megabytes(pid: int) -> str:
    """The sum of each process's peak resident size, which counts the pages that they share twice."""
    children = Path(f"/proc/{pid}/task/{pid}/children")
    if not children.exists():
        return "not measured on this system"
    statuses = (Path(f"/proc/{one}/status").read_text() for one in (pid, *children.read_text().split()))
    return f"{sum(int(status.partition('VmHWM:')[2].split()[0]) for status in statuses) / 1024:.0f} MB"


def _cpu_ticks() -> tuple[int, int]:
    """Those that a virtual machine's host gave to others, and all. They delay a save whatever the server does."""
    counters = Path("/proc/stat")
    ticks = [int(number) for number in counters.read_text().split()[1:9]] if counters.exists() else [0]
    return ticks[-1], sum(ticks)


def full_class(site: Site, duration: float = 60) -> None:
    rng = random.Random(1)
    tablets = [Tablet(site, seat) for seat in site.seats["sheets"]]
    # A stale stamp, since the board has always changed while a class is typing.
    staff = [Device(site, {"Board-Stamp": "stale"}, sessionid=site.seats["staff_session"]) for _ in range(STAFF)]
    for tablet in tablets * IDLE_SAVES:
        time.sleep(0.05)
        tablet.save()
    jobs: list[tuple[Callable[[], object], float]] = [(tablet.save, SAVE_EVERY) for tablet in tablets]
    jobs += [(tablet.poll, POLL_EVERY) for tablet in tablets]
    jobs += [(partial(device.request, f"/labs/{site.seats['lab']}/board/"), BOARD_EVERY) for device in staff]
    before = _cpu_ticks()
    with ThreadPoolExecutor(len(jobs)) as pool:
        running = [pool.submit(_repeat, action, every, duration, rng.random()) for action, every in jobs]
        errors = sum(job.result() for job in running)
    stolen, ticks = (now - then for now, then in zip(_cpu_ticks(), before, strict=True))
    idle = [seconds for tablet in tablets for seconds in tablet.save_times[:IDLE_SAVES]]
    busy = [seconds for tablet in tablets for seconds in tablet.save_times[IDLE_SAVES:]]
    lost = sum(tablet.lost_readings() for tablet in tablets)
    print(f"  {len(tablets)} tablets and {STAFF} boards: {len(busy)} saves, {errors} errors, {lost} readings lost")
    ratio = _p95(busy) / _p95(idle)
    print(f"  p95 save: {_p95(busy):.1f} ms busy, {_p95(idle):.1f} ms idle; ratio {ratio:.1f} (at most 3)")
    print(f"  Server's peak memory: {peak_megabytes(site.pid)} (under 400)")
    if ticks:
        print(f"  CPU time that this machine's host took away meanwhile: {stolen / ticks:.1%}")
