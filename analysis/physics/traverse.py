"""The flow from a Pitot tube's traverse along a radius. Everything is SI."""

import math
from collections.abc import Sequence
from itertools import pairwise

from analysis.physics.units import GRAVITY

# The power of the distance from the wall that a velocity may go as: from very fast turbulent flow, to laminar.
WALL_POWERS = (1 / 12, 1.0)


def pitot_velocity(head: float) -> float:
    """The velocity at a Pitot tube in m/s: u = √(2g h), with the dynamic pressure as a head of the fluid in m.

    Valid for a liquid, and for a gas under about a third of the speed of sound.

    >>> round(pitot_velocity(0.2039), 3)
    2.0
    """
    velocity: float = (2 * (GRAVITY * head)) ** 0.5
    return velocity


def wall_power(radii: Sequence[float], velocities: Sequence[float], radius: float) -> float:
    """m of the power law u ∝ (R − r)^m through the two points nearest the wall, kept within WALL_POWERS.

    >>> round(wall_power([0.0, 0.5, 0.9], [1.0, 0.5 ** (1 / 7), 0.1 ** (1 / 7)], 1.0) ** -1)
    7
    """
    power = math.log(velocities[-2] / velocities[-1]) / math.log((radius - radii[-2]) / (radius - radii[-1]))
    return min(max(power, WALL_POWERS[0]), WALL_POWERS[1])


def core_flow(radii: Sequence[float], velocities: Sequence[float]) -> float:
    """The flow inside the last of the increasing `radii`, in m³/s: each ring's area times its mean velocity.

    That mean is of the velocities at the ring's two edges, which is exact for the laminar parabola. Inside the
    first radius the velocity is taken as even.

    >>> round(core_flow([0.0, 0.5, 1.0], [2.0, 1.5, 0.0]) / math.pi, 6)
    1.0
    """
    rings = [(b**2 - a**2) * (u + v) / 2 for (a, u), (b, v) in pairwise(zip(radii, velocities, strict=True))]
    flow: float = math.pi * sum([radii[0] ** 2 * velocities[0], *rings] if radii[0] else rings)
    return flow


def wall_flow(last_radius: float, velocity: float, radius: float, power: float) -> float:
    """The flow between the last point and the wall, in m³/s, where u = `velocity` × ((R − r) / (R − r_last))^`power`.

    >>> round(wall_flow(0.0, 1.0, 1.0, 1 / 7) / math.pi, 3)
    0.817
    """
    gap = radius - last_radius
    return velocity * gap * (radius / (power + 1) - gap / (power + 2)) * 2 * math.pi
