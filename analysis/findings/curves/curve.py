"""How well the runs' drops fit their flows: by theory, by each other, by the tanks' levels and by the bench.

A state holds the runs' numbers, one row per run. Many states, each with a slip undone, are scored at once.
docs/findings-scoring.md gives the equations.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from analysis.findings.bench import Baseline
from analysis.findings.curves.materials import ROUGHNESSES, log_friction, roughness_costs
from analysis.findings.curves.misses import Misses, log_density, whitened
from analysis.findings.curves.tanks import Tanks
from analysis.findings.evidence import Evidence
from analysis.findings.observation import Floats, Observation, Segment, grouped
from analysis.findings.summary import name_of, segment_name
from analysis.physics.units import GRAVITY
from analysis.rigs.rig import SpanKind
from analysis.rigs.spans import bore_uncertainty, bores, textbook_k

# A state's columns. DROP and LENGTH are of the straight pipe, and HEAD is the difference of the tanks' levels.
DROP, WHOLE_DROP, FLOW, BORE, LENGTH, VISCOSITY, HEAD = range(7)

# Standard deviations of ln f. In one run: an unsteady supply or a splash, and for fittings the eddies behind them.
_WANDER, _FITTING_WANDER = 0.02, 0.09
# Along a pipe's curve, over a factor of e^0.5 in Re; a fitting's K changes far more, most of all in laminar flow.
_BEND, _FITTING_BEND, _LAMINAR_FITTING_BEND, _BEND_LENGTH = 0.02, 0.12, 0.6, 0.5
# Shared by the runs of an instrument, by a pipe's turbulent runs, by its laminar runs, and by the whole sheet.
_INSTRUMENT, _TURBULENT, _LAMINAR, _SHEET = 0.015, 0.035, 0.07, 0.02
# An entrance loss, less the warming of the water, puts laminar runs a little above 64/Re.
_LAMINAR_EXCESS = 0.02
# A head's standard error as a fraction of the drop, where there are taps enough to show it.
_SCATTER = 0.02
# The transition's middle, as a fraction of the geometric mean of its limits, and its width in ln Re.
_TRANSITION_MIDDLE, _TRANSITION_WIDTH = 0.9, 0.11
# Of the logarithm of a drop expected from a known Cd, any Cd, a textbook K, and no K.
_KNOWN_CD, _ANY_CD, _TEXTBOOK_K, _ANY_K = 0.15, 0.35, 0.7, 2.5


class Fit(NamedTuple):
    """Of one state, run by run. `misses` are of ln drop, from the roughness that best suits the pipe and its material.

    `theory_misses` are from the likeliest roughness of that material. `turbulent` is from 0 to 1.
    `regimes` are the rows of each pipe's laminar runs, and of its turbulent ones.
    """

    misses: Floats
    theory_misses: Floats
    log_reynolds: Floats
    turbulent: Floats
    regimes: list[list[int]]
    by_theory: Misses
    among_runs: Misses
    by_tanks: Misses


def is_on_curve(seen: Observation) -> bool:
    """Until a spare tap is read, a wrong head looks just like a wrong flow."""
    enough = seen.is_whole or len(seen.straight if seen.is_line else seen.segments) > 1
    straight = seen.straight
    has_drop = sum([segment.drop for segment in straight]) if straight else any(s.drop for s in seen.segments)
    return bool(enough and has_drop and seen.flow and seen.bore and seen.viscosity)


class Curve:
    """`as_read` is the state of these runs as typed, and `fit` its fit."""

    def __init__(self, runs: Sequence[Observation], evidence: Evidence) -> None:
        self.runs, self.evidence, bench, rig = runs, evidence, evidence.bench, runs[0].rig
        keys = [(seen.pipe, seen.bore, seen.setting, bool(seen.straight)) for seen in runs]
        curves = list(dict.fromkeys(keys))
        self._curve = np.array([curves.index(key) for key in keys])
        self._members = 1.0 * (self._curve == np.arange(len(curves))[:, None])
        self.same_curve = self._members.T @ self._members
        groups = [[seen for seen, key in zip(runs, keys, strict=True) if key == curve] for curve in curves]
        priors = [
            _line_prior(group[0], bench) if group[0].straight else _fittings_prior(group, bench) for group in groups
        ]
        self._costs = np.array([prior.costs for prior in priors])
        self._priors = np.array([prior[:-2] for prior in priors])[self._curve].T
        self._straight = np.array([bool(seen.straight) for seen in runs])
        self.as_read = np.array([_row(seen, priors[c].ks) for seen, c in zip(runs, self._curve.tolist(), strict=True)])
        self._floor, self._own = np.array([_errors(seen) for seen in runs]).T
        self._flow_variance = np.array([evidence.flow_variances[seen.index] for seen in runs])
        self._middle = math.log(_TRANSITION_MIDDLE * math.sqrt(rig.laminar_below * rig.turbulent_from) + 1)
        series = np.array([hash((seen.run.series, seen.run.instrument.scale)) for seen in runs])
        tank = 1.75 * max(rig.uncertainties.tank_area_relative, 0.015) * np.array([seen.is_tank_timed for seen in runs])
        self._shared = _SHEET**2 + tank[:, None] * tank + _INSTRUMENT**2 * (series[:, None] == series)
        self._tanks = Tanks(runs, bench)
        self.on_bench = np.array([bool(bench) and _is_on_bench(seen, bench) for seen in runs])
        self.fit = self.fit_of(self.as_read)

    def rows_by(self, key: Callable[[Observation], object]) -> list[list[int]]:
        return grouped(range(len(self.runs)), lambda row: key(self.runs[row]))

    def rows_of(self, runs: Sequence[Observation]) -> list[int]:
        return [self.runs.index(seen) for seen in runs]

    def masks(self, sets: Sequence[Sequence[int]]) -> Floats:
        masks = np.zeros((len(sets), len(self.runs)))
        masks.put([number * len(self.runs) + row for number, rows in enumerate(sets) for row in rows], 1.0)
        return masks

    def log_density(self, states: Floats) -> Floats:
        """Of each state, by the friction curves and the tanks' levels together."""
        misses, covariance, costs, *_ = self._friction(states)
        return np.asarray(
            log_density(*whitened(covariance, misses)) - costs + self._tanks.log_density(*_energy(states))
        )

    def fit_of(self, state: Floats) -> Fit:
        misses, covariance, _, theory, log_reynolds, turbulent = (part[0] for part in self._friction(state[None]))
        # Among themselves, the runs of a regime may share a miss as large as the one that they show.
        keys, listed = list(zip(self._curve.tolist(), (turbulent > 0.5).tolist(), strict=True)), misses.tolist()
        regimes = grouped(range(len(keys)), keys.__getitem__)
        firsts, sizes = [rows[0] for rows in regimes], [[2 * median([listed[row] for row in rows])] for rows in regimes]
        levels = sizes * self.same_curve[firsts] * np.where(turbulent[firsts, None] > 0.5, turbulent, 1 - turbulent)
        by_theory, among_runs = np.linalg.inv([covariance, covariance + levels.T @ levels])
        parts = Misses(misses, by_theory), Misses(misses, among_runs, own_scatter=True)
        return Fit(misses, theory, log_reynolds, turbulent, regimes, *parts, self._tanks.misses(*_energy(state)))

    def _friction(self, states: Floats) -> tuple[Floats, ...]:
        """The misses and their covariance, the log odds against the roughnesses, and the next three fields of a Fit."""
        of_bore, of_turbulent, of_laminar, turbulent_offset, laminar_offset, coefficient = self._priors
        bore = states[..., BORE]
        velocity = states[..., FLOW] / (math.pi / 4 * bore**2)
        log_reynolds = np.log(velocity * bore / states[..., VISCOSITY])
        turbulent = (1 + np.tanh((log_reynolds - self._middle) / (2 * _TRANSITION_WIDTH))) / 2
        laminar_f = math.log(64) - log_reynolds + laminar_offset
        turbulent_f = log_friction(np.exp(log_reynolds)) + turbulent_offset[:, None]
        per_f = np.where(self._straight, states[..., LENGTH] / bore, 1.0) * velocity**2 / (2 * GRAVITY)
        drop = states[..., DROP]

        # Each pipe takes the roughness that best suits its turbulent runs and its material.
        weights = self._members * turbulent[:, None, :] ** 4
        count = weights.sum(2, keepdims=True) + 1e-9
        over = weights @ (np.log(np.maximum(abs(drop), 1e-12) / per_f)[..., None] - turbulent_f) / count
        choice = (over**2 / (2 * (0.06**2 + 0.06**2 / count)) + self._costs).argmin(2)
        rows = np.arange(len(self.runs))
        rough_f = turbulent_f[np.arange(len(states))[:, None], rows, choice[:, self._curve]]
        gap = np.where(self._straight, rough_f - laminar_f, 0.0)
        expected = per_f * np.where(self._straight, np.exp(laminar_f + turbulent * gap), coefficient)

        # The margin keeps the logarithm finite for a drop that is lost in the instrument's error.
        margin = 2 * self._floor
        misses = np.log(np.maximum(drop + margin, 1e-4 * expected) / (expected + margin))
        own = (self._floor / (np.maximum(expected, drop) + margin)) ** 2 + self._own
        own += self._flow_variance * np.where(self._straight, 1 + 0.8 * turbulent, 2.0) ** 2
        apart = abs(log_reynolds[:, :, None] - log_reynolds[:, None, :])
        # The margin hides much of a change in a small drop. Otherwise a flow ten times too low passes as laminar.
        laminar_bend = _LAMINAR_FITTING_BEND * (1 - turbulent) * expected / (expected + margin)
        bend = np.where(self._straight, _BEND, _FITTING_BEND + laminar_bend)
        along = _outer(of_turbulent * turbulent) + _outer(of_laminar * (1 - turbulent)) + of_bore**2
        along += _outer(bend) * np.exp(-((apart / _BEND_LENGTH) ** 2) / 2)
        along += _outer(0.8 * gap * np.sqrt(turbulent * (1 - turbulent))) * np.exp(-apart / (2 * _TRANSITION_WIDTH))
        covariance = along * self.same_curve + self._shared
        covariance[:, rows, rows] += own
        likeliest = turbulent_f[:, rows, self._costs.argmin(1)[self._curve]]
        theory = misses + np.where(self._straight, turbulent * (rough_f - likeliest), 0.0)
        costs = self._costs[np.arange(len(self._costs)), choice].sum(1)
        return misses, covariance, costs, theory, log_reynolds, turbulent


