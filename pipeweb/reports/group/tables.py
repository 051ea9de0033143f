"""The tables of one sheet."""

from analysis.reduction.display import NOTHING, Notation
from analysis.reduction.results import PipeResult
from pipeweb.reports.group import explanations
from pipeweb.reports.group.gradient_tables import fits_table, gradient_table
from pipeweb.reports.group.profile_tables import profile_tables
from pipeweb.reports.group.span_tables import span_tables, spans_by_run
from pipeweb.reports.group.subject import Subject, any_has, run_name
from pipeweb.reports.group.table import INTERVALS, UNDER, Row, Table


def tables_of(subject: Subject) -> list[Table]:
    """Those that suit the rig and have something to show, in the memo's order."""
    tables = [*span_tables(subject), *profile_tables(subject)]
    if subject.studies_gradient:
        tables += [gradient_table(subject), fits_table(subject)]
    if subject.has_fitting and (subject.fits_roughness or any_has(subject.straight_pipes, "k")):
        tables += [_pipes(subject), _textbook(subject)]
    elif subject.fits_roughness:
        tables.append(_roughness(subject))
    tables += [_shares(subject), _power(subject), _runs(subject), spans_by_run(subject)]
    return [table for table in tables if table.rows and subject.runs]


def _pipes(subject: Subject) -> Table:
    pipes = subject.straight_pipes
    return Table(
        "pipes",
        "Roughness and loss coefficients",
        f"Relative roughness of each pipe, and its fitting's loss coefficient and equivalent length. {INTERVALS}",
        [{"Pipe": pipe.pipe} | subject.cells(pipe, "relative_roughness", "k", "le_over_d") for pipe in pipes],
        notes=[
            explanations.upper_bound(pipes),
            explanations.negative_k({pipe.pipe: pipe.k for pipe in pipes}),
            explanations.no_roughness(subject),
        ],
        warning=explanations.k_warning(subject),
    )


def _roughness_row(subject: Subject, pipe: PipeResult, *fields: str) -> Row:
    """The pipe and its material, these `fields`, and its roughness beside the textbook's."""
    design = subject.design(pipe)
    name = pipe.pipe if design.material.casefold() in pipe.pipe.casefold() else f"{pipe.pipe} ({design.material})"
    textbook = subject.cell("Textbook e", "roughness", design.textbook_roughness)
    return {"Pipe": name} | subject.cells(pipe, *fields, roughness="e") | textbook


def _textbook(subject: Subject) -> Table:
    rows = [
        _roughness_row(subject, pipe)
        | subject.cells(pipe, "k")
        | {"Textbook K": subject.notation.plain(subject.textbook_k(pipe), trim=True)}
        for pipe in subject.straight_pipes
    ]
    caption = f"Measured roughness and loss coefficient, beside any values that the textbook has. {INTERVALS}"
    return Table("textbook", "Beside the textbook", caption, rows)


def _roughness(subject: Subject) -> Table:
    """Where no pipe has a K of its own, this stands for both of the tables above."""
    rows = [_roughness_row(subject, pipe, "relative_roughness") for pipe in subject.straight_pipes]
    caption = f"Measured roughness, beside any that the textbook has. {INTERVALS}"
    notes = [explanations.upper_bound(subject.straight_pipes), explanations.below_smooth(subject.runs)]
    return Table("pipes", "Roughness", caption, rows, notes)


def _runs(subject: Subject) -> Table:
    rows = [
        {UNDER: run.pipe, "Run": run_name(run)}
        | subject.cells(run, "flow", velocity="u" if subject.studies_gradient else "V", reynolds="Re")
        | {"Regime": run.regime or NOTHING}
        | subject.cells(run, "friction_factor", "relative_roughness", "k", "le_over_d")
        for run in subject.runs
    ]
    notes = [explanations.below_smooth(subject.runs), explanations.negative_k_runs(subject.runs)]
    title = "Each run, with its intervals" if subject.studies_gradient else "Each run"
    return Table("runs", title, f"Results of each run. {INTERVALS}", rows, notes + explanations.left_out(subject))


def _shares(subject: Subject) -> Table:
    runs = [run for run in subject.runs if run.major_share is not None]
    rows = [
        {UNDER: run.pipe, "Run": run_name(run), "Re": subject.notation.plain(run.reynolds)}
        | subject.cells(run, major_share="Major", minor_share="Minor")
        for run in runs
    ]
    caption = "Shares of pipe friction (major) and of fittings (minor) in the loss from the first tap to the last."
    return Table("shares", "Major and minor losses", f"{caption} {INTERVALS}", rows, [explanations.odd_share(runs)])


def _power(subject: Subject) -> Table:
    by_pipe = ([run for run in subject.counted_runs if run.pipe == pipe.name] for pipe in subject.rig.pipes)
    fastest = [max(runs, key=lambda run: run.flow or 0.0) for runs in by_pipe if any_has(runs, "power")]
    rows = [
        {"Run": subject.name_of(run)}
        | subject.cells(run, "flow", "power")
        # The handout asks for watts, whatever the other units are.
        | {"Power (W)": Notation(four_digits=subject.four_digits).result(run, "power", with_unit=False)}
        | subject.cells(run, system_power="Whole system")
        for run in fastest
    ]
    caption = "Power to drive each pipe's highest flow from the first tap to the last."
    if any_has(fastest, "system_power"):
        caption += " The whole system's is from tank to tank, and so includes the inlet, the valves and the exit."
    return Table("power", "Power at the highest flow", caption, rows)
