"""How far single readings can be trusted: the rig's stated figures, and the scatter that the sheet itself shows."""

import math
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from analysis.physics.line_fit import Line, fit_line
from analysis.physics.units import Dimension
from analysis.reduction.display import rounded
from analysis.reduction.measure import Measured, density_of, head_of
from analysis.rigs.rig import FlowMethod, Instrument, Uncertainties
from analysis.rigs.spans import Readout, is_stepped_line, step_after
from analysis.sheets.sheet import CACHED_RUNS, Reading, Run, Sheet

# Metres. A line that falls by less has no drop to measure its residuals by.
LEAST_DROP = 1e-9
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


@dataclass(frozen=True, slots=True)
class Noise:
    """A run's readings with their stated errors. `line` is None unless the pipe's heads lie on a stepped line.

    `floors` are the instrument's variances in m², tap by tap. `drop_floors` are those of the listed spans' drops.
    """

    line: Line | None
    drop: float
    floors: list[float]
    mean_floor: float
    trials: list[TrialNoise]
    drop_floors: Sequence[float] = ()


def u_tube_error(run: Run, readout: Readout, stated: Uncertainties) -> float:
    """The error in reading a column, in metres of the flowing fluid."""
    return head_of(Reading(value=stated.height), run, density_of(run) or _ANY_DENSITY, readout) or 0.0


def _variance(run: Run, readout: Readout, head: float | None, stated: Uncertainties) -> float:
    if readout.instrument is Instrument.PIEZOMETER:
        return stated.height**2
    if readout.instrument.is_u_tube:
        return u_tube_error(run, readout, stated) ** 2
    return (stated.gauge_relative * (head or 0.0)) ** 2


def instrument_variances(run: Run, readings: Iterable[float | None], stated: Uncertainties) -> list[float]:
    """In m², tap by tap; 0 at a tap that is not read itself. Only a gauge's depend on its `readings`, in m of fluid."""
    variances = []
    for tap, head in enumerate(readings):
        readout = run.tap_readout(tap)
        is_read = not readout.instrument.reads_drops or (tap > 0 and run.reads_drops_from_first_tap)
        has_cell = not run.pipe.spans or run.tap_readouts[tap] is not None
        variances.append(_variance(run, readout, head, stated) if is_read and has_cell else 0.0)
    return variances


def _drop_variance(run: Run, reading: Reading, readout: Readout, density: float | None, stated: Uncertainties) -> float:
    if readout.instrument is Instrument.PIEZOMETER:
        # It is the difference of two heights, whose errors are counted at their taps.
        return 0.0
    variance = _variance(run, readout, head_of(reading, run, density, readout), stated)
    if reading.unit.dimension is Dimension.LENGTH:
        # However small the drop, a scale is read no finer than a height.
        finest = head_of(Reading(value=stated.height), run, density, readout) or 0.0
        return max(variance, finest**2)
    return variance


@lru_cache(maxsize=CACHED_RUNS)
def stated_noise(run: Run, measured: Measured, stated: Uncertainties) -> Noise:
    density = measured.density
    shown = (head_of(head, run, density, run.tap_readout(tap)) for tap, head in enumerate(run.heads))
    floors = instrument_variances(run, shown, stated)
    drops = [_drop_variance(run, *pair, density, stated) for pair in zip(run.drops, run.span_readouts, strict=True)]
    line = fit_line(measured.positions, measured.heads, step_after(run.pipe)) if is_stepped_line(run.pipe) else None
    drop = line.drop if line else _largest_drop(measured)
    return Noise(line, drop, floors, sum(floors) / len(floors), _trial_noise(run, measured, stated), drops)


def _largest_drop(measured: Measured) -> float:
    heads = [head for head in measured.heads if head is not None] or [0.0]
    return max([max(heads) - min(heads), *(abs(drop) for drop in measured.drops if drop)])


def flow_variances(trials: Sequence[TrialNoise]) -> tuple[float, float]:
    """The relative variances of the trials' mean flow: from the amounts, and from the times."""
    amount = time = total = 0.0
    for trial in trials:
        total += trial.flow
        amount += trial.amount * trial.flow**2
        time += trial.time * trial.flow**2
    return (amount / total**2, time / total**2) if total else (0.0, 0.0)