def log_density_of(runs: Sequence[Observation], evidence: Evidence) -> float:
    """How well the first few runs fit, to choose between two values of a reading."""
    if not (runs := list(filter(is_on_curve, runs))[:24]):
        return 0.0
    curve = Curve(runs, evidence)
    return float(curve.log_density(curve.as_read[None])[0])


def _outer(values: Floats) -> Floats:
    return values[:, :, None] * values[:, None, :]


def _energy(states: Floats) -> tuple[Floats, Floats, Floats]:
    slenderness = states[..., LENGTH] / states[..., BORE]
    return abs(states[..., WHOLE_DROP]), states[..., HEAD], slenderness


class _Prior(NamedTuple):
    """What is expected of one curve. The first three are standard deviations of ln f that its runs share.

    A pipe with no straight span has no f: its drop is `coefficient` velocity heads, and `ks` are its segments' own.
    """

    bore: float
    turbulent: float
    laminar: float
    turbulent_offset: float
    laminar_offset: float
    coefficient: float
    costs: Floats
    ks: dict[tuple[int, int], float]


def _line_prior(seen: Observation, bench: Baseline) -> _Prior:
    pipe, stated = seen.run.pipe, seen.rig.uncertainties
    costs = roughness_costs(pipe, seen.bore or 1.0)
    length = sum([segment.length or 0.0 for segment in seen.segments])
    # Laminar f Re goes as D⁴, and turbulent f Re^¼ as D^4.75.
    bore = math.hypot(4.4 * bore_uncertainty(pipe, stated), stated.position / length)
    prior = _Prior(bore, _TURBULENT, _LAMINAR, 0.0, _LAMINAR_EXCESS, 1.0, costs, {})
    turbulent, reynolds, laminar = (
        bench.usual.get(name_of(k, pipe.name)) for k in ("turbulent", "reynolds", "laminar")
    )
    if (turbulent and reynolds) or laminar:
        own_bore = bore if seen.run.diameter.cell and pipe.diameter is None else 0.0
        prior = prior._replace(
            bore=own_bore, turbulent=math.hypot(bore, _TURBULENT), laminar=math.hypot(bore, _LAMINAR)
        )
    if turbulent and reynolds:
        curves = log_friction(np.array(reynolds.value))
        offsets = math.log(turbulent.value) + curves[0] - curves
        nearest = abs(offsets).argmin()
        costs = np.where(np.arange(len(costs)) == nearest, 0.0, 1e6)
        prior = prior._replace(turbulent=0.7 * turbulent.spread, turbulent_offset=offsets[nearest], costs=costs)
    return prior._replace(laminar=laminar.spread, laminar_offset=math.log(laminar.value)) if laminar else prior


