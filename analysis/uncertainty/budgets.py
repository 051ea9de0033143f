"""A result's variance by measurement, and what would reduce each part."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from analysis.reduction.results import Interval
from analysis.sheets.sheet import Run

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
_ALWAYS_COMMON = ("taps", "other_bores", "lengths", "meter_constant", "theory", "entrance")


@dataclass(frozen=True, slots=True)
class Share:
    """One measurement's part in a result's variance, from 0 to 1, and what would reduce it."""

    source: str
    label: str
    share: float
    advice: str


class Sources:
    """The sources of error of readings that are taken as those of `run` are.

    `words` has each one's label and advice. Those in `common` are the same error for every group on the rig: the taps'
    own, and that of each value that the rig gives.
    """

    def __init__(self, run: Run) -> None:
        is_given = {
            "diameter": not run.diameter.cell,
            "positions": run.pipe.positions is not None,
            "tank_area": not (run.tank and run.tank[0].cell),
            "fluid": not (run.density.filled or run.viscosity.filled),
        }
        self.common = [*_ALWAYS_COMMON, *(source for source in is_given if is_given[source])]
        self.words = words = dict(_SOURCES)
        if run.flow_instrument.is_timed and not run.flow.filled:
            words["amount"] = (run.flow_instrument.label, "Collect more in each trial, or time more trials.")
        if run.pitots and not run.flow.filled:
            words["amount"] = ("Pitot readings", "Let each reading settle.")
            words["meter_constant"] = ("Summing the traverse", "It belongs to the method; more runs do not help.")
        if not run.instrument.shows_heights:
            words["heights"] = ("Pressure readings", "Let the reading settle; more runs average this down.")


class ResultBudget(NamedTuple):
    """One result's 95% interval and its variances by source. `scale` turns the root of a variance into SI."""

    interval: Interval
    variances: dict[str, float]
    sources: Sources
    scale: float = 1.0

    @property
    def uncertainty(self) -> float:
        """The standard uncertainty. `common` and `own` are its two parts."""
        return self.scale * math.sqrt(sum(self.variances.values()))

    @property
    def common(self) -> float:
        return self.scale * math.sqrt(sum([self.variances.get(source, 0.0) for source in self.sources.common]))

    @property
    def own(self) -> float:
        common = self.sources.common
        return self.scale * math.sqrt(sum([each for source, each in self.variances.items() if source not in common]))

    @property
    def shares(self) -> tuple[Share, ...]:
        """Largest first."""
        total = sum(self.variances.values())
        shares = [
            Share(source, label, variance / total, advice)
            for source, (label, advice) in self.sources.words.items()
            if (variance := self.variances.get(source, 0.0)) > 1e-9 * total
        ]
        return tuple(sorted(shares, key=lambda share: -round(share.share, 9)))


# By the field of a result.
Budgets = dict[str, ResultBudget]


@dataclass(frozen=True, slots=True)
class Budget:
    """`runs[run key][field]` and `pipes[pipe name][field]`, for the fields that have an interval.

    `run_spans[run key]` and `pipe_spans[pipe name]` are lists that follow the result's `spans`.
    """

    runs: dict[str, Budgets]
    pipes: dict[str, Budgets]
    scatter: float | None
    run_spans: dict[str, list[Budgets]]
    pipe_spans: dict[str, list[Budgets]]
