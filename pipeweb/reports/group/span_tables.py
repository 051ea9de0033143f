"""The tables of pipes that list their spans: fittings, meters, and each span in each run."""

from collections.abc import Iterator, Sequence

from analysis.classwide.spans import span_title
from analysis.figures.spans import Part
from analysis.findings.wording import listed
from analysis.reduction.method import KEstimate
from analysis.reduction.results import FrictionSource
from pipeweb.reports.group import explanations
from pipeweb.reports.group.subject import Subject, run_name
from pipeweb.reports.group.table import INTERVALS, UNDER, Row, Table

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


def span_tables(subject: Subject) -> list[Table]:
    """The results over all runs."""
    return [_fittings(subject), _estimates(subject), _throttled(subject), _meters(subject)]


def _named(heading: str, part: Part) -> Row:
    return {UNDER: part.pipe, heading: span_title("", part.overall.span, part.overall.setting)}


def _fittings(subject: Subject) -> Table:
    fittings = subject.parts.fittings
    rows = [
        _named("Fitting", part)
        | subject.cells(part.overall, "k")
        | {"Textbook K": subject.notation.plain(part.overall.textbook_k, trim=True)}
        | subject.cells(part.overall, "le_over_d")
        | {"Runs": str(part.overall.runs)}
        for part in fittings
    ]
    notes = [
        "The loss is the drop in head plus the fall in velocity head, so a head that rises at an enlargement "
        "still means a loss. V is the velocity in the smaller bore.",
        *_friction_notes(fittings + subject.parts.throttled),
        *_textbook_notes(fittings),
        explanations.negative_k({part.title: part.overall.k for part in fittings}),
    ]
    caption = f"Each fitting's K, as {subject.results.method.k_estimate.words}, and its equivalent length. {INTERVALS}"
    return Table("fittings", "Loss coefficients", caption, rows, notes)


def _friction_notes(fittings: Sequence[Part]) -> Iterator[str]:
    """Which fittings have pipe friction taken from their K, and where each f comes from."""
    by_words: dict[str, dict[str, None]] = {}
    for part in fittings:
        for _, span in part.runs:
            f = _FRICTION_SOURCES[span.friction_source] if span.friction_source else ""
            if span.friction_subtracted:
                words = f"the friction of the pipe between the taps, f L/D, is subtracted from K, with f {f}"
            else:
                words = "K includes the friction of the pipe between the taps, which a textbook's K does not"
                words += f". Le/D is K/f, with f {f}" if f else ""
            by_words.setdefault(words, {})[span_title(part.pipe, span.span, None)] = None
    for words, titles in by_words.items():
        yield f"{listed(list(titles))}: {words}."


def _textbook_notes(fittings: Sequence[Part]) -> Iterator[str]:
    results = [part.overall for part in fittings]
    sources = dict.fromkeys(f"{one.span}: {one.textbook_source}" for one in results if one.textbook_k is not None)
    if sources:
        yield f"The textbook's values are for turbulent flow. {'. '.join(sources)}."
    if any(one.setting and one.textbook_k is None for one in results):
        yield "A valve's textbook K is shown only at the opening that it is for."


def _throttled(subject: Subject) -> Table:
    valves = subject.parts.throttled
    rows = [
        {UNDER: valve.title, "Run": run_name(run)} | subject.cells(run, "flow") | subject.cells(span, "head_loss", "k")
        for valve in valves
        for run, span in valve.runs
    ]
    caption = f"K of {' and '.join(valve.title for valve in valves)} in each run. {INTERVALS}"
    note = "The valve is at another opening in each run, so its K has no mean and no textbook value."
    return Table("throttled", "The valve that sets the flow", caption, rows, [note])


def _estimates(subject: Subject) -> Table:
    titles = {estimate.field: title for estimate, title in _ESTIMATES.items()} | {"loss_intercept": "Intercept"}
    titles[subject.results.method.k_estimate.field] += " (this lab's)"
    rows = [_named("Fitting", part) | subject.cells(part.overall, **titles) for part in subject.parts.fittings]
    caption = f"Each fitting's K from its runs: their mean, and two slopes of the loss against V²/2g. {INTERVALS}"
    note = (
        "The three agree if the loss is proportional to V². They differ if K changes with Re, or if a reading "
        "has an offset. A free intercept needs two runs at different flows; until then the mean stands in."
    )
    return Table("estimates", "Three ways to one K", caption, rows, [note])


def _meters(subject: Subject) -> Table:
    meters = subject.parts.meters
    rows = [
        _named("Meter", part) | subject.cells(part.overall, "discharge_coefficient") | {"Runs": str(part.overall.runs)}
        for part in meters
    ]
    notes = ["The drop to the throat is mostly a gain in speed and not a loss, so a meter has no K."]
    if any((part.overall.discharge_coefficient or 0.0) > 1 for part in meters):
        notes.append("No real meter has a Cd over 1: the flow was read high, the drop low, or the throat is wider.")
    caption = "Each meter's Cd = Q / (A √(2g Δh / (1 − β⁴))), with A the throat's area: the mean of the runs."
    return Table("meters", "Discharge coefficients", f"{caption} {INTERVALS}", rows, notes)


def spans_by_run(subject: Subject) -> Table:
    fields = ("velocity", "reynolds", "velocity_head", "drop", "head_loss", "friction_factor", "k")
    rows = []
    for pipe in subject.span_pipes:
        runs = subject.results.runs_of(pipe.pipe)
        for index, design in enumerate(subject.design(pipe).spans):
            title = span_title(pipe.pipe if len(subject.rig.pipes) > 1 else "", design.name, None)
            rows += [
                {UNDER: title, "Run": run_name(run)} | subject.cells(run.spans[index], *fields, "discharge_coefficient")
                for run in runs
                if run.spans[index].drop is not None
            ]
    caption = "Each span in each run. V and Re are those of a fitting's smaller bore, or of a meter's inlet."
    sources = dict.fromkeys(run.flow_span for run in subject.runs if run.flow_span)
    notes = [f"{name} gives the flow from its known Cd, so those runs cannot measure its Cd." for name in sources]
    return Table("spans", "Each span in each run", f"{caption} {INTERVALS}", rows, notes)
