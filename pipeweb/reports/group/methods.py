"""What the methods that the lab did not choose would give."""

from dataclasses import replace
from statistics import fmean

from analysis.reduction.method import FrictionTaps, LossMethod
from analysis.reduction.reduce import reduce_sheet
from analysis.reduction.results import PipeResult, SheetResult
from analysis.rigs.rig import SpanKind
from analysis.rigs.spans import spans_of_kind
from analysis.sheets.sheet import Sheet
from pipeweb.reports.group.subject import Subject, any_has
from pipeweb.reports.group.table import UNDER, Row, Table

_COLUMNS = {"relative_roughness": "Fitted e/D", "relative_roughness_mean": "Mean e/D", "k": "K", "le_over_d": "Le/D"}
_CAPTION = (
    "The same readings worked each way, and rounded like this lab's results. “4 digits” shows smaller differences."
)
_NOTES = (
    "Neglecting friction between the two taps at the fitting counts it as the fitting's loss, and so raises K.",
    "The fitted e/D is that of the Colebrook line nearest to the runs, and is never below 0. "
    "The mean is that of the runs' own values, negative ones included.",
)


def methods_table(subject: Subject, readings: Sheet) -> Table | None:
    """For pipes with straight spans and one fitting; None if the rig has no such pipe."""
    pipes = [pipe for pipe in subject.straight_pipes if len(spans_of_kind(subject.design(pipe), SpanKind.FITTING)) == 1]
    if not (pipes and any_has(subject.counted_runs, "friction_factor")):
        return None
    chosen = subject.results.method
    methods = [chosen, *(replace(chosen, f_taps=taps) for taps in FrictionTaps)]
    methods += (replace(chosen, k_method=loss) for loss in LossMethod)
    reduced = [reduce_sheet(readings, method) for method in dict.fromkeys(methods)]
    rows = []
    for pipe in pipes:
        # Methods that come to the same on this pipe have the same words.
        by_words: dict[str, SheetResult] = {}
        for results in reduced:
            by_words.setdefault(results.method.describe_pipe(subject.design(pipe)), results)
        for words, results in by_words.items():
            label = f"{words} (this lab's)" if results.method == chosen else words
            rows.append({UNDER: pipe.pipe, "Method": label} | _outcome(subject, pipe, results))
    return Table("methods", "What the other methods would give", _CAPTION, rows, _NOTES)


def _outcome(subject: Subject, own: PipeResult, results: SheetResult) -> Row:
    """One pipe's `results` by another method, rounded to the intervals of its `own`."""
    other = next(pipe for pipe in results.pipes if pipe.pipe == own.pipe)
    factors = [run.friction_factor for run in results.runs_of(own.pipe) if run.friction_factor and not run.left_out]
    return {"Mean f": subject.notation.plain(fmean(factors) if factors else None)} | {
        heading: subject.notation.value(field, getattr(other, field), own.intervals.get(field), margin=False)
        for field, heading in _COLUMNS.items()
    }
