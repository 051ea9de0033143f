"""How long a file takes to read by the command, by the API and on the page for a whole class."""

import csv
import html
import io
import re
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


def _class(groups: int) -> None:
    with served("demo", groups) as site:
        staff, lab = Device(site, sessionid=site.seats["staff_session"]), f"/labs/{site.seats['lab']}"
        api, sent = f"/api/v1/sheets/{site.seats['sheets'][0]['id']}/import/", {"text": _SHEET.read_text("utf-8")}
        print(f"  {groups} groups, one sheet by the API:", _seconds(lambda: staff.request(api, sent | {"preview": 1})))
        export = staff.request(f"{lab}/files/readings.csv")
        unmarked = re.sub(rb"(Pipeweb readings)[^\r\n]*", rb"\1", b"".join(export.splitlines(True)[:2001]))
        for title, data in (("an ordinary table of them", unmarked), ("their export", export)):
            form = {"files": ("class.csv", data), "term": "Earlier"}
            page = staff.request(f"{lab}/import/", form, as_form=True).decode()
            print(f"    Preview of {title}, {len(data.splitlines()) - 1} rows: {staff.seconds:.2f} s")
        hidden = re.findall(r'<input type="hidden" name="([^"]+)" value="([^"]*)"', page)
        if staff.request(f"{lab}/import/", {name: html.unescape(value) for name, value in hidden}, as_form=True):
            raise RuntimeError("The import gave its preview again.")
        print(f"    Importing the export as an earlier term: {staff.seconds:.2f} s")


def import_speed(scale: float) -> None:
    _command(scale)
    for groups in (40, 800):
        _class(max(2, int(groups * scale)))
