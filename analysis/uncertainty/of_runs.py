"""The intervals of one run's results, and of its spans'."""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Any, Generic, TypeVar

from msgspec import Struct

from analysis.reduction.results import RunResult, SpanResult
from analysis.sheets.sheet import Run
from analysis.uncertainty.dual import Derivatives, Dual, derivatives_of
from analysis.uncertainty.intervals import Estimate, around, roughness_interval, roughness_per_log_f
from analysis.uncertainty.propagate import RunErrors, combine
from analysis.uncertainty.sensitivity import off_colebrook

_Result = TypeVar("_Result", RunResult, SpanResult)
_VALUES = {kind: attrgetter(*kind.__match_args__) for kind in (RunResult, SpanResult)}
_OF_THE_FLOW = ("flow", "velocity", "reynolds", "velocity_ratio")
_OF_THE_LOSS = ("hydraulic_gradient", "friction_factor", "major_share", "power")
_OF_A_SPAN = ("head_loss", "friction_factor", "k", "le_over_d", "minor_loss", "discharge_coefficient")
# The results that follow from another, with the factor on its uncertainty.
_FOLLOWS = {"fanning_factor": ("friction_factor", 0.25), "minor_share": ("major_share", 1.0)}


class Estimated(Struct, Generic[_Result], eq=False):
    """A result of `run` with its intervals. By field: its derivatives, and the variance that no other run shares.

    Those of a run's "relative_roughness" are of ln f less Colebrook's ln f.
    """

    run: Run
    result: _Result
    errors: RunErrors
    slopes: dict[str, Derivatives]
    unshared: dict[str, float]
    spans: Sequence["Estimated[SpanResult]"] = ()

    def in_full(self) -> dict[str, Estimate]:
        """With the variances by source, which a save has no use for."""
        result, estimates = self.result, {}
        for name, interval in result.intervals.items():
            follows, scale = _FOLLOWS.get(name, (name, 1.0))
            if name == "relative_roughness" and result.reynolds and result.relative_roughness is not None:
                scale = roughness_per_log_f(result.reynolds, max(result.relative_roughness, 0.0))
            estimates[name] = Estimate(interval, combine([(self.errors, [(1.0, self.slopes[follows])])]), scale)
        return estimates


def _estimated(
    run: Run, varied: _Result, names: Iterable[str], errors: RunErrors, freedom: float, **changes: Any
) -> Estimated[_Result]:
    """With intervals for these fields, and floats in place of Duals."""
    intervals, slopes, unshared = {}, {}, {}
    for name in names:
        if (value := getattr(varied, name)) is not None:
            slopes[name] = derivatives_of(value)
            reach, unshared[name] = errors.reach(slopes[name], freedom)
            intervals[name] = around(name, value.real, reach)
    values: list[Any] = [value.real if type(value) is Dual else value for value in _VALUES[type(varied)](varied)]
    for name, value in (changes | {"intervals": intervals}).items():
        values[varied.__match_args__.index(name)] = value
    return Estimated(run, type(varied)(*values), errors, slopes, unshared)


def run_estimates(run: Run, varied: RunResult, errors: RunErrors, freedom: float) -> Estimated[RunResult]:
    spans = [_estimated(run, span, _OF_A_SPAN, errors, freedom) for span in varied.spans]
    heads, traverse = (tuple([x if x is None else x.real for x in xs]) for xs in (varied.heads, varied.traverse))
    plain = {"spans": tuple([span.result for span in spans]), "heads": heads, "traverse": traverse}
    own = _estimated(run, varied, _OF_THE_FLOW + _OF_THE_LOSS, errors, freedom, **plain)
    own.spans, intervals, reynolds, f = spans, own.result.intervals, varied.reynolds, varied.friction_factor
    if reynolds and f and varied.relative_roughness is not None:
        slopes = own.slopes["relative_roughness"] = off_colebrook(reynolds, f, varied.relative_roughness)
        reach, own.unshared["relative_roughness"] = errors.reach(slopes, freedom)
        intervals["relative_roughness"] = roughness_interval(reynolds.real, f.real, reach)
    for span, of_span in zip(varied.spans, spans, strict=True):
        # A pipe's slopes of the loss need this.
        of_span.slopes["velocity_head"] = derivatives_of(span.velocity_head)
        for name in ("k", "le_over_d") if varied.k is not None else ():
            if name in of_span.slopes:
                own.slopes[name], intervals[name] = of_span.slopes[name], of_span.result.intervals[name]
    if darcy := intervals.get("friction_factor"):
        intervals["fanning_factor"] = (darcy[0] / 4, darcy[1] / 4)
    if major := intervals.get("major_share"):
        intervals["minor_share"] = (1 - major[1], 1 - major[0])
    return own
