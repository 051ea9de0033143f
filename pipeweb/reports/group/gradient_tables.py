"""The tables of a lab on how friction varies with speed."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from statistics import fmean
from typing import NamedTuple

from analysis.physics.friction import Regime
from analysis.physics.units import NO_UNIT, Unit
from analysis.reduction.display import NOTHING, display_unit, show, significant, with_decimals
from analysis.reduction.results import PipeResult, RunResult
from analysis.reduction.transition import find_transition
from pipeweb.reports.group import explanations
from pipeweb.reports.group.subject import Subject
from pipeweb.reports.group.table import RUN, Column, Table, tabulate

NOT_SEEN = "not seen in these data"
# From Blasius's smooth pipe to a fully rough one.
_EXPONENTS = (1.75, 2.0)


class _Fit(NamedTuple):
    pipe: str
    quantity: str
    measured: str
    expected: str
    basis: str
    remark: str = ""


def gradient_table(subject: Subject) -> Table:
    """In feet or metres throughout, so that i is plainly Δh over the length."""
    runs, speed, head = subject.runs, display_unit("velocity", subject.units), display_unit("length", subject.units)
    columns = [
        RUN,
        _plain(subject, "Q", "flow", subject.flow_unit),
        _plain(subject, "u", "velocity", speed),
        _plain(subject, "Δh", "head_drop", head),
        _plain(subject, "i", "hydraulic_gradient"),
        Column("log i", lambda run: _logarithm(run.hydraulic_gradient, NO_UNIT, subject.digits)),
        Column("log u", lambda run: _logarithm(run.velocity, speed, subject.digits), f"u in {speed.symbol}"),
        _plain(subject, "Re", "reynolds"),
        _plain(subject, "Darcy f", "friction_factor"),
        _plain(subject, "Fanning f", "fanning_factor"),
    ]
    return Table(
        "gradient",
        "Results table",
        "Flow, velocity, loss of head from the first tap to the last, hydraulic gradient and friction factor of each "
        f"run. Logarithms are to base 10, with u in {speed.symbol}; i has no unit. "
        "Darcy's f is 2gDi/u², and Fanning's is a quarter of it.",
        *tabulate(runs, columns, lambda run: run.pipe),
        notes=list(explanations.left_out(subject)),
        secondary=subject.has_fitting,
    )


def _plain(subject: Subject, heading: str, name: str, unit: Unit = NO_UNIT) -> Column[RunResult]:
    def text(run: RunResult) -> str:
        value = getattr(run, name)
        return NOTHING if value is None else significant(unit.from_si(value), subject.digits)

    return Column(heading, text, unit.symbol)


def _logarithm(value: float | None, unit: Unit, decimals: int) -> str:
    return with_decimals(math.log10(unit.from_si(value)), decimals) if value else NOTHING


def fits_table(subject: Subject) -> Table:
    fits = [fit for pipe in subject.straight_pipes for fit in _fits(subject, pipe)]
    columns: list[Column[_Fit]] = [
        Column("Result", lambda fit: fit.quantity, numeric=False),
        Column("Measured", lambda fit: fit.measured, numeric=False),
        Column("Expected", lambda fit: fit.expected, numeric=False),
        Column("From", lambda fit: fit.basis, numeric=False),
    ]
    several = len(subject.straight_pipes) > 1
    return Table(
        "fits",
        "Viscosity, exponent and transition",
        "Viscosity from the slope of the laminar line, μ = (i/u) ρgD²/32; the exponent n of i ∝ uⁿ in turbulent flow; "
        "and where the data leave the laminar line. Intervals are 95%.",
        *tabulate(fits, columns, lambda fit: fit.pipe),
        advice=[f"{fit.pipe}: {fit.remark}" if several else fit.remark for fit in fits if fit.remark],
        secondary=subject.has_fitting,
    )


def _fits(subject: Subject, pipe: PipeResult) -> Iterator[_Fit]:
    runs = subject.results.runs_of(pipe.pipe)
    yield _viscosity(subject, pipe, runs)
    yield _exponent(subject, pipe, runs)
    yield _transition(subject, pipe, runs)


def _names(runs: Sequence[RunResult], result: float | None, kind: Regime) -> str:
    if result is None:
        return f"needs two {kind} runs at different flows"
    by_series = groupby((run for run in runs if run.fit is kind), lambda run: f"{run.series} ")
    return "; ".join(_without_repeats(series, [run.run for run in members]) for series, members in by_series)


def _without_repeats(prefix: str, names: Sequence[str]) -> str:
    return ", ".join([names[0], *(name.removeprefix(prefix) for name in names[1:])])


def _viscosity(subject: Subject, pipe: PipeResult, runs: Sequence[RunResult]) -> _Fit:
    used = [run for run in runs if run.fit is Regime.LAMINAR] or runs
    viscosities = [run.viscosity for run in used if run.viscosity]
    temperatures = [run.temperature for run in used if run.temperature]
    expected, remark = NOTHING, ""
    if viscosities:
        table, is_looked_up = fmean(viscosities), subject.rig.fluid.needs_temperature and temperatures
        source = f"table, at {subject.quantity('temperature', fmean(temperatures))}" if is_looked_up else "given"
        expected = f"{subject.quantity('viscosity', table)} ({source})"
        low, high = pipe.intervals.get("viscosity", (table, table))
        if not low <= table <= high:
            remark = (
                "The expected viscosity lies outside the interval. Look for a run in the fit that is off the line, "
                "and at the diameter, which enters to the fourth power."
            )
    measured = subject.shown(pipe, "viscosity", with_unit=True)
    return _Fit(pipe.pipe, "Viscosity", measured, expected, _names(runs, pipe.viscosity, Regime.LAMINAR), remark)


def _exponent(subject: Subject, pipe: PipeResult, runs: Sequence[RunResult]) -> _Fit:
    least, most = _EXPONENTS
    expected, remark = f"{least:g} to {most:g}", ""
    if pipe.exponent is not None and not least <= pipe.exponent <= most:
        low, high = pipe.intervals.get("exponent", (pipe.exponent, pipe.exponent))
        remark = f"n lies outside {expected}, " + (
            "but its interval reaches into that range. A wider range of flows would fix the slope better."
            if low <= most and high >= least
            else "and so does its interval. Look for a run in the fit that is off the line, or not fully turbulent."
        )
    measured = subject.shown(pipe, "exponent")
    corrected = show(
        "exponent", pipe.exponent_corrected, pipe.intervals.get("exponent"), four_digits=subject.four_digits
    )
    if pipe.exponent_corrected and corrected != measured:
        measured += f"; corrected, {corrected}"
        remark = f"Scatter in u makes a fitted slope too low, and the corrected n allows for that. {remark}".strip()
    return _Fit(
        pipe.pipe,
        "Exponent\N{NO-BREAK SPACE}n",
        measured,
        expected,
        _names(runs, pipe.exponent, Regime.TURBULENT),
        remark,
    )


def _transition(subject: Subject, pipe: PipeResult, runs: Sequence[RunResult]) -> _Fit:
    rig = subject.rig
    found = find_transition(runs, rig.laminar_below)
    expected = f"Re {rig.laminar_below:.0f} to {rig.turbulent_from:.0f}"
    last, first = found.last_on_line, found.first_off_line
    if not (last and first):
        return _Fit(pipe.pipe, "Transition", NOT_SEEN, expected, found.reason)
    slower = subject.quantity("velocity", last.velocity, with_unit=False)
    speeds = f"u {slower} to {subject.quantity('velocity', first.velocity)}"
    ends = " and ".join(subject.quantity("reynolds", run.reynolds) for run in (last, first))
    measured = f"between Re {ends} ({speeds})"
    return _Fit(pipe.pipe, "Transition", measured, expected, f"{last.run} is on the line, {first.run} above it")
