"""The CPU time of `pipeweb analyze`: its start, and its growth with the number of files and of runs."""

import csv
import io
import os
import re
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
from openpyxl import Workbook

from analysis.files.writing.exports import Exported, readings_table
from analysis.files.writing.spreadsheets import as_csv
from analysis.reduction.method import DEFAULT_METHOD
from analysis.reduction.results import SheetResult
from analysis.rigs.presets import THREE_PIPE
from analysis.simulation import simulate_rig, simulate_sheet

_SHEET = Path(__file__).parents[1] / "tests" / "cases" / "three-pipe.csv"


def _seconds(*arguments: str | Path) -> float:
    """Of Python with these arguments."""
    before = os.times()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def _analyze(*files: Path) -> float:
    return _seconds("-m", "pipeweb", "analyze", *files)


def _start(folder: Path) -> float:
    book = Workbook()
    for row in csv.reader(io.StringIO(_SHEET.read_text("utf-8"))):
        book.worksheets[0].append(row)
    book.save(workbook := folder / "sheet.xlsx")
    turns = [(_seconds("-c", "import numpy"), _analyze(_SHEET), _analyze(workbook)) for _ in range(7)]
    numpy, text, xlsx = map(median, zip(*turns, strict=True))
    print(f"  Importing NumPy: {numpy:.2f} s")
    for name, seconds in (("CSV", text), ("XLSX", xlsx)):
        print(f"  One sheet, {name}: {seconds:.2f} s, or {seconds / numpy:.1f} times that (at most 5)")
    return float(text)


def _growth(title: str, quarter: float, whole: float, start: float) -> None:
    ratio = (whole - start) / max(quarter - start, 0.01)
    print(f"  {title}: {whole:.1f} s; less the start, {ratio:.1f} times a quarter of them (4 is linear)")


def _many_files(folder: Path, count: int, start: float) -> None:
    rng = np.random.default_rng(1)
    bench, files = simulate_rig(THREE_PIPE, rng), [folder / f"{number}.csv" for number in range(count)]
    sheets = (Exported(simulate_sheet(bench, rng).texts, SheetResult(DEFAULT_METHOD)) for _ in files)
    exports = [as_csv(readings_table(THREE_PIPE, [sheet])) for sheet in sheets]
    tables = [re.sub(rb",Pipeweb readings[^\r\n]*|,format", b"", export) for export in exports]
    for title, contents in (("exports", exports), ("ordinary tables", tables)):
        for file, data in zip(files, contents, strict=True):
            file.write_bytes(data)
        _growth(f"{count} {title}", _analyze(*files[: count // 4]), _analyze(*files), start)


def _long_file(folder: Path, count: int) -> Path:
    """A smooth pipe by Blasius's law, with 1% of noise."""
    flows, rng = np.linspace(0.05, 0.25, count), np.random.default_rng(1)
    rows = [f"10,0.5,20,{flow:.5f},{7300 * flow**1.75 * rng.normal(1, 0.01):.1f}" for flow in flows]
    (path := folder / f"{count}-runs.csv").write_text("\n".join(["D (mm),L (m),T (C),Q (L/s),dh (mm)", *rows]), "utf-8")
    return path


def command_speed(scale: float) -> None:
    with TemporaryDirectory() as name:
        start, runs = _start(folder := Path(name)), round(2000 * scale)
        _many_files(folder, round(800 * scale), start)
        quarter, whole = (_analyze(_long_file(folder, count)) for count in (runs // 4, runs))
        _growth(f"{runs} runs in one file", quarter, whole, start)
