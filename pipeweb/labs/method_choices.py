"""The options for f and K, each in this rig's own tap numbers."""

from analysis.reduction.method import FrictionTaps, KEstimate, LossMethod, Method
from analysis.rigs.rig import Rig, SpanKind
from analysis.rigs.spans import spans_of_kind

_FRICTION_REASONS = {
    FrictionTaps.DOWNSTREAM: "The straight pipe after the fitting.",
    FrictionTaps.UPSTREAM: "The straight pipe before the fitting, where the flow may still be developing.",
    FrictionTaps.MEAN: "Both straight lengths count alike, however long each is.",
    FrictionTaps.FIT: "One least-squares slope, with a step at the fitting. Every height counts.",
}
_LOSS_REASONS = {
    LossMethod.TO_LAST_TAP: "From just before the fitting to the last tap, where the flow has recovered.",
    LossMethod.ACROSS: "Between the taps on either side of the fitting.",
    LossMethod.ACROSS_GROSS: "The whole drop between those taps counts as the fitting's, so K comes out too high.",
}
_ESTIMATE_REASONS = {
    KEstimate.MEAN: "Every run counts alike, the slowest and least precise one too.",
    KEstimate.THROUGH_ORIGIN: "The fastest runs count most, and no flow means no loss.",
    KEstimate.FREE_SLOPE: "A zero error of the gauge goes into the intercept. It needs a wide range of flows.",
}


def _phrase(rig: Rig, method: Method, part: int) -> str:
    """The method for f (`part` 0) or K (1): one phrase if the pipes agree, else each phrase with its pipes."""
    names: dict[str, list[str]] = {}
    for pipe in rig.pipes:
        if pipe.fitting_after:
            names.setdefault(method.describe_pipe(pipe).split("; ")[part], []).append(pipe.name)
    if len(names) == 1:
        return next(iter(names))
    return "; ".join(f"{phrase} ({', '.join(pipes)})" for phrase, pipes in names.items())


def _friction_reason(rig: Rig, option: FrictionTaps) -> str:
    both_sides = all(2 <= pipe.fitting_after <= pipe.taps - 2 for pipe in rig.pipes if pipe.fitting_after)
    caveat = "" if both_sides or option is FrictionTaps.FIT else " Where one side has a single tap, the other serves."
    return _FRICTION_REASONS[option] + caveat


def method_choices(rig: Rig) -> dict[str, list[tuple[str, str, str]]]:
    """(value, what it does, why) of each option, for the fields of `Method` that matter on this rig."""
    choices: dict[str, list[tuple[str, str, str]]] = {}
    if any(pipe.fitting_after for pipe in rig.pipes):
        choices["f_taps"] = [(o, _phrase(rig, Method(f_taps=o), 0), _friction_reason(rig, o)) for o in FrictionTaps]
        choices["k_method"] = [(o, _phrase(rig, Method(k_method=o), 1), _LOSS_REASONS[o]) for o in LossMethod]
    if any(spans_of_kind(pipe, SpanKind.FITTING) for pipe in rig.pipes):
        choices["k_estimate"] = [(o, f"K is {o.words}", _ESTIMATE_REASONS[o]) for o in KEstimate]
    return choices
