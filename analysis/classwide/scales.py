"""Each pipe result on a scale where groups can be compared, and where their errors are about symmetric."""

import math
from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

from analysis.physics import friction
from analysis.physics.friction import Regime
from analysis.reduction.display import SYMBOLS
from analysis.reduction.over_runs import TURBULENT_EXPONENTS, turbulent_points
from analysis.reduction.results import Interval, PipeResult, PipeSpanResult, RunResult
from analysis.rigs.rig import Pipe
from analysis.uncertainty.intervals import non_negative_interval

LABELS = SYMBOLS | {"exponent": "Exponent n"}
_LEAST_REYNOLDS = 1000.0

Result = PipeResult | PipeSpanResult
GroupPipe = tuple[PipeResult, Sequence[RunResult]]


class Point(NamedTuple):
    """One group's result on the scale. `slope` carries an uncertainty there too; `runs` is how many it rests on."""

    place: float
    slope: float
    runs: int


def _turbulent(runs: Sequence[RunResult]) -> list[tuple[float, float]]:
    return [(max(reynolds, _LEAST_REYNOLDS), f) for reynolds, f in turbulent_points(runs)]


class Scale:
    """The result as it is. `textbook` is a range, whose ends are equal where the textbook gives one value."""

    def __init__(self, field: str, textbook: float | Interval | None) -> None:
        self.field = field
        self.textbook = (textbook, textbook) if isinstance(textbook, int | float) else textbook

    def point(self, value: float, result: Result, runs: Sequence[RunResult]) -> Point:
        if isinstance(result, PipeSpanResult):
            return Point(value, 1.0, result.runs)
        if self.field == "exponent":
            # The plain slope's bias would not average away over a class.
            return Point(result.exponent_corrected or value, 1.0, sum(run.fit is Regime.TURBULENT for run in runs) - 1)
        return Point(value, 1.0, sum(run.k is not None for run in runs))

    def value(self, place: float) -> float:
        return place

    def interval(self, place: float, reach: float) -> Interval:
        return self.value(place - reach), self.value(place + reach)


class RoughnessScale(Scale):
    """ln(f / f of a smooth pipe) at the class's usual Re. Unlike e/D it goes on below 0, so nothing piles up there."""

    def __init__(self, pipe: Pipe, groups: Sequence[GroupPipe]) -> None:
        diameters = [result.diameter for result, _ in groups if result.diameter]
        diameter = pipe.diameter or (median(diameters) if diameters else None)
        textbook = pipe.textbook_roughness / diameter if pipe.textbook_roughness is not None and diameter else None
        super().__init__("relative_roughness", textbook)
        self.reynolds = median([reynolds for _, runs in groups for reynolds, _ in _turbulent(runs)] or [1e4])
        self.smooth = friction.colebrook(self.reynolds, 0.0)

    def point(self, value: float, result: Result, runs: Sequence[RunResult]) -> Point:
        points = _turbulent(runs)
        on_line = friction.colebrook(self.reynolds, value)
        place = math.log(on_line / self.smooth)
        if not value and points:
            place = min(fmean(math.log(f / friction.colebrook(reynolds, 0.0)) for reynolds, f in points), 0.0)
        return Point(place, friction.roughness_sensitivity(self.reynolds, value, on_line), len(points))

    def value(self, place: float) -> float:
        if place <= 0:
            return 0.0
        return max(friction.relative_roughness(self.reynolds, self.smooth * math.exp(min(place, 50))), 0.0)

    def interval(self, place: float, reach: float) -> Interval:
        low, high = non_negative_interval(max(place, 0.0) / reach) if reach else (0.0, 0.0)
        return (self.value(low * reach), self.value(high * reach)) if reach else super().interval(place, 0.0)


class ViscosityScale(Scale):
    """ln(measured / table's), because temperatures differ between groups. Values are at the class's usual one."""

    def __init__(self, groups: Sequence[GroupPipe]) -> None:
        laminar = [run for _, runs in groups for run in runs if run.fit is Regime.LAMINAR]
        self.table = median([run.viscosity for run in laminar if run.viscosity] or [0.0])
        self.temperature = median([run.temperature for run in laminar if run.temperature] or [0.0])
        super().__init__("viscosity", self.table or None)

    def point(self, value: float, result: Result, runs: Sequence[RunResult]) -> Point:
        table = [run.viscosity for run in runs if run.fit is Regime.LAMINAR and run.viscosity]
        return Point(math.log(value / fmean(table)), 1 / value, len(table)) if table and value > 0 else Point(0, 0, 0)

    def value(self, place: float) -> float:
        return self.table * math.exp(min(place, 200))


def scales_for(pipe: Pipe, groups: Sequence[GroupPipe]) -> list[Scale]:
    factors = [f for _, runs in groups for _, f in _turbulent(runs)]
    equivalent_length = pipe.textbook_k / median(factors) if pipe.textbook_k is not None and factors else None
    return [
        RoughnessScale(pipe, groups),
        Scale("k", pipe.textbook_k),
        Scale("le_over_d", equivalent_length),
        ViscosityScale(groups),
        Scale("exponent", TURBULENT_EXPONENTS),
    ]
