"""The fall of head along straight pipe: between the end taps of spans, or by a line through all their taps."""

from collections.abc import Sequence
from typing import NamedTuple

from analysis.physics.line_fit import Point, Slope, common_slope
from analysis.reduction.measure import SAME_HEAD, Measured, MeasuredSpan


class Gradient(NamedTuple):
    """The fall of head per length, and how it was found: by `fit`, or as the mean over `sides` of Σ drop / Σ length."""

    value: float
    sides: Sequence[Sequence[MeasuredSpan]]
    fit: Slope | None = None


def between_ends(sides: Sequence[Sequence[MeasuredSpan]]) -> Gradient | None:
    gradients = []
    for side in sides:
        drops = [one.drop for one in side if one.drop is not None]
        lengths = [one.length for one in side if one.length]
        if len(drops) < len(side) or len(lengths) < len(side):
            return None
        gradients.append(sum(drops[1:], drops[0]) / sum(lengths[1:], lengths[0]))
    return Gradient(sum(gradients[1:], gradients[0]) / len(gradients), sides) if gradients else None


def fitted(straight: Sequence[MeasuredSpan], measured: Measured) -> Gradient | None:
    """One slope through every stretch of straight pipe. Spans that share a tap are one stretch."""
    stretches: list[list[Point]] = []
    reached = 0
    for one in sorted(straight, key=lambda one: one.span.taps):
        first, last = one.span.taps
        if one.by_taps:
            joins = first <= reached
            taps = range(reached if joins else first - 1, last)
            pairs = [(measured.positions[tap], measured.heads[tap]) for tap in taps]
            points = [(position, head) for position, head in pairs if position is not None and head is not None]
            stretches.append(stretches.pop() + points if joins else points)
            reached = max(reached, last)
        elif one.drop is not None and one.length:
            stretches.insert(0, [(0.0, one.drop), (one.length, 0.0)])
    if (fit := common_slope(stretches)) is None:
        return None
    return Gradient(-fit.slope if abs(fit.slope) * float(fit.spread) ** 0.5 > SAME_HEAD else 0.0, [straight], fit)
