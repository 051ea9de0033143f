"""`python -m analysis.simulation.study` measures the intervals and the findings on tidy simulated sheets."""

import argparse

import numpy as np

from analysis.rigs.presets import PRESETS
from analysis.rigs.rig import Rig
from analysis.simulation import SlipKind, simulate_rig, simulate_sheet
from analysis.simulation.scoring import Study, positive
from analysis.simulation.slips import CODES, slip_in


def run_study(rig: Rig, sheets: int, seed: int, *, runs: int | None = None) -> Study:
    """Each sheet is of a new rig, and is analysed clean and then with each slip in turn. `runs` stops it early."""
    study, rng = Study(), np.random.default_rng(seed)
    for _ in range(sheets):
        study.add_sheet(sheet := simulate_sheet(simulate_rig(rig, rng), rng).first_runs(runs))
        for kind in SlipKind:
            if changes := slip_in(sheet, kind, rng):
                study.add_slip(kind, changes, [CODES[kind]])
    return study


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m analysis.simulation.study", description=__doc__)
    parser.add_argument("--rig", choices=PRESETS, default="three-pipe")
    parser.add_argument("--sheets", type=positive, default=500)
    parser.add_argument("--seed", type=positive, default=1)
    parser.add_argument("--runs", type=positive, help="fill in only the first so many runs of each sheet")
    options = parser.parse_args()
    print(run_study(PRESETS[options.rig], options.sheets, options.seed, runs=options.runs).report())
