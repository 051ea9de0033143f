"""The physical rig, which a whole class shares, and the flow in it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np
from numpy.random import Generator

from analysis.physics import friction
from analysis.physics.fluids import WATER, Fluid
from analysis.physics.units import GRAVITY, INCH
from analysis.physics.velocity_profiles import parabola, power_law, power_law_exponent
from analysis.rigs.instruments.flows import flow_instrument
from analysis.rigs.rig import Pipe, Rig, Span, SpanKind
from analysis.rigs.spans import bore_uncertainty, bores, has_length, is_stepped_line, step_after, textbook_k

_Bores = dict[float, float]

SCATTER_RANGE = (0.005, 0.03)
K_RANGE = (0.05, 0.7)
_USUAL_DIAMETER = 0.02
_USUAL_ROUGHNESS = 0.0015e-3
_USUAL_TANK = (12 * INCH, 10 * INCH)
_USUAL_OIL = Fluid("oil", density=870.0, viscosity=0.012)
# The loss between two spans that share no tap, in velocity heads.
_BETWEEN_SPANS = 0.15
# The same from tap to tap where the rig gives every tap's bore, as along a Venturi's diffuser.
_ALONG_A_CONE = 0.04
# Each of a valve's settings has this many times the K of the one before, up to the fourth.
_PER_SETTING = 3.0


@dataclass(frozen=True, slots=True)
class TruePipe:
    """`tap_bias` is each tap's error as a fraction of the drop.

    `spans` follows the pipe's, with every size filled in and the true K in `textbook_k`. A fitting has a length only
    if the rig gives it one. `bores` are by tap, where the rig gives them so.
    """

    name: str
    diameter: float
    relative_roughness: float
    positions: tuple[float, ...]
    tap_bias: tuple[float, ...]
    spans: tuple[Span, ...]
    bores: tuple[float, ...] = ()

    @property
    def area(self) -> float:
        return math.pi * self.diameter**2 / 4

    @property
    def k(self) -> float | None:
        """Of the pipe's only fitting, unless that is throttled."""
        fittings = [span for span in self.spans if span.kind is SpanKind.FITTING]
        return fittings[0].textbook_k if len(fittings) == 1 and not fittings[0].throttled else None

    def at_setting(self, valve: str, index: int) -> "TruePipe":
        """With this valve closed to the setting that has this index."""
        factor = _PER_SETTING ** min(index, 3) + max(index - 3, 0) * 10
        return self.with_k({span.name: (span.textbook_k or 0) * factor for span in self.spans if span.name == valve})

    def with_k(self, ks: Mapping[str, float]) -> "TruePipe":
        return replace(self, spans=tuple(replace(s, textbook_k=ks.get(s.name, s.textbook_k)) for s in self.spans))


@dataclass(frozen=True, slots=True)
class TrueRig:
    """`scatter` is the heights' standard deviation as a fraction of a run's drop, the taps' own part included."""

    rig: Rig
    pipes: tuple[TruePipe, ...]
    tank: tuple[float, float]
    scatter: float
    fluid: Fluid = WATER
    # What a flow meter with a constant or a calibration shows, over the true flow.
    meter_error: float = 1.0

    def with_tap_bias(self, pipe_number: int, tap: int, fraction: float) -> "TrueRig":
        """The same rig with one tap reading high by a further `fraction` of the drop. Both count from 1."""
        pipes = list(self.pipes)
        bias = list(pipes[pipe_number - 1].tap_bias)
        bias[tap - 1] += fraction
        pipes[pipe_number - 1] = replace(pipes[pipe_number - 1], tap_bias=tuple(bias))
        return replace(self, pipes=tuple(pipes))


@dataclass(frozen=True, slots=True)
class TrueRun:
    """`heads` are above the last tap's. `spans` are the TruePipe's, with its valves as they are in this run."""

    flow: float
    reynolds: float
    friction_factor: float
    k: float | None
    heads: tuple[float, ...]
    spans: tuple[Span, ...]
    setting: str | None = None

    @property
    def head_range(self) -> float:
        return max(self.heads) - min(self.heads)


