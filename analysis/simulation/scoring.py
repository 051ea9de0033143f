"""What the two studies of single sheets share: how an analysis is scored against the truth, and the report."""

import argparse
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from statistics import fmean, linear_regression

from analysis.findings.bench import Baseline
from analysis.findings.codes import Code, Kind
from analysis.physics.friction import Regime
from analysis.pipeline import analyze
from analysis.reduction.results import Interval, SheetResult
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import Texts
from analysis.simulation.group import SimulatedSheet

_CAUSES = {code.text for code in Code if code.kind is Kind.CAUSE}
_OUTCOMES = ("caught", "named", "wrong cause", "one finding")


class Study:
    """`covered` is by result. `outcomes` counts, by slip, those planted and what became of them."""

    def __init__(self) -> None:
        self.covered: dict[str, list[bool]] = defaultdict(list)
        self.false_alarms: list[bool] = []
        self.outcomes: dict[str, Counter[str]] = defaultdict(Counter)

    def add_sheet(self, sheet: SimulatedSheet, bench: Baseline | None = None) -> None:
        """A good one. The slips that are added next are planted in it."""
        result = analyze(assemble(sheet.true_rig.rig, sheet.texts), bench=bench)
        self._sheet, self._bench, self._already = sheet, bench, {one.id for one in result.findings if one.is_open}
        self.false_alarms.append(bool(self._already))
        for name, interval, truth in _intervals(sheet, result):
            if interval and truth is not None:
                self.covered[name].append(interval[0] <= truth <= interval[1])

    def add_slip(self, name: str, changes: Texts, codes: Collection[str]) -> None:
        """A finding gives a wrong cause if it names one that is not among `codes`, or marks no changed cell."""
        result = analyze(assemble(self._sheet.true_rig.rig, {**self._sheet.texts, **changes}), bench=self._bench)
        new = [one for one in result.findings if one.is_open and one.id not in self._already]
        is_wrong = any(one.code in _CAUSES.difference(codes) or changes.keys().isdisjoint(one.cells) for one in new)
        met = bool(new), any(one.code in codes for one in new), is_wrong, len(new) == 1
        self.outcomes[name].update(dict(zip(_OUTCOMES, map(int, met), strict=True)), planted=1)

    def counts(self, slip: str = "") -> Counter[str]:
        return self.outcomes[slip] if slip else sum(self.outcomes.values(), Counter())

    def share(self, outcome: str, slip: str = "") -> float:
        return self.counts(slip)[outcome] / self.counts(slip)["planted"]

    def report(self) -> str:
        """As Markdown."""
        lines = [f"| Slip | Planted | {' | '.join(map(str.capitalize, _OUTCOMES))} |", "|---" * 6 + "|"]
        for slip in (*self.outcomes, ""):
            shares = " | ".join(f"{self.share(outcome, slip):.{0 if slip else 1}%}" for outcome in _OUTCOMES)
            lines.append(f"| {slip or 'All'} | {self.counts(slip)['planted']} | {shares} |")
        alarms = self.false_alarms
        lines += ["", f"Good sheets with a check or an error: {sum(alarms)} of {len(alarms)} ({fmean(alarms):.1%})."]
        lines += ["", "| 95% interval of | Intervals | Cover the truth |", "|---|---|---|"]
        return "\n".join(lines + [f"| {name} | {len(hit)} | {fmean(hit):.1%} |" for name, hit in self.covered.items()])


def _intervals(sheet: SimulatedSheet, result: SheetResult) -> Iterator[tuple[str, Interval | None, float | None]]:
    """Each result's name, its interval and its true value."""
    for pipe, true_pipe in zip(result.pipes, sheet.true_rig.pipes, strict=False):
        runs = [(run, sheet.runs[run.key]) for run in result.runs_of(pipe.pipe) if run.key in sheet.runs]
        is_short, diameter = true_pipe.spans[0].is_implied, true_pipe.diameter
        for run, truth in runs:
            yield "a run's Q", run.intervals.get("flow"), truth.flow
            yield "a run's Re", run.intervals.get("reynolds"), truth.reynolds
            yield "a run's f", run.intervals.get("friction_factor"), truth.friction_factor
            yield "a run's K", run.intervals.get("k"), truth.k
            yield "a run's Le/D", run.intervals.get("le_over_d"), truth.k and truth.k / truth.friction_factor
            major = truth.friction_factor * (true_pipe.positions[-1] - true_pipe.positions[0]) / diameter
            share = major / (major + (truth.k or 0.0)) if is_short else None
            yield "a run's share of friction", run.intervals.get("major_share"), share
        yield "a pipe's K", pipe.intervals.get("k"), true_pipe.k
        yield "a pipe's e/D", pipe.intervals.get("relative_roughness"), true_pipe.relative_roughness
        if "exponent" in pipe.intervals and is_short:
            turbulent = [truth for run, truth in runs if run.fit is Regime.TURBULENT]
            gradients = [math.log(truth.friction_factor * truth.flow**2) for truth in turbulent]
            slope = linear_regression([math.log(truth.flow) for truth in turbulent], gradients).slope
            yield "a pipe's exponent n", pipe.intervals["exponent"], slope
        if "viscosity" in pipe.intervals and is_short:
            laminar = [truth for run, truth in runs if run.fit is Regime.LAMINAR]
            kinematic = fmean(4 * truth.flow / (math.pi * diameter * truth.reynolds) for truth in laminar)
            yield "a pipe's viscosity", pipe.intervals["viscosity"], kinematic * (runs[0][0].density or 0.0)


def positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"“{text}” is not a whole number above 0")
    return int(text)
