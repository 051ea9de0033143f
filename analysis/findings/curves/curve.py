"""How well the runs' drops fit their flows: by theory, by each other, by the tanks' levels and by the bench.

A state holds the runs' numbers, one row per run. Many states, each with a slip undone, are scored at once.
docs/findings.md gives the equations.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from analysis.findings.bench import Baseline
from analysis.findings.curves.materials import ROUGHNESSES, log_friction, roughness_costs
from analysis.findings.curves.tanks import Tanks
from analysis.findings.evidence import Evidence
from analysis.findings.misses import Misses
from analysis.findings.observation import Floats, Observation, Segment, grouped
from analysis.findings.summary import place_of
from analysis.reduction.formulas import FORMULAS
from analysis.rigs.rig import SpanKind
from analysis.rigs.spans import bore_uncertainty, textbook_k

# A state's columns. DROP and LENGTH are of the straight pipe.
DROP, WHOLE_DROP, FLOW, BORE, LENGTH, VISCOSITY = range(6)

# Standard deviations of ln f. In one run: an unsteady supply or a splash, and for fittings the eddies behind them.
_WANDER, _FITTING_WANDER = 0.02, 0.09
# Along a pipe's curve, over a factor of e^0.5 in Re; a fitting's K changes far more, most of all in laminar flow.
_BEND, _FITTING_BEND, _LAMINAR_FITTING_BEND, _BEND_LENGTH = 0.02, 0.12, 0.6, 0.5
# Shared by a pipe's turbulent runs, by its laminar runs, and by the whole sheet.
_TURBULENT, _LAMINAR, _SHEET = 0.035, 0.07, 0.025
# An entrance loss, less the warming of the water, puts laminar runs a little above 64/Re.
_LAMINAR_EXCESS = 0.02
# A head's standard error as a fraction of the drop, where there are taps enough to show it.
_SCATTER = 0.02
# The transition's middle, as a fraction of the geometric mean of its limits, and its width in ln Re.
_TRANSITION_MIDDLE, _TRANSITION_WIDTH = 0.9, 0.11
# Of the logarithm of a drop expected from a known Cd, any Cd, a textbook K, and no K.
_KNOWN_CD, _ANY_CD, _TEXTBOOK_K, _ANY_K = 0.15, 0.35, 0.7, 2.5
# The degrees of freedom that the assumed errors are worth, before a sheet shows its own.
_FREEDOM = 10
# The limits on a sheet's variance ÷ the assumed one. A tidy sheet has a wild reading now and then too, and many slips
# must not hide each other.
_LEAST_VARIANCE, _MOST_VARIANCE = 0.85, 3.5


def is_on_curve(seen: Observation) -> bool:
    """Until a spare tap is read, a wrong head looks just like a wrong flow."""
    enough = seen.is_whole or len(seen.straight if seen.is_line else seen.segments) > 1
    has_drop = seen.straight_drop if seen.straight else any(segment.drop for segment in seen.segments)
    return bool(enough and has_drop and seen.reynolds)


def _curve_of(seen: Observation) -> object:
    """Without straight pipe, only runs that read the same fittings can be compared."""
    return seen.pipe, seen.bore, seen.setting, () if seen.straight else tuple(one.taps for one in seen.segments)


class Curve:
    """The fit of these runs in one `state`, which is that of the readings as typed unless another is given.

    `misses` are of ln drop, from the roughness that best suits the pipe and its material, and `theory_misses` from the
    likeliest roughness of that material. `turbulent` is from 0 to 1. `regimes` are the rows of each pipe's laminar
    runs, and of its turbulent ones.
    """

    def __init__(self, runs: Sequence[Observation], evidence: Evidence, state: Floats | None = None) -> None:
        self.runs, self.evidence, bench, rig = runs, evidence, evidence.bench, runs[0].rig
        curves = self.rows_by(_curve_of)
        self._members = self.masks(curves)
        self._curve, self.same_curve = self._members.argmax(0), self._members.T @ self._members
        priors = [_prior(runs[rows[0]], bench) for rows in curves]
        self._costs = np.array([prior.costs for prior in priors])
        self._priors = np.array([prior[1:] for prior in priors])[self._curve].T
        self.on_bench, self._straight = self._priors[0] > 0, np.array([bool(seen.straight) for seen in runs])
        self.state = np.array([_row(seen, bench) for seen in runs]) if state is None else state
        self._floor, self._own = np.array([_errors(seen) for seen in runs]).T
        self._flow_variance = np.array([evidence.flow_variances[seen.index] for seen in runs])
        self._middle = math.log(_TRANSITION_MIDDLE * math.sqrt(rig.laminar_below * rig.turbulent_from) + 1)
        tank = 1.75 * max(rig.uncertainties.tank_area_relative, 0.015) * np.array([seen.is_tank_timed for seen in runs])
        self._shared = _SHEET**2 + _outer(tank)
        self._tanks = Tanks(runs, bench)

        misses, covariance, _, theory, log_reynolds, turbulent = (part[0] for part in self._friction(self.state[None]))
        self.misses, self.theory_misses, self.log_reynolds, self.turbulent = misses, theory, log_reynolds, turbulent
        self.regimes = grouped(range(len(runs)), (2 * self._curve + (turbulent > 0.5)).tolist().__getitem__)
        # Among themselves, the runs of a regime may share a miss as large as the one that they show.
        firsts = [rows[0] for rows in self.regimes]
        sizes = [[2 * median(misses[rows].tolist())] for rows in self.regimes]
        levels = sizes * self.same_curve[firsts] * np.where(turbulent[firsts, None] > 0.5, turbulent, 1 - turbulent)
        by_theory, among_runs = np.linalg.inv([covariance, covariance + levels.T @ levels])
        # Runs that all scatter widely are judged by that scatter. The furthest, which may be a slip, does not count.
        rest = misses @ among_runs @ misses - ((among_runs @ misses) ** 2 / among_runs.diagonal()).max()
        among_runs /= np.clip((_FREEDOM + rest) / (_FREEDOM + len(runs) - 1), _LEAST_VARIANCE, _MOST_VARIANCE)
        self.by_theory, self.among_runs = Misses(misses, by_theory), Misses(misses, among_runs)
        self.by_tanks = Misses(self._by_tanks(self.state), self._tanks.precision)

    def rows_by(self, *keys: Callable[[Observation], object]) -> list[list[int]]:
        """The rows in sets, by each key in turn."""
        return [rows for key in keys for rows in grouped(range(len(self.runs)), [*map(key, self.runs)].__getitem__)]

    def masks(self, sets: Sequence[Sequence[int]]) -> Floats:
        masks = np.zeros((len(sets), len(self.runs)))
        masks.put([number * len(self.runs) + row for number, rows in enumerate(sets) for row in rows], 1.0)
        return masks

    def log_density(self, states: Floats) -> Floats:
        """Of each state, by the friction curves and the tanks' levels together."""
        misses, covariance, costs, *_ = self._friction(states)
        chi_square = (misses * np.linalg.solve(covariance, misses[..., None])[..., 0]).sum(1)
        by_friction = _log_density(chi_square, len(self.runs)) - np.linalg.slogdet(covariance)[1] / 2 - costs
        by_tanks = _log_density(self.by_tanks.chi_square(self._by_tanks(states)), self._tanks.driven.sum())
        return np.asarray(by_friction + by_tanks)

    def _by_tanks(self, states: Floats) -> Floats:
        return self._tanks.misses(states[..., WHOLE_DROP], states[..., LENGTH] / states[..., BORE])

    def _friction(self, states: Floats) -> tuple[Floats, ...]:
        """The misses and their covariance, the roughnesses' costs, the misses from theory, ln Re, and `turbulent`."""
        _, of_pipe, of_turbulent, of_laminar, turbulent_offset, laminar_offset, coefficient = self._priors
        drop, _, flow, bore, length, viscosity = states.transpose(2, 0, 1)
        velocity = FORMULAS.velocity(flow, bore)
        reynolds = np.asarray(FORMULAS.reynolds_number(1.0, velocity, bore, viscosity))
        log_reynolds = np.log(reynolds)
        turbulent = (1 + np.tanh((log_reynolds - self._middle) / (2 * _TRANSITION_WIDTH))) / 2
        laminar_f = math.log(64) - log_reynolds + laminar_offset
        turbulent_f = log_friction(reynolds) + turbulent_offset[:, None]
        per_f = np.where(self._straight, length / bore, 1.0) * FORMULAS.velocity_head(velocity)

        # Each pipe takes the roughness that best suits its turbulent runs and its material.
        weights = self._members * turbulent[:, None, :] ** 4
        count = weights.sum(2, keepdims=True) + 1e-9
        over = weights @ (np.log(np.maximum(abs(drop), 1e-12) / per_f)[..., None] - turbulent_f) / count
        choice = (over**2 / (2 * (0.06**2 + 0.06**2 / count)) + self._costs).argmin(2)
        rows = np.arange(len(self.runs))
        rough_f = turbulent_f[np.arange(len(states))[:, None], rows, choice[:, self._curve]]
        gap = self._straight * (rough_f - laminar_f)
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
        along = _outer(of_turbulent * turbulent) + _outer(of_laminar * (1 - turbulent)) + of_pipe**2
        along += _outer(bend) * np.exp(-((apart / _BEND_LENGTH) ** 2) / 2)
        along += _outer(0.8 * gap * np.sqrt(turbulent * (1 - turbulent))) * np.exp(-apart / (2 * _TRANSITION_WIDTH))
        covariance = along * self.same_curve + self._shared
        covariance[:, rows, rows] += own
        likeliest = turbulent_f[:, rows, self._costs.argmin(1)[self._curve]]
        theory = misses + self._straight * turbulent * (rough_f - likeliest)
        costs = self._costs[np.arange(len(self._costs)), choice].sum(1)
        return misses, covariance, costs, theory, log_reynolds, turbulent


