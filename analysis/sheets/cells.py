"""The cells of a rig's sheet, and their keys. A sheet is stored as {key: text}; docs/api.md lists the keys.

A group's decisions (removing a run, leaving out a trial, answering a finding) are cells too. They thus share the
readings' queue, versions, history and undo.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from analysis.physics import values
from analysis.physics.fluids import Fluid
from analysis.physics.units import unit_named
from analysis.physics.values import Quantity
from analysis.rigs.rig import MAX_TRIALS, FlowMethod, Instrument, Pipe, Rig, Series
from analysis.rigs.spans import groups_measure_diameter, groups_measure_positions, span_readout, tap_readouts
from analysis.sheets._keys import (
    AMOUNT_NAMES,
    HEAD_FIELDS,
    STANDS_PREFIX,
    CellField,
    CellKey,
    cell_key,
    finding_answered,
    parse_key,
    parse_run_key,
    run_cell_key,
    run_key,
    run_of,
)
from analysis.sheets.sheet import Reading, read

__all__ = [
    "AMOUNT_NAMES",
    "HEAD_FIELDS",
    "STANDS_PREFIX",
    "Cell",
    "CellField",
    "CellKey",
    "RunSlot",
    "Texts",
    "cell_key",
    "find_cell",
    "finding_answered",
    "parse_key",
    "parse_run_key",
    "reading_cells",
    "run_cell_key",
    "run_cells",
    "run_key",
    "run_of",
    "run_slots",
    "shared_cells",
]

Texts = Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Cell:
    """`place` and `label` name it for people: "Large PVC, H1" and "Tap 4". Text and decisions have no `quantity`."""

    key: str
    label: str
    place: str = ""
    quantity: Quantity | None = None
    unit: str = ""
    required: bool = False

    @property
    def title(self) -> str:
        return f"{self.place}: {self.label}" if self.place else self.label

    def read(self, text: str) -> Reading:
        return read(self.key, text, self.quantity, self.unit) if self.quantity else Reading(self.key, text=text)


@dataclass(frozen=True, slots=True)
class RunSlot:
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

    def name(self, rig: Rig) -> str:
        return self.series(rig).run_name(self.number)


class _Asked(NamedTuple):
    """A cell without its place."""

    name: str
    label: str
    quantity: Quantity | None = None
    unit: str = ""
    required: bool = False


def _temperature(rig: Rig) -> _Asked:
    fluid = rig.fluid
    quantity = values.TEMPERATURE if fluid.is_water else values.TEMPERATURE_OF_OTHER_FLUID
    label = f"{fluid.name[:1].upper()}{fluid.name[1:]} temperature"
    return _Asked(CellField.TEMPERATURE.value, label, quantity, rig.units.temperature, fluid.needs_temperature)


def _head_quantity(fluid: Fluid) -> Quantity:
    return values.HEAD if fluid.is_water else values.HEAD_OF_OTHER_FLUID


@lru_cache(maxsize=64)
def shared_cells(rig: Rig) -> dict[str, Cell]:
    """The readings that belong to no single run, by key: the sheet's, each pipe's and each series'."""
    return {cell.key: cell for cell in _shared_cells(rig)}


def _shared_cells(rig: Rig) -> Iterator[Cell]:
    units, temperature = rig.units, _temperature(rig)
    if not rig.temperature_per_run:
        yield Cell(temperature.name, temperature.label, "", *temperature[2:])
    if rig.flow_method is FlowMethod.TANK and rig.tank_area is None:
        yield Cell(cell_key(CellField.TANK_LENGTH), "Tank length", "", values.LENGTH, units.tank, True)
        yield Cell(cell_key(CellField.TANK_WIDTH), "Tank width", "", values.LENGTH, units.tank, True)
        yield Cell(cell_key(CellField.TANK_AREA), "Tank area", "", values.AREA, f"{unit_named(units.tank).symbol}²")
    if rig.tank_levels:
        yield Cell(cell_key(CellField.RECEIVING_LEVEL), "Receiving level", "", values.LEVEL, units.tank)
    for number, pipe in enumerate(rig.pipes, 1):
        if groups_measure_diameter(pipe):
            key = cell_key(CellField.DIAMETER, pipe=number)
            yield Cell(key, "Inside diameter", pipe.name, values.DIAMETER, units.diameter, True)
        if groups_measure_positions(pipe):
            for tap in range(1, pipe.taps + 1):
                key = cell_key(CellField.POSITION, tap, pipe=number)
                yield Cell(key, f"L{tap}", pipe.name, values.POSITION, units.position, True)
    for number, series in enumerate(rig.series, 1):
        if rig.tank_levels:
            key = cell_key(CellField.SUPPLY_LEVEL, series=number)
            yield Cell(key, "Supply level", series.name, values.LEVEL, units.tank)
        if series.zero_offset:
            key = cell_key(CellField.ZERO, series=number)
            yield Cell(key, "Reading at no flow", series.name, _head_quantity(rig.fluid), series.head_unit, True)
    if temperature.required and not rig.temperature_per_run:
        key = cell_key(CellField.CLOSING_TEMPERATURE)
        yield Cell(key, "Closing temperature", "", temperature.quantity, temperature.unit)


