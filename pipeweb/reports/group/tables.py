"""The tables of one sheet."""

from collections.abc import Iterator
from typing import Any

from analysis.reduction.display import display_unit, show, significant, with_decimals
from analysis.reduction.results import PipeResult, RunResult
from analysis.rigs.rig import UnitSystem
from pipeweb.reports.group import explanations
from pipeweb.reports.group.gradient_tables import fits_table, gradient_table
from pipeweb.reports.group.profile_tables import profile_tables
from pipeweb.reports.group.span_tables import span_tables, spans_by_run
from pipeweb.reports.group.subject import Subject, any_has, textbook_k_of
from pipeweb.reports.group.table import INTERVALS, PIPE, REGIME, RUN, Column, Table, flow_column, shown, tabulate


def tables_of(subject: Subject) -> Iterator[Table]:
    """Those that suit the rig and have something to show, in the memo's order."""
    if not subject.runs:
        return
    pipes = subject.straight_pipes
    yield from span_tables(subject)
    yield from profile_tables(subject)
    if subject.studies_gradient:
        yield gradient_table(subject)
        yield fits_table(subject)
    if any_has(pipes, "relative_roughness") or (subject.has_fitting and any_has(pipes, "k")):
        if subject.has_fitting:
            yield _pipes(subject)
        yield _textbook(subject)
    if any_has(subject.runs, "major_share"):
        yield _shares(subject)
    if any_has(subject.counted_runs, "power"):
        yield _power(subject)
    yield _runs(subject)
    yield from spans_by_run(subject)


def _loss_columns(subject: Subject) -> list[Column[Any]]:
    fields = {"e/D": "relative_roughness"} | ({"K": "k", "Le/D": "le_over_d"} if subject.has_fitting else {})
    return [subject.column(heading, name) for heading, name in fields.items()]


def _pipes(subject: Subject) -> Table:
    pipes = subject.straight_pipes
    return Table(
        "pipes",
        "Roughness and loss coefficients",
        f"Relative roughness of each pipe, and its fitting's loss coefficient and equivalent length. {INTERVALS}",
        *tabulate(pipes, [PIPE, *_loss_columns(subject)]),
        notes=[*explanations.upper_bound(pipes), *explanations.negative_k(pipes), *explanations.no_roughness(subject)],
        warning=explanations.k_warning(subject),
    )


def _textbook(subject: Subject) -> Table:
    units, pipes, design = subject.units, subject.straight_pipes, subject.design

    def with_material(pipe: PipeResult) -> str:
        material = design(pipe).material
        return pipe.pipe if material.casefold() in pipe.pipe.casefold() else f"{pipe.pipe} ({material})"

    def textbook_roughness(pipe: PipeResult) -> str:
        roughness = design(pipe).textbook_roughness
        return show("roughness", roughness, None, units, with_unit=False)

    columns: list[Column[Any]] = [Column("Pipe", with_material, numeric=False)]
    if not subject.has_fitting:
        columns += _loss_columns(subject)
    columns.append(subject.column("e", "roughness"))
    if has_roughness := any(design(pipe).textbook_roughness is not None for pipe in pipes):
        columns.append(Column("Textbook e", textbook_roughness, display_unit("roughness", units).symbol))
    if has_k := subject.has_fitting and any(textbook_k_of(subject, pipe) is not None for pipe in pipes):
        columns.append(subject.column("K", "k"))
        columns.append(
            Column("Textbook K", lambda p: significant(textbook_k_of(subject, p), subject.digits, trim=True))
        )
    compared = ", beside the textbook's" if has_roughness or has_k else ""
    return Table(
        "textbook" if subject.has_fitting else "pipes",
        "Beside the textbook" if compared else "Roughness",
        f"Measured roughness{' and loss coefficient' if has_k else ''}{compared}. {INTERVALS}",
        *tabulate(pipes, columns),
        notes=[]
        if subject.has_fitting
        else [*explanations.upper_bound(pipes), *explanations.below_smooth(subject.runs)],
    )


def _runs(subject: Subject) -> Table:
    runs = subject.runs
    speed = "u" if subject.studies_gradient else "V"
    columns: list[Column[Any]] = [
        RUN,
        flow_column(subject.flow_unit, subject.four_digits),
        subject.column(speed, "velocity"),
        subject.column("Re", "reynolds"),
        REGIME,
    ]
    if subject.straight_pipes:
        columns += [subject.column("Darcy f", "friction_factor"), *_loss_columns(subject)]
    # The gradient table already gives these runs, without their intervals.
    is_aside = subject.studies_gradient and not subject.has_fitting
    notes = [*explanations.below_smooth(runs), *explanations.negative_k_runs(subject), *explanations.left_out(subject)]
    return Table(
        "runs",
        "Each run, with its intervals" if subject.studies_gradient else "Each run",
        f"Results of each run. {INTERVALS}",
        *tabulate(runs, columns, lambda run: run.pipe),
        notes=[] if is_aside else notes,
    )


def _shares(subject: Subject) -> Table:
    def share(heading: str, name: str) -> Column[RunResult]:
        def text(run: RunResult) -> str:
            # Results that were submitted with no interval for their shares get whole percents too.
            is_plain = name not in run.intervals and not subject.four_digits
            return with_decimals(100 * getattr(run, name), 0) if is_plain else subject.shown(run, name)

        return Column(heading, text, "%")

    runs = [run for run in subject.runs if run.major_share is not None]
    reynolds: Column[RunResult] = Column("Re", lambda run: significant(run.reynolds, subject.digits))
    columns = [RUN, reynolds, share("Major", "major_share"), share("Minor", "minor_share")]
    return Table(
        "shares",
        "Major and minor losses",
        "Shares of pipe friction (major) and of fittings (minor) in the loss from the first tap to the last. "
        + INTERVALS,
        *tabulate(runs, columns, lambda run: run.pipe),
        notes=list(explanations.odd_share(runs)),
    )


def _power(subject: Subject) -> Table:
    units = subject.units
    by_flow = sorted((run for run in subject.counted_runs if run.flow), key=lambda run: run.flow or 0.0)
    fastest = {run.pipe: run for run in by_flow}
    runs = [fastest[pipe.pipe] for pipe in subject.results.pipes if pipe.pipe in fastest]
    columns: list[Column[Any]] = [
        Column("Run", subject.name_of, numeric=False),
        flow_column(subject.flow_unit, subject.four_digits),
        subject.column("Power", "power"),
    ]
    if units is UnitSystem.US:
        columns.append(
            Column("Power", lambda run: shown(run, "power", UnitSystem.SI, four_digits=subject.four_digits), "W")
        )
    caption = "Power to drive each pipe's highest flow from the first tap to the last."
    if any_has(runs, "system_power"):
        columns.append(subject.column("Whole system", "system_power"))
        caption += " The whole system's is from tank to tank, and so includes the inlet, the valves and the exit."
    return Table("power", "Power at the highest flow", caption, *tabulate(runs, columns))
