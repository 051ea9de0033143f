"""The intervals of one run's results, and of its spans'."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any, TypeVar

from analysis.reduction.results import Interval, RunResult, SpanResult
from analysis.sheets.sheet import Run
from analysis.uncertainty.budgets import Budgets, ResultBudget, Sources
from analysis.uncertainty.dual import Dual
from analysis.uncertainty.intervals import around, roughness_interval, roughness_per_log_f
from analysis.uncertainty.propagate import RunErrors, combine
from analysis.uncertainty.sensitivity import off_colebrook

_Result = TypeVar("_Result", RunResult, SpanResult)
_VALUES = {kind: attrgetter(*kind.__match_args__) for kind in (RunResult, SpanResult)}
_OF_THE_FLOW = ("flow", "velocity", "reynolds", "velocity_ratio")
_OF_THE_LOSS = ("hydraulic_gradient", "friction_factor", "major_share", "power")
_OF_A_FITTING = ("k", "le_over_d")
_OF_A_SPAN = ("head_loss", "friction_factor", *_OF_A_FITTING, "minor_loss", "discharge_coefficient")


class RunEstimate:
    """`varied` holds a run's results as Duals, and `result` the same as floats with their intervals.

    `off_line` is ln f less Colebrook's ln f, from which a turbulent run's roughness takes its error.
    """

    def __init__(self, run: Run, varied: RunResult, errors: RunErrors) -> None:
        self.run, self.varied, self.errors, self.off_line = run, varied, errors, 0.0
        intervals = self._intervals(varied, _OF_THE_FLOW + _OF_THE_LOSS)
        reynolds, f, roughness = varied.reynolds, varied.friction_factor, varied.relative_roughness
        if reynolds and f and roughness is not None:
            self.off_line = off_colebrook(reynolds, f, roughness)
            intervals["relative_roughness"] = roughness_interval(reynolds.real, f.real, errors.reach(self.off_line))
        spans = tuple([_plain(span, intervals=self._intervals(span, _OF_A_SPAN)) for span in varied.spans])
        # The rest follow from intervals that are known, which is quicker than propagating again.
        if darcy := intervals.get("friction_factor"):
            intervals["fanning_factor"] = darcy[0] / 4, darcy[1] / 4
        if major := intervals.get("major_share"):
            intervals["minor_share"] = 1 - major[1], 1 - major[0]
        if varied.k is not None:
            of_fitting = next(span.intervals for span in spans if span.k is not None)
            intervals |= {name: of_fitting[name] for name in _OF_A_FITTING if name in of_fitting}
        heads, traverse = (tuple([x if x is None else x.real for x in xs]) for xs in (varied.heads, varied.traverse))
        self.result = _plain(varied, intervals=intervals, spans=spans, heads=heads, traverse=traverse)

    def _intervals(self, varied: RunResult | SpanResult, names: Iterable[str]) -> dict[str, Interval]:
        intervals = {}
        for name in names:
            if (value := getattr(varied, name)) is not None:
                intervals[name] = around(name, value.real, self.errors.reach(value))
        return intervals

    def budgets(self, span: int | None = None) -> Budgets:
        """Of the run's results, or of those of the span with this index."""
        varied = self.varied if span is None else self.varied.spans[span]
        result = self.result if span is None else self.result.spans[span]
        budgets = {}
        for name, interval in result.intervals.items():
            value = getattr(varied, name)
            if name == "relative_roughness" and result.reynolds:
                value = self.off_line * roughness_per_log_f(result.reynolds, max(value, 0.0))
            budgets[name] = ResultBudget(interval, combine([(self.errors, 1.0, value)])[0], Sources(self.run))
        return budgets


def _plain(varied: _Result, **changes: Any) -> _Result:
    """A copy with floats in place of Duals. `dataclasses.replace` would take twice as long."""
    kind, names = type(varied), varied.__match_args__
    values: list[Any] = [value.real if type(value) is Dual else value for value in _VALUES[kind](varied)]
    for name, value in changes.items():
        values[names.index(name)] = value
    return kind(*values)
