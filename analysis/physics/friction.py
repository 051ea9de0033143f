"""Darcy friction factors of fully developed flow in a round pipe."""

import math
from collections.abc import Callable, Sequence
from enum import StrEnum
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

LAMINAR_BELOW = 2300.0
TURBULENT_FROM = 4000.0

_LN10 = math.log(10)
_ROUGHNESS_TERM = _LN10 / (2 * 2.51 * 3.7)
_REYNOLDS_TERM = math.log(_LN10 / (2 * 2.51))
# Colebrook's f is infinite at e/D = 3.7.
_ROUGHEST = 3.6
# Points at a time, so that the intermediate arrays stay in the processor's cache.
_BLOCK = 8192
# A fit takes about six, and under a hundred if its points are wild.
_MOST_STEPS = 1000
_SCALARS = (float, int)


class Regime(StrEnum):
    LAMINAR = "laminar"
    TRANSITIONAL = "transitional"
    TURBULENT = "turbulent"


def regime(reynolds: float, laminar_below: float = LAMINAR_BELOW, turbulent_from: float = TURBULENT_FROM) -> Regime:
    """The regime of pipe flow at a Reynolds number. The limits are conventions: a quiet inlet stays laminar far longer.

    >>> regime(3000).value
    'transitional'
    """
    if reynolds < laminar_below:
        return Regime.LAMINAR
    return Regime.TRANSITIONAL if reynolds < turbulent_from else Regime.TURBULENT


def laminar(reynolds: float) -> float:
    """Darcy's f of laminar flow: f = 64 / Re.

    Valid for developed flow of a Newtonian fluid below Re ≈ 2300, whatever the roughness. Source: the Hagen-Poiseuille
    solution.

    >>> laminar(1000)
    0.064
    """
    return 64 / reynolds


