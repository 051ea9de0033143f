"""How far each result can be trusted, and which measurement limits it. docs/method.md gives the model."""

import math
from dataclasses import dataclass, field

from analysis.reduction.results import Interval
from analysis.sheets.sheet import Run
from analysis.uncertainty.estimates import Estimates, split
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


def budget_of(estimates: Estimates) -> Budget:
    """`analysis.pipeline.budget` gives this for a sheet."""
    runs, pipes = estimates.runs, estimates.pipes
    return Budget(
        runs={one.run.key: _budgets(one.in_full(), one.run) for one in runs},
        pipes={one.result.pipe: _budgets(one.own, one.run) for one in pipes},
        scatter=estimates.scatter,
        run_spans={one.run.key: [_budgets(span.in_full(), one.run) for span in one.spans] for one in runs},
        pipe_spans={one.result.pipe: [_budgets(span, one.run) for span in one.spans] for one in pipes},
    )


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
        shares.sort(key=lambda share: -round(share.share, 9))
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
