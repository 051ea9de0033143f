"""The tables of pipes that list their spans: fittings, meters, and each span in each run."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from analysis.classwide.spans import span_title
from analysis.figures.spans import in_rig_order, throttled_runs
from analysis.findings.wording import listed
from analysis.reduction.display import significant
from analysis.reduction.method import KEstimate
from analysis.reduction.results import FrictionSource, PipeSpanResult, RunResult, SpanResult
from analysis.rigs.rig import SpanKind
from pipeweb.reports.group import explanations
from pipeweb.reports.group.subject import Subject, any_has
from pipeweb.reports.group.table import INTERVALS, Column, Table, run_name, tabulate

_ESTIMATES = {
    KEstimate.MEAN: "Mean of the runs",
    KEstimate.THROUGH_ORIGIN: "Slope through the origin",
    KEstimate.FREE_SLOPE: "Slope, free intercept",
}
_FRICTION_SOURCES = {
    FrictionSource.STRAIGHT: "measured on a straight span of the same bore",
    FrictionSource.COLEBROOK: "from Colebrook's equation",
    FrictionSource.LAMINAR: "64/Re",
}


class _Overall(NamedTuple):
    """A span's result at one setting."""

    pipe: str
    result: PipeSpanResult


class _InRun(NamedTuple):
    title: str
    run: RunResult
    result: SpanResult


def span_tables(subject: Subject) -> Iterator[Table]:
    """The results over all runs."""
    if fittings := _overall(subject, "k"):
        yield _fittings(subject, fittings)
        yield _estimates(subject, fittings)
    if valves := throttled_runs(subject.results, subject.rig):
        yield _throttled(subject, [_InRun(title, *pair) for title, runs in valves.items() for pair in runs])
    if meters := _overall(subject, "discharge_coefficient"):
        yield _meters(subject, meters)


def _overall(subject: Subject, field: str) -> list[_Overall]:
    spans = (_Overall(pipe.pipe, span) for pipe in subject.span_pipes for span in in_rig_order(pipe))
    return [one for one in spans if getattr(one.result, field) is not None]


def _in_runs(subject: Subject) -> list[_InRun]:
    """Span by span, and within each run by run."""
    rows: list[_InRun] = []
    for pipe in subject.span_pipes:
        runs = subject.results.runs_of(pipe.pipe)
        for spans in zip(*(run.spans for run in runs), strict=True):
            title = span_title(pipe.pipe if len(subject.rig.pipes) > 1 else "", spans[0].span, None)
            rows += (_InRun(title, run, span) for run, span in zip(runs, spans, strict=True) if span.drop is not None)
    return rows


def _name(heading: str) -> Column[_Overall]:
    return Column(heading, lambda one: span_title("", one.result.span, one.result.setting), numeric=False)


def _column(subject: Subject, heading: str, field: str) -> Column[Any]:
    column = subject.column(heading, field)
    return Column(heading, lambda one: column.text(one.result), column.unit)


_RUN_NAME: Column[_InRun] = Column("Run", lambda row: run_name(row.run), numeric=False)
_RUNS: Column[_Overall] = Column("Runs", lambda one: str(one.result.runs))


def _fittings(subject: Subject, fittings: Sequence[_Overall]) -> Table:
    results = [one.result for one in fittings]
    columns: list[Column[_Overall]] = [_name("Fitting"), _column(subject, "K", "k")]
    if any_has(results, "textbook_k"):
        columns.append(Column("Textbook K", lambda one: significant(one.result.textbook_k, subject.digits, trim=True)))
    columns += [_column(subject, "Le/D", "le_over_d"), _RUNS]
    named = [(span_title("", one.span, one.setting), one.k) for one in results]
    return Table(
        "fittings",
        "Loss coefficients",
        f"Each fitting's K, as {subject.results.method.k_estimate.words}, and its equivalent length. {INTERVALS}",
        *tabulate(fittings, columns, lambda one: one.pipe),
        notes=[
            "The loss is the drop in head plus the fall in velocity head, so a head that rises at an enlargement "
            "still means a loss. V is the velocity in the smaller bore.",
            *_friction_notes(subject),
            *_textbook_notes(results),
            *explanations.negative_ks(named),
        ],
    )


