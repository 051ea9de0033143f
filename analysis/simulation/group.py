"""One group at the rig: its readings, with their errors, typed as the instruments show them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.random import Generator

from analysis.physics.units import GRAVITY, INCH, ZERO_CELSIUS, Dimension, Unit, unit_named
from analysis.physics.values import unit_of
from analysis.rigs.instruments.base import Conditions
from analysis.rigs.instruments.calibration import Calibration
from analysis.rigs.instruments.flows import flow_instrument
from analysis.rigs.instruments.heads import HeadInstrument
from analysis.rigs.rig import Pipe, Rig, SpanKind
from analysis.rigs.spans import bore_uncertainty
from analysis.rigs.wiring import series_instrument
from analysis.sheets.cells import Cell, CellField, RunSlot, cell_key, run_cells, run_of, run_slots, shared_cells
from analysis.simulation.truth import (
    TruePipe,
    TrueRig,
    TrueRun,
    run_at_drop,
    run_at_velocity,
    run_throttled,
    velocity_at,
)

# By what is collected: the least amount, in SI, and the seconds that a fill takes at least.
_USUAL_FILLS = {Dimension.LENGTH: (5 * INCH, 8), Dimension.VOLUME: (80e-6, 20), Dimension.MASS: (0.08, 20)}
# m/s.
_FASTEST, _FASTEST_GAS = 4.0, 30.0
# Metres: the largest drop that any instrument is made to show.
_FULL_SCALE = 2.4
_LAST_TAP_HEAD = 5 * INCH
# The least share of its full flow that a valve is throttled to, and the part of a calibration that runs keep within.
_MOST_THROTTLED, _WITHIN_RANGE = 0.35, 0.85
_DECIMALS = {"mm": 0, "cm": 1, "m": 3, "s": 2, "°C": 1, "°F": 1, "K": 1}


@dataclass(frozen=True, slots=True)
class PlantedSlip:
    """A planted mistake: the run, the cells that it changed, and the code of the finding that it deserves."""

    run: str
    cells: tuple[str, ...]
    code: str


@dataclass(frozen=True, slots=True)
class SimulatedSheet:
    """`texts` are in the order of the procedure, so that its first so many make a half-done sheet."""

    true_rig: TrueRig
    texts: dict[str, str]
    runs: dict[str, TrueRun]
    slip: PlantedSlip | None = None

    def first_runs(self, count: int | None) -> "SimulatedSheet":
        """The sheet as it stood when so many runs were done; None is all of them."""
        runs = dict(list(self.runs.items())[:count])
        to_come = self.runs.keys() - runs.keys()
        texts = {key: text for key, text in self.texts.items() if run_of(key) not in to_come}
        return replace(self, texts=texts, runs=runs)


def simulate_sheet(true_rig: TrueRig, rng: Generator, *, temperature: float | None = None) -> SimulatedSheet:
    """A whole sheet. `temperature` is the true one, in kelvin."""
    temperature = ZERO_CELSIUS + rng.uniform(14, 24) if temperature is None else temperature
    group = _Group(true_rig, rng, temperature)
    group.measure_rig()
    for number in range(1, len(true_rig.rig.series) + 1):
        group.run_series(number)
    return SimulatedSheet(true_rig, group.texts, group.runs)


def as_typed(number: float, unit: Unit, *, fine: bool = False) -> str:
    """Inches go to the nearest sixteenth, other scales to their usual mark, and a `fine` reading to four digits.

    >>> as_typed(23.26, unit_named("in")), as_typed(-0.5, unit_named("in")), as_typed(1033.4, unit_named("Pa"))
    ('23 1/4', '-1/2', '1033')
    """
    if unit.symbol == "in" and not fine:
        whole, sixteenths = divmod(round(abs(number) * 16), 16)
        size = " ".join(str(part) for part in (whole, Fraction(sixteenths, 16)) if part)
        return f"-{size}" if size and number < 0 else size or "0"
    four_digits = max(0, 3 - math.floor(math.log10(abs(number)))) if number else 0
    return f"{number:.{four_digits if fine else _DECIMALS.get(unit.symbol, four_digits)}f}"


def _drop_for(rig: Rig, slot: RunSlot) -> float:
    """Metres. Series that share an instrument share its range; an open tube takes the low end if there are others."""
    instrument = slot.series(rig).instrument
    alike = [(n, series.runs) for n, series in enumerate(rig.series, 1) if series.instrument == instrument]
    if not slot.wiring(rig).usual.shows_heights:
        low, high = 0.6, _FULL_SCALE
    else:
        low, high = (0.12, 1.1) if len(alike) == len(rig.series) else (0.04, 0.26)
    before = sum(runs for number, runs in alike if number < slot.series_number) + slot.number - 1
    steps = sum(runs for _, runs in alike) - 1
    return low + (high - low) * (before / steps if steps else 0.5)


def _settings(pipe: Pipe, slot: RunSlot, rig: Rig) -> list[tuple[str, int, str]]:
    """(valve, how many settings from open, setting) of the valves that this run's series reads."""
    fittings = [span for span in pipe.listed_spans if span.kind is SpanKind.FITTING]
    first = next((span.name for span in sorted(fittings, key=lambda span: not span.is_valve)), "")
    read = [span for span, instrument in zip(pipe.spans, slot.wiring(rig).spans, strict=True) if instrument]
    lists = [(first, pipe.settings), *((span.name, span.settings) for span in read)]
    return [(valve, index, setting) for valve, settings in lists for index, setting in enumerate(settings)]


