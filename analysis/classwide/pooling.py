"""One estimate of each result from all the groups of a class."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from analysis.classwide.robust import Floats, biweight, deviation, median
from analysis.classwide.scales import Result, Scale, ViscosityScale, scales_for
from analysis.classwide.sheets import ClassSheet
from analysis.classwide.taps import spare_taps
from analysis.reduction.method import first_obstacle
from analysis.reduction.results import Interval, RunResult
from analysis.rigs.rig import Pipe, Rig, Span
from analysis.rigs.spans import setting_key
from analysis.uncertainty.propagate import student_t

Mask = NDArray[np.bool_]

# In robust standard deviations. A sheet has some ten results, so 3 would mark one good sheet in forty.
OUTLIER_BEYOND = 3.5
FEWEST_FOR_OUTLIERS = 3


@dataclass(frozen=True, slots=True)
class Pooled:
    """Intervals are 95%. `apparent` is that of the value which this rig shows, and narrows as groups are added.

    `interval` also includes the rig's errors, which are the same for every group.
    `groups` counts those that the estimate rests on. `quartiles` takes in the outliers too.
    """

    value: float
    apparent: Interval
    interval: Interval
    groups: int
    outliers: int
    quartiles: tuple[float, ...]
    textbook: Interval | None
    # On the result's Scale: the centre, and the half-width of `interval`.
    place: float
    reach: float

    def side_of(self, other: "Pooled") -> str:
        """Empty unless two sets of groups saw different values on the rig. Otherwise this one is "high" or "low"."""
        return "high" if self.apparent[0] > other.apparent[1] else "low" if self.apparent[1] < other.apparent[0] else ""

    def at_textbook_of(self, other: "Pooled") -> "Pooled":
        """A viscosity, carried to the temperature at which `other` is given."""
        factor = other.textbook[0] / self.textbook[0] if self.textbook and other.textbook else 1.0
        low, high = self.apparent
        return replace(self, value=self.value * factor, apparent=(low * factor, high * factor))


class ResultColumn:
    """One result of one pipe or span, group by group. NaN stands for a group that lacks it."""

    def __init__(self, scale: Scale, groups: Sequence[tuple[Result, Sequence[RunResult]]], counted: Mask) -> None:
        self.scale = scale
        rows = [_row(scale, *group) for group in groups]
        self.places, own, self.common, runs = np.array(rows, float).reshape(-1, 4).T
        self.counted = counted & np.isfinite(self.places)
        self.widths, self.misses = np.ones(len(rows)), np.zeros(len(rows))
        self.stated = self.centre = self.spread = 0.0
        if not self.counted.any():
            return
        # A half-filled sheet rests on fewer runs. Its own uncertainty is not used, as a slip can distort it.
        self.widths = np.sqrt(np.maximum(median(runs[self.counted]) / runs, 1.0))
        self.stated = _usual((own / self.widths)[self.counted])
        places, widths = self.places[self.counted], self.widths[self.counted]
        self.centre = biweight(places, widths, self.stated).value
        self.spread = max(deviation((places - self.centre) / widths), self.stated, 1e-9)
        if places.size >= FEWEST_FOR_OUTLIERS:
            self.misses = np.nan_to_num((self.places - self.centre) / (self.widths * self.spread))

    def value(self, group: int) -> float | None:
        """As the pool compares it, which for a viscosity is at the class's usual temperature."""
        return self.scale.value(place) if math.isfinite(place := float(self.places[group])) else None

    def side(self, group: int) -> str:
        """Where an outlier lies, "high" or "low". Empty for any other group."""
        return "" if abs(self.misses[group]) <= OUTLIER_BEYOND else "high" if self.misses[group] > 0 else "low"

    @property
    def is_outlier(self) -> Mask:
        return np.abs(self.misses) > OUTLIER_BEYOND


def _row(scale: Scale, result: Result, runs: Sequence[RunResult]) -> tuple[float, float, float, float]:
    value = getattr(result, scale.field)
    point = None if value is None else scale.point(value, result, runs)
    if point is None or point.runs <= 0:
        return math.nan, math.nan, math.nan, 1
    own, common = (parts.get(scale.field, math.nan) for parts in (result.own_uncertainty, result.common_uncertainty))
    return point.place, own * point.slope, common * point.slope, point.runs


def _usual(uncertainties: Floats) -> float:
    known = uncertainties[np.isfinite(uncertainties)]
    return median(known) if known.size else 0.0


