"""How far single readings can be trusted: the rig's stated figures, and the scatter that the sheet itself shows."""

import math
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

from msgspec import Struct

from analysis.physics.line_fit import Line, fit_line
from analysis.physics.units import Dimension
from analysis.reduction.display import rounded
from analysis.reduction.measure import Measured, conditions_of, measure, traversed_flow
from analysis.rigs.instruments.base import Conditions
from analysis.rigs.instruments.heads import HeadInstrument
from analysis.rigs.rig import Rig, Uncertainties
from analysis.rigs.spans import is_stepped_line, step_after
from analysis.sheets.sheet import CACHED_RUNS, Reading, Run, Sheet
from analysis.uncertainty.dual import derivatives_of, varied

# Metres. A line that falls by less has no drop to measure its residuals by.
_LEAST_DROP = 1e-9
# kg/m³, for an uncertainty while the fluid's own density is not yet known.
_ANY_DENSITY = 998.0
# A variance that is learnt from a sheet is not known to more digits than this. Rounding it keeps one small correction
# from changing every other run's intervals, which would all have to be computed and stored again.
LEARNT_DIGITS = 2


class TrialNoise(NamedTuple):
    """One trial's flow, and the relative variances of its amount (or meter reading) and its time."""

    place: int
    flow: float
    amount: float
    time: float


class Noise(Struct, frozen=True):
    """A run's readings with their stated errors. `line` is None unless the pipe's heads lie on a stepped line.

    `floors` are the instrument's variances in m², tap by tap. `drop_floors` are those of the spans' drops.
    `pitot_errors` are the standard errors of the dynamic heads, in m.
    """

    measured: Measured
    line: Line | None
    drop: float
    floors: list[float]
    mean_floor: float
    trials: list[TrialNoise]
    drop_floors: list[float]
    pitot_errors: list[float]
    conditions: Conditions


def _reading_error(
    reading: Reading, run: Run, instrument: HeadInstrument, at: Conditions, stated: Uncertainties
) -> float:
    """The standard error of this reading, in m of the flowing fluid: the instrument's, or its rounding if more."""
    if reading.value is None or (head := instrument.head(reading.value, reading.unit, run.fluid, at)) is None:
        return instrument.error(0.0, at, stated)
    moved = instrument.head(reading.value + run.rounding(reading), reading.unit, run.fluid, at) or 0.0
    return max(instrument.error(head, at, stated), abs(moved - head))


def _drop_error(reading: Reading, run: Run, instrument: HeadInstrument, at: Conditions, stated: Uncertainties) -> float:
    if instrument.shows_heights:
        # It is the difference of two heights, whose errors are counted at their taps.
        return 0.0
    # However small the drop, a scale is read no finer than a height.
    finest = instrument.head_of_length(stated.height, at) if reading.unit.dimension is Dimension.LENGTH else 0.0
    return max(_reading_error(reading, run, instrument, at, stated), finest)


@lru_cache(maxsize=CACHED_RUNS)
def stated_noise(run: Run, rig: Rig) -> Noise:
    measured, stated, wiring = measure(run), rig.uncertainties, run.wiring
    at = conditions_of(run, measured.density or _ANY_DENSITY)
    at_taps, across = zip(run.heads, wiring.taps, strict=True), zip(run.drops, wiring.drops, strict=True)
    floors = [_reading_error(head, run, its, at, stated) ** 2 if its else 0.0 for head, its in at_taps]
    drops = [_drop_error(drop, run, its, at, stated) ** 2 if its else 0.0 for drop, its in across]
    if run.instrument.shows_heights:
        # A dynamic head on piezometers is the difference of two heights.
        pitots = [math.sqrt(2) * _reading_error(one, run, run.instrument, at, stated) for one in run.pitots]
    else:
        pitots = [_drop_error(one, run, run.instrument, at, stated) for one in run.pitots]
    line = fit_line(measured.positions, measured.heads, step_after(run.pipe)) if is_stepped_line(run.pipe) else None
    drop = line.drop if line else _largest_drop(measured)
    trials = _trial_noise(run, measured, pitots, at, stated)
    return Noise(measured, line, drop, floors, sum(floors) / len(floors), trials, drops, pitots, at)


def _largest_drop(measured: Measured) -> float:
    heads = [head for head in measured.heads if head is not None] or [0.0]
    return max([max(heads) - min(heads), *(abs(drop) for drop in measured.drops if drop)])


def flow_variances(trials: Sequence[TrialNoise]) -> tuple[float, float]:
    """The relative variances of the trials' mean flow: from the amounts, and from the times."""
    total = sum([trial.flow for trial in trials])
    amount = sum([trial.amount * (trial.flow / total) ** 2 for trial in trials])
    return amount, sum([trial.time * (trial.flow / total) ** 2 for trial in trials])


