import os
import shutil
import subprocess
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path

from benchmarks import class_page, command, engineering, imports, jobs, one_save, tablets

# Each takes the scale of the run, from 0 to 1.
PARTS: dict[str, Callable[[float], None]] = {
    "analysis": engineering.analysis_speed,
    "command": command.command_speed,
    "saves-sqlite": one_save.save_cost,
    "saves-postgresql": one_save.save_cost,
    "baseline": one_save.baseline_cost,
    "tablets-sqlite": tablets.full_class,
    "tablets-postgresql": tablets.full_class,
    "class": class_page.class_page_growth,
    "imports": imports.import_speed,
    "jobs-sqlite": jobs.long_jobs,
    "jobs-postgresql": jobs.long_jobs,
}
_QUICK_SCALE = 0.04


def _on_throwaway_postgresql(part: str, quick: bool) -> None:
    if not Path("/usr/lib/postgresql").exists() and not shutil.which("pg_config"):
        print(f"{part}\n  Not measured: PostgreSQL's server is not installed.")
        return
    arguments = ["bash", ".ci/with-postgres", sys.executable, "-m", "benchmarks", part, *["--quick"] * quick]
    subprocess.run(arguments, env=os.environ | {"PIPEWEB_THROWAWAY_DATABASE": "1"}, check=True)


def main() -> None:
    parser = ArgumentParser(prog="make bench ARGS=", description=f"The parts are {', '.join(PARTS)}.")
    parser.add_argument("parts", nargs="*", help="a part, or one word of several, such as sqlite; all by default")
    parser.add_argument("--quick", action="store_true", help="tiny sizes, only to check that the benchmark runs")
    options = parser.parse_args()
    names = {part: {part, *part.split("-")} for part in PARTS}
    if unknown := set(options.parts).difference(*names.values()):
        parser.error(f"{unknown.pop()} is not a part. {parser.description}")
    is_throwaway = bool(os.environ.get("PIPEWEB_THROWAWAY_DATABASE"))
    if not is_throwaway:
        # The shell's may be a real site's.
        os.environ.pop("DATABASE_URL", None)
    for part, measure in PARTS.items():
        if options.parts and names[part].isdisjoint(options.parts):
            continue
        if "postgresql" in part and not is_throwaway:
            _on_throwaway_postgresql(part, options.quick)
        else:
            print(part, "(quick: not a measurement)" * options.quick, flush=True)
            measure(_QUICK_SCALE if options.quick else 1)


sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
main()