def log_odds_of(meant: Mapping[Observation, float], column: int, runs: list[Observation], evidence: Evidence) -> float:
    """How much better the first few runs fit with these values in one column than they do as typed."""
    if not (runs := list(filter(is_on_curve, runs))[:24]):
        return 0.0
    curve = Curve(runs, evidence)
    states = np.array([curve.state, curve.state])
    states[1, :, column] = [meant.get(seen) or typed for seen, typed in zip(runs, states[0, :, column], strict=True)]
    return float(np.diff(curve.log_density(states))[0])


def _log_density(chi_square: Floats, count: int) -> Floats:
    """Student's t up to a constant, which turns normal again where the variance reaches its limit."""
    variance = np.minimum((_FREEDOM + chi_square) / (_FREEDOM + count), _MOST_VARIANCE)
    return np.asarray(-((_FREEDOM + count) * np.log(variance) + (_FREEDOM + chi_square) / variance) / 2)


def _outer(values: Floats) -> Floats:
    return values[..., :, None] * values[..., None, :]


class _Prior(NamedTuple):
    """What is expected of one curve. `costs` are the log odds against each roughness.

    `pipe`, `turbulent` and `laminar` are standard deviations of ln f that its runs share. A pipe with no straight span
    has no f: its drop is `coefficient` velocity heads.
    """

    costs: Floats
    on_bench: bool
    pipe: float
    turbulent: float = 0.0
    laminar: float = 0.0
    turbulent_offset: float = 0.0
    laminar_offset: float = _LAMINAR_EXCESS
    coefficient: float = 1.0


