"""The cells of a rig's sheet, and their keys. A sheet is stored as {key: text}; docs/api.md lists the keys.

A group's decisions (removing a run, leaving out a trial, answering a finding) are cells too. They thus share the
readings' queue, versions, history and undo.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from math import isclose
from typing import NamedTuple

from msgspec import structs

from analysis.physics import values
from analysis.physics.units import NO_UNIT, Unit, unit_named
from analysis.physics.values import Quantity, plain, unit_of
from analysis.rigs.instruments.flows import TankRise, flow_instrument
from analysis.rigs.rig import MAX_TRIALS, Pipe, Rig, Series
from analysis.rigs.spans import groups_measure_diameter, groups_measure_positions
from analysis.rigs.wiring import Wiring, series_instrument, wiring_of
from analysis.sheets._keys import AMOUNT_FIELDS as AMOUNT_FIELDS
from analysis.sheets._keys import HEAD_FIELDS as HEAD_FIELDS
from analysis.sheets._keys import STANDS_PREFIX as STANDS_PREFIX
from analysis.sheets._keys import CellField as CellField
from analysis.sheets._keys import CellKey as CellKey
from analysis.sheets._keys import cell_key as cell_key
from analysis.sheets._keys import finding_answered as finding_answered
from analysis.sheets._keys import parse_key as parse_key
from analysis.sheets._keys import parse_run_key as parse_run_key
from analysis.sheets._keys import run_cell_key as run_cell_key
from analysis.sheets._keys import run_key as run_key
from analysis.sheets._keys import run_of as run_of
from analysis.sheets.sheet import Reading, read

Texts = Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Cell:
    """`place` and `label` name it for people: "Large PVC, H1" and "Tap 4". Text and decisions have no `quantity`."""

    key: str
    label: str
    quantity: Quantity | None = None
    unit: str = ""
    required: bool = False
    place: str = ""

    @property
    def title(self) -> str:
        return f"{self.place}: {self.label}" if self.place else self.label

    @property
    def bare_unit(self) -> Unit:
        """The unit of a number that is typed without one."""
        return unit_of(self.unit, self.quantity) if self.quantity else NO_UNIT

    def read(self, text: str) -> Reading:
        if self.quantity is None or not text:
            return Reading(self.key, text=text)
        return structs.replace(read(plain(text), self.quantity, self.unit), cell=self.key)


def is_same_value(one: Reading, other: Reading) -> bool:
    if one.value is None or other.value is None:
        return one.value is other.value and plain(one.text).split() == plain(other.text).split()
    return one.unit.dimension is other.unit.dimension and isclose(one.value, other.value, rel_tol=1e-9)


def says_the_same(rig: Rig, key: str, one: str, other: str) -> bool:
    """Whether two texts give this cell one value, as 6.880 and "6,88 in" may."""
    cell = find_cell(rig, key)
    return is_same_value(cell.read(one), cell.read(other)) if cell else one == other


class RunSlot(NamedTuple):
    """A run's place on the sheet. Pipes, series and runs are numbered from 1."""

    pipe_number: int
    series_number: int
    number: int
    trials: int

    @property
    def key(self) -> str:
        return run_key(self.pipe_number, self.series_number, self.number)

    def pipe(self, rig: Rig) -> Pipe:
        return rig.pipes[self.pipe_number - 1]

    def series(self, rig: Rig) -> Series:
        return rig.series[self.series_number - 1]

    def wiring(self, rig: Rig) -> Wiring:
        return wiring_of(rig, self.pipe(rig), self.series(rig))

    def name(self, rig: Rig) -> str:
        return self.series(rig).run_name(self.number)


def _temperature(rig: Rig) -> Cell:
    fluid = rig.fluid
    quantity = values.TEMPERATURE if fluid.is_water else values.TEMPERATURE_OF_OTHER_FLUID
    label = f"{fluid.name[:1].upper()}{fluid.name[1:]} temperature"
    return Cell(CellField.TEMPERATURE.value, label, quantity, rig.units.temperature, fluid.needs_temperature)


@lru_cache(maxsize=64)
def shared_cells(rig: Rig) -> dict[str, Cell]:
    """The readings that belong to no single run, by key: the sheet's, each pipe's and each series'."""
    return {cell.key: cell for cell in _shared_cells(rig)}


