"""The tables of a profile: the velocity across a pipe, and the heads along one whose bore changes."""

from collections.abc import Iterator
from typing import Any

from analysis.figures.grade_lines import run_for_grade_lines
from analysis.reduction.display import display_unit, show, significant
from analysis.reduction.grade_lines import GradePoint, grade_lines
from analysis.reduction.results import RunResult
from analysis.rigs.rig import Pipe
from pipeweb.reports.group.subject import Subject
from pipeweb.reports.group.table import INTERVALS, RUN, Column, Table, flow_column, tabulate


def profile_tables(subject: Subject) -> Iterator[Table]:
    for number, pipe in enumerate(subject.rig.pipes, 1):
        runs = [run for run in subject.runs if run.pipe == pipe.name]
        of_pipe = f" of {pipe.name}" * (len(subject.rig.pipes) > 1)
        if traversed := [run for run in runs if run.velocity_ratio]:
            yield _traverse(subject, pipe, traversed, f"traverse-{number}", f"Traverse{of_pipe}")
        if pipe.bores and (run := run_for_grade_lines(runs, pipe)):
            yield _heads(subject, pipe, run, f"heads-{number}", f"Measured and ideal heads{of_pipe}")


def _traverse(subject: Subject, pipe: Pipe, runs: list[RunResult], name: str, title: str) -> Table:
    length = display_unit("diameter", subject.units)

    def at_radius(index: int) -> Column[RunResult]:
        radius = significant(length.from_si(pipe.traverse_radii[index]), 4, trim=True)
        return Column(
            f"u({radius})",
            lambda run: subject.quantity("velocity", run.traverse[index], with_unit=False),
            display_unit("velocity", subject.units).symbol,
        )

    columns: list[Column[Any]] = [RUN, flow_column(subject.flow_unit, subject.four_digits)]
    columns += [subject.column("Vavg", "velocity"), subject.column("Vavg/umax", "velocity_ratio")]
    columns += map(at_radius, range(len(pipe.traverse_radii)))
    caption = f"Q sums u = √(2 p/ρ) over the area. u(r) is the velocity r {length.symbol} from the axis. {INTERVALS}"
    note = "Vavg/umax is 0.5 in laminar flow, and from about 0.79 to 0.87 in turbulent flow, rising with Re."
    return Table(name, title, caption, *tabulate(runs, columns), notes=[note])


def _heads(subject: Subject, pipe: Pipe, run: RunResult, name: str, title: str) -> Table:
    def column(heading: str, field: str, like: str) -> Column[GradePoint]:
        unit = subject.head_unit if like == "drop" else display_unit(like, subject.units)
        return Column(
            heading,
            lambda point: show(
                like, getattr(point, field), with_unit=False, four_digits=subject.four_digits, unit=unit
            ),
            unit.symbol,
        )

    columns: list[Column[GradePoint]] = [Column("Tap", lambda point: pipe.tap_name(point.tap), numeric=False)]
    columns += [column("Bore", "bore", "diameter"), column("V", "velocity", "velocity")]
    columns += [column("Head", "hydraulic", "drop"), column("Ideal head", "ideal", "drop")]
    caption = (
        f"The head at each tap in {subject.name_of(run)}, beside Bernoulli's for no loss after the first tap. "
        "Their difference is the energy lost so far."
    )
    points = grade_lines(pipe, run)
    return Table(name, title, caption, *tabulate(points, [*columns, column("Head + V²/2g", "energy", "drop")]))
