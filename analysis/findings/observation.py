"""A run as the checks see it: its readings as plain numbers."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise, repeat
from typing import TypeVar

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from analysis.reduction.formulas import FORMULAS
from analysis.reduction.measure import conditions_of, head_of
from analysis.rigs.rig import Rig, Span, SpanKind
from analysis.rigs.spans import bores, is_stepped_line, owns_setting, same_bore, spans_of_kind
from analysis.sheets.sheet import ABSENT, CACHED_RUNS, Reading, Run, Sheet
from analysis.uncertainty.readings import stated_noise

_Item = TypeVar("_Item")
Floats = NDArray[np.float64]
# The last place among a run's readings. It has no cell and the value 0, and a span's own drop is counted from it.
DATUM = -1


class Segment(Struct, frozen=True):
    """Two taps of one span with no other read between them. The drop is the value at `plus` less that at `minus`.

    `floor` is the instrument's standard error in that drop, and `length` is 0 if it is not known. `inlet` and `outlet`
    are the velocity heads at the span's ends, in those of the run's bore. `is_straight` is true only of pipe of that
    bore, whose drops should all lie on one line.
    """

    span: Span
    taps: tuple[int, int]
    plus: int
    minus: int
    drop: float
    floor: float
    length: float
    inlet: float
    outlet: float
    is_straight: bool


class Observation:
    """The run at this place on its sheet. Whatever rests on a `doubted` cell is None. Not to be changed once made.

    `readings` are the run's heads and its spans' drops. `values` and `floors` follow them: each in metres of the fluid,
    and the instrument's standard error. `bore` is that of the first straight span, or else the pipe's. `viscosity` is
    kinematic, and `system_head` is the difference of the tanks' levels. The drop of a valve that is `throttled`, or at
    an unknown setting, follows from nothing else, so it is not among the `segments`.
    """

    def __init__(self, index: int, run: Run, rig: Rig, doubted: frozenset[str] = frozenset()) -> None:
        self.index, self.run, self.rig, self.pipe, self.doubted = index, run, rig, run.pipe.name, doubted
        self.noise = stated_noise(run, rig)
        measured, straight = self.noise.measured, spans_of_kind(run.pipe, SpanKind.STRAIGHT)
        self.readings = (*run.heads, *run.drops, ABSENT)
        self.pressures = [reading for reading in self.readings if reading.value is not None]
        self.values, self.floors = self._in_metres()
        trials = [trial for trial in run.trials if trial.started and not trial.left_out and not run.flow.filled]
        amounts = [run.flow] if run.flow.filled else dict.fromkeys([*(trial.amount for trial in trials), *run.pitots])
        self.amounts = [amount for amount in amounts if amount.value is not None]
        self.times = [trial.time for trial in trials if trial.time.value]
        self.flow_readings = self.amounts + self.times
        # A flow that comes from a meter span is no better than the heads.
        of_flow = self.pressures if measured.flow_span else (*self.flow_readings, *run.tank)
        self.flow = self._kept(measured.flow, *of_flow, run.diameter)
        self.positions = list(map(self._kept, measured.positions, run.positions))
        first = (straight or run.pipe.spans)[0]
        self.bore = bores(first, measured.diameter)[0] if straight else measured.diameter or first.inlet
        viscosity = measured.viscosity / measured.density if measured.viscosity and measured.density else None
        self.viscosity = self._kept(viscosity, run.temperature, run.viscosity)
        self.system_head = self._kept(measured.system_head, run.supply_level, run.receiving_level)

        self.segments: list[Segment] = []
        self.throttled: list[Segment] = []
        gaps = 0
        for number, (span, instrument) in enumerate(zip(run.pipe.spans, run.wiring.spans, strict=True)):
            if span.throttled or (span.settings and not run.setting):
                self.throttled += self._segments(span, number)
            elif instrument:
                self.segments += self._segments(span, number)
                gaps += span.taps[1] - span.taps[0]
        self.is_whole = gaps == sum([segment.taps[1] - segment.taps[0] for segment in self.segments])
        self.whole_drop = sum([segment.drop for segment in self.segments])
        self.ends = sorted({place for segment in self.segments for place in (segment.plus, segment.minus)} - {DATUM})
        self.places = [place for place in self.ends if self.readings[place].filled]
        self.straight = [segment for segment in self.segments if segment.is_straight]
        self.straight_drop = sum([segment.drop for segment in self.straight])
        self.straight_length = sum([segment.length for segment in self.straight])
        self.is_line = not run.pipe.lists_spans or (bool(straight) and _lists_a_line(run))

    @cached_property
    def cells(self) -> set[str]:
        return {reading.cell for reading in self.run.readings()}

    def without(self, cells: set[str]) -> "Observation":
        if self.cells.isdisjoint(cells):
            return self
        return Observation(self.index, self.run, self.rig, self.doubted | cells)

    def setting_of(self, span: Span) -> str:
        """The run's, in lower case, if it is this span's."""
        return self.run.setting.casefold() if owns_setting(self.run.pipe, span, self.run.setting) else ""

    @property
    def setting(self) -> str:
        """The run's, in lower case, if a span's drop follows from it."""
        return self.run.setting and max(map(self.setting_of, self.run.pipe.spans))

    @property
    def velocity_head(self) -> float:
        """Like Re and f, it is 0 while it cannot be had."""
        return FORMULAS.velocity_head(FORMULAS.velocity(self.flow, self.bore)) if self.flow and self.bore else 0.0

    @property
    def reynolds(self) -> float:
        if not (self.flow and self.bore and self.viscosity):
            return 0.0
        return FORMULAS.reynolds_number(1.0, FORMULAS.velocity(self.flow, self.bore), self.bore, self.viscosity)

    @property
    def friction_factor(self) -> float:
        """From all the straight pipe that was read, whatever the lab's method."""
        if not (self.straight and self.velocity_head and self.bore):
            return 0.0
        return FORMULAS.darcy_factor(self.straight_drop / self.straight_length, self.bore, self.velocity_head)

    @property
    def is_tank_timed(self) -> bool:
        return bool(self.flow and self.run.tank and not self.run.flow.filled)

    def length(self, first: int, last: int) -> float:
        """Between two taps, counted from 1; 0 if it is not known."""
        start, end = self.positions[first - 1], self.positions[last - 1]
        return 0.0 if start is None or end is None else max(end - start, 0.0)

    def part_typed(self, place: int) -> float:
        """The part of a value that goes as the number typed, and so without the reading at no flow."""
        at = conditions_of(self.run, self.noise.measured.density)
        head = head_of(self.readings[place], self.run, self.run.wiring.at_tap(place), at) or 0.0
        return -head if self.run.wiring.from_first_tap else head

    def _kept(self, value: float | None, *readings: Reading) -> float | None:
        return None if self.doubted and any(reading.cell in self.doubted for reading in readings) else value

    def _in_metres(self) -> tuple[list[float | None], list[float]]:
        run, noise, heads = self.run, self.noise, self.noise.measured.heads
        if run.wiring.from_first_tap:
            heads = tuple(head if head is None else head - (heads[0] or 0.0) for head in heads)
        values = (*heads, *noise.measured.drops, 0.0)
        # A span's drop that is a difference of heights has the errors of its two taps.
        of_taps = [noise.floors[span.taps[0] - 1] + noise.floors[span.taps[1] - 1] for span in run.pipe.spans]
        variances = (*noise.floors, *map(max, noise.drop_floors, of_taps), 0.0)
        floors = [math.sqrt(variance) * one.filled for variance, one in zip(variances, self.readings, strict=True)]
        return list(map(self._kept, values, self.readings, repeat(run.zero))), floors

    def _segments(self, span: Span, number: int) -> Iterator[Segment]:
        is_pipe, own = span.kind is SpanKind.STRAIGHT, len(self.run.heads) + number
        read = []
        for tap in range(span.taps[0], span.taps[1] + 1) if is_pipe else span.taps:
            is_placed = not is_pipe or self.positions[tap - 1] is not None or (span.length and tap in span.taps)
            if is_placed and (value := self.values[tap - 1]) is not None:
                read.append((tap, tap - 1, value))
        if (drop := self.values[own]) is not None:
            read = [(span.taps[0], own, drop), (span.taps[1], DATUM, 0.0)]
        ends = bores(span, self.noise.measured.diameter)
        inlet, outlet = [(self.bore / end) ** 4 if self.bore and end else 1.0 for end in ends]
        for (first, plus, before), (last, minus, after) in pairwise(read if self.run.wiring.spans[number] else ()):
            length = span.length if span.length and (first, last) == span.taps else self.length(first, last)
            floor = math.hypot(self.floors[plus], self.floors[minus])
            is_straight = is_pipe and length > 0 and same_bore(ends[0], self.bore)
            yield Segment(span, (first, last), plus, minus, before - after, floor, length, inlet, outlet, is_straight)


def _lists_a_line(run: Run) -> bool:
    """Whether the heads of listed spans lie on one line with at most one step. Otherwise they are judged one by one."""
    by_taps = not (run.instrument.reads_drops or run.setting or any(drop.filled for drop in run.drops))
    located = all(span.length is None and span.kind is not SpanKind.METER for span in run.pipe.spans)
    return by_taps and located and all(run.wiring.spans) and is_stepped_line(run.pipe)


_observed = lru_cache(maxsize=CACHED_RUNS)(Observation)


def observe(sheet: Sheet) -> list[Observation]:
    """The runs that are not left out."""
    return [_observed(index, run, sheet.rig) for index, run in enumerate(sheet.runs) if not run.left_out]


def grouped(items: Iterable[_Item], key: Callable[[_Item], object]) -> list[list[_Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def in_parts(runs: Sequence[Observation], most: int) -> list[list[Observation]]:
    """Neighbouring runs, in parts of about equal size."""
    count = math.ceil(len(runs) / most)
    return [list(runs[len(runs) * part // count : len(runs) * (part + 1) // count]) for part in range(count)]