def _shared_cells(rig: Rig) -> Iterator[Cell]:
    units, temperature = rig.units, _temperature(rig)
    if not rig.temperature_per_run:
        yield temperature
    if rig.flow_method == TankRise.name and rig.tank_area is None:
        yield Cell(cell_key(CellField.TANK_LENGTH), "Tank length", values.LENGTH, units.tank, True)
        yield Cell(cell_key(CellField.TANK_WIDTH), "Tank width", values.LENGTH, units.tank, True)
        yield Cell(cell_key(CellField.TANK_AREA), "Tank area", values.AREA, f"{unit_named(units.tank).symbol}²")
    if rig.tank_levels:
        yield Cell(cell_key(CellField.RECEIVING_LEVEL), "Receiving level", values.LEVEL, units.tank)
    for number, pipe in enumerate(rig.pipes, 1):
        if groups_measure_diameter(pipe):
            key = cell_key(CellField.DIAMETER, pipe=number)
            yield Cell(key, "Inside diameter", values.DIAMETER, units.diameter, True, pipe.name)
        if groups_measure_positions(pipe):
            for tap in range(1, pipe.taps + 1):
                key = cell_key(CellField.POSITION, tap, pipe=number)
                yield Cell(key, pipe.tap_symbol("L", tap), values.POSITION, units.position, True, pipe.name)
    for number, series in enumerate(rig.series, 1):
        if rig.tank_levels:
            key = cell_key(CellField.SUPPLY_LEVEL, series=number)
            yield Cell(key, "Supply level", values.LEVEL, units.tank, place=series.name)
        if series.zero_offset:
            key, instrument = cell_key(CellField.ZERO, series=number), series_instrument(series)
            yield Cell(key, "Reading at no flow", instrument.quantity(rig.fluid), instrument.unit, True, series.name)
    if temperature.required and not rig.temperature_per_run:
        key = cell_key(CellField.CLOSING_TEMPERATURE)
        yield Cell(key, "Closing temperature", temperature.quantity, temperature.unit)


@lru_cache(maxsize=2048)
def run_cells(rig: Rig, slot: RunSlot) -> dict[str, Cell]:
    """A run's cells by name ("rise", "time2", "h4"), readings first and in the order of the procedure."""
    pipe = slot.pipe(rig)
    place = f"{pipe.name}, {slot.name(rig)}" if len(rig.pipes) > 1 else slot.name(rig)
    trials = range(1, slot.trials + 1) if flow_instrument(rig).amount else range(0)
    asked = (*_fluid(rig), *_flow(rig, trials), *_pressures(rig, pipe, slot.wiring(rig)), *_decisions(trials))
    # These are keyed by their names until they are given their place.
    return {str(one.key): replace(one, key=f"{slot.key}.{one.key}", place=place) for one in asked}


def _fluid(rig: Rig) -> Iterator[Cell]:
    fluid, units = rig.fluid, rig.units
    if rig.temperature_per_run:
        yield _temperature(rig)
    if not fluid.is_plain_water:
        is_read = not fluid.needs_temperature
        yield Cell(CellField.DENSITY, "Density", values.DENSITY, units.density, is_read and fluid.density is None)
        needed = is_read and not fluid.gives_viscosity
        yield Cell(CellField.VISCOSITY, "Viscosity", values.VISCOSITY, units.viscosity, needed)


def _flow(rig: Rig, trials: range) -> Iterator[Cell]:
    instrument = flow_instrument(rig)
    name, label, reads = instrument.amount, instrument.label, (instrument.quantity, instrument.unit)
    if instrument.is_timed:
        yield Cell(name, label, *reads, True)
    for trial in trials:
        is_planned = trial <= rig.trials
        yield Cell(f"{name}{trial}", f"{label} {trial}", *reads, is_planned and not instrument.is_timed)
        if instrument.is_timed:
            yield Cell(CellField.TIME.numbered(trial), f"Time {trial}", values.TIME, "s", is_planned)
    if instrument.is_timed or not name:
        yield Cell(CellField.FLOW, "Flow", values.FLOW, rig.units.flow)


