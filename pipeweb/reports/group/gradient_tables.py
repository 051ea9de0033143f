"""The tables of a lab on how friction varies with speed."""

import math
from collections.abc import Sequence
from itertools import groupby
from statistics import fmean

from analysis.physics.friction import Regime
from analysis.reduction.display import NOTHING, with_decimals
from analysis.reduction.over_runs import TURBULENT_EXPONENTS
from analysis.reduction.results import PipeResult, RunResult
from analysis.reduction.transition import find_transition
from pipeweb.reports.group import explanations
from pipeweb.reports.group.subject import Subject, run_name
from pipeweb.reports.group.table import UNDER, Table

# What was measured, what was expected, what it rests on, and any advice.
_Fit = tuple[str, str, str, str]


def gradient_table(subject: Subject) -> Table:
    """In feet or metres throughout, so that i is plainly Δh over the length."""
    notation, speed = subject.notation, subject.notation.unit("velocity")

    def logarithm(value: float | None) -> str:
        return with_decimals(math.log10(value), 4 if notation.four_digits else 3) if value else NOTHING

    rows = [
        {UNDER: run.pipe, "Run": run_name(run)}
        | subject.cell("Q", "flow", run.flow)
        | subject.cell("u", "velocity", run.velocity)
        | subject.cell("Δh", "length", run.head_drop)
        | {
            "i": notation.plain(run.hydraulic_gradient),
            "log i": logarithm(run.hydraulic_gradient),
            f"log u (u in {speed.symbol})": logarithm(run.velocity and speed.from_si(run.velocity)),
            "Re": notation.plain(run.reynolds),
            "Darcy f": notation.plain(run.friction_factor),
            "Fanning f": notation.plain(run.fanning_factor),
        }
        for run in subject.runs
    ]
    caption = (
        "Flow, velocity, loss of head from the first tap to the last, hydraulic gradient and friction factor of each "
        f"run. Logarithms are to base 10, with u in {speed.symbol}; i has no unit. "
        "Darcy's f is 2gDi/u², and Fanning's is a quarter of it."
    )
    return Table("gradient", "Results table", caption, rows, explanations.left_out(subject))


def fits_table(subject: Subject) -> Table:
    fits = {"Viscosity": _viscosity, "Exponent\N{NO-BREAK SPACE}n": _exponent, "Transition": _transition}
    rows, advice = [], []
    for pipe in subject.straight_pipes:
        runs = subject.results.runs_of(pipe.pipe)
        for name, fit in fits.items():
            measured, expected, basis, remark = fit(subject, pipe, runs)
            rows.append({UNDER: pipe.pipe, "Result": name, "Measured": measured, "Expected": expected, "From": basis})
            if remark:
                advice.append(f"{pipe.pipe}: {remark}" if len(subject.straight_pipes) > 1 else remark)
    caption = (
        "Viscosity from the slope of the laminar line, μ = (i/u) ρgD²/32; the exponent n of i ∝ uⁿ in turbulent flow; "
        "and where the data leave the laminar line. Intervals are 95%."
    )
    title = "Viscosity, exponent and transition"
    return Table("fits", title, caption, rows, advice=advice, is_numeric=False)


def _runs_in_fit(runs: Sequence[RunResult], result: float | None, kind: Regime) -> str:
    """Such as "Low flow 1, 2, 3; High flow 1"."""
    if result is None:
        return f"needs two {kind} runs at different flows"
    parts = []
    for series, (first, *others) in groupby((run for run in runs if run.fit is kind), lambda run: run.series):
        parts.append(", ".join([first.run, *(run.run.removeprefix(f"{series} ") for run in others)]))
    return "; ".join(parts)


def _viscosity(subject: Subject, pipe: PipeResult, runs: Sequence[RunResult]) -> _Fit:
    used, notation = [run for run in runs if run.fit is Regime.LAMINAR] or runs, subject.notation
    viscosities = [run.viscosity for run in used if run.viscosity]
    temperatures = [run.temperature for run in used if run.temperature]
    expected, remark = NOTHING, ""
    if viscosities:
        table, is_looked_up = fmean(viscosities), subject.rig.fluid.needs_temperature and temperatures
        source = f"table, at {notation.value('temperature', fmean(temperatures))}" if is_looked_up else "given"
        expected = f"{notation.value('viscosity', table)} ({source})"
        low, high = pipe.intervals.get("viscosity", (table, table))
        if not low <= table <= high:
            remark = (
                "The expected viscosity lies outside the interval. Look for a run in the fit that is off the line, "
                "and at the diameter, which enters to the fourth power."
            )
    return notation.result(pipe, "viscosity"), expected, _runs_in_fit(runs, pipe.viscosity, Regime.LAMINAR), remark


def _exponent(subject: Subject, pipe: PipeResult, runs: Sequence[RunResult]) -> _Fit:
    least, most = TURBULENT_EXPONENTS
    expected, remark = f"{least:g} to {most:g}", ""
    if pipe.exponent is not None and not least <= pipe.exponent <= most:
        low, high = pipe.intervals.get("exponent", (pipe.exponent, pipe.exponent))
        remark = f"n lies outside {expected}, " + (
            "but its interval reaches into that range. A wider range of flows would fix the slope better."
            if low <= most and high >= least
            else "and so does its interval. Look for a run in the fit that is off the line, or not fully turbulent."
        )
    measured = subject.notation.result(pipe, "exponent")
    corrected = subject.notation.value("exponent", pipe.exponent_corrected, pipe.intervals.get("exponent"))
    if pipe.exponent_corrected and corrected != measured:
        measured += f"; corrected, {corrected}"
        remark = f"Scatter in u makes a fitted slope too low, and the corrected n allows for that. {remark}".strip()
    return measured, expected, _runs_in_fit(runs, pipe.exponent, Regime.TURBULENT), remark


def _transition(subject: Subject, pipe: PipeResult, runs: Sequence[RunResult]) -> _Fit:
    rig, notation = subject.rig, subject.notation
    found = find_transition(runs, rig.laminar_below)
    measured, basis = "not seen in these data", found.reason
    if (last := found.last_on_line) and (first := found.first_off_line):
        slower = notation.value("velocity", last.velocity, with_unit=False)
        measured = f"between Re {notation.plain(last.reynolds)} and {notation.plain(first.reynolds)}"
        measured += f" (u {slower} to {notation.value('velocity', first.velocity)})"
        basis = f"{last.run} is on the line, {first.run} above it"
    return measured, f"Re {rig.laminar_below:.0f} to {rig.turbulent_from:.0f}", basis, ""
