"""`python -m analysis.simulation.class_study` measures the class's analysis on simulated classes."""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

import numpy as np
from numpy.random import Generator

from analysis.classwide.matching import find_matches
from analysis.classwide.pooling import pool_class
from analysis.classwide.taps import survey_taps
from analysis.reduction.results import Interval
from analysis.rigs.presets import SMALL_BORE, THREE_PIPE
from analysis.rigs.rig import Rig
from analysis.simulation import simulate_rig, simulate_sheet
from analysis.simulation.classes import CopyKind, analysed, apparent_k, plant_copy, readings_of, wild_sheet
from analysis.simulation.scoring import positive

GROUPS, WILD = 40, 4
_BIASES = (0.05, 0.1)
_LARGE_CLASS = 1000

Outcomes = Iterator[tuple[str, bool]]


def _holds(interval: Interval, truth: float | None) -> bool:
    return truth is not None and interval[0] <= truth <= interval[1]


def pooling_trial(rng: Generator) -> Outcomes:
    """One rig and its good groups, joined by wild ones that err all one way, then by some that err either way."""
    rig, true = THREE_PIPE, simulate_rig(THREE_PIPE, rng)
    simulated = [simulate_sheet(true, rng) for _ in range(GROUPS - WILD)]
    good = [analysed(rig, sheet.texts) for sheet in simulated]
    apparent = [apparent_k(simulated[0], index) for index in range(len(rig.pipes))]
    for name, directions in (("one way", [rng.choice((-1, 1))] * WILD), ("either way", rng.choice((-1, 1), WILD))):
        sheets = good + [analysed(rig, wild_sheet(true, rng, direction).texts) for direction in directions]
        for pool, pipe in zip(pool_class(rig, sheets), true.pipes, strict=True):
            k, roughness = pool.of_all["k"], pool.of_all["relative_roughness"]
            yield f"K, true value covered; wild {name}", _holds(k.interval, pipe.k)
            yield f"K, value on this rig covered; wild {name}", _holds(k.apparent, apparent[pool.index])
            yield "e/D, true value covered", _holds(roughness.interval, pipe.relative_roughness)
            for is_sound in pool.is_sound[: len(good)]:
                yield "Good group marked as an outlier of a pipe", not is_sound
    yield "Sound rig given a faulty tap", bool(survey_taps(rig, sheets).faults)


def fault_trial(rng: Generator) -> Outcomes:
    rig, sound = THREE_PIPE, simulate_rig(THREE_PIPE, rng)
    pipe = int(rng.integers(len(rig.pipes)))
    for bias in _BIASES:
        true = sound.with_tap_bias(pipe + 1, 4, bias * rng.choice((-1, 1)))
        simulated = [simulate_sheet(true, rng) for _ in range(GROUPS - WILD)]
        simulated += [wild_sheet(true, rng, 1) for _ in range(WILD)]
        faults = survey_taps(rig, [analysed(rig, sheet.texts, intervals=False) for sheet in simulated]).faults
        scatter = "under" if true.scatter < 0.015 else "over"
        found = any(fault.pipe == pipe and fault.taps == [4] for fault in faults)
        yield f"Tap 4 of one pipe off by {bias:.0%} named; scatter {scatter} 1.5%", found


def matching_trial(rig: Rig, groups: int, rng: Generator) -> Outcomes:
    """A class whose first groups each copy, in one of the ways, from another group."""
    true = simulate_rig(rig, rng)
    texts = [simulate_sheet(true, rng).texts for _ in range(groups)]
    planted = {(place, groups - 1 - place): kind for place, kind in enumerate(CopyKind)}
    for (own, source), kind in planted.items():
        texts[own] = plant_copy(rig, texts[source], texts[own], kind, rng)
    wander = survey_taps(rig, [analysed(rig, sheet, intervals=False) for sheet in texts]).wander
    matches = find_matches(rig, [readings_of(rig, sheet) for sheet in texts], groups, wander)
    found = {(match.first, match.second) for match in matches}
    yield f"{rig.name}, {groups} groups: class with a false match", bool(found - planted.keys())
    for pair, kind in planted.items():
        yield f"{rig.name}, {groups} groups: copy found, {kind}", pair in found


def run_study(classes: int, seed: int) -> dict[str, list[bool]]:
    rng = np.random.default_rng(seed)
    trials = [pooling_trial(rng) for _ in range(classes)] + [fault_trial(rng) for _ in range(classes // 3)]
    for rig in (THREE_PIPE, SMALL_BORE):
        trials += [matching_trial(rig, GROUPS, rng) for _ in range(classes // 3)]
        trials += [matching_trial(rig, _LARGE_CLASS, rng) for _ in range(classes // 30)]
    outcomes = defaultdict(list)
    for trial in trials:
        for name, outcome in trial:
            outcomes[name].append(outcome)
    return outcomes


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--classes", type=positive, default=300)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    for name, outcomes in sorted(run_study(arguments.classes, arguments.seed).items()):
        print(f"{name:<72} {fmean(outcomes):>6.1%} of {len(outcomes)}")
