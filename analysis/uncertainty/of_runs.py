"""The intervals of one run's results, and of its spans'."""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Any, TypeVar

from msgspec import Struct

from analysis.reduction.results import Interval, RunResult, SpanResult
from analysis.rigs.rig import SpanKind
from analysis.sheets.sheet import Run
from analysis.uncertainty.dual import Derivatives, Dual, derivatives_of
from analysis.uncertainty.intervals import Estimate, around, roughness_interval, roughness_per_log_f
from analysis.uncertainty.propagate import RunErrors, combine
from analysis.uncertainty.sensitivity import off_colebrook

_Result = TypeVar("_Result", RunResult, SpanResult)
_VALUES = {kind: attrgetter(*kind.__match_args__) for kind in (RunResult, SpanResult)}
_RUN_FIELDS = (
    "flow",
    "velocity",
    "reynolds",
    "hydraulic_gradient",
    "friction_factor",
    "major_share",
    "power",
    "velocity_ratio",
)
_SPAN_FIELDS = ("head_loss", "friction_factor", "k", "le_over_d", "minor_loss", "discharge_coefficient")
# The results that follow from another, with the factor on its uncertainty.
_FOLLOWS = {"fanning_factor": ("friction_factor", 0.25), "minor_share": ("major_share", 1.0)}


class SpanEstimates(Struct, frozen=True):
    """`result` has its intervals. By its fields: their derivatives, and the variance that no other run shares."""

    result: SpanResult
    errors: RunErrors
    slopes: dict[str, Derivatives]
    unshared: dict[str, float]

    def in_full(self) -> dict[str, Estimate]:
        """With the variances by source, which a save has no use for."""
        return {name: _in_full(its, self.errors, self.slopes[name]) for name, its in self.result.intervals.items()}


class RunEstimates(Struct, eq=False):
    """As SpanEstimates, for the run's own results. Those of "relative_roughness" are of ln f less Colebrook's."""

    run: Run
    result: RunResult
    errors: RunErrors
    slopes: dict[str, Derivatives]
    unshared: dict[str, float]
    spans: Sequence[SpanEstimates]

    def in_full(self) -> dict[str, Estimate]:
        result, estimates = self.result, {}
        for name, interval in result.intervals.items():
            follows, scale = _FOLLOWS.get(name, (name, 1.0))
            if name == "relative_roughness" and result.reynolds and result.relative_roughness is not None:
                scale = roughness_per_log_f(result.reynolds, max(result.relative_roughness, 0.0))
            estimates[name] = _in_full(interval, self.errors, self.slopes[follows], scale)
        return estimates


def _in_full(interval: Interval, errors: RunErrors, slopes: Derivatives, scale: float = 1.0) -> Estimate:
    return Estimate(interval, combine([(errors, [(1.0, slopes)])]), scale)


def _of_fields(
    varied: RunResult | SpanResult, names: Iterable[str], errors: RunErrors, freedom: float
) -> tuple[dict[str, Interval], dict[str, Derivatives], dict[str, float]]:
    intervals, slopes, unshared = {}, {}, {}
    for name in names:
        if (value := getattr(varied, name)) is not None:
            slopes[name] = derivatives_of(value)
            reach, unshared[name] = errors.reach(slopes[name], freedom)
            intervals[name] = around(name, value.real, reach)
    return intervals, slopes, unshared


def _plain(varied: _Result, **changes: Any) -> _Result:
    """With floats in place of its Duals."""
    names = varied.__match_args__
    values: list[Any] = [value.real if type(value) is Dual else value for value in _VALUES[type(varied)](varied)]
    for name, value in changes.items():
        values[names.index(name)] = value
    return type(varied)(*values)


def _floats(values: Iterable[float | None]) -> tuple[float | None, ...]:
    return tuple([None if value is None else value.real for value in values])


def _span_estimates(varied: SpanResult, errors: RunErrors, freedom: float) -> SpanEstimates:
    intervals, slopes, unshared = _of_fields(varied, _SPAN_FIELDS, errors, freedom)
    # A pipe's slopes of the loss need this.
    slopes["velocity_head"] = derivatives_of(varied.velocity_head)
    return SpanEstimates(_plain(varied, intervals=intervals), errors, slopes, unshared)


def run_estimates(run: Run, varied: RunResult, errors: RunErrors, freedom: float) -> RunEstimates:
    spans = [_span_estimates(span, errors, freedom) for span in varied.spans]
    intervals, slopes, unshared = _of_fields(varied, _RUN_FIELDS, errors, freedom)
    reynolds, f, name = varied.reynolds, varied.friction_factor, "relative_roughness"
    if reynolds and f and varied.relative_roughness is not None:
        slopes[name] = off_colebrook(reynolds, f, varied.relative_roughness)
        reach, unshared[name] = errors.reach(slopes[name], freedom)
        intervals[name] = roughness_interval(reynolds.real, f.real, reach)
    if varied.k is not None:
        [fitting] = [span for span in spans if span.result.kind is SpanKind.FITTING]
        for name in ("k", "le_over_d"):
            if name in fitting.slopes:
                slopes[name], intervals[name] = fitting.slopes[name], fitting.result.intervals[name]
    if darcy := intervals.get("friction_factor"):
        intervals["fanning_factor"] = (darcy[0] / 4, darcy[1] / 4)
    if major := intervals.get("major_share"):
        intervals["minor_share"] = (1 - major[1], 1 - major[0])
    result = _plain(
        varied,
        intervals=intervals,
        spans=tuple([span.result for span in spans]),
        heads=_floats(varied.heads),
        traverse=_floats(varied.traverse),
    )
    return RunEstimates(run, result, errors, slopes, unshared, spans)