def simulate_rig(rig: Rig, rng: Generator, *, scatter: float | None = None, k: float | None = None) -> TrueRig:
    """One real rig that fits the description. What is not given is drawn: `scatter` once, `k` for each fitting.

    Pipes with no spare tap cannot show their scatter, so a rig of only those has the instruments' errors alone.
    """
    if scatter is None:
        spare_taps = any(is_stepped_line(pipe) and pipe.taps > (3 if step_after(pipe) else 2) for pipe in rig.pipes)
        scatter = rng.uniform(*SCATTER_RANGE) if spare_taps else 0.0
    tank = _USUAL_TANK
    if rig.tank_area is not None:
        side = math.sqrt(rig.tank_area * rng.normal(1, rig.uncertainties.tank_area_relative))
        tank = (side, side)
    pipes = tuple(_true_pipe(pipe, rig, scatter, k, rng) for pipe in rig.pipes)
    has_error = flow_instrument(rig).is_calibrated
    meter_error = rng.normal(1, rig.uncertainties.meter_constant_relative) if has_error else 1.0
    return TrueRig(rig, pipes, tank, scatter, _true_fluid(rig, rng), meter_error)


def _true_fluid(rig: Rig, rng: Generator) -> Fluid:
    """A property that the rig gives has its error. One that groups read is that of water, air or a light oil."""
    fluid, uncertain = rig.fluid, rig.uncertainties
    usual = Fluid() if fluid.is_water or fluid.is_air else _USUAL_OIL

    def with_error(given: float | None, error: float) -> float | None:
        return given and given * rng.normal(1, error)

    return replace(
        fluid,
        density=with_error(fluid.density, uncertain.density_relative) or usual.density,
        viscosity=with_error(fluid.viscosity, uncertain.viscosity_relative) or usual.viscosity,
        kinematic_viscosity=with_error(fluid.kinematic_viscosity, uncertain.viscosity_relative),
        per_run=False,
    )


def _true_pipe(pipe: Pipe, rig: Rig, scatter: float, k: float | None, rng: Generator) -> TruePipe:
    uncertain = rig.uncertainties
    nominal = pipe.diameter or bores(pipe.spans[0], None)[0] or _USUAL_DIAMETER
    diameter = nominal * rng.normal(1, bore_uncertainty(pipe, uncertain))
    textbook = _USUAL_ROUGHNESS if pipe.textbook_roughness is None else pipe.textbook_roughness
    # Pipes in service are rougher than the textbook's new ones: scale adds about the same to any material.
    roughness = textbook * rng.uniform(0.7, 1.5) + diameter * rng.uniform(0, 0.001)
    if pipe.positions is None:
        positions = _usual_positions(pipe, rng)
    else:
        error = min(uncertain.position, (pipe.positions[-1] - pipe.positions[0]) / 200)
        positions = tuple(rng.normal(position, error) for position in pipe.positions)
    true_bores = {nominal: diameter}
    spans = tuple(_true_span(span, pipe, rig, true_bores, positions, k, rng) for span in pipe.spans)
    for bore in (bore for bore in pipe.bores if bore not in true_bores):
        true_bores[bore] = bore * rng.normal(1, bore_uncertainty(pipe, uncertain))
    bias = tuple(rng.normal(0, scatter * math.sqrt(uncertain.tap_share), pipe.taps).tolist())
    by_tap = tuple(true_bores[bore] for bore in pipe.bores)
    return TruePipe(pipe.name, diameter, roughness / diameter, positions, bias, spans, by_tap)


def with_sizes(span: Span, positions: Sequence[float], k: float | None) -> Span:
    """A span of the short form, as a TruePipe holds it."""
    length = positions[span.taps[1] - 1] - positions[span.taps[0] - 1]
    return replace(span, length=length, textbook_k=k)


