"""A run as the checks see it: its readings as plain numbers."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from typing import TypeVar

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from analysis.findings.wording import flow_readings
from analysis.physics import flow as flows
from analysis.reduction.measure import Measured, conditions_of, head_of, is_zeroed
from analysis.rigs.instruments.heads import HeadInstrument
from analysis.rigs.rig import Rig, Span, SpanKind
from analysis.rigs.spans import bores, is_stepped_line, owns_setting, same_bore, spans_of_kind
from analysis.sheets.sheet import CACHED_RUNS, Reading, Run
from analysis.uncertainty.readings import Noise, error_conditions, reading_error, stated_noise

_Item = TypeVar("_Item")
Floats = NDArray[np.float64]
# The place, among a run's values, of the reading at no flow.
ZERO = -1


class Segment(Struct, frozen=True):
    """Two taps of one span with no other read between them. The drop is the value at `plus` less that at `minus`.

    `length` is given only for straight pipe of the run's bore, whose drops should all lie on one line.
    """

    span: Span
    taps: tuple[int, int]
    plus: int
    minus: int
    drop: float
    length: float | None


@dataclass(slots=True, eq=False)
class Observation:
    """`readings` are the run's heads, its spans' drops and its zero. `index` is its place on the sheet.

    `values` and `floors` follow the readings: each in metres of the fluid, and the instrument's standard error.
    `bore` is that of the first straight span, or else the pipe's, and `viscosity` is kinematic.
    `system_head` is the difference of the tanks' levels. Not to be changed, as it is cached.
    """

    index: int
    run: Run
    rig: Rig
    noise: Noise
    readings: tuple[Reading, ...]
    values: tuple[float | None, ...]
    floors: tuple[float, ...]
    positions: tuple[float | None, ...]
    flow: float | None
    bore: float | None
    viscosity: float | None
    system_head: float | None
    # Whether its heads lie on one line with at most one step. Otherwise its spans are judged one by one.
    is_line: bool = field(init=False)
    # The drop of a valve that is throttled, or at an unknown setting, follows from nothing else, so it is kept apart.
    segments: list[Segment] = field(init=False)
    throttled: list[Segment] = field(init=False)
    straight: list[Segment] = field(init=False)
    # Those of the run's own readings that its segments use, and whether every span has its drop.
    places: tuple[int, ...] = field(init=False)
    is_whole: bool = field(init=False)
    pipe: str = field(init=False)
    pressures: list[Reading] = field(init=False)
    whole_drop: float = field(init=False)

    def __post_init__(self) -> None:
        run, self.segments, self.throttled, unread = self.run, [], [], 0
        for number, (span, instrument) in enumerate(zip(run.pipe.spans, run.wiring.spans, strict=True)):
            if instrument and (span.throttled or (span.settings and not run.setting)):
                self.throttled += _segments(self, span, number, instrument)
            elif instrument:
                self.segments += _segments(self, span, number, instrument)
                unread += span.taps[1] - span.taps[0]
        self.straight, self.whole_drop, places = [], 0.0, set()
        for segment in self.segments:
            unread -= segment.taps[1] - segment.taps[0]
            self.whole_drop += segment.drop
            places |= {segment.plus, segment.minus}
            if segment.length:
                self.straight.append(segment)
        self.places, self.is_whole, self.is_line = tuple(sorted(places - {ZERO})), not unread, _is_line(run)
        self.pipe, self.pressures = run.pipe.name, [one for one in self.readings[:ZERO] if one.value is not None]

    def setting_of(self, span: Span) -> str:
        """The run's, in lower case, if it is this span's."""
        is_own = self.run.setting and owns_setting(self.run.pipe, span, self.run.setting)
        return self.run.setting.casefold() if is_own else ""

    @property
    def setting(self) -> str:
        """The run's, in lower case, if a span's drop follows from it."""
        return self.run.setting and max(map(self.setting_of, self.run.pipe.spans))

    @property
    def velocity_head(self) -> float | None:
        return flows.velocity_head(self.flow / flows.area(self.bore)) if self.flow and self.bore else None

    @property
    def reynolds(self) -> float | None:
        if not (self.flow and self.bore and self.viscosity):
            return None
        return flows.reynolds_number(1.0, self.flow / flows.area(self.bore), self.bore, self.viscosity)

    @property
    def friction_factor(self) -> float | None:
        """From all the straight pipe that was read, whatever the lab's method."""
        straight, velocity_head = self.straight, self.velocity_head
        if not (straight and velocity_head and self.bore):
            return None
        gradient = sum([segment.drop for segment in straight]) / sum([segment.length or 0.0 for segment in straight])
        return flows.darcy_factor(gradient, self.bore, velocity_head)

    @property
    def is_tank_timed(self) -> bool:
        return bool(self.flow and self.run.tank and not self.run.flow.filled)

    def readings_of(self, segment: Segment) -> list[Reading]:
        return [self.readings[place] for place in (segment.plus, segment.minus) if place != ZERO]

    def with_value(self, place: int, value: float) -> "Observation":
        return replace(self, values=(*self.values[:place], value, *self.values[place + 1 :]))

    def without(self, cells: Set[str]) -> "Observation":
        """The run with None for whatever rests on these cells."""
        run = self.run
        if cells.isdisjoint([reading.cell for reading in run.readings()]):
            return self

        def kept(value: float | None, *readings: Reading) -> float | None:
            return value if cells.isdisjoint([reading.cell for reading in readings]) else None

        # A flow that comes from a meter span is no better than the heads.
        of_flow = self.pressures if self.noise.measured.flow_span else (*flow_readings(run), *run.tank)
        return replace(
            self,
            values=tuple(map(kept, self.values, self.readings)),
            positions=tuple(map(kept, self.positions, run.positions)),
            flow=kept(self.flow, *of_flow, run.diameter),
            viscosity=kept(self.viscosity, run.temperature, run.viscosity),
            system_head=kept(self.system_head, run.supply_level, run.receiving_level),
        )