class _Group:
    def __init__(self, true_rig: TrueRig, rng: Generator, temperature: float) -> None:
        self.true_rig, self.rig, self.rng = true_rig, true_rig.rig, rng
        self.uncertain = self.rig.uncertainties
        self.density = true_rig.fluid.density_at(temperature) or math.nan
        self.viscosity = true_rig.fluid.viscosity_at(temperature, self.density) or math.nan
        self.kinematic = self.viscosity / self.density
        self.shared = shared_cells(self.rig)
        self.flow_instrument = flow_instrument(self.rig)
        self.conditions = Conditions(self.density, temperature, self.rig.fluid.is_gas, math.prod(true_rig.tank))
        self.thermometer = rng.normal(temperature, self.uncertain.temperature)
        # The errors of the group's hydrometer and viscometer, which are the same in every run.
        errors = (self.uncertain.density_relative, self.uncertain.viscosity_relative)
        self.fluid_errors = (1.0, 1.0) if self.rig.fluid.needs_temperature else tuple(rng.normal(1, errors))
        self.texts: dict[str, str] = {}
        self.runs: dict[str, TrueRun] = {}

    def write(self, cell: Cell | None, value: float, error: float = 0.0, *, fine: bool = False) -> None:
        if cell:
            unit = cell.bare_unit
            self.texts[cell.key] = as_typed(unit.from_si(self.rng.normal(value, error)), unit, fine=fine)

    def measure_rig(self) -> None:
        self.write(self.shared.get(CellField.TEMPERATURE), self.thermometer)
        for side, size in zip((CellField.TANK_LENGTH, CellField.TANK_WIDTH), self.true_rig.tank, strict=True):
            self.write(self.shared.get(side), size, size * self.uncertain.tank_area_relative / 2**0.5)
        self.write(self.shared.get(CellField.RECEIVING_LEVEL), _LAST_TAP_HEAD - INCH / 2, self.uncertain.height)
        for number, pipe in enumerate(self.true_rig.pipes, 1):
            error = pipe.diameter * bore_uncertainty(self.rig.pipes[number - 1], self.uncertain)
            self.write(self.shared.get(cell_key(CellField.DIAMETER, pipe=number)), pipe.diameter, error, fine=True)
            for tap, position in enumerate(pipe.positions, 1):
                key = cell_key(CellField.POSITION, tap, pipe=number)
                self.write(self.shared.get(key), position, self.uncertain.position)

    def run_series(self, number: int) -> None:
        rig, series = self.rig, self.rig.series[number - 1]
        slots = [slot for slot in run_slots(rig, {}) if slot.series_number == number]
        opening = self.rng.uniform(0.93, 1.07)
        runs = [self.true_run(slot, opening) for slot in slots]
        # The inlet, the valve and the pipe beyond the taps take the rest of the tanks' difference.
        supply = _LAST_TAP_HEAD + 1.35 * max((run.head_range for run in runs), default=0.0)
        self.write(self.shared.get(cell_key(CellField.SUPPLY_LEVEL, series=number)), supply, self.uncertain.height)
        zero = self.rng.uniform(-0.02, 0.02) if series.zero_offset else 0.0
        # A calibration's points may start at no flow, and a reading below them gives no result.
        zero = abs(zero) / 2 if series.calibration else zero
        if cell := self.shared.get(cell_key(CellField.ZERO, series=number)):
            self.write_head(cell, zero, series_instrument(series))
        for slot, run in zip(slots, runs, strict=True):
            cells = run_cells(rig, slot)
            self.runs[slot.key] = run
            if run.setting:
                self.texts[cells[CellField.SETTING].key] = run.setting
            self.write(cells.get(CellField.TEMPERATURE), self.thermometer)
            self.read_fluid(cells)
            self.measure_flow(cells, run.flow)
            self.read_traverse(cells, slot, run, zero)
            self.read_heads(cells, slot, run, zero)

    def true_run(self, slot: RunSlot, opening: float) -> TrueRun:
        """A series' runs are shared evenly among the pipe's settings, or throttle its valve step by step."""
        design, pipe = slot.pipe(self.rig), self.true_rig.pipes[slot.pipe_number - 1]
        runs, settings, is_gas = slot.series(self.rig).runs, _settings(design, slot, self.rig), self.rig.fluid.is_gas
        valve, closed, setting = settings[(slot.number - 1) * len(settings) // runs] if settings else ("", 0, "")
        pipe = pipe.at_setting(valve, closed)
        fastest = self.fastest(slot, pipe, _FASTEST_GAS if is_gas else _FASTEST)
        scale = run_at_velocity(pipe, self.rig, fastest, self.kinematic).head_range / _FULL_SCALE
        # The tubes of a fittings bench are about half a metre high.
        scale = scale if is_gas else min(0.4 if design.lists_spans else 1.0, scale)
        scale *= opening * self.rng.uniform(0.95, 1.05)
        if any(span.throttled for span in design.spans):
            share = 1 - (1 - _MOST_THROTTLED) * (slot.number - 1) / max(runs - 1, 1)
            run = run_throttled(pipe, self.rig, _FULL_SCALE * scale, share, self.kinematic)
        else:
            run = run_at_drop(pipe, self.rig, _drop_for(self.rig, slot) * scale, self.kinematic)
        return replace(run, setting=setting or None)

    def fastest(self, slot: RunSlot, pipe: TruePipe, usual: float) -> float:
        """The greatest velocity, in m/s, that keeps the calibrated instruments within their points."""
        run, speeds = run_at_velocity(pipe, self.rig, usual, self.kinematic), [usual]
        if calibration := self.flow_instrument.calibration:
            most = max(self.flow_shown(raw) for raw, _ in calibration.points)
            speeds.append(usual * _WITHIN_RANGE * most / run.flow)
        for instrument in slot.wiring(self.rig).instruments:
            if instrument.calibration:
                most = max(self.head_shown(instrument, raw) for raw, _ in instrument.calibration.points)
                room = most - (0.0 if instrument.reads_drops else _LAST_TAP_HEAD)
                speeds.append(usual * _WITHIN_RANGE * min(max(room, most / 4) / run.head_range, 1.0) ** 0.6)
        return min(speeds)

    def flow_shown(self, number: float) -> float:
        """The flow that this number on the flow instrument stands for, in a fill of one second if it is timed."""
        unit = unit_of(self.flow_instrument.unit, self.flow_instrument.quantity)
        return self.flow_instrument.flow(unit.to_si(number), unit, 1.0, self.conditions) or 0.0

    def head_shown(self, instrument: HeadInstrument, number: float) -> float:
        unit = unit_of(instrument.unit, instrument.quantity(self.rig.fluid))
        return instrument.head(unit.to_si(number), unit, self.rig.fluid, self.conditions) or 0.0

    def read_fluid(self, cells: dict[str, Cell]) -> None:
        density, viscosity = cells.get(CellField.DENSITY), cells.get(CellField.VISCOSITY)
        if density and density.required:
            self.write(density, self.density * self.fluid_errors[0], fine=True)
        if viscosity and viscosity.required:
            is_dynamic = unit_named(viscosity.unit).dimension is Dimension.VISCOSITY
            value = self.viscosity if is_dynamic else self.kinematic
            self.write(viscosity, value * self.fluid_errors[1], fine=True)

    def measure_flow(self, cells: dict[str, Cell], flow: float) -> None:
        instrument, uncertain, trials = self.flow_instrument, self.uncertain, range(1, self.rig.trials + 1)
        if not instrument.is_timed:
            for cell in (cells[f"{instrument.amount}{trial}"] for trial in trials if instrument.amount):
                shown = self.rng.normal(flow, flow * instrument.error(1.0, uncertain)) * self.true_rig.meter_error
                number = _number_for(shown, self.flow_shown, instrument.calibration)
                self.texts[cell.key] = as_typed(number, cell.bare_unit, fine=True)
            return
        cell = cells[instrument.amount]
        unit = cell.bare_unit
        rate = unit.to_si(flow / self.flow_shown(1.0))
        least, seconds = _USUAL_FILLS[unit.dimension]
        # The group fills to a round mark, and stops the watch a little before or after it.
        mark = float(f"{unit.from_si(max(least, seconds * rate)):.2g}")
        self.texts[cell.key] = f"{mark:.10g}"
        amount = unit.to_si(mark)
        for trial in trials:
            filled = self.rng.normal(amount, amount * instrument.error(amount, uncertain))
            self.write(cells[CellField.TIME.numbered(trial)], filled / rate, uncertain.time)

    def read_traverse(self, cells: dict[str, Cell], slot: RunSlot, run: TrueRun, zero: float) -> None:
        pipe, instrument = self.true_rig.pipes[slot.pipe_number - 1], slot.wiring(self.rig).usual
        for number, radius in enumerate(slot.pipe(self.rig).traverse_radii, 1):
            head = velocity_at(run, pipe, radius) ** 2 / (2 * GRAVITY) + zero * instrument.reads_drops
            self.write_head(cells[CellField.PITOT.numbered(number)], head, instrument)

    def read_heads(self, cells: dict[str, Cell], slot: RunSlot, run: TrueRun, zero: float) -> None:
        pipe, wiring, drop = slot.pipe(self.rig), slot.wiring(self.rig), run.head_range
        wander = self.true_rig.scatter * math.sqrt(1 - self.uncertain.tap_share)
        biases = self.true_rig.pipes[slot.pipe_number - 1].tap_bias
        heads = [head + drop * self.rng.normal(bias, wander) for head, bias in zip(run.heads, biases, strict=True)]
        datum = _LAST_TAP_HEAD + 0.09 * drop - min(run.heads)
        for tap, (head, instrument) in enumerate(zip(heads, wiring.taps, strict=True), 1):
            if instrument and wiring.from_first_tap:
                self.write_head(cells[CellField.DROP.numbered(tap)], zero + heads[0] - head, instrument)
            elif instrument:
                shown = zero * (not instrument.is_own) + datum + head
                self.write_head(cells[CellField.HEAD.numbered(tap)], shown, instrument)
        for number, (span, instrument) in enumerate(zip(pipe.spans, wiring.drops, strict=True), 1):
            if instrument and instrument.reads_drops:
                shown = zero * (not instrument.is_own) + heads[span.taps[0] - 1] - heads[span.taps[1] - 1]
                self.write_head(cells[CellField.SPAN_DROP.numbered(number)], shown, instrument)

    def write_head(self, cell: Cell, head: float, instrument: HeadInstrument) -> None:
        head = self.rng.normal(head, instrument.error(head, self.conditions, self.uncertain))
        number, unit = _number_for(head, partial(self.head_shown, instrument), instrument.calibration), cell.bare_unit
        if instrument.has_scale:
            unit = instrument.length_in(unit) or unit
        unit = unit_named(cell.unit) if unit.symbol.endswith("H2O") else unit
        self.texts[cell.key] = as_typed(number, unit, fine=bool(instrument.calibration))


def _number_for(value: float, stands_for: Callable[[float], float], calibration: Calibration | None) -> float:
    """What an instrument shows for this value. It is in proportion, or on its calibration and within its ends."""
    if calibration is None:
        return value / stands_for(1.0)
    values, raws = zip(*sorted((stands_for(raw), raw) for raw, _ in calibration.points), strict=True)
    return float(np.interp(value, values, raws))
