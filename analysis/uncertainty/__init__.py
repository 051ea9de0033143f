"""How far each result can be trusted, and which measurement limits it. docs/method.md gives the model."""

import math
from dataclasses import dataclass, field

from analysis.reduction.results import Interval, SheetResult
from analysis.sheets.sheet import Run, Sheet
from analysis.uncertainty.estimates import Estimates, common_variance
from analysis.uncertainty.intervals import Estimate

_SOURCES = {
    "diameter": ("Diameter", "Measure the bore more closely; more runs do not help."),
    "tank_area": ("Tank area", "Measure the tank more closely; more runs do not help."),
    "tank_sides": ("Reading the tank's sides", "Measure each side twice, to the finest mark; more runs do not help."),
    "entrance": ("Laminar flow that is still developing", "It belongs to the rig, and is least in the slowest runs."),
    "temperature": ("Temperature", "Use a finer thermometer."),
    "drift": ("Drift of the temperature", "Read the temperature again after the last run, as the closing temperature."),
    "other_bores": ("Other bores and throats", "These sizes are the rig's; more runs do not help."),
    "lengths": ("Lengths of the spans", "These sizes are the rig's; more runs do not help."),
    "fluid": ("Density and viscosity", "Measure the fluid's properties more closely; more runs do not help."),
    "meter_constant": ("The meter's calibration", "Calibrate the meter against a timed fill; more runs do not help."),
    "theory": ("Friction from theory", "Measure f on a straight span of the same bore."),
    "positions": ("Tap positions", "Measure the taps' positions more closely."),
    "taps": ("The taps' own errors", "These belong to the rig and repeat in every run: no averaging removes them."),
    "zero": ("Reading at no flow", "Read the zero more closely."),
    "pitot": ("The greatest Pitot reading", "Let the reading settle."),
    "amount": ("Flow reading", "Take more readings of the flow."),
    "time": ("Timing", "Time longer fills, or more of them."),
    "extra_time": (
        "Timing scatter beyond the rig's figure",
        "Time longer fills, and repeat them: until repeats agree, poorer timing has to be allowed for.",
    ),
    "heights": ("Scatter of the heights", "Let the levels settle before reading them; more runs average this down."),
    "between_runs": (
        "Disagreement between runs",
        "The runs differ by more than their errors explain: look for a slip.",
    ),
}


@dataclass(frozen=True, slots=True)
class Share:
    """One measurement's part in a result's variance, from 0 to 1, and what would reduce it."""

    source: str
    label: str
    share: float
    advice: str


@dataclass(frozen=True, slots=True)
class ResultBudget:
    """Standard uncertainties in SI: the whole, the part common to every group on the rig, and the group's own.

    `shares` come largest first.
    """

    interval: Interval
    uncertainty: float
    common: float
    own: float
    shares: tuple[Share, ...]


@dataclass(frozen=True, slots=True)
class Budget:
    """`runs[run key][field]` and `pipes[pipe name][field]`, for the fields that have an interval.

    `run_spans[run key]` and `pipe_spans[pipe name]` are lists that follow the result's `spans`.
    """

    runs: dict[str, dict[str, ResultBudget]]
    pipes: dict[str, dict[str, ResultBudget]]
    scatter: float | None
    run_spans: dict[str, list[dict[str, ResultBudget]]] = field(default_factory=dict)
    pipe_spans: dict[str, list[dict[str, ResultBudget]]] = field(default_factory=dict)


def budget_of(sheet: Sheet, reduced: SheetResult, estimates: Estimates) -> Budget:
    """`analysis.pipeline.budget` gives this for a sheet."""
    a_run = typical_runs(sheet)
    runs = list(zip(sheet.runs, estimates.runs, strict=True))
    pipes = list(zip((pipe.pipe for pipe in reduced.pipes), estimates.pipes, estimates.spans, strict=True))
    return Budget(
        runs={run.key: _budgets(of_run.in_full(), run) for run, of_run in runs},
        pipes={name: _budgets(of_pipe, a_run[name]) for name, of_pipe, _ in pipes},
        scatter=estimates.scatter,
        run_spans={run.key: [_budgets(span.in_full(), run) for span in of_run.spans] for run, of_run in runs},
        pipe_spans={name: [_budgets(span, a_run[name]) for span in spans] for name, _, spans in pipes},
    )


def typical_runs(sheet: Sheet) -> dict[str, Run]:
    """By pipe, a run that shows how its readings are taken: a started one if there is any."""
    return {run.pipe.name: run for run in sorted(sheet.runs, key=lambda run: run.started)}


def split(estimate: Estimate, run: Run) -> tuple[float, float]:
    """The standard uncertainty common to every group on the rig, and the group's own. `run` is any of the pipe's."""
    common = common_variance(estimate.variances, run)
    return estimate.scale * math.sqrt(common), estimate.scale * math.sqrt(max(estimate.variances.total - common, 0.0))


def _budgets(estimates: dict[str, Estimate], run: Run) -> dict[str, ResultBudget]:
    sources = _sources(run)
    budgets = {}
    for name, estimate in estimates.items():
        total = estimate.variances.total
        shares = [
            Share(source, label, variance / total, advice)
            for source, (label, advice) in sources.items()
            if (variance := getattr(estimate.variances, source)) > 1e-9 * total
        ]
        shares.sort(key=lambda share: -share.share)
        uncertainty = estimate.scale * math.sqrt(total)
        budgets[name] = ResultBudget(estimate.interval, uncertainty, *split(estimate, run), tuple(shares))
    return budgets


def _sources(run: Run) -> dict[str, tuple[str, str]]:
    sources = dict(_SOURCES)
    if run.flow_instrument.is_timed and not run.flow.filled:
        sources["amount"] = (run.flow_instrument.label, "Collect more in each trial, or time more trials.")
    if run.pitots and not run.flow.filled:
        sources["amount"] = ("Pitot readings", "Let each reading settle.")
        sources["meter_constant"] = ("Summing the traverse", "It belongs to the method; more runs do not help.")
    if not run.instrument.shows_heights:
        sources["heights"] = ("Pressure readings", "Let the reading settle; more runs average this down.")
    return sources