def _friction_notes(subject: Subject) -> Iterator[str]:
    """Which fittings have pipe friction taken from their K, and where each f comes from."""
    by_words: dict[str, dict[str, None]] = {}
    for title, run, span in _in_runs(subject):
        if span.k is not None and not run.left_out:
            f = _FRICTION_SOURCES[span.friction_source] if span.friction_source else ""
            if span.friction_subtracted:
                words = f"the friction of the pipe between the taps, f L/D, is subtracted from K, with f {f}"
            else:
                words = "K includes the friction of the pipe between the taps, which a textbook's K does not"
                words += f". Le/D is K/f, with f {f}" if f else ""
            by_words.setdefault(words, {})[title] = None
    for words, titles in by_words.items():
        yield f"{listed(list(titles))}: {words}."


def _textbook_notes(results: Sequence[PipeSpanResult]) -> Iterator[str]:
    sources = dict.fromkeys(f"{one.span}: {one.textbook_source}" for one in results if one.textbook_k is not None)
    if sources:
        yield f"The textbook's values are for turbulent flow. {'. '.join(sources)}."
    if any(one.setting and one.textbook_k is None for one in results):
        yield "A valve's textbook K is shown only at the opening that it is for."


def _throttled(subject: Subject, rows: Sequence[_InRun]) -> Table:
    flow = subject.column("Q", "flow")
    columns: list[Column[_InRun]] = [_RUN_NAME, Column(flow.heading, lambda row: flow.text(row.run), flow.unit)]
    columns += [_column(subject, "Loss", "head_loss"), _column(subject, "K", "k")]
    return Table(
        "throttled",
        "The valve that sets the flow",
        f"K of {listed(list(dict.fromkeys(row.title for row in rows)))} in each run. {INTERVALS}",
        *tabulate(rows, columns, lambda row: row.title),
        notes=["The valve is at another opening in each run, so its K has no mean and no textbook value."],
    )


def _estimates(subject: Subject, fittings: Sequence[_Overall]) -> Table:
    chosen = subject.results.method.k_estimate
    columns: list[Column[_Overall]] = [_name("Fitting")]
    columns += (
        _column(subject, heading + " (this lab's)" * (estimate is chosen), estimate.field)
        for estimate, heading in _ESTIMATES.items()
    )
    return Table(
        "estimates",
        "Three ways to one K",
        f"Each fitting's K from its runs: their mean, and two slopes of the loss against V²/2g. {INTERVALS}",
        *tabulate(fittings, [*columns, _column(subject, "Intercept", "loss_intercept")], lambda one: one.pipe),
        notes=[
            "The three agree if the loss is proportional to V². They differ if K changes with Re, or if a reading "
            "has an offset. A free intercept needs two runs at different flows; until then the mean stands in."
        ],
    )


def _meters(subject: Subject, meters: Sequence[_Overall]) -> Table:
    notes = ["The drop to the throat is mostly a gain in speed and not a loss, so a meter has no K."]
    if any((one.result.discharge_coefficient or 0.0) > 1 for one in meters):
        notes.append("No real meter has a Cd over 1: the flow was read high, the drop low, or the throat is wider.")
    return Table(
        "meters",
        "Discharge coefficients",
        f"Each meter's Cd = Q / (A √(2g Δh / (1 − β⁴))), with A the throat's area: the mean of the runs. {INTERVALS}",
        *tabulate(
            meters, [_name("Meter"), _column(subject, "Cd", "discharge_coefficient"), _RUNS], lambda one: one.pipe
        ),
        notes=notes,
    )


def spans_by_run(subject: Subject) -> Iterator[Table]:
    """Nothing where each pipe is one straight span, which the table of runs already gives."""
    rows = _in_runs(subject)
    results = [row.result for row in rows]
    if all(span.kind is SpanKind.STRAIGHT for span in results) and len({row.title for row in rows}) <= len(
        subject.span_pipes
    ):
        return
    fields = {
        "V": "velocity",
        "Re": "reynolds",
        "V²/2g": "velocity_head",
        "Drop": "drop",
        "Loss": "head_loss",
        "Darcy f": "friction_factor",
        "K": "k",
        "Cd": "discharge_coefficient",
    }
    columns: list[Column[_InRun]] = [_RUN_NAME]
    columns += (_column(subject, heading, field) for heading, field in fields.items() if any_has(results, field))
    sources = dict.fromkeys(row.run.flow_span for row in rows if row.run.flow_span)
    yield Table(
        "spans",
        "Each span in each run",
        f"Each span in each run. V and Re are those of a fitting's smaller bore, or of a meter's inlet. {INTERVALS}",
        *tabulate(rows, columns, lambda row: row.title),
        notes=[f"{name} gives the flow from its known Cd, so those runs cannot measure its Cd." for name in sources],
    )
