import subprocess
import sys
from pathlib import Path

SHEET = Path(__file__).parent / "cases" / "three-pipe.csv"


def packages_imported_by(*arguments):
    run = subprocess.run([sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in run.stderr.splitlines()}


def test_help_imports_neither_django_nor_numpy():
    assert packages_imported_by("-m", "pipeweb", "--help") & {"pipeweb", "django", "numpy"} == {"pipeweb"}


def test_analyze_imports_only_what_a_csv_file_needs():
    large = {"numpy", "django", "scipy", "openpyxl", "plotly"}
    assert packages_imported_by("-m", "pipeweb", "analyze", SHEET) & large == {"numpy"}


def test_the_site_starts_without_scipy():
    code = "import django; django.setup(); import pipeweb.urls"
    assert packages_imported_by("-c", code) & {"django", "scipy"} == {"django"}
