"""Steady, incompressible flow in a round pipe. Everything is SI, and a head is in metres of the flowing fluid.

The source for all of these is any first course in fluid mechanics, such as White, Fluid Mechanics, chapters 3 and 6.
They use arithmetic operators only, so that `analysis.uncertainty` can differentiate them.
"""

import math

from analysis.physics.units import GRAVITY


def area(diameter: float) -> float:
    """Area of a bore in m²: A = π D² / 4, with the diameter in m.

    >>> round(area(0.022) * 1e6, 1)
    380.1
    """
    return diameter * diameter * (math.pi / 4)


def velocity_head(velocity: float) -> float:
    """Kinetic energy per unit weight in m: V² / 2g, with the mean velocity in m/s.

    The kinetic-energy factor is taken as 1, as the definitions of f and K do.

    >>> round(velocity_head(2.0), 4)
    0.2039
    """
    return velocity * velocity / (2 * GRAVITY)


def reynolds_number(density: float, velocity: float, diameter: float, viscosity: float) -> float:
    """Re = ρ V D / μ, for a Newtonian fluid.

    Args:
        density: kg/m³.
        velocity: Mean, m/s.
        diameter: m.
        viscosity: Dynamic, Pa·s.

    >>> round(reynolds_number(998.2, 1.0, 0.022, 1.002e-3))
    21917
    """
    return density * velocity * diameter / viscosity


def darcy_factor(gradient: float, diameter: float, velocity_head: float) -> float:
    """Darcy's friction factor from a measurement: f = i D / (V²/2g). Valid in developed flow, laminar or turbulent.

    Args:
        gradient: The fall of head per length of straight pipe, m/m.
        diameter: m.
        velocity_head: m.

    >>> round(darcy_factor(0.05, 0.02, 0.04), 3)
    0.025
    """
    return gradient * diameter / velocity_head


def friction_coefficient(friction_factor: float, length: float, diameter: float) -> float:
    """The loss in straight pipe, in velocity heads: f L / D, with Darcy's f and both sizes in m.

    >>> friction_coefficient(0.025, 2.0, 0.02)
    2.5
    """
    return friction_factor * length / diameter


def head_loss(drop: float, inlet_velocity_head: float, outlet_velocity_head: float) -> float:
    """Energy lost between two taps in m: h_L = (h_up − h_down) + (V_in² − V_out²) / 2g.

    Args:
        drop: The fall of piezometric head, m. It is negative where the head rises.
        inlet_velocity_head: At the upstream tap, m.
        outlet_velocity_head: At the downstream tap, m.

    Valid with no pump between the taps. At an enlargement the head rises although energy is lost:

    >>> round(head_loss(-0.012, 0.0415, 0.0149), 4)
    0.0146
    """
    return drop + (inlet_velocity_head - outlet_velocity_head)


def loss_coefficient(loss: float, velocity_head: float) -> float:
    """K = h_L / (V²/2g), with both in m. At a change of bore, V is that in the smaller one.

    >>> loss_coefficient(0.05, 0.04)
    1.25
    """
    return loss / velocity_head


def hydraulic_power(flow: float, density: float, head: float) -> float:
    """Power lost in W: P = Q ρ g h, with the flow in m³/s, the density in kg/m³ and the lost head in m.

    >>> round(hydraulic_power(1e-3, 1000.0, 0.5), 2)
    4.9
    """
    return density * GRAVITY * flow * head


def wall_shear(friction_factor: float, density: float, velocity: float) -> float:
    """Shear stress at the wall in Pa: τ = f ρ V² / 8, with Darcy's f, the density in kg/m³ and the velocity in m/s.

    >>> wall_shear(0.02, 1000.0, 2.0)
    10.0
    """
    return friction_factor * density * velocity * velocity / 8


def pressure_head(pressure: float, density: float) -> float:
    """A pressure in Pa as a head in m: h = p / (ρ g), with the flowing fluid's density in kg/m³.

    >>> round(pressure_head(9806.65, 1000.0), 6)
    1.0
    """
    return pressure / (density * GRAVITY)


def head_pressure(head: float, density: float) -> float:
    """A head in m as a pressure in Pa: p = ρ g h, with the flowing fluid's density in kg/m³."""
    return density * GRAVITY * head


def u_tube_head(column: float, gauge_density: float, density: float) -> float:
    """The drop in head that a U-tube shows, in m: h = column × |ρ_gauge / ρ − 1|.

    Args:
        column: The difference between the gauge liquid's two levels, m.
        gauge_density: kg/m³. It is less than the fluid's in an inverted U-tube.
        density: Of the flowing fluid, which must fill both leads, kg/m³.

    >>> round(u_tube_head(0.1, 13546.0, 998.2), 3)
    1.257
    """
    return column * abs(gauge_density / density - 1)