def _true_span(
    span: Span, pipe: Pipe, rig: Rig, true_bores: _Bores, at: Sequence[float], k: float | None, rng: Generator
) -> Span:
    """`true_bores` maps the pipe's nominal bores to their true ones, its own first. New bores are added to it."""
    uncertain, diameter = rig.uncertainties, next(iter(true_bores))
    if span.is_implied:
        return with_sizes(span, at, rng.uniform(*K_RANGE) if k is None and span.kind is SpanKind.FITTING else k)
    inlet, outlet = (
        true_bores.setdefault(bore, bore * rng.normal(1, bore_uncertainty(pipe, uncertain)))
        for bore in (one or diameter for one in bores(span, diameter))
    )
    length = None
    if span.length:
        length = abs(rng.normal(span.length, min(uncertain.position * 2**0.5, span.length / 20)))
    elif has_length(pipe, span):
        length = at[span.taps[1] - 1] - at[span.taps[0] - 1]
    true = replace(span, inlet=inlet, outlet=outlet, length=length)
    if span.kind is SpanKind.METER:
        known, is_orifice = span.discharge_coefficient, "orifice" in span.name.casefold()
        usual = rng.uniform(0.59, 0.64) if is_orifice else rng.uniform(0.93, 0.98)
        coefficient = known * rng.normal(1, uncertain.meter_constant_relative) if known else usual
        return replace(true, discharge_coefficient=coefficient)
    if span.kind is SpanKind.FITTING:
        textbook = textbook_k(replace(span, throttled=False, settings=()), diameter)
        drawn = textbook[0] * rng.uniform(1.0, 1.6) if textbook else rng.uniform(0.3, 1.5)
        return replace(true, textbook_k=drawn if k is None else k)
    return true


def _usual_positions(pipe: Pipe, rng: Generator) -> tuple[float, ...]:
    """The taps span 250 in of an inch pipe, half of it on each side of a fitting, which a close pair straddles."""
    length = min(250 * INCH, 320 * (pipe.diameter or _USUAL_DIAMETER))
    if is_stepped_line(pipe) and (after := step_after(pipe)):
        upstream, downstream = after - 1, pipe.taps - after - 1
        shares = [0.51 / max(upstream, 1)] * upstream + [0.035] + [0.455 / max(downstream, 1)] * downstream
    else:
        shares = [1 / (pipe.taps - 1)] * (pipe.taps - 1)
    return tuple(accumulate((length * share * rng.uniform(0.98, 1.02) for share in shares), initial=0.075 * length))


def turbulent_share(reynolds: float, rig: Rig) -> float:
    """Through the transition the flow is turbulent for a growing share of the time."""
    return float(np.interp(reynolds, (rig.laminar_below, rig.turbulent_from), (0.0, 1.0)))


def _bores_by_tap(pipe: TruePipe) -> dict[int, float]:
    found = dict.fromkeys(range(1, len(pipe.positions) + 1), pipe.diameter)
    for span in pipe.spans:
        found |= dict.fromkeys(range(*span.taps), span.inlet or pipe.diameter)
    # Where a meter and another span end at one tap, the head there is the meter's.
    for span in sorted(pipe.spans, key=lambda span: span.kind is SpanKind.METER):
        found |= zip(span.taps, (span.inlet or pipe.diameter, span.outlet or pipe.diameter), strict=True)
    return found | dict(enumerate(pipe.bores, 1))


