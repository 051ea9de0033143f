"""The losses of a pipe at a Reynolds number. Numbers are SI, and f is Darcy's."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from analysis.physics import flow, friction, velocity_profiles
from analysis.physics.friction import Regime
from analysis.physics.loss_coefficients import Installed
from analysis.physics.units import GRAVITY


@dataclass(frozen=True, slots=True)
class Case:
    """`temperature` is known only for water. A `friction_factor` replaces 64/Re and Colebrook.

    `height_change` is the outlet's height above the inlet, and `pump_head` what a pump between them adds.
    """

    diameter: float
    length: float
    roughness: float
    density: float
    viscosity: float
    temperature: float | None = None
    friction_factor: float | None = None
    fittings: tuple[Installed, ...] = ()
    height_change: float = 0.0
    pump_head: float = 0.0

    def reynolds_at(self, velocity: float) -> float:
        return flow.reynolds_number(self.density, velocity, self.diameter, self.viscosity)


class FactorSource(StrEnum):
    LAMINAR = "laminar"
    COLEBROOK = "colebrook"
    GIVEN = "given"
    TRANSITION = "transition"


@dataclass(frozen=True, slots=True)
class Approximation:
    """An explicit formula's f, and its error as a fraction of Colebrook's."""

    friction_factor: float
    error: float


@dataclass(frozen=True, slots=True)
class FittingLoss:
    """`k` is the table's, for one. The rest are for all `count`, and `k_in_pipe` goes with the pipe's velocity."""

    fitting: str
    name: str
    count: int
    k: float
    k_in_pipe: float
    head_loss: float
    equivalent_length: float


@dataclass(frozen=True, slots=True)
class Note:
    """Something to know before trusting the numbers."""

    code: str
    message: str


@dataclass(frozen=True, slots=True)
class PipeFlow:
    """SI throughout, with the temperature in kelvin. Losses are heads of the flowing fluid.

    `pressure_drop` is the inlet's pressure less the outlet's. `head_needed` is the pump's head that would make it 0.
    `velocity_ratio` is Vavg/umax. `laminar_wall_shear` is that of laminar flow at the same mean velocity.
    """

    flow: float
    velocity: float
    reynolds: float
    regime: Regime
    friction_factor: float
    fanning_factor: float
    friction_source: FactorSource
    head_loss: float
    pressure_drop: float
    power: float
    height_change: float
    pump_head: float
    pump_power: float
    head_needed: float
    velocity_ratio: float
    wall_shear: float
    laminar_wall_shear: float
    major_loss: float
    minor_loss: float
    major_share: float
    k: float
    equivalent_length: float
    entrance_length: float
    colebrook: float | None
    haaland: Approximation | None
    swamee_jain: Approximation | None
    fittings: tuple[FittingLoss, ...]
    diameter: float
    length: float
    roughness: float
    relative_roughness: float
    temperature: float | None
    density: float
    viscosity: float
    notes: tuple[Note, ...] = ()


def entrance_diameters(reynolds: float) -> float:
    """Diameters from the inlet to developed flow: 0.05 Re if laminar, else 4.4 Re^(1/6).

    >>> entrance_diameters(2000), round(entrance_diameters(1e4))
    (100.0, 20)
    """
    return 0.05 * reynolds if reynolds < friction.LAMINAR_BELOW else 4.4 * math.pow(reynolds, 1 / 6)


def flow_at(case: Case, reynolds: float) -> PipeFlow:
    """In transition f is Colebrook's, the larger of the two."""
    diameter, roughness = case.diameter, case.roughness / case.diameter
    regime = friction.regime(reynolds)
    colebrook = None if regime is Regime.LAMINAR else friction.colebrook(reynolds, roughness)
    f = case.friction_factor or colebrook or friction.laminar(reynolds)
    source = FactorSource.COLEBROOK if colebrook else FactorSource.LAMINAR
    haaland, swamee_jain = (
        Approximation(value := formula(reynolds, roughness), value / colebrook - 1) if colebrook else None
        for formula in (friction.haaland, friction.swamee_jain)
    )
    velocity = reynolds / case.reynolds_at(1.0)
    rate, velocity_head = velocity * flow.area(diameter), flow.velocity_head(velocity)
    fittings = tuple(_loss(each, reynolds, velocity_head, diameter / f) for each in case.fittings)
    k = math.fsum(loss.k_in_pipe for loss in fittings)
    major, minor = flow.friction_coefficient(f, case.length, diameter) * velocity_head, k * velocity_head
    axis = np.zeros(1)
    peak = velocity_profiles.parabola(axis) if regime is Regime.LAMINAR else velocity_profiles.log_law(axis, f)
    return PipeFlow(
        flow=rate,
        velocity=velocity,
        reynolds=reynolds,
        regime=regime,
        friction_factor=f,
        fanning_factor=f / 4,
        friction_source=FactorSource.GIVEN if case.friction_factor else source,
        head_loss=major + minor,
        pressure_drop=case.density * GRAVITY * (major + minor + case.height_change - case.pump_head),
        power=flow.hydraulic_power(rate, case.density, major + minor),
        height_change=case.height_change,
        pump_head=case.pump_head,
        pump_power=flow.hydraulic_power(rate, case.density, case.pump_head),
        head_needed=major + minor + case.height_change,
        velocity_ratio=1 / peak.item(),
        wall_shear=flow.wall_shear(f, case.density, velocity),
        laminar_wall_shear=flow.wall_shear(friction.laminar(reynolds), case.density, velocity),
        major_loss=major,
        minor_loss=minor,
        major_share=major / (major + minor),
        k=k,
        equivalent_length=k * diameter / f,
        entrance_length=entrance_diameters(reynolds) * diameter,
        colebrook=colebrook,
        haaland=haaland,
        swamee_jain=swamee_jain,
        fittings=fittings,
        diameter=diameter,
        length=case.length,
        roughness=case.roughness,
        relative_roughness=roughness,
        temperature=case.temperature,
        density=case.density,
        viscosity=case.viscosity,
    )


def _loss(installed: Installed, reynolds: float, velocity_head: float, length_per_k: float) -> FittingLoss:
    fitting, k = installed.fitting, installed.k_in_pipe(reynolds)
    return FittingLoss(
        fitting.key, fitting.name, installed.count, installed.k(reynolds), k, k * velocity_head, k * length_per_k
    )
