"""A centre and a spread that a few wild values cannot move."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_MAD_TO_DEVIATION = 1.4826
# Tukey's constant: on clean normal data the estimate is 95% as efficient as the mean.
_REACH = 4.685
# What the groups state of their own uncertainty counts for this many groups' worth of observed scatter.
_STATED_FREEDOM = 3


class Centre(NamedTuple):
    """`error` is the standard error of `value`."""

    value: float
    error: float
    freedom: float


def median(values: Floats) -> float:
    # numpy's own takes ten times as long on a section's few values.
    ordered = np.sort(values, axis=None)
    return float(ordered[(ordered.size - 1) // 2] + ordered[ordered.size // 2]) / 2


def deviation(misses: Floats) -> float:
    """The standard deviation of values about 0, from their median size."""
    return _MAD_TO_DEVIATION * median(np.abs(misses))


def biweight(values: Floats, widths: Floats, stated: float) -> Centre:
    """Tukey's biweight centre. A far value has no weight at all, whereas it would still push a median aside.

    A value scatters `widths` times as much as a usual one, whose standard deviation is believed to be `stated`.

    >>> values = np.array([0.9, 1.0, 1.1, 1.0, 50.0])
    >>> round(biweight(values, np.ones(5), 0.1).value, 6)
    1.0
    """
    centre = median(values)
    scale = max(deviation((values - centre) / widths), stated, 1e-12 * abs(centre), 1e-100)
    for _ in range(30):
        misses = ((values - centre) / (widths * _REACH * scale)).clip(-1, 1)
        nearness = 1 - misses**2
        weights = (nearness / widths) ** 2
        step = float(weights @ (misses * widths)) * _REACH * scale / float(weights.sum())
        centre += step
        if abs(step) < 1e-6 * scale:
            break
    near = nearness > 0
    count = int(near.sum())
    pulls = misses * nearness**2 * _REACH * scale
    # Huber's variance of an M-estimate, as the variance of one usual value.
    slope = max(float((nearness * (1 - 5 * misses**2)).sum()) / count, 0.5)
    freedom = count - 1 + (_STATED_FREEDOM if stated else 0)
    squares = float(pulls @ pulls) / slope**2 + _STATED_FREEDOM * stated**2
    return Centre(centre, math.sqrt(squares / max(freedom, 1) / float((widths[near] ** -2).sum())), freedom)
