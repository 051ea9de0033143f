"""How long a file takes to read by the command and by the API."""

import csv
import io
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from openpyxl import Workbook

from benchmarks.site import Device, served

_SHEET = Path(__file__).parents[1] / "tests" / "cases" / "three-pipe.csv"


def _seconds(action: Callable[[], object]) -> str:
    times = []
    for _ in range(3):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return f"{median(times):.2f} s"


def _command(scale: float) -> None:
    rows = [["D (mm)", "L (m)", "T (C)", "Q (L/s)", "dh (mm)"]]
    rows += [["10", "0.5", "20", f"{0.05 + run / 1e4:.4f}", f"{40 + run / 3:.1f}"] for run in range(int(2000 * scale))]
    with TemporaryDirectory() as folder:
        book, small, large = Workbook(), Path(folder, "small.xlsx"), Path(folder, "large.csv")
        for row in csv.reader(io.StringIO(_SHEET.read_text("utf-8"))):
            book.worksheets[0].append(row)
        book.save(small)
        large.write_text("\n".join(map(",".join, rows)), "utf-8")
        for title, path in (("9 runs, CSV", _SHEET), ("9 runs, XLSX", small), (f"{len(rows) - 1} runs, CSV", large)):
            command = [sys.executable, "-m", "pipeweb", "analyze", str(path), "--json"]
            print(f"  Command, {title}:", _seconds(partial(subprocess.check_output, command)))


def import_speed(scale: float) -> None:
    _command(scale)
    with served("at_the_rig", 1) as site:
        staff = Device(site, sessionid=site.seats["staff_session"])
        api, sent = f"/api/v1/sheets/{site.seats['sheets'][0]['id']}/import/", {"text": _SHEET.read_text("utf-8")}
        print("  One sheet by the API:", _seconds(lambda: staff.request(api, sent | {"preview": 1})))