@dataclass(frozen=True, eq=False)
class Pool:
    """The results of one pipe, or of one of its spans at one setting, over the class. `results` has each group's own.

    `columns` holds every result, and `fields` names those that the lab is about. `index` chooses its colour.
    """

    rig: Rig
    pipe_index: int
    index: int
    title: str
    results: Sequence[Result]
    columns: dict[str, ResultColumn]
    fields: tuple[str, ...]
    span: Span | None = None
    setting: str | None = None

    @property
    def pipe(self) -> Pipe:
        return self.rig.pipes[self.pipe_index]

    @cached_property
    def key(self) -> object:
        """The same for the same pipe, or span and setting, in any class."""
        return self.pipe_index, self.span and self.pipe.spans.index(self.span), setting_key(self.setting)

    @property
    def temperature(self) -> float | None:
        """Kelvin: that at which the pooled viscosity is given."""
        scale = self.columns["viscosity"].scale
        return scale.temperature or None if isinstance(scale, ViscosityScale) else None

    @cached_property
    def is_sound(self) -> Mask:
        """A slip that makes one result an outlier has usually shifted the others, so the group is dropped from all."""
        sound = np.ones(len(self.results), bool)
        for field in self.fields:
            sound &= ~self.columns[field].is_outlier
        return sound

    def pooled(self, field: str, among: Mask | None = None) -> Pooled | None:
        """Of the whole class, or of the groups `among`. None if no group has this result."""
        column = self.columns[field]
        present = column.counted if among is None else column.counted & among
        if not present.any():
            return None
        used = sound if (sound := present & self.is_sound).any() else present
        stated = column.stated if among is None else max(column.stated, column.spread)
        centre = biweight(column.places[used], column.widths[used], stated)
        common = _usual(column.common[column.counted])
        whole = math.hypot(centre.error, common)
        doubt = centre.error**4 / max(centre.freedom, 1) + common**4 / self._common_freedom
        apparent_reach = student_t(centre.freedom) * centre.error
        reach = max(student_t(whole**4 / doubt if doubt else math.inf) * whole, apparent_reach)
        scale, ordered = column.scale, np.sort(column.places[present])
        quartiles = np.interp(np.array([0.25, 0.5, 0.75]) * (ordered.size - 1), range(ordered.size), ordered)
        return Pooled(
            value=scale.value(centre.value),
            apparent=scale.interval(centre.value, apparent_reach),
            interval=scale.interval(centre.value, reach),
            groups=int(used.sum()),
            outliers=int((present & ~used).sum()),
            quartiles=tuple(map(scale.value, quartiles.tolist())),
            textbook=scale.textbook,
            place=centre.value,
            reach=reach,
        )

    def estimates(self, among: Mask | None = None) -> dict[str, Pooled]:
        return {field: pooled for field in self.fields if (pooled := self.pooled(field, among))}

    @cached_property
    def of_all(self) -> dict[str, Pooled]:
        return self.estimates()

    @cached_property
    def _common_freedom(self) -> float:
        """Degrees of freedom of the taps' errors. The whole class shares those, so only spare taps add any."""
        spare, share = sum(map(spare_taps, self.rig.pipes)), self.rig.uncertainties.tap_share
        return spare / share**2 if spare and share else math.inf


def _pipe_fields(pipe: Pipe, columns: dict[str, ResultColumn]) -> tuple[str, ...]:
    """The fittings of a pipe that lists its spans have pools of their own."""
    counts = {field: int(column.counted.sum()) for field, column in columns.items()}
    wanted = {"relative_roughness"}
    if first_obstacle(pipe) is None:
        wanted |= {"viscosity", "exponent"}
    elif not pipe.lists_spans:
        wanted |= {"k", "le_over_d"}
    if 2 * counts["viscosity"] > max(counts.values()):
        wanted.add("viscosity")
    return tuple(field for field, count in counts.items() if count and field in wanted)


def pool_class(rig: Rig, sheets: Sequence[ClassSheet], counted: Sequence[bool] | None = None) -> list[Pool]:
    """A pool for each of the rig's pipes. A sheet that is not `counted` is judged against the pool, but not in it."""
    mask, pools = np.ones(len(sheets), bool) if counted is None else np.array(counted, bool), []
    for index, pipe in enumerate(rig.pipes):
        groups = [(sheet.pipes[index], sheet.runs[index]) for sheet in sheets]
        scales = scales_for(pipe, list(compress(groups, mask)))
        columns = {scale.field: ResultColumn(scale, groups, mask) for scale in scales}
        results = [result for result, _ in groups]
        pools.append(Pool(rig, index, index, pipe.name, results, columns, _pipe_fields(pipe, columns)))
    return pools