@overload
def colebrook(reynolds: float, relative_roughness: float) -> float: ...
@overload
def colebrook(reynolds: NDArray[np.float64], relative_roughness: ArrayLike) -> NDArray[np.float64]: ...
def colebrook(reynolds: Any, relative_roughness: Any) -> Any:
    """Darcy's f from Colebrook's equation: 1/√f = −2 log₁₀(e/D / 3.7 + 2.51 / (Re √f)).

    Args:
        reynolds: A number or an array.
        relative_roughness: e/D, a number or an array.

    The equation holds for turbulent flow, Re ≥ 4000, and e/D up to 0.05. It is solved to machine precision for any
    Re ≥ 1000 and e/D ≥ 0. Sources: Colebrook 1939, J. Inst. Civ. Eng. 11, 133; the solver is that of Clamond 2009,
    Ind. Eng. Chem. Res. 48, 3665.

    >>> round(colebrook(1.9477e5, 0.001), 5)
    0.02107
    """
    if isinstance(reynolds, _SCALARS) and isinstance(relative_roughness, _SCALARS):
        return _two_quartic_steps(reynolds, relative_roughness, math.log)
    reynolds, relative_roughness = np.broadcast_arrays(
        np.asarray(reynolds, float), np.asarray(relative_roughness, float)
    )
    shape, reynolds, relative_roughness = reynolds.shape, reynolds.ravel(), relative_roughness.ravel()
    factors = np.empty(reynolds.size)
    for start in range(0, reynolds.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        factors[block] = _two_quartic_steps(reynolds[block], relative_roughness[block], np.log)
    return factors.reshape(shape)


def _two_quartic_steps(reynolds: Any, relative_roughness: Any, log: Callable[[Any], Any]) -> Any:
    # Clamond's 2009 iteration on z + ln(rough + z) = smooth, where z = ln(10) / (2 √f).
    rough = relative_roughness * reynolds * _ROUGHNESS_TERM
    smooth = log(reynolds) + _REYNOLDS_TERM
    z = smooth - 0.2
    for _ in range(2):
        total = rough + z
        slope = total + 1
        error = (log(total) + z - smooth) / slope
        z = z - (slope + 0.5 * error) * error * total / (slope + error * (1 + error / 3))
    return (_LN10 / 2) ** 2 / (z * z)


def colebrook_iterations(reynolds: float, relative_roughness: float) -> list[float]:
    """Colebrook's f as it is found by hand: Haaland's first, then each put into the right side, until nine digits hold.

    >>> [round(f, 5) for f in colebrook_iterations(1.9477e5, 0.001)[:3]]
    [0.02094, 0.02107, 0.02107]
    """
    values = [haaland(reynolds, relative_roughness)]
    while len(values) < 2 or abs(values[-1] / values[-2] - 1) > 1e-9:
        values.append((-2 * math.log10(relative_roughness / 3.7 + 2.51 / (reynolds * math.sqrt(values[-1])))) ** -2)
    return values


def relative_roughness(reynolds: float, friction_factor: float) -> float:
    """Colebrook's equation solved for the roughness: e/D = 3.7 (10^(−1 / (2√f)) − 2.51 / (Re √f)).

    Args:
        reynolds: Of a turbulent flow.
        friction_factor: Darcy's.

    The result is negative for an f below the smooth-pipe line.

    >>> round(relative_roughness(1.9477e5, 0.021068), 5)
    0.001
    """
    root = math.sqrt(friction_factor)
    return 3.7 * (math.pow(10, -0.5 / root) - 2.51 / (reynolds * root))


def roughness_sensitivity(reynolds: float, relative_roughness: float, friction_factor: float) -> float:
    """∂(ln f)/∂(e/D) at a point on a Colebrook line, whose Darcy f is given.

    It is 4√f / (3.7 (ln 10 (e/D / 3.7 + 2.51 / (Re √f)) + 5.02 / Re)), from differentiating Colebrook's equation.

    >>> round(roughness_sensitivity(1e5, 0.001, colebrook(1e5, 0.001)))
    152
    """
    root = math.sqrt(friction_factor)
    inside = relative_roughness / 3.7 + 2.51 / (reynolds * root)
    return 4 * root / (3.7 * (_LN10 * inside + 2 * 2.51 / reynolds))


def fit_relative_roughness(points: Sequence[tuple[float, float]]) -> float:
    """The e/D ≥ 0 that minimises Σ (ln f − ln f_Colebrook)² over turbulent (Re, Darcy f) points.

    >>> round(fit_relative_roughness([(re, colebrook(re, 0.002)) for re in (1e4, 5e4)]), 9)
    0.002
    """

    def pull(roughness: float) -> float:
        """Half the downward slope of the sum of squares. It is 0 at the minimum."""
        total = 0.0
        for reynolds, measured in points:
            f = _two_quartic_steps(reynolds, roughness, math.log)
            total += roughness_sensitivity(reynolds, roughness, f) * math.log(measured / f)
        return total

    # The minimum lies between the points' own values.
    own = [min(max(relative_roughness(*point), 0.0), _ROUGHEST) for point in points]
    return _falling_root(pull, min(own), max(own))


def _falling_root(function: Callable[[float], float], low: float, high: float) -> float:
    """Where a falling function is 0, or else the nearer end. This is Anderson and Björck's false position."""
    if (at_old := function(old := low)) <= 0:
        return low
    if (at_new := function(new := high)) >= 0:
        return high
    for _ in range(_MOST_STEPS):
        guess = new - at_new * (new - old) / (at_new - at_old)
        if math.isclose(guess, new, rel_tol=1e-10, abs_tol=1e-15):
            return guess
        at_guess = function(guess)
        if (ratio := at_guess / at_new) < 0:
            old, at_old = new, at_new
        else:
            at_old *= 1 - ratio if ratio < 1 else 0.5
        new, at_new = guess, at_guess
    raise ValueError("The roughness cannot be fitted to these points.")


def blasius(reynolds: float) -> float:
    """Darcy's f of turbulent flow in a smooth pipe: f = 0.3164 / Re^¼. Valid for Re from 4000 to 100 000.

    Source: Blasius, 1913.

    >>> round(blasius(1e4), 5)
    0.03164
    """
    return 0.3164 / math.sqrt(math.sqrt(reynolds))


def haaland(reynolds: float, relative_roughness: float) -> float:
    """Darcy's f by Haaland's approximation: 1/√f = −1.8 log₁₀(6.9 / Re + (e/D / 3.7)^1.11).

    Within about 2% of Colebrook's for Re from 4000 to 1e8 and e/D up to 0.05. Source: Haaland 1983, J. Fluids Eng.
    105, 89.

    >>> round(haaland(1e5, 0.001), 4)
    0.022
    """
    return (-1.8 * math.log10(6.9 / reynolds + (relative_roughness / 3.7) ** 1.11)) ** -2


def swamee_jain(reynolds: float, relative_roughness: float) -> float:
    """Darcy's f by Swamee and Jain's approximation: f = 0.25 / log₁₀(e/D / 3.7 + 5.74 / Re^0.9)².

    Within about 3% of Colebrook's for Re from 5000 to 1e8 and e/D from 1e-6 to 0.05. Source: Swamee and Jain 1976,
    J. Hydraul. Div. 102, 657.

    >>> round(swamee_jain(1e5, 0.001), 4)
    0.0223
    """
    return 0.25 / math.log10(relative_roughness / 3.7 + 5.74 / reynolds**0.9) ** 2