def _trial_noise(run: Run, measured: Measured, stated: Uncertainties) -> list[TrialNoise]:
    if run.flow.filled:
        return [TrialNoise(0, measured.flow, stated.flow_relative**2, 0.0)] if measured.flow else []
    trials = []
    for place, (trial, flow) in enumerate(zip(run.trials, measured.trial_flows, strict=True)):
        if flow and trial.amount.value and not trial.left_out:
            if trial.method is FlowMethod.TANK:
                amount = stated.rise / trial.amount.value
            elif trial.method is FlowMethod.VOLUME:
                amount = max(stated.volume / trial.amount.value, stated.volume_relative)
            elif trial.method is FlowMethod.MASS:
                amount = max(stated.mass / trial.amount.value, stated.mass_relative)
            else:
                amount = stated.flow_relative
            time = stated.time / trial.time.value if trial.time.value else 0.0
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


def _trial_chi_square(trials: Sequence[TrialNoise], timing: float) -> float:
    mean = sum(trial.flow for trial in trials) / len(trials)
    # The least variance keeps a rig that claims perfect readings from dividing by zero.
    return sum((trial.flow / mean - 1) ** 2 / max(trial.amount + timing * trial.time, 1e-12) for trial in trials)


def trial_excess(noises: Sequence[Noise], sound: Iterable[int], timing: float) -> list[float]:
    """Run by run, the factor on the trials' variances that their repeats call for once `timing` is allowed for.

    The runs with the indexes `sound` are pooled. Each of the others takes its own factor where that is larger.
    """
    repeats = {
        index: (_trial_chi_square(noise.trials, timing), len(noise.trials) - 1)
        for index, noise in enumerate(noises)
        if len(noise.trials) > 1
    }
    pool = [index for index in sound if index in repeats]
    factors = [excess(sum(repeats[index][0] for index in pool), sum(repeats[index][1] for index in pool))] * len(noises)
    for index in repeats.keys() - pool:
        factors[index] = max(factors[index], excess(*repeats[index]))
    return factors


@dataclass(frozen=True, slots=True)
class Scatter:
    """The sheet's own evidence. `heights` is a variance of head ÷ drop, with `freedom` 0 if nothing shows it.

    `run_heights` has each run's variance of a head, in m². A run in doubt is kept out of the pool, and takes its own
    scatter where that is larger.
    """

    heights: float
    freedom: float
    run_heights: list[float]


def estimate_scatter(sheet: Sheet, noises: Sequence[Noise], doubted_heads: Container[int]) -> Scatter:
    lines = {i: n.line for i, n in enumerate(noises) if n.line and n.line.freedom and n.line.drop > LEAST_DROP}
    own_heights = {index: line.squares / line.freedom / line.drop**2 for index, line in lines.items()}
    pool = [index for index in lines if index not in doubted_heads and not sheet.runs[index].left_out]
    heights = _pooled([(own_heights[i], lines[i].freedom, noises[i].mean_floor / lines[i].drop ** 2) for i in pool])
    heights = rounded(heights, LEARNT_DIGITS)
    runs_of_pipe = Counter(sheet.runs[index].pipe.name for index in pool)
    repeated = sheet.rig.uncertainties.tap_share**2
    # The taps' own errors come back in each run of a pipe, so its m runs are worth m / (1 + (m − 1) share²).
    freedom = sum(lines[i].freedom / (1 + (runs_of_pipe[sheet.runs[i].pipe.name] - 1) * repeated) for i in pool)
    run_heights = [heights * noise.drop**2 for noise in noises]
    for index, noise in enumerate(noises):
        if noise.line and noise.line.freedom and index not in pool:
            run_heights[index] = max(run_heights[index], noise.line.squares / noise.line.freedom - noise.mean_floor)
    return Scatter(heights, freedom, run_heights)


def _pooled(runs: Sequence[tuple[float, int, float]]) -> float:
    """The scatter beyond the instrument's, from (variance, degrees of freedom, instrument's variance) ÷ drop² by run.

    This is the maximum-likelihood weighting: a run whose drop is so small that the instrument's error swamps the
    scatter says little of it, and counts for less.
    """
    pooled = sum(variance for variance, _, _ in runs) / len(runs) if runs else 0.0
    for _ in range(3 * bool(runs)):
        weighted = total = 0.0
        for variance, freedom, floor in runs:
            weight = freedom / (pooled + floor + 1e-18) ** 2
            weighted += weight * (variance - floor)
            total += weight
        # A scatter too small to see is not known to be nil, so it is taken as at least half its standard error.
        pooled = max(weighted / total, math.sqrt(2 / total) / 2)
    return pooled
