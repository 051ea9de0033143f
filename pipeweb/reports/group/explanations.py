"""Explanations of results that are correct but look wrong, such as a negative K. Each is "" where it is not needed."""

from collections.abc import Iterable, Mapping

from analysis.findings.wording import listed
from analysis.reduction.display import significant
from analysis.reduction.results import PipeResult, RunResult
from pipeweb.reports.group.subject import Subject

# From this multiple of the textbook's K, a group's interval cannot test the textbook's value.
_TOO_WIDE = 2.0
_NO_ENERGY = (
    "does not mean that the fitting adds energy: K is what is left of a measured drop once friction is accounted for, "
    "and errors in the heads can be larger than that remainder."
)
_AT_MOST = "“At most” is an upper bound: within their uncertainty, those readings also fit a smooth pipe."
_BELOW_SMOOTH = (
    "A run below the smooth-pipe line has less friction than any real pipe, so it gives no roughness: "
    "a drop read low, or a flow read high, puts a nearly smooth pipe there."
)
_ODD_SHARE = (
    "A share over 100%, with the other below 0, comes from a negative K: the fitting's loss in that run is "
    "smaller than the errors in the heads."
)


def k_warning(subject: Subject) -> str:
    compared = [
        (pipe.pipe, *interval, textbook)
        for pipe in subject.results.pipes
        if (interval := pipe.intervals.get("k")) and (textbook := subject.textbook_k(pipe))
    ]
    wide = [(name, low, high, k) for name, low, high, k in compared if (high - low) / 2 >= _TOO_WIDE * k]
    if not wide:
        return ""
    multiples = sorted((high - low) / 2 / textbook for _, low, high, textbook in wide)
    extent = " to ".join(dict.fromkeys(significant(m, 1 if m < 9.5 else 2) for m in (multiples[0], multiples[-1])))
    where = "" if len(wide) == len(compared) else f" for {listed([name for name, *_ in wide])}"
    apart = [name for name, low, high, textbook in wide if not low <= textbook <= high]
    verdict = (
        f"Even so, that value lies outside the interval for {listed(apart)}."
        if apart
        else "One group's readings can neither confirm nor refute that value."
    )
    return (
        f"K is uncertain by {extent} times the textbook's value{where}, because the fitting's loss is a small "
        f"difference between heads that scatter. {verdict}"
    )


def negative_k(by_name: Mapping[str, float | None]) -> str:
    """The note gives no value: the table has it, rounded to its interval, where it may read 0.0."""
    negative = [name for name, k in by_name.items() if k is not None and k < 0]
    return f"Before rounding, K comes out negative for {listed(negative)}. That {_NO_ENERGY}" if negative else ""


def negative_k_runs(runs: Iterable[RunResult]) -> str:
    return f"A negative K {_NO_ENERGY}" if any(run.k is not None and run.k < 0 for run in runs) else ""


def no_roughness(subject: Subject) -> str:
    measured = {run.pipe for run in subject.counted_runs if run.reynolds and run.friction_factor}
    names = [pipe.pipe for pipe in subject.results.pipes if pipe.pipe in measured and pipe.relative_roughness is None]
    return (
        f"Only turbulent flow feels the roughness, and there is no turbulent run on {listed(names)}." if names else ""
    )


def upper_bound(pipes: Iterable[PipeResult]) -> str:
    return _AT_MOST if any(pipe.intervals.get("relative_roughness", (1.0,))[0] <= 0 for pipe in pipes) else ""


def below_smooth(runs: Iterable[RunResult]) -> str:
    return _BELOW_SMOOTH if any((run.relative_roughness or 0.0) < 0 for run in runs) else ""


def odd_share(runs: Iterable[RunResult]) -> str:
    return "" if all(0 <= (run.major_share or 0.0) <= 1 for run in runs) else _ODD_SHARE


def left_out(subject: Subject) -> list[str]:
    runs = [run for run in subject.runs if run.left_out]
    return [f"{subject.name_of(run)} is left out of its pipe's results: “{run.left_out}”" for run in runs]
