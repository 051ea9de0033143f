"""One group at the rig: its readings, with their errors, typed as the instruments show them."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from numpy.random import Generator

from analysis.physics import water
from analysis.physics.units import GRAVITY, INCH, ZERO_CELSIUS, Dimension, Unit, names_water_column, unit_named
from analysis.rigs.rig import FlowMethod, Instrument, Rig
from analysis.rigs.spans import Readout, bore_uncertainty, span_readout, tap_readouts
from analysis.sheets.cells import AMOUNT_NAMES, Cell, CellField, RunSlot, cell_key, run_cells, run_of, shared_cells
from analysis.simulation.truth import TruePipe, TrueRig, TrueRun, run_at_drop, run_at_velocity

_USUAL_RISE = 5 * INCH
# m/s.
_FASTEST, _FASTEST_GAS = 4.0, 30.0
# Metres: the largest drop that any instrument is made to show.
_FULL_SCALE = 2.4
_LAST_TAP_HEAD = 5 * INCH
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
    temperature: float
    slip: PlantedSlip | None = None

    @property
    def pipes(self) -> tuple[TruePipe, ...]:
        return self.true_rig.pipes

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
    return SimulatedSheet(true_rig, group.texts, group.runs, temperature)


def as_typed(number: float, unit: Unit, *, fine: bool = False) -> str:
    """Inches go to the nearest sixteenth, other scales to their usual mark, and a `fine` reading to four digits.

    >>> as_typed(23.26, unit_named("in")), as_typed(-0.5, unit_named("in")), as_typed(1033.4, unit_named("Pa"))
    ('23 1/4', '-1/2', '1033')
    """
    if unit.symbol == "in" and not fine:
        whole, sixteenths = divmod(round(abs(number) * 16), 16)
        parts = [str(whole)] * bool(whole or not sixteenths) + [str(Fraction(sixteenths, 16))] * bool(sixteenths)
        return "-" * (number < 0 and bool(whole or sixteenths)) + " ".join(parts)
    four_digits = max(0, 3 - math.floor(math.log10(abs(number)))) if number else 0
    return f"{number:.{four_digits if fine else _DECIMALS.get(unit.symbol, four_digits)}f}"


def _drop_for(rig: Rig, slot: RunSlot) -> float:
    """Metres. Series that share an instrument share its range; an open tube takes the low end if there are others."""
    instrument = slot.series(rig).instrument
    alike = [(n, series.runs) for n, series in enumerate(rig.series, 1) if series.instrument is instrument]
    if instrument is not Instrument.PIEZOMETER:
        low, high = 0.6, _FULL_SCALE
    else:
        low, high = (0.12, 1.1) if len(alike) == len(rig.series) else (0.04, 0.26)
    before = sum(runs for number, runs in alike if number < slot.series_number) + slot.number - 1
    steps = sum(runs for _, runs in alike) - 1
    return low + (high - low) * (before / steps if steps else 0.5)


class _Group:
    def __init__(self, true_rig: TrueRig, rng: Generator, temperature: float) -> None:
        self.true_rig, self.rig, self.rng = true_rig, true_rig.rig, rng
        self.temperature = temperature
        self.uncertain = self.rig.uncertainties
        self.density = true_rig.fluid.density_at(temperature) or math.nan
        self.viscosity = true_rig.fluid.viscosity_at(temperature, self.density) or math.nan
        self.kinematic_viscosity = self.viscosity / self.density
        self.shared = shared_cells(self.rig)
        self.thermometer = rng.normal(temperature, self.uncertain.temperature)
        # The errors of the group's hydrometer and viscometer, which are the same in every run.
        errors = (self.uncertain.density_relative, self.uncertain.viscosity_relative)
        self.fluid_errors = (1.0, 1.0) if self.rig.fluid.needs_temperature else tuple(rng.normal(1, errors))
        self.texts: dict[str, str] = {}
        self.runs: dict[str, TrueRun] = {}

    def write(self, cell: Cell | None, value: float, error: float = 0.0, *, fine: bool = False) -> None:
        if cell:
            unit = unit_named(cell.unit)
            value = self.rng.normal(value, error) * (self.density if unit.dimension is Dimension.MASS_FLOW else 1)
            self.texts[cell.key] = as_typed(unit.from_si(value), unit, fine=fine)

    def shared_cell(self, field: CellField, number: int = 0, **place: int) -> Cell | None:
        return self.shared.get(cell_key(field, number, **place))

    def measure_rig(self) -> None:
        self.write(self.shared_cell(CellField.TEMPERATURE), self.thermometer)
        for side, size in zip((CellField.TANK_LENGTH, CellField.TANK_WIDTH), self.true_rig.tank, strict=True):
            self.write(self.shared_cell(side), size, size * self.uncertain.tank_area_relative / 2**0.5)
        self.write(self.shared_cell(CellField.RECEIVING_LEVEL), _LAST_TAP_HEAD - INCH / 2, self.uncertain.height)
        for number, pipe in enumerate(self.true_rig.pipes, 1):
            error = pipe.diameter * bore_uncertainty(self.rig.pipes[number - 1], self.uncertain)
            self.write(self.shared_cell(CellField.DIAMETER, pipe=number), pipe.diameter, error, fine=True)
            for tap, position in enumerate(pipe.positions, 1):
                self.write(self.shared_cell(CellField.POSITION, tap, pipe=number), position, self.uncertain.position)

    def run_series(self, number: int) -> None:
        rig, series = self.rig, self.rig.series[number - 1]
        slots = [
            RunSlot(pipe, number, run, rig.trials)
            for pipe in range(1, len(rig.pipes) + 1)
            for run in range(1, series.runs + 1)
        ]
        opening = self.rng.uniform(0.93, 1.07)
        runs = [self.true_run(slot, opening) for slot in slots]
        # The inlet, the valve and the pipe beyond the taps take the rest of the tanks' difference.
        supply = _LAST_TAP_HEAD + 1.35 * max((run.head_range for run in runs), default=0.0)
        self.write(self.shared_cell(CellField.SUPPLY_LEVEL, series=number), supply, self.uncertain.height)
        zero = self.rng.uniform(-0.02, 0.02) if series.zero_offset else 0.0
        if cell := self.shared_cell(CellField.ZERO, series=number):
            self.write_head(cell, zero, Readout(series.instrument, series.head_unit, series.gauge_density))
        for slot, run in zip(slots, runs, strict=True):
            cells = run_cells(rig, slot)
            self.runs[run.key] = run
            if run.setting:
                self.texts[cells[CellField.SETTING].key] = run.setting
            self.write(cells.get(CellField.TEMPERATURE), self.thermometer)
            self.read_fluid(cells)
            self.measure_flow(cells, run.flow)
            self.read_heads(cells, slot, run, zero)

    def true_run(self, slot: RunSlot, opening: float) -> TrueRun:
        """A series' runs are shared evenly among the pipe's settings."""
        pipe, settings = self.true_rig.pipes[slot.pipe_number - 1], slot.pipe(self.rig).settings
        index = (slot.number - 1) * len(settings) // slot.series(self.rig).runs
        pipe, is_gas = pipe.at_setting(index), self.rig.fluid.is_gas
        top_speed = _FASTEST_GAS if is_gas else _FASTEST
        scale = run_at_velocity(slot.key, pipe, self.rig, top_speed, self.kinematic_viscosity).head_range / _FULL_SCALE
        # The tubes of a fittings bench are about half a metre high.
        scale = scale if is_gas else min(0.4 if pipe.spans else 1.0, scale)
        drop = _drop_for(self.rig, slot) * scale * opening * self.rng.uniform(0.95, 1.05)
        run = run_at_drop(slot.key, pipe, self.rig, drop, self.kinematic_viscosity)
        return replace(run, setting=settings[index]) if settings else run

    def read_fluid(self, cells: dict[str, Cell]) -> None:
        density, viscosity = cells.get(CellField.DENSITY), cells.get(CellField.VISCOSITY)
        if density and density.required:
            self.write(density, self.density * self.fluid_errors[0], fine=True)
        if viscosity and viscosity.required:
            is_dynamic = unit_named(viscosity.unit).dimension is Dimension.VISCOSITY
            value = self.viscosity if is_dynamic else self.kinematic_viscosity
            self.write(viscosity, value * self.fluid_errors[1], fine=True)

    def measure_flow(self, cells: dict[str, Cell], flow: float) -> None:
        method, uncertain, trials = self.rig.flow_method, self.uncertain, range(1, self.rig.trials + 1)
        if method is FlowMethod.METER:
            shown = flow * (self.true_rig.meter_constant or 1.0)
            for name in map(CellField.METER.numbered, trials):
                self.write(cells[name], shown, shown * uncertain.flow_relative, fine=True)
            return
        if method is FlowMethod.SPAN:
            return
        cell = cells[AMOUNT_NAMES[method]]
        unit = unit_named(cell.unit)
        if method is FlowMethod.TANK:
            rate = flow / math.prod(self.true_rig.tank)
            aim, absolute, relative = max(_USUAL_RISE, 8 * rate), uncertain.rise, 0.0
        elif method is FlowMethod.VOLUME:
            rate, aim, absolute, relative = flow, max(80e-6, 20 * flow), uncertain.volume, uncertain.volume_relative
        else:
            rate = flow * self.density
            aim, absolute, relative = max(0.08, 20 * rate), uncertain.mass, uncertain.mass_relative
        # The group fills to a round mark, and stops the watch a little before or after it.
        mark = float(f"{unit.from_si(aim):.2g}")
        self.texts[cell.key] = f"{mark:.10g}"
        amount = unit.to_si(mark)
        for trial in trials:
            filled = self.rng.normal(amount, max(absolute, relative * amount))
            self.write(cells[CellField.TIME.numbered(trial)], filled / rate, uncertain.time)

    def read_heads(self, cells: dict[str, Cell], slot: RunSlot, run: TrueRun, zero: float) -> None:
        pipe, series, drop = slot.pipe(self.rig), slot.series(self.rig), run.head_range
        wander = self.true_rig.scatter * math.sqrt(1 - self.uncertain.tap_share)
        biases = self.true_rig.pipes[slot.pipe_number - 1].tap_bias
        heads = [head + drop * self.rng.normal(bias, wander) for head, bias in zip(run.heads, biases, strict=True)]
        datum = _LAST_TAP_HEAD + 0.09 * drop - min(run.heads)
        for tap, (head, readout) in enumerate(zip(heads, tap_readouts(pipe, series), strict=True), 1):
            if readout and readout.instrument.reads_drops:
                self.write_head(cells[CellField.DROP.numbered(tap)], zero + heads[0] - head, readout)
            elif readout:
                self.write_head(cells[CellField.HEAD.numbered(tap)], zero * (not readout.own) + datum + head, readout)
        for number, span in enumerate(pipe.spans, 1):
            if (readout := span_readout(span, series)).instrument.reads_drops:
                shown = zero * (not readout.own) + heads[span.taps[0] - 1] - heads[span.taps[1] - 1]
                self.write_head(cells[CellField.SPAN_DROP.numbered(number)], shown, readout)

    def write_head(self, cell: Cell, head: float, readout: Readout) -> None:
        unit, instrument, fluid = unit_named(cell.unit), readout.instrument, self.rig.fluid
        # Metres of the flowing fluid that one metre on the instrument's scale stands for.
        column = 1.0
        if instrument.is_u_tube:
            liquid = water.mercury_density(self.temperature) if instrument is Instrument.MERCURY else None
            column = abs((liquid or readout.gauge_density or math.nan) / self.density - 1)
            unit = unit_named(unit.symbol.removesuffix("Hg"))
        elif fluid.is_gas or (names_water_column(cell.unit) and not fluid.is_water):
            column = 1000 / self.density
        on_a_scale = instrument is Instrument.PIEZOMETER or instrument.is_u_tube
        error = self.uncertain.height * column if on_a_scale else abs(head) * self.uncertain.gauge_relative
        head = self.rng.normal(head, error)
        value = head * self.density * GRAVITY if unit.dimension is Dimension.PRESSURE else head / column
        self.texts[cell.key] = as_typed(unit.from_si(value), unit)