def _pressures(rig: Rig, pipe: Pipe, wiring: Wiring) -> Iterator[Cell]:
    length, usual = unit_named(rig.units.diameter), wiring.usual
    for number, radius in enumerate(pipe.traverse_radii, 1):
        label = f"Pitot {number}, r = {length.from_si(radius):.4g} {length.symbol}"
        yield Cell(CellField.PITOT.numbered(number), label, usual.quantity(rig.fluid), usual.unit, True)
    for tap, instrument in ((tap, one) for tap, one in enumerate(wiring.taps, 1) if one):
        field, label = CellField.HEAD, f"Tap {pipe.tap_name(tap)}"
        if wiring.from_first_tap:
            field, label = CellField.DROP, instrument.label
            label += f", taps {pipe.taps_named((1, tap))}" if pipe.taps > 2 else ""
        reads = instrument.quantity(rig.fluid), instrument.unit
        yield Cell(field.numbered(tap), label, *reads, tap in wiring.needed_taps)
    for number, (span, across) in enumerate(zip(pipe.spans, wiring.drops, strict=True), 1):
        if across:
            reads = across.quantity(rig.fluid), across.unit
            yield Cell(CellField.SPAN_DROP.numbered(number), f"{span.name} drop", *reads, across.reads_drops)


def _decisions(trials: range) -> Iterator[Cell]:
    yield Cell(CellField.SETTING, "Setting")
    yield Cell(CellField.REMOVED, "Run deleted")
    yield Cell(CellField.LEFT_OUT, "Reason for leaving the run out")
    yield Cell(CellField.FIT, "Fit that the run goes into")
    for trial in trials:
        yield Cell(CellField.REMOVED.numbered(trial), f"Trial {trial} deleted")
        yield Cell(CellField.LEFT_OUT.numbered(trial), f"Reason for leaving trial {trial} out")


def _has_room_for(rig: Rig, pipe: int, series: int, number: int) -> bool:
    if pipe > len(rig.pipes) or series > len(rig.series) or number > rig.most_runs(rig.series[series - 1]):
        return False
    return bool(wiring_of(rig, rig.pipes[pipe - 1], rig.series[series - 1]).instruments)


@lru_cache(maxsize=4096)
def find_cell(rig: Rig, key: str) -> Cell | None:
    """The cell with this key, be it planned or in a run or trial that the group may add; None if there is none."""
    if (parsed := parse_key(key)) and parsed.run:
        place = parsed.pipe, parsed.series, parsed.run
        if parsed.trial > MAX_TRIALS or not _has_room_for(rig, *place):
            return None
        return run_cells(rig, RunSlot(*place, max(rig.trials, parsed.trial))).get(parsed.field.numbered(parsed.number))
    if finding_answered(key):
        return Cell(key, "Answer to a finding")
    if key == CellField.BENCH:
        return Cell(cell_key(CellField.BENCH), "Bench")
    return shared_cells(rig).get(key)


def run_slots(rig: Rig, texts: Texts) -> list[RunSlot]:
    """The planned runs and those that the group has added, deleted ones too, pipe by pipe."""
    trials = {
        (pipe_number, series_number, number): rig.trials
        for pipe_number, pipe in enumerate(rig.pipes, 1)
        for series_number, series in enumerate(rig.series, 1)
        if wiring_of(rig, pipe, series).instruments
        for number in range(1, series.runs + 1)
    }
    for key, text in texts.items():
        if text and (parsed := parse_key(key)) and parsed.run:
            place = parsed.pipe, parsed.series, parsed.run
            if place in trials or _has_room_for(rig, *place):
                trials.setdefault(place, rig.trials)
                if parsed.number > trials[place] and parsed.trial:
                    trials[place] = min(parsed.trial, MAX_TRIALS)
    return [RunSlot(*place, count) for place, count in sorted(trials.items())]


def reading_cells(rig: Rig, texts: Texts) -> list[Cell]:
    """Every cell that takes a reading, empty or not: the shared ones, then each run's."""
    in_runs = (cell for slot in run_slots(rig, texts) for cell in run_cells(rig, slot).values() if cell.quantity)
    return [*shared_cells(rig).values(), *in_runs]