def _prior(seen: Observation, bench: Baseline) -> _Prior:
    if not seen.straight:
        sizes, spreads = abs(np.array([_usual_coefficient(seen, segment, bench) for segment in seen.segments])).T
        on_bench, total = bench.get(*place_of(seen, seen.segments[0])) is not None, sizes.sum() or 1.0
        return _Prior(np.zeros(len(ROUGHNESSES)), on_bench, sizes @ spreads / total, coefficient=total)
    pipe, stated = seen.run.pipe, seen.rig.uncertainties
    # Laminar f Re goes as D⁴, and turbulent f Re^¼ as D^4.75.
    of_sizes = math.hypot(4.4 * bore_uncertainty(pipe, stated), stated.position / seen.straight_length)
    prior = _Prior(roughness_costs(pipe, seen.bore or 1.0), False, of_sizes, _TURBULENT, _LAMINAR)
    turbulent, reynolds, laminar = (bench.get(kind, pipe.name) for kind in ("turbulent", "reynolds", "laminar"))
    if turbulent or laminar:
        # The bench has taken in the error of a bore that the rig gives, but only in the regimes that it knows.
        spreads = math.hypot(of_sizes, _TURBULENT), math.hypot(of_sizes, _LAMINAR)
        prior = _Prior(prior.costs, True, 0.0 if pipe.diameter else of_sizes, *spreads)
    if turbulent and reynolds:
        curves = log_friction(np.array(reynolds.value))
        offsets = math.log(turbulent.value) + curves[0] - curves
        costs = np.where(abs(offsets) == abs(offsets).min(), 0.0, 1e6)
        prior = prior._replace(turbulent=0.7 * turbulent.spread, turbulent_offset=offsets[costs.argmin()], costs=costs)
    return prior._replace(laminar=laminar.spread, laminar_offset=math.log(laminar.value)) if laminar else prior


def _usual_coefficient(seen: Observation, segment: Segment, bench: Baseline) -> tuple[float, float]:
    """The segment's drop in velocity heads of the run's bore, and the standard deviation of its logarithm."""
    if (usual := bench.get(*place_of(seen, segment))) and usual.value:
        return usual.value, min(max(usual.spread / abs(usual.value), 0.06), _ANY_K)
    span, inlet, outlet = segment.span, segment.inlet, segment.outlet
    if span.kind is SpanKind.METER:
        known = span.discharge_coefficient
        return (outlet - inlet) / (known or 0.78) ** 2, _KNOWN_CD if known else _ANY_CD
    # A valve's textbook K holds only when it is fully open, and a real one may be many times that.
    textbook = None if seen.setting_of(span) or span.is_valve else textbook_k(span, seen.bore)
    k = textbook[0] if textbook else 1.0 if outlet >= inlet else 0.0
    return k * max(inlet, outlet) + outlet - inlet, _TEXTBOOK_K if textbook else _ANY_K


def _row(seen: Observation, bench: Baseline) -> list[float | None]:
    if seen.straight:
        drop = seen.straight_drop
    elif len(seen.segments) > 1:
        # One span that is read backwards must not cancel the others, which would look like a wrong flow.
        drop = sum([abs(segment.drop) for segment in seen.segments])
    else:
        drop = seen.whole_drop * math.copysign(1, _usual_coefficient(seen, seen.segments[0], bench)[0])
    return [drop, seen.whole_drop, seen.flow, seen.bore, seen.straight_length, seen.viscosity]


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
    return 0.0, relative + min(floor / (abs(seen.straight_drop or seen.whole_drop) + 1e-12), 0.5) ** 2
