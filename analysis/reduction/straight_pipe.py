"""The fall of head along straight pipe, from the spans that the lab's method chooses."""

from collections.abc import Sequence
from typing import NamedTuple

from analysis.physics.line_fit import Point, Slope, common_slope
from analysis.reduction.measure import SAME_HEAD, Measured, MeasuredSpan
from analysis.reduction.method import Method, first_obstacle
from analysis.rigs.rig import Pipe, Span, SpanKind
from analysis.rigs.spans import same_bore


class Gradient(NamedTuple):
    """The fall of head per length, and how it was found: by `fit`, or as the mean over `sides` of Σ drop / Σ length."""

    value: float
    sides: Sequence[Sequence[MeasuredSpan]]
    fit: Slope | None = None


def gradient_in_bore(
    bore: float | None,
    pipe: Pipe,
    spans: Sequence[MeasuredSpan],
    measured: Measured,
    method: Method,
    fitting: Span | None = None,
) -> Gradient | None:
    """From the straight spans of this bore. "Upstream" and "downstream" are of `fitting`, or of the pipe's first."""
    straight = [one for one in spans if one.span.kind is SpanKind.STRAIGHT and same_bore(one.inlet, bore)]
    if not straight:
        return None
    if method.fits_line(pipe):
        return _fitted(straight, measured)
    # A listed span may be left blank, and the others then stand in for it.
    straight = [one for one in straight if one.span.is_implied or (one.drop is not None and one.length)]
    chosen = method.friction_sides([one.span for one in straight], fitting or first_obstacle(pipe))
    return _between_ends([[one for one in straight if one.span in side] for side in chosen])


def gradient_of_span(span: MeasuredSpan, pipe: Pipe, measured: Measured, method: Method) -> Gradient | None:
    return _fitted([span], measured) if method.fits_line(pipe) else _between_ends([[span]])


def _between_ends(sides: Sequence[Sequence[MeasuredSpan]]) -> Gradient | None:
    gradients = []
    for side in sides:
        drops = [one.drop for one in side if one.drop is not None]
        lengths = [one.length for one in side if one.length]
        if len(drops) < len(side) or len(lengths) < len(side):
            return None
        gradients.append(sum(drops[1:], drops[0]) / sum(lengths[1:], lengths[0]))
    if len(gradients) == 2:
        return Gradient((gradients[0] + gradients[1]) / 2, sides)
    return Gradient(gradients[0], sides) if gradients else None


def _fitted(straight: Sequence[MeasuredSpan], measured: Measured) -> Gradient | None:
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
