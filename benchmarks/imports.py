"""How long a file takes to read by the API."""

import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from benchmarks.site import Device, served

_SHEET = Path(__file__).parents[1] / "tests" / "cases" / "three-pipe.csv"


def _seconds(action: Callable[[], object]) -> str:
    times = []
    for _ in range(3):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return f"{median(times):.2f} s"


def import_speed(scale: float) -> None:
    with served("at_the_rig", 1) as site:
        staff = Device(site, sessionid=site.seats["staff_session"])
        api, sent = f"/api/v1/sheets/{site.seats['sheets'][0]['id']}/import/", {"text": _SHEET.read_text("utf-8")}
        print("  One sheet by the API:", _seconds(lambda: staff.request(api, sent | {"preview": 1})))