def _trial_noise(
    run: Run, measured: Measured, of_pitots: list[float], at: Conditions, stated: Uncertainties
) -> list[TrialNoise]:
    if run.flow.filled:
        error = max(stated.flow_relative, run.rounding(run.flow) / (run.flow.value or 1.0))
        return [TrialNoise(0, measured.flow, error**2, 0.0)] if measured.flow else []
    if run.pitots:
        heads = [head and varied(head, {number: of_pitots[number]}) for number, head in enumerate(measured.pitots)]
        if not (flow := traversed_flow(run.pipe.traverse_radii, heads, measured.diameter)):
            return []
        return [TrialNoise(0, flow.real, (math.hypot(*derivatives_of(flow).values()) / flow.real) ** 2, 0.0)]
    trials, instrument = [], run.flow_instrument
    for place, (trial, flow) in enumerate(zip(run.trials, measured.trial_flows, strict=True)):
        if flow and (read := trial.amount.value) is not None and not trial.left_out:
            rounded_up = instrument.flow(read + run.rounding(trial.amount), trial.amount.unit, trial.time.value, at)
            amount = max(instrument.error(read, stated), abs((rounded_up or flow) / flow - 1))
            time = max(stated.time, run.rounding(trial.time)) / trial.time.value if trial.time.value else 0.0
            trials.append(TrialNoise(place, flow, amount * amount, time * time))
    return trials


def excess(chi_square: float, freedom: int) -> float:
    """The factor on a stated variance that repeats call for: 1 unless they scatter more than chance allows.

    >>> excess(3.0, 2), excess(20.0, 2)
    (1.0, 10.0)
    """
    if freedom < 1 or chi_square < freedom + 4 * math.sqrt(2 * freedom):
        return 1.0
    return chi_square / freedom


def trial_chi_square(trials: Sequence[TrialNoise], timing: float) -> float:
    mean = sum([trial.flow for trial in trials]) / len(trials)
    # The least variance keeps a rig that claims perfect readings from dividing by zero.
    return sum([(trial.flow / mean - 1) ** 2 / max(trial.amount + timing * trial.time, 1e-12) for trial in trials])


def trial_excess(noises: Sequence[Noise], sound: Iterable[int], timing: float) -> list[float]:
    """Run by run, the factor on the trials' variances that their repeats call for once `timing` is allowed for.

    The runs with the indexes `sound` are pooled. Each of the others takes its own factor where that is larger.
    """
    repeats = {
        index: (trial_chi_square(noise.trials, timing), len(noise.trials) - 1)
        for index, noise in enumerate(noises)
        if len(noise.trials) > 1
    }
    pool = [index for index in sound if index in repeats]
    factors = [excess(sum(repeats[index][0] for index in pool), sum(repeats[index][1] for index in pool))] * len(noises)
    for index in repeats.keys() - pool:
        factors[index] = max(factors[index], excess(*repeats[index]))
    return factors


def estimate_scatter(
    sheet: Sheet, noises: Sequence[Noise], doubted_heads: Container[int]
) -> tuple[float, float, list[float]]:
    """The variance of head ÷ drop, its degrees of freedom (0 if nothing shows it), and each run's of a head, in m².

    A run in doubt is kept out of the pool, and takes its own scatter where that is larger.
    """
    lines = {i: n.line for i, n in enumerate(noises) if n.line and n.line.freedom and n.line.drop > _LEAST_DROP}
    own_heights = {index: line.squares / line.freedom / line.drop**2 for index, line in lines.items()}
    pool = [index for index in lines if index not in doubted_heads and not sheet.runs[index].left_out]
    relative = [(own_heights[i], lines[i].freedom, noises[i].mean_floor / lines[i].drop ** 2) for i in pool]
    heights = rounded(_pooled(relative), LEARNT_DIGITS) if pool else 0.0
    runs_of_pipe = Counter(sheet.runs[index].pipe.name for index in pool)
    repeated = sheet.rig.uncertainties.tap_share**2
    # The taps' own errors come back in each run of a pipe, so its m runs are worth m / (1 + (m − 1) share²).
    freedom = sum(lines[i].freedom / (1 + (runs_of_pipe[sheet.runs[i].pipe.name] - 1) * repeated) for i in pool)
    run_heights = [heights * noise.drop**2 for noise in noises]
    for index, noise in enumerate(noises):
        if noise.line and noise.line.freedom and index not in pool:
            run_heights[index] = max(run_heights[index], noise.line.squares / noise.line.freedom - noise.mean_floor)
    return heights, freedom, run_heights


def _pooled(runs: Sequence[tuple[float, int, float]]) -> float:
    """The scatter beyond the instrument's, from (variance, degrees of freedom, instrument's variance) ÷ drop² by run.

    This is the maximum-likelihood weighting: a run whose drop is so small that the instrument's error swamps the
    scatter says little of it, and counts for less.
    """
    pooled = fmean([variance for variance, _, _ in runs])
    for _ in range(3):
        weights = [freedom / (pooled + floor + 1e-18) ** 2 for _, freedom, floor in runs]
        mean = fmean([variance - floor for variance, _, floor in runs], weights)
        # A scatter too small to see is not known to be nil, so it is taken as at least half its standard error.
        pooled = max(mean, math.sqrt(2 / sum(weights)) / 2)
    return pooled
