"""Which measurement limits each result."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from analysis.classwide.spans import span_title
from analysis.reduction.results import PipeResult, PipeSpanResult, RunResult, SpanResult
from analysis.uncertainty.budgets import Budget, ResultBudget, Share
from pipeweb.reports.group.subject import Subject
from pipeweb.reports.group.table import Column, Result, Table, tabulate

_LABELS = {
    "flow": "Q",
    "reynolds": "Re",
    "friction_factor": "f",
    "relative_roughness": "e/D",
    "k": "K",
    "le_over_d": "Le/D",
    "power": "Power",
    "viscosity": "Viscosity",
    "exponent": "n",
}
_SPAN_LABELS = {"k": "K", "discharge_coefficient": "Cd"}
# Sources with less of the variance than this are not worth a mention.
_LEAST_SHARE = 0.05


_Budgets = Mapping[str, ResultBudget]


class _Limit(NamedTuple):
    pipe: str
    label: str
    value: str
    shares: Sequence[Share]


def pipe_limits(subject: Subject, budget: Budget) -> Table | None:
    limits = [
        limit
        for pipe in subject.results.pipes
        for limit in _limits(
            subject,
            pipe,
            budget.pipes.get(subject.design(pipe).name, {}),
            budget.pipe_spans.get(subject.design(pipe).name, ()),
        )
        if subject.studies_gradient or limit.label != _LABELS["exponent"]
    ]
    return _table(limits)


def run_limits(subject: Subject, budget: Budget, run: RunResult) -> Table | None:
    return _table(_limits(subject, run, budget.runs.get(run.key, {}), budget.run_spans.get(run.key, ())))


def _limits(
    subject: Subject, result: RunResult | PipeResult, own: _Budgets, of_spans: Sequence[_Budgets]
) -> list[_Limit]:
    def limits(holder: Result, budgets: _Budgets, labels: Mapping[str, str], prefix: str = "") -> list[_Limit]:
        return [
            _Limit(result.pipe, prefix + label, subject.shown(holder, name, with_unit=True), budgets[name].shares)
            for name, label in labels.items()
            if name in budgets and budgets[name].shares
        ]

    if not subject.design(result).lists_spans:
        return limits(result, own, _LABELS)
    # The K of a pipe that lists its spans is given by span.
    found = limits(result, own, {name: label for name, label in _LABELS.items() if name not in ("k", "le_over_d")})
    # A submitted sheet's spans can differ from those that the budget was worked out for.
    spans: Sequence[SpanResult | PipeSpanResult] = result.spans if len(result.spans) == len(of_spans) else ()
    for span, budgets in zip(spans, of_spans, strict=False):
        title = span_title("", span.span, getattr(span, "setting", None))
        found += limits(span, budgets, _SPAN_LABELS, f"{title}: ")
    return found


def _listed(shares: Sequence[Share]) -> str:
    return "; ".join(f"{share.label}, {share.share:.0%}" for share in shares if share.share >= _LEAST_SHARE) or "–"


def _table(limits: Sequence[_Limit]) -> Table | None:
    if not limits:
        return None
    columns: list[Column[_Limit]] = [
        Column("Result", lambda limit: limit.label, numeric=False),
        Column("Value", lambda limit: limit.value),
        Column("Limited by", lambda limit: _listed(limit.shares[:1]), numeric=False),
        Column("Then by", lambda limit: _listed(limit.shares[1:]), numeric=False),
    ]
    return Table(
        "limits",
        "What limits each result",
        "Each measurement's share of the result's variance. Improving any but the largest changes little.",
        *tabulate(limits, columns, lambda limit: limit.pipe),
        advice=list(dict.fromkeys(f"{limit.shares[0].label}. {limit.shares[0].advice}" for limit in limits)),
    )
