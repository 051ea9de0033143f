"""`python -m analysis.simulation.study` measures the intervals and the findings on simulated sheets."""

import argparse
import math
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from statistics import fmean, linear_regression, median

import numpy as np

from analysis.physics.friction import Regime
from analysis.pipeline import analyze
from analysis.reduction.results import Interval, SheetResult
from analysis.rigs.presets import PRESETS
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.simulation import SimulatedSheet, SlipKind, plant_slip, simulate_rig, simulate_sheet


@dataclass
class Study:
    """`covered` is by result; `slips` counts, by kind, those planted and what became of them."""

    covered: defaultdict[str, list[bool]] = field(default_factory=lambda: defaultdict(list))
    false_alarms: list[bool] = field(default_factory=list)
    slips: defaultdict[SlipKind, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    seconds: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))

    def share(self, outcome: str, kind: SlipKind | None = None) -> float:
        counts = self.slips[kind] if kind else sum(self.slips.values(), Counter())
        return counts[outcome] / counts["planted"]


OUTCOMES = ("caught", "right code", "right cell", "one finding")


def run_study(rig: Rig, sheets: int, seed: int, *, runs: int | None = None) -> Study:
    """Each sheet is of a new rig, and is analysed clean and then with each slip in turn. `runs` stops it early."""
    study, rng = Study(), np.random.default_rng(seed)
    for _ in range(sheets):
        sheet = simulate_sheet(simulate_rig(rig, rng), rng).first_runs(runs)
        result = _timed_analysis(sheet, study.seconds["clean"])
        study.false_alarms.append(any(finding.is_open for finding in result.findings))
        record_coverage(study, sheet, result)
        for kind in SlipKind:
            try:
                slipped = plant_slip(sheet, kind, rng)
            except ValueError:
                continue
            study.slips[kind].update(_outcomes(slipped, _timed_analysis(slipped, study.seconds["with a slip"])))
    return study


def _timed_analysis(sheet: SimulatedSheet, seconds: list[float]) -> SheetResult:
    start = time.process_time()
    result = analyze(assemble(sheet.true_rig.rig, sheet.texts))
    seconds.append(time.process_time() - start)
    return result


def record_coverage(study: Study, sheet: SimulatedSheet, result: SheetResult) -> None:
    def record(name: str, interval: Interval | None, truth: float | None) -> None:
        if interval and truth is not None:
            study.covered[name].append(interval[0] <= truth <= interval[1])

    for run in result.runs:
        if truth := sheet.runs.get(run.key):
            record("a run's Q", run.intervals.get("flow"), truth.flow)
            record("a run's Re", run.intervals.get("reynolds"), truth.reynolds)
            record("a run's f", run.intervals.get("friction_factor"), truth.friction_factor)
            record("a run's K", run.intervals.get("k"), truth.k)
            record("a run's Le/D", run.intervals.get("le_over_d"), truth.k and truth.k / truth.friction_factor)
    for pipe, true_pipe in zip(result.pipes, sheet.pipes, strict=False):
        record("a pipe's K", pipe.intervals.get("k"), true_pipe.k)
        record("a pipe's e/D", pipe.intervals.get("relative_roughness"), true_pipe.relative_roughness)
        runs = [(run, sheet.runs[run.key]) for run in result.runs_of(pipe.pipe) if run.key in sheet.runs]
        for run, truth in runs if true_pipe.is_short else ():
            major = truth.friction_factor * (true_pipe.positions[-1] - true_pipe.positions[0]) / true_pipe.diameter
            record("a run's share of friction", run.intervals.get("major_share"), major / (major + (truth.k or 0.0)))
        turbulent, laminar = (
            [truth for run, truth in runs if run.fit is fit] for fit in (Regime.TURBULENT, Regime.LAMINAR)
        )
        if "exponent" in pipe.intervals and true_pipe.is_short:
            gradients = [math.log(truth.friction_factor * truth.flow**2) for truth in turbulent]
            slope = linear_regression([math.log(truth.flow) for truth in turbulent], gradients).slope
            record("a pipe's exponent n", pipe.intervals["exponent"], slope)
        if "viscosity" in pipe.intervals and true_pipe.is_short:
            kinematic = fmean(4 * truth.flow / (math.pi * true_pipe.diameter * truth.reynolds) for truth in laminar)
            record("a pipe's viscosity", pipe.intervals["viscosity"], kinematic * (runs[0][0].density or 0.0))


def _outcomes(sheet: SimulatedSheet, result: SheetResult) -> list[str]:
    """A slip is caught by an open finding on its own run. "One finding" is that there is no other on the sheet."""
    slip = sheet.slip
    own = [f for run in result.runs if slip and run.key == slip.run for f in run.findings if f.is_open]
    met = (
        bool(own),
        any(slip and finding.code == slip.code for finding in own),
        any(slip and set(finding.cells) & set(slip.cells) for finding in own),
        len(own) == 1 == sum(finding.is_open for finding in result.findings),
    )
    return ["planted", *(outcome for outcome, is_met in zip(OUTCOMES, met, strict=True) if is_met)]


def coverage_table(study: Study) -> list[str]:
    rows = (f"| {name} | {len(hits)} | {fmean(hits):.1%} |" for name, hits in study.covered.items())
    return ["| 95% interval of | Intervals | Cover the truth |", "|---|---|---|", *rows]


def report(study: Study) -> str:
    """As Markdown."""
    lines = coverage_table(study)
    lines += ["", f"| Slip | Planted | {' | '.join(map(str.capitalize, OUTCOMES))} |", "|---" * 6 + "|"]
    for kind in (*study.slips, None):
        planted = sum(counts["planted"] for its, counts in study.slips.items() if kind in (its, None))
        shares = " | ".join(f"{study.share(outcome, kind):.1%}" for outcome in OUTCOMES)
        lines.append(f"| {kind or 'all'} | {planted} | {shares} |")
    alarms = study.false_alarms
    lines += ["", f"Clean sheets with a check or an error: {sum(alarms)} of {len(alarms)} ({fmean(alarms):.1%})."]
    for name, seconds in study.seconds.items():
        typical, slow = 1000 * median(seconds), 1000 * float(np.quantile(seconds, 0.99))
        lines.append(f"CPU time of a sheet, {name}: median {typical:.1f} ms, 99th percentile {slow:.1f} ms.")
    return "\n".join(lines)


def positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"“{text}” is not a whole number above 0")
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m analysis.simulation.study", description=__doc__)
    parser.add_argument("--rig", choices=PRESETS, default="three-pipe")
    parser.add_argument("--sheets", type=positive, default=500)
    parser.add_argument("--seed", type=positive, default=1)
    parser.add_argument("--runs", type=positive, help="fill in only the first so many runs of each sheet")
    options = parser.parse_args()
    print(report(run_study(PRESETS[options.rig], options.sheets, options.seed, runs=options.runs)))


if __name__ == "__main__":
    main()