def _fittings_prior(runs: Sequence[Observation], bench: Baseline) -> _Prior:
    seen_ks, segments = defaultdict(list), {}
    for seen in runs:
        for segment in seen.segments:
            seen_ks[segment.taps].append(segment.drop / (seen.velocity_head or 1.0))
            segments[segment.taps] = segment
    expected = [_usual_coefficient(runs[0], segment, bench) for segment in segments.values()]
    total = sum([abs(value) for value, _ in expected]) or 1.0
    spread = sum([abs(value) * spread for value, spread in expected]) / total
    ks = {
        taps: math.copysign(median(map(abs, seen_ks[taps])), value)
        for taps, (value, _) in zip(segments, expected, strict=True)
    }
    return _Prior(spread, 0.0, 0.0, 0.0, 0.0, total, np.zeros(len(ROUGHNESSES)), ks)


def _usual_coefficient(seen: Observation, segment: Segment, bench: Baseline) -> tuple[float, float]:
    """The segment's drop in velocity heads of the run's bore, and the standard deviation of its logarithm."""
    if (usual := bench.usual.get(segment_name(seen, segment))) and usual.value:
        return usual.value, min(max(usual.spread / abs(usual.value), 0.06), _ANY_K)
    span, bore = segment.span, seen.bore or 1.0
    inlet, outlet = ((bore / (end or bore)) ** 4 for end in bores(span, bore))
    if span.kind is SpanKind.METER:
        known = span.discharge_coefficient
        return (outlet - inlet) / (known or 0.78) ** 2, _KNOWN_CD if known else _ANY_CD
    # A valve's textbook K holds only when it is fully open, and a real one may be many times that.
    textbook = None if seen.setting_of(span) or span.is_valve else textbook_k(span, bore)
    k = textbook[0] if textbook else 1.0 if outlet >= inlet else 0.0
    return k * max(inlet, outlet) + outlet - inlet, _TEXTBOOK_K if textbook else _ANY_K


