import os
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks import class_page, engineering, one_save, tablets
from benchmarks.site import demo_site

PARTS = ("analysis", "sqlite", "postgresql", "class")
# Enough for 60 sheets that are still open.
GROUPS = 100


def _saves(database_url: str = "") -> None:
    with demo_site(GROUPS, database_url) as site:
        one_save.save_cost(site)
        tablets.full_class(site)


def _on_throwaway_postgresql() -> None:
    """Never the DATABASE_URL of the shell, which may be a real site's."""
    if os.environ.get("PIPEWEB_THROWAWAY_DATABASE"):
        _saves(os.environ["DATABASE_URL"])
    elif Path("/usr/lib/postgresql").exists() or shutil.which("pg_config"):
        command = ["bash", ".ci/with-postgres", sys.executable, "-m", "benchmarks", "postgresql"]
        subprocess.run(command, env=os.environ | {"PIPEWEB_THROWAWAY_DATABASE": "1"}, check=True)
    else:
        print("  Not measured: PostgreSQL's server is not installed.")


def main(parts: list[str]) -> None:
    if set(parts) - set(PARTS):
        sys.exit(f"The parts are: {', '.join(PARTS)}.")
    for part in parts or PARTS:
        if not os.environ.get("PIPEWEB_THROWAWAY_DATABASE"):
            print(part, flush=True)
        if part == "analysis":
            engineering.colebrook_speed()
            engineering.sheet_speed()
        elif part == "sqlite":
            _saves()
        elif part == "postgresql":
            _on_throwaway_postgresql()
        else:
            class_page.class_page_growth()


main(sys.argv[1:])
