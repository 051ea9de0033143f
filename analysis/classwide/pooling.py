"""One estimate of each result from all the groups of a class."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.classwide.robust import Floats, biweight, deviation, median
from analysis.classwide.scales import Result, Scale, ViscosityScale, scales_for
from analysis.classwide.sheets import ClassRun, ClassSheet
from analysis.classwide.taps import spare_taps
from analysis.reduction.method import first_obstacle
from analysis.reduction.results import Interval
from analysis.rigs.rig import Pipe, Rig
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
    quartiles: tuple[float, float, float]
    textbook: Interval | None
    # On the result's Scale: the centre, and the half-width of `interval`.
    place: float
    reach: float

    def is_apart_from(self, other: "Pooled") -> bool:
        """Whether two sets of groups saw different values on the rig."""
        return self.apparent[0] > other.apparent[1] or self.apparent[1] < other.apparent[0]

    def at_textbook_of(self, other: "Pooled") -> "Pooled":
        """A viscosity, carried to the temperature at which `other` is given."""
        factor = other.textbook[0] / self.textbook[0] if self.textbook and other.textbook else 1.0
        low, high = self.apparent
        return replace(self, value=self.value * factor, apparent=(low * factor, high * factor))


class ResultColumn:
    """One result of one pipe or span, group by group. NaN stands for a group that lacks it."""

    def __init__(self, scale: Scale, groups: Sequence[tuple[Result, Sequence[ClassRun]]], counted: Mask) -> None:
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

    def values(self, groups: Iterable[int]) -> list[float | None]:
        """As the pool compares them, which for a viscosity is at the class's usual temperature."""
        places = self.places.tolist()
        return [self.scale.value(places[group]) if math.isfinite(places[group]) else None for group in groups]

    @property
    def is_outlier(self) -> Mask:
        return np.abs(self.misses) > OUTLIER_BEYOND


def _row(scale: Scale, result: Result, runs: Sequence[ClassRun]) -> tuple[float, float, float, float]:
    point = scale.point_of(result, runs)
    if point is None or point.runs <= 0:
        return math.nan, math.nan, math.nan, 1
    own, common = (parts.get(scale.field, math.nan) for parts in (result.own_uncertainty, result.common_uncertainty))
    return point.place, own * point.slope, common * point.slope, point.runs


def _usual(uncertainties: Floats) -> float:
    known = uncertainties[np.isfinite(uncertainties)]
    return median(known) if known.size else 0.0


class Pool:
    """The results of one pipe, or of one of its spans, over the class. `results` has each group's own.

    `columns` holds every result, and `fields` names those that the lab is about. `index` chooses its colour, and `key`
    is the same for the same pipe or span in any class.
    """

    def __init__(
        self,
        rig: Rig,
        pipe: Pipe,
        index: int,
        title: str,
        key: object,
        results: Sequence[Result],
        columns: dict[str, ResultColumn],
        fields: tuple[str, ...],
    ) -> None:
        self.pipe, self.index, self.title, self.key = pipe, index, title, key
        self.results, self.columns, self.fields = results, columns, fields
        # A slip that makes one result an outlier has usually shifted the others too, so the group is dropped from all.
        self.is_sound = ~np.any([np.zeros(len(results), bool), *(columns[f].is_outlier for f in fields)], axis=0)
        self._common_freedom = _common_freedom(rig)

    def pooled(self, field: str, among: Mask | None = None) -> Pooled | None:
        """Of the whole class, or of the groups `among`. None if no group has this result."""
        column = self.columns[field]
        present = column.counted if among is None else column.counted & among
        if not present.any():
            return None
        used = present & self.is_sound
        if not used.any():
            used = present
        stated = column.stated if among is None else max(column.stated, column.spread)
        centre = biweight(column.places[used], column.widths[used], stated)
        common = _usual(column.common[column.counted])
        whole = math.hypot(centre.error, common)
        doubt = centre.error**4 / max(centre.freedom, 1) + common**4 / self._common_freedom
        apparent_reach = student_t(centre.freedom) * centre.error
        reach = max(student_t(whole**4 / doubt if doubt else math.inf) * whole, apparent_reach)
        scale, ordered = column.scale, np.sort(column.places[present])
        low, middle, high = np.interp(np.array([0.25, 0.5, 0.75]) * (ordered.size - 1), range(ordered.size), ordered)
        return Pooled(
            value=scale.value(centre.value),
            apparent=scale.interval(centre.value, apparent_reach),
            interval=scale.interval(centre.value, reach),
            groups=int(used.sum()),
            outliers=int((present & ~used).sum()),
            quartiles=(scale.value(float(low)), scale.value(float(middle)), scale.value(float(high))),
            textbook=scale.textbook,
            place=centre.value,
            reach=reach,
        )

    def estimates(self, among: Mask | None = None) -> dict[str, Pooled]:
        return {field: pooled for field in self.fields if (pooled := self.pooled(field, among))}

    @cached_property
    def of_all(self) -> dict[str, Pooled]:
        return self.estimates()


class PipePool(Pool):
    def __init__(self, rig: Rig, index: int, sheets: Sequence[ClassSheet], counted: Mask) -> None:
        pipe, groups = rig.pipes[index], [(sheet.pipes[index], sheet.runs[index]) for sheet in sheets]
        scales = scales_for(pipe, [group for group, counts in zip(groups, counted, strict=True) if counts])
        columns = {scale.field: ResultColumn(scale, groups, counted) for scale in scales}
        results = [result for result, _ in groups]
        super().__init__(rig, pipe, index, pipe.name, index, results, columns, _pipe_fields(pipe, columns))

    @property
    def temperature(self) -> float | None:
        """Kelvin: that at which the pooled viscosity is given."""
        scale = self.columns["viscosity"].scale
        return scale.temperature or None if isinstance(scale, ViscosityScale) else None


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


def _common_freedom(rig: Rig) -> float:
    """Degrees of freedom of the taps' errors. They are the same for the whole class, so only spare taps add any."""
    spare = sum(map(spare_taps, rig.pipes))
    share = rig.uncertainties.tap_share
    return spare / share**2 if spare and share else math.inf


def pool_class(rig: Rig, sheets: Sequence[ClassSheet], counted: Sequence[bool] | None = None) -> list[PipePool]:
    """A pool for each of the rig's pipes. A sheet that is not `counted` is judged against the pool, but not in it."""
    mask = np.ones(len(sheets), bool) if counted is None else np.array(counted, bool)
    return [PipePool(rig, index, sheets, mask) for index in range(len(rig.pipes))]