def grouped(items: Iterable[_Item], key: Callable[[_Item], object]) -> list[list[_Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def in_parts(runs: Sequence[Observation], most: int) -> list[list[Observation]]:
    """Neighbouring runs, in parts of about equal size."""
    count = math.ceil(len(runs) / most)
    return [list(runs[len(runs) * part // count : len(runs) * (part + 1) // count]) for part in range(count)]


def _is_line(run: Run) -> bool:
    if not run.pipe.lists_spans:
        return True
    spans = run.pipe.spans
    by_taps = not (run.instrument.reads_drops or run.setting or any(drop.filled for drop in run.drops))
    located = all(span.length is None and span.kind is not SpanKind.METER for span in spans)
    has_straight = any(span.kind is SpanKind.STRAIGHT for span in spans)
    is_whole = all(run.wiring.spans) and has_straight
    return by_taps and located and is_whole and is_stepped_line(run.pipe)


def _segments(seen: Observation, span: Span, number: int, instrument: HeadInstrument) -> Iterator[Segment]:
    run, values, (first, last) = seen.run, seen.values, span.taps
    is_straight, own = span.kind is SpanKind.STRAIGHT, len(run.heads) + number
    in_bore = is_straight and same_bore(bores(span, seen.bore)[0], seen.bore)

    def length(taps: tuple[int, int]) -> float | None:
        if not in_bore:
            return None
        return span.length if span.length is not None and taps == span.taps else distance(seen, taps)

    if (drop := values[own]) is not None:
        if (zero := values[ZERO] if is_zeroed(run, instrument, across=True) else 0.0) is not None:
            yield Segment(span, span.taps, own, ZERO, drop - zero, length(span.taps))
        return
    read, located = [], not is_straight or span.length is not None
    for tap in range(first, last + 1) if is_straight else span.taps:
        place = ZERO if tap == 1 and run.wiring.from_first_tap else tap - 1
        is_placed = seen.positions[tap - 1] is not None or (located and tap in span.taps)
        if is_placed and (value := values[place]) is not None:
            read.append((tap, place, value))
    for (a, up, before), (b, down, after) in pairwise(read):
        if run.wiring.from_first_tap:
            yield Segment(span, (a, b), down, up, after - before, length((a, b)))
        else:
            yield Segment(span, (a, b), up, down, before - after, length((a, b)))


def distance(seen: Observation, taps: tuple[int, int]) -> float | None:
    start, end = seen.positions[taps[0] - 1], seen.positions[taps[1] - 1]
    return end - start if start is not None and end is not None and end > start else None


def _bore(run: Run, measured: Measured) -> float | None:
    if straight := spans_of_kind(run.pipe, SpanKind.STRAIGHT):
        return bores(straight[0], measured.diameter)[0]
    return measured.diameter or run.pipe.spans[0].inlet


@lru_cache(maxsize=CACHED_RUNS)
def observe(index: int, run: Run, rig: Rig) -> Observation:
    noise, readings = stated_noise(run, rig), (*run.heads, *run.drops, run.zero)
    measured, at = noise.measured, conditions_of(run, noise.measured.density)
    values: list[float | None] = [*[None] * (len(readings) - 1), None if run.zero.cell else 0.0]
    floors = [0.0] * len(readings)
    for place, reading in enumerate(readings):
        if reading.filled:
            instrument = run.instrument if reading is run.zero else run.wiring.at_tap(place)
            values[place] = head_of(reading, run, instrument, at)
            if place < len(noise.floors):
                floors[place] = math.sqrt(noise.floors[place])
            else:
                floors[place] = reading_error(reading, run, instrument, error_conditions(run), rig.uncertainties)
    viscosity = measured.viscosity / measured.density if measured.viscosity and measured.density else None
    sizes = measured.positions, measured.flow, _bore(run, measured), viscosity, measured.system_head
    return Observation(index, run, rig, noise, readings, tuple(values), tuple(floors), *sizes)
