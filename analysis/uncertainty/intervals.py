"""The shapes of the 95% intervals: plain, positive, and that of a roughness, which cannot be negative."""

import math

from analysis.physics import friction
from analysis.reduction.results import Interval

# The interval of a result that must be positive stops here, as a fraction of it, so that log axes can draw it.
_LEAST_FRACTION = 1e-3
_POSITIVE = {"flow", "velocity", "reynolds", "hydraulic_gradient", "friction_factor"}
_POSITIVE |= {"power", "viscosity", "discharge_coefficient"}


def around(name: str, value: float, reach: float) -> Interval:
    """The interval of the result field `name`."""
    return max(value - reach, value * _LEAST_FRACTION) if name in _POSITIVE else value - reach, value + reach


def roughness_interval(reynolds: float, f: float, relative_reach: float) -> Interval:
    """The interval of f, kept on or above the smooth-pipe line, and carried through Colebrook's equation.

    An f under the line is no evidence of a smoother pipe: it shows an error at least as large as its shortfall. It
    gets the interval of an f on the line, with that shortfall added in quadrature.
    """
    smooth = friction.colebrook(reynolds, 0.0)
    shortfall, f = max(smooth - f, 0.0), max(f, smooth)
    reach = math.hypot(max(relative_reach, 1e-12) * f, shortfall)
    low, high = non_negative_interval((f - smooth) / reach)
    return (
        max(friction.relative_roughness(reynolds, smooth + low * reach), 0.0) if low else 0.0,
        max(friction.relative_roughness(reynolds, smooth + high * reach), 0.0),
    )


def roughness_per_log_f(reynolds: float, roughness: float) -> float:
    roughness = min(roughness, 1.0)
    return 1 / friction.roughness_sensitivity(reynolds, roughness, friction.colebrook(reynolds, roughness))


def non_negative_interval(measured: float) -> Interval:
    """An interval after Feldman and Cousins for what cannot be negative, in units of the usual half-width.

    Cutting the usual interval off at 0 could leave nothing of it. This one is never empty, and still covers 95% of
    the time, for it turns one-sided near 0. Its upper end falls with a negative measurement, which is right only if
    the stated uncertainty is; for a bound that does not, pass 0 in place of a negative value.

    >>> [tuple(round(end, 2) for end in non_negative_interval(x)) for x in (-1.0, 0.0, 1.0, 3.0)]
    [(0.0, 0.31), (0.0, 1.0), (0.16, 2.0), (2.0, 4.0)]
    """
    one_sided = 1.645 / 1.96
    if measured < 0:
        reach = one_sided + (1 - one_sided) * max(1 + measured, 0.0)
        return 0.0, reach**2 / (math.hypot(measured, reach) - measured)
    reach = one_sided + (1 - one_sided) * min(max((measured - 1) / 0.7, 0.0), 1.0)
    return max(measured - reach, 0.0), measured + 1