def run_at_velocity(pipe: TruePipe, rig: Rig, velocity: float, kinematic_viscosity: float) -> TrueRun:
    """From the energy equation, which is written out here so that it shares no formula with the reduction."""
    reynolds, at, bore_at = velocity * pipe.diameter / kinematic_viscosity, pipe.positions, _bores_by_tap(pipe)
    kinetic = {tap: (velocity * (pipe.diameter / bore) ** 2) ** 2 / (2 * GRAVITY) for tap, bore in bore_at.items()}

    def friction_factor(bore: float) -> float:
        own, roughness = reynolds * pipe.diameter / bore, pipe.relative_roughness * pipe.diameter / bore
        share = turbulent_share(own, rig)
        return (1 - share) * friction.laminar(own) + share * friction.colebrook(max(own, 1000.0), roughness)

    def loss(span: Span, tap: int) -> float:
        """From the span's first tap to this one."""
        first, last = span.taps
        if span.kind is SpanKind.METER:
            return (kinetic[last] - kinetic[first]) * ((span.discharge_coefficient or 1.0) ** -2 - 1)
        bore, share = min(bore_at[first], bore_at[last]), (at[tap - 1] - at[first - 1]) / (at[last - 1] - at[first - 1])
        k = (span.textbook_k or 0.0) if span.kind is SpanKind.FITTING else 0.0
        return (k + friction_factor(bore) * (span.length or 0.0) * share / bore) * max(kinetic[first], kinetic[last])

    energy = {1: 0.0}
    for tap in range(2, len(at) + 1):
        ending = [span for span in pipe.spans if span.taps[1] == tap]
        around = [span for span in pipe.spans if span.taps[0] < tap < span.taps[1]]
        if spans := ending or [span for span in around if span.kind is SpanKind.STRAIGHT]:
            span = max(spans, key=lambda span: (span.kind is SpanKind.METER, span.taps[0]))
            energy[tap] = energy[span.taps[0]] - loss(span, tap)
        else:
            # The way into a meter's throat loses little, and that is counted at the throat.
            share = _BETWEEN_SPANS if not pipe.bores else 0.0 if around else _ALONG_A_CONE
            energy[tap] = energy[tap - 1] - share * kinetic[tap - 1]
    heads = tuple(energy[tap] - kinetic[tap] - (energy[len(at)] - kinetic[len(at)]) for tap in energy)
    return TrueRun(velocity * pipe.area, reynolds, friction_factor(pipe.diameter), pipe.k, heads, pipe.spans)


def run_at_drop(pipe: TruePipe, rig: Rig, drop: float, kinematic_viscosity: float) -> TrueRun:
    """The run whose highest and lowest heads differ by about `drop`."""
    velocity = 1.0
    for _ in range(8):
        run = run_at_velocity(pipe, rig, velocity, kinematic_viscosity)
        velocity *= math.sqrt(drop / run.head_range)
    return run


def run_throttled(pipe: TruePipe, rig: Rig, drop: float, share: float, kinematic_viscosity: float) -> TrueRun:
    """The run whose valves are closed until they pass this `share` of the flow that `drop` drives with them open."""
    valves = [span for span in pipe.spans if span.throttled]
    velocity = share * run_at_drop(pipe, rig, drop, kinematic_viscosity).flow / pipe.area
    spare = max(drop - run_at_velocity(pipe, rig, velocity, kinematic_viscosity).head_range, 0.0)
    added = spare / (velocity**2 / (2 * GRAVITY)) / len(valves)
    narrowing = {span.name: (span.inlet or pipe.diameter) / pipe.diameter for span in valves}
    closed = pipe.with_k({span.name: (span.textbook_k or 0.0) + added * narrowing[span.name] ** 4 for span in valves})
    return run_at_velocity(closed, rig, velocity, kinematic_viscosity)


def velocity_at(run: TrueRun, pipe: TruePipe, radius: float) -> float:
    """On the laminar parabola, or on the power law that goes with the run's f."""
    mean, place = run.flow / pipe.area, np.array([min(2 * radius / pipe.diameter, 0.995)])
    if run.reynolds < friction.LAMINAR_BELOW:
        return mean * float(parabola(place)[0])
    return mean * float(power_law(place, power_law_exponent(run.friction_factor))[0])
