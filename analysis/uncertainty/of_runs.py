"""The intervals of one run's results, and of its spans'."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from analysis.reduction.results import Interval, RunResult, SpanResult
from analysis.rigs.rig import SpanKind
from analysis.uncertainty.intervals import Estimate, around, roughness_interval, roughness_per_log_f
from analysis.uncertainty.propagate import RunErrors, combine, half_width
from analysis.uncertainty.sensitivity import SPAN_FIELDS, RunSensitivities, Sensitivity


class SpanEstimates(NamedTuple):
    """By result field: its sensitivity, its interval, and the variance that no other run shares."""

    result: SpanResult
    errors: RunErrors
    slopes: dict[str, Sensitivity]
    intervals: dict[str, Interval]
    unshared: dict[str, float]

    def in_full(self) -> dict[str, Estimate]:
        """With the variances by source, which a save has no use for."""
        return {name: _in_full(interval, self.errors, self.slopes[name]) for name, interval in self.intervals.items()}


class RunEstimates(NamedTuple):
    """As SpanEstimates, for the run's own results. `result` has its intervals filled in, and so have its spans."""

    result: RunResult
    errors: RunErrors
    slopes: dict[str, Sensitivity]
    intervals: dict[str, Interval]
    unshared: dict[str, float]
    spans: Sequence[SpanEstimates]

    def in_full(self) -> dict[str, Estimate]:
        result, estimates = self.result, {}
        for name, interval in self.intervals.items():
            follows, scale = _FOLLOWS.get(name, (name, 1.0))
            if name == "relative_roughness" and result.reynolds and result.relative_roughness is not None:
                scale = roughness_per_log_f(result.reynolds, max(result.relative_roughness, 0.0))
            estimates[name] = _in_full(interval, self.errors, self.slopes[follows], scale)
        return estimates


# The results that follow from another, with the factor on its uncertainty.
_FOLLOWS = {"fanning_factor": ("friction_factor", 0.25), "minor_share": ("major_share", 1.0)}


def _in_full(interval: Interval, errors: RunErrors, sensitivity: Sensitivity, scale: float = 1.0) -> Estimate:
    return Estimate(interval, combine([(errors, [(1.0, sensitivity)])]), scale)


def _span_estimates(
    result: SpanResult, errors: RunErrors, slopes: dict[str, Sensitivity], freedom: float
) -> SpanEstimates:
    intervals, unshared = {}, {}
    for name in SPAN_FIELDS:
        if name in slopes:
            spread = errors.spread(slopes[name])
            intervals[name], unshared[name] = (
                around(name, getattr(result, name), half_width(spread, freedom)),
                spread[1],
            )
    return SpanEstimates(result, errors, slopes, intervals, unshared)


def run_estimates(result: RunResult, errors: RunErrors, slopes: RunSensitivities, freedom: float) -> RunEstimates:
    spans = [_span_estimates(span, errors, own, freedom) for span, own in zip(result.spans, slopes.spans, strict=True)]
    own_slopes, intervals, unshared = dict(slopes.run), {}, {}
    for name, sensitivity in slopes.run.items():
        spread = errors.spread(sensitivity)
        reach, unshared[name] = half_width(spread, freedom), spread[1]
        if name != "relative_roughness":
            intervals[name] = around(name, getattr(result, name), reach)
        elif result.reynolds and result.friction_factor:
            intervals[name] = roughness_interval(result.reynolds, result.friction_factor, reach)
    for name in ("k", "le_over_d"):
        if getattr(result, name) is not None:
            fitting = next(span for span in spans if span.result.kind is SpanKind.FITTING)
            own_slopes[name], intervals[name] = fitting.slopes[name], fitting.intervals[name]
    if darcy := intervals.get("friction_factor"):
        intervals["fanning_factor"] = (darcy[0] / 4, darcy[1] / 4)
    if major := intervals.get("major_share"):
        intervals["minor_share"] = (1 - major[1], 1 - major[0])
    in_spans = tuple([replace(span.result, intervals=span.intervals) for span in spans])
    return RunEstimates(
        replace(result, intervals=intervals, spans=in_spans), errors, own_slopes, intervals, unshared, spans
    )
