"""`python -m analysis.simulation.slip_study` measures the findings and the intervals on untidy simulated sheets."""

import argparse

import numpy as np

from analysis.findings.bench import learn_bench
from analysis.rigs.presets import PRESETS
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.simulation.mistakes import MISTAKES
from analysis.simulation.scoring import Study, positive
from analysis.simulation.untidy import untidy_bench, untidy_sheet

# The chance that an earlier sheet has a slip of its own, which nobody corrected.
_EARLIER_SLIP = 0.25


def run_slip_study(rig: Rig, sheets: int, seed: int, *, earlier: int = 0, every: int = 1) -> Study:
    """Each sheet is of a new bench. Every so many of them are also analysed with each slip in turn."""
    study, rng, mistakes = Study(), np.random.default_rng(seed), MISTAKES[rig.name]
    for number in range(sheets):
        bench, history = untidy_bench(rig, rng), []
        for _ in range(earlier):
            texts = untidy_sheet(bench, rng).texts
            if rng.random() < _EARLIER_SLIP:
                texts |= mistakes[rng.integers(len(mistakes))].changes(rig, texts, rng)
            history.append(assemble(rig, texts))
        study.add_sheet(sheet := untidy_sheet(bench, rng), learn_bench(history))
        for mistake in mistakes if number % every == 0 else ():
            if changes := mistake.changes(rig, sheet.texts, rng):
                study.add_slip(mistake.name, changes, mistake.codes.split())
    return study


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m analysis.simulation.slip_study", description=__doc__)
    parser.add_argument("--rig", choices=("three-pipe", "small-bore"), default="three-pipe")
    parser.add_argument("--sheets", type=positive, default=1000)
    parser.add_argument("--every", type=positive, default=10, help="plant the slips in every so many sheets")
    parser.add_argument("--earlier", type=positive, default=0, help="earlier sheets of the bench, for the baseline")
    parser.add_argument("--seed", type=positive, default=2026)
    asked = parser.parse_args()
    study = run_slip_study(PRESETS[asked.rig], asked.sheets, asked.seed, earlier=asked.earlier, every=asked.every)
    print(study.report())
