"""Least-squares lines: one slope through groups of points, and its use on a run's heads."""

from collections.abc import Sequence
from typing import NamedTuple

Point = tuple[float, float]


class Slope(NamedTuple):
    """`centres` holds the point (x̄, ȳ) that each group's line passes through. `spread` is Σ(x − x̄)² over all."""

    slope: float
    spread: float
    centres: list[Point]

    @property
    def intercept(self) -> float:
        """Of the first group's line."""
        return self.centres[0][1] - self.slope * self.centres[0][0]

    def residual(self, x: float, y: float, group: int = 0) -> float:
        x_mean, y_mean = self.centres[group]
        return y - y_mean - self.slope * (x - x_mean)

    def derivatives(self, x: float, y: float) -> Point:
        """The slope's derivatives by the x and the y of one point in the first group."""
        by_y = (x - self.centres[0][0]) / self.spread
        return self.residual(x, y) / self.spread - self.slope * by_y, by_y


def common_slope(groups: Sequence[Sequence[Point]], *, through_origin: bool = False) -> Slope | None:
    """The least-squares slope of y on x, with an intercept for each group: Σ(x − x̄)(y − ȳ) / Σ(x − x̄)².

    Args:
        groups: Lists of (x, y). Empty ones are passed over.
        through_origin: Fix the intercepts at 0, so that x̄ and ȳ are 0.

    None if the x do not vary, rounding aside. Errors in x bias the slope towards 0.

    >>> common_slope([[(0, 9), (1, 8)], [(2, 5), (3, 4)]]).slope, common_slope([[(2, 5)]], through_origin=True).slope
    (-1.0, 2.5)
    """
    spread = products = largest = 0.0
    centres = []
    for points in filter(None, groups):
        x_mean = y_mean = 0.0
        if not through_origin:
            for x, y in points:
                x_mean += x
                y_mean += y
            x_mean, y_mean = x_mean / len(points), y_mean / len(points)
        for x, y in points:
            offset = x - x_mean
            spread += offset * offset
            products += offset * (y - y_mean)
        centres.append((x_mean, y_mean))
        largest = max(largest, abs(x_mean))
    return Slope(products / spread, spread, centres) if spread > (1e-12 * largest) ** 2 else None


class Line(NamedTuple):
    """One slope through the taps that are read, and a step at the fitting if there is a tap on each side of it.

    `residuals` follows the taps, with None where one is not read. `centres` holds each side's (taps, x̄, h̄).
    `drop` is the line's fall over the pipe's taps, step included.
    """

    gradient: float
    step: float | None
    drop: float
    residuals: list[float | None]
    squares: float
    freedom: int
    centres: list[tuple[int, float, float]]


def fit_line(
    positions: Sequence[float | None], heads: Sequence[float | None], fitting_after: int | None
) -> Line | None:
    """The stepped line through heads at positions, both in m. None if the taps that are read do not fix a slope.

    >>> line = fit_line([0, 1, 2, 3], [9, 8, 5, 4], 2)
    >>> line.gradient, line.step, line.drop, line.freedom
    (1.0, 2.0, 5.0, 1)
    """
    both_sides: tuple[dict[int, Point], ...] = ({}, {})
    for tap, (position, head) in enumerate(zip(positions, heads, strict=True)):
        if position is not None and head is not None:
            both_sides[fitting_after is not None and tap >= fitting_after][tap] = position, head
    sides = [side for side in both_sides if side]
    fit = common_slope([list(side.values()) for side in sides])
    if fit is None:
        return None
    by_tap = {tap: fit.residual(*point, group) for group, side in enumerate(sides) for tap, point in side.items()}
    gradient = 0.0 - fit.slope
    step = fit.residual(*fit.centres[0], group=1) if len(sides) == 2 else None
    known = [position for position in positions if position is not None]
    return Line(
        gradient=gradient,
        step=step,
        drop=gradient * (known[-1] - known[0]) + (step or 0.0),
        residuals=[by_tap.get(tap) for tap in range(len(heads))],
        squares=sum([residual * residual for residual in by_tap.values()]),
        freedom=len(by_tap) - len(sides) - 1,
        centres=[(len(side), *centre) for side, centre in zip(sides, fit.centres, strict=True)],
    )