@lru_cache(maxsize=2048)
def run_cells(rig: Rig, slot: RunSlot) -> dict[str, Cell]:
    """A run's cells by name ("rise", "time2", "h4"), readings first and in the order of the procedure."""
    pipe = slot.pipe(rig)
    place = f"{pipe.name}, {slot.name(rig)}" if len(rig.pipes) > 1 else slot.name(rig)
    trials = range(1, slot.trials + 1) if rig.flow_method in AMOUNT_NAMES else range(0)
    asked = (*_fluid(rig), *_flow(rig, trials), *_heads(rig, pipe, slot.series(rig)), *_decisions(trials))
    return {str(one.name): Cell(f"{slot.key}.{one.name}", one.label, place, *one[2:]) for one in asked}


def _fluid(rig: Rig) -> Iterator[_Asked]:
    fluid, units = rig.fluid, rig.units
    if rig.temperature_per_run:
        yield _temperature(rig)
    if not fluid.is_plain_water:
        is_read = not fluid.needs_temperature
        yield _Asked(CellField.DENSITY, "Density", values.DENSITY, units.density, is_read and fluid.density is None)
        needed = is_read and not fluid.gives_viscosity
        yield _Asked(CellField.VISCOSITY, "Viscosity", values.VISCOSITY, units.viscosity, needed)


def _flow(rig: Rig, trials: range) -> Iterator[_Asked]:
    units = rig.units
    if rig.flow_method is FlowMethod.METER:
        quantity, unit = (values.PULSE_RATE, "Hz") if rig.meter_constant else (values.FLOW, units.flow)
        for trial in trials:
            yield _Asked(CellField.METER.numbered(trial), f"Meter reading {trial}", quantity, unit, trial <= rig.trials)
        return
    if amount := AMOUNT_NAMES.get(rig.flow_method):
        quantity, unit = {
            FlowMethod.TANK: (values.RISE, units.tank),
            FlowMethod.VOLUME: (values.VOLUME, units.volume),
            FlowMethod.MASS: (values.MASS, units.mass),
        }[rig.flow_method]
        yield _Asked(amount, amount.capitalize(), quantity, unit, True)
        for trial in trials:
            yield _Asked(amount.numbered(trial), f"{amount.capitalize()} {trial}", quantity, unit)
            yield _Asked(CellField.TIME.numbered(trial), f"Time {trial}", values.TIME, "s", trial <= rig.trials)
    yield _Asked(CellField.FLOW, "Flow", values.FLOW, units.flow)


def _heads(rig: Rig, pipe: Pipe, series: Series) -> Iterator[_Asked]:
    quantity = _head_quantity(rig.fluid)
    for tap, readout in enumerate(tap_readouts(pipe, series), 1):
        if readout and readout.instrument.reads_drops:
            noun = {Instrument.MERCURY: "Mercury column", Instrument.U_TUBE: "Column"}.get(readout.instrument, "Drop")
            label = noun if pipe.taps == 2 else f"{noun}, taps 1–{tap}"
            yield _Asked(CellField.DROP.numbered(tap), label, quantity, readout.unit, True)
        elif readout:
            needed = not pipe.spans or any(tap in span.taps for span in pipe.spans)
            yield _Asked(CellField.HEAD.numbered(tap), f"Tap {tap}", quantity, readout.unit, needed)
    for number, span in enumerate(pipe.spans, 1):
        readout = span_readout(span, series)
        needed = readout.instrument.reads_drops
        yield _Asked(CellField.SPAN_DROP.numbered(number), f"{span.name} drop", quantity, readout.unit, needed)


def _decisions(trials: range) -> Iterator[_Asked]:
    yield _Asked(CellField.SETTING, "Setting")
    yield _Asked(CellField.REMOVED, "Run deleted")
    yield _Asked(CellField.LEFT_OUT, "Reason for leaving the run out")
    yield _Asked(CellField.FIT, "Fit that the run goes into")
    for trial in trials:
        yield _Asked(CellField.REMOVED.numbered(trial), f"Trial {trial} deleted")
        yield _Asked(CellField.LEFT_OUT.numbered(trial), f"Reason for leaving trial {trial} out")


def _has_room_for(rig: Rig, pipe: int, series: int, number: int) -> bool:
    return pipe <= len(rig.pipes) and series <= len(rig.series) and number <= rig.most_runs(rig.series[series - 1])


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
        (pipe, series_number, number): rig.trials
        for pipe in range(1, len(rig.pipes) + 1)
        for series_number, series in enumerate(rig.series, 1)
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
