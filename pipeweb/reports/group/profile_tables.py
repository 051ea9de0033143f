"""The tables of a profile: the velocity across a pipe, and the heads along one whose bore changes."""

from collections.abc import Iterator

from analysis.figures.grade_lines import run_for_grade_lines
from analysis.reduction.display import significant
from analysis.reduction.grade_lines import grade_lines
from analysis.reduction.results import RunResult
from analysis.rigs.rig import Pipe
from pipeweb.reports.group.subject import Subject, run_name
from pipeweb.reports.group.table import INTERVALS, Table


def profile_tables(subject: Subject) -> Iterator[Table]:
    for number, pipe in enumerate(subject.rig.pipes, 1):
        runs = subject.results.runs_of(pipe.name)
        if traversed := [run for run in runs if run.velocity_ratio]:
            yield _traverse(subject, pipe, traversed, number)
        if pipe.bores and (run := run_for_grade_lines(runs, pipe)):
            yield _heads(subject, pipe, run, number)


def _traverse(subject: Subject, pipe: Pipe, runs: list[RunResult], number: int) -> Table:
    length = subject.notation.unit("diameter")
    radii = [significant(length.from_si(radius), 4, trim=True) for radius in pipe.traverse_radii]
    rows = []
    for run in runs:
        row = {"Run": run_name(run)} | subject.cells(run, "flow", velocity="Vavg", velocity_ratio="Vavg/umax")
        for radius, velocity in zip(radii, run.traverse, strict=True):
            row |= subject.cell(f"u({radius})", "velocity", velocity)
        rows.append(row)
    caption = f"Q sums u = √(2 p/ρ) over the area. u(r) is the velocity r {length.symbol} from the axis. {INTERVALS}"
    note = "Vavg/umax is 0.5 in laminar flow, and from about 0.79 to 0.87 in turbulent flow, rising with Re."
    return Table(f"traverse-{number}", subject.titled("Traverse", pipe), caption, rows, [note])


def _heads(subject: Subject, pipe: Pipe, run: RunResult, number: int) -> Table:
    rows = [
        {"Tap": pipe.tap_name(point.tap)}
        | subject.cell("Bore", "diameter", point.bore)
        | subject.cell("V", "velocity", point.velocity)
        | subject.cell("Head", "drop", point.hydraulic)
        | subject.cell("Ideal head", "drop", point.ideal)
        | subject.cell("Head + V²/2g", "drop", point.energy)
        for point in grade_lines(pipe, run)
    ]
    caption = (
        f"The head at each tap in {subject.name_of(run)}, beside Bernoulli's for no loss after the first tap. "
        "Their difference is the energy lost so far."
    )
    return Table(f"heads-{number}", subject.titled("Measured and ideal heads", pipe), caption, rows)