def _row(seen: Observation, ks: Mapping[tuple[int, int], float]) -> list[float]:
    if straight := seen.straight:
        drop, length = sum([s.drop for s in straight]), sum([s.length or 0.0 for s in straight])
    else:
        # Scaled up for the spans that this run leaves blank.
        read = sum([abs(ks[segment.taps]) for segment in seen.segments]) / (sum(map(abs, ks.values())) or 1.0)
        drops = [s.drop * math.copysign(1, ks[s.taps]) for s in seen.segments]
        # One span that is read backwards must not cancel the others, which would look like a wrong flow.
        drop, length = (sum(map(abs, drops)) if len(drops) > 1 else drops[0]) / (read or 1.0), 0.0
    head = math.nan if seen.system_head is None else seen.system_head
    whole = seen.whole_drop if seen.is_whole and seen.is_line else math.nan
    return [drop, whole, seen.flow or 0.0, seen.bore or 0.0, length, seen.viscosity or 0.0, head]


def _errors(seen: Observation) -> tuple[float, float]:
    """The drop's standard error in metres from a scale, and its relative variance from everything else."""
    used = seen.straight or seen.segments
    # The taps inside a stretch of straight pipe cancel out of its drop.
    ends = {segment.plus for segment in used} ^ {segment.minus for segment in used}
    floor = math.hypot(*[seen.floors[place] for place in ends])
    relative = (_WANDER if seen.straight else _FITTING_WANDER) ** 2
    if seen.straight and seen.run.pipe.taps > 2:
        relative += len(ends) * (_SCATTER * (1.0 if seen.is_whole else 2.0)) ** 2
    if all(seen.run.wiring.at_tap(place).has_scale for place in seen.places):
        return floor, relative
    return 0.0, relative + min(floor / (abs(sum([segment.drop for segment in used])) + 1e-12), 0.5) ** 2


def _is_on_bench(seen: Observation, bench: Baseline) -> bool:
    names = name_of("turbulent", seen.pipe), name_of("laminar", seen.pipe), segment_name(seen, seen.segments[0])
    return any(name in bench.usual for name in names)
