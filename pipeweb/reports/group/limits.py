"""Which measurement limits each result."""

from collections.abc import Iterator, Mapping, Sequence

from analysis.classwide.spans import span_title
from analysis.reduction.display import SYMBOLS, Result
from analysis.reduction.results import PipeResult, PipeSpanResult, RunResult, SpanResult
from analysis.uncertainty.budgets import Budget, ResultBudget, Share
from pipeweb.reports.group.subject import Subject
from pipeweb.reports.group.table import UNDER, Row, Table

# Sources with less of the variance than this are not worth a mention.
_LEAST_SHARE = 0.05

_Budgets = Mapping[str, ResultBudget]
# A result's row, and the measurements' shares in it, largest first.
_Limit = tuple[Row, Sequence[Share]]


def limits_table(subject: Subject, budget: Budget, run: RunResult | None = None) -> Table:
    """For the results of one run, or else for those of each pipe."""
    results: Sequence[RunResult | PipeResult] = [run] if run else subject.results.pipes
    limits = [limit for result in results for limit in _limits(subject, budget, result)]
    rows = [row | {"Limited by": _listed(shares[:1]), "Then by": _listed(shares[1:])} for row, shares in limits]
    advice = dict.fromkeys(f"{shares[0].label}. {shares[0].advice}" for _, shares in limits)
    caption = "Each measurement's share of the result's variance. Improving any but the largest changes little."
    return Table("limits", "What limits each result", caption, rows, advice=list(advice), is_numeric=False)


def _limits(subject: Subject, budget: Budget, result: RunResult | PipeResult) -> Iterator[_Limit]:
    def limits(holder: Result, budgets: _Budgets, *fields: str, prefix: str = "") -> Iterator[_Limit]:
        for field in fields:
            if field in budgets and budgets[field].shares:
                value = subject.notation.result(holder, field)
                yield {UNDER: result.pipe, "Result": prefix + SYMBOLS[field], "Value": value}, budgets[field].shares

    if isinstance(result, RunResult):
        own, of_spans = budget.runs.get(result.key, {}), budget.run_spans.get(result.key, ())
    else:
        own, of_spans = budget.pipes.get(result.pipe, {}), budget.pipe_spans.get(result.pipe, ())
    yield from limits(result, own, "flow", "reynolds", "friction_factor", "relative_roughness", "power")
    if subject.studies_gradient:
        yield from limits(result, own, "viscosity", "exponent")
    spans: Sequence[SpanResult | PipeSpanResult] = result.spans
    if not subject.design(result).lists_spans:
        yield from limits(result, own, "k", "le_over_d")
    # A submitted sheet's spans can differ from those that the budget was worked out for.
    elif len(spans) == len(of_spans):
        for span, budgets in zip(spans, of_spans, strict=True):
            title = span_title("", span.span, getattr(span, "setting", None))
            yield from limits(span, budgets, "k", "discharge_coefficient", prefix=f"{title}: ")


def _listed(shares: Sequence[Share]) -> str:
    return "; ".join(f"{share.label}, {share.share:.0%}" for share in shares if share.share >= _LEAST_SHARE) or "–"
