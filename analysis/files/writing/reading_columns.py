"""One run's row in the table of readings."""

from collections.abc import Container, Iterator
from enum import IntEnum, auto
from functools import lru_cache
from typing import NamedTuple

from analysis.files.cell_text import tidy
from analysis.files.writing.headers import Box, pressure_headers, tap_before_fitting
from analysis.files.writing.spreadsheets import DIGITS_KEPT, Value
from analysis.physics.fluids import WATER
from analysis.physics.units import unit_named
from analysis.reduction.display import rounded
from analysis.rigs.instruments.flows import flow_instrument
from analysis.rigs.rig import MAX_TRIALS, Rig
from analysis.sheets.cells import (
    Cell,
    CellField,
    RunSlot,
    Texts,
    cell_key,
    find_cell,
    parse_run_key,
    run_cell_key,
    run_cells,
    shared_cells,
)


class _Part(IntEnum):
    """The order of the table's columns."""

    NAMES = auto()
    SETTING = auto()
    DIAMETER = auto()
    FLUID = auto()
    LAYOUT = auto()
    LEVELS = auto()
    TANK = auto()
    TRIALS = auto()
    FLOW = auto()
    POSITIONS = auto()
    ZERO = auto()
    HEADS = auto()
    DROPS = auto()
    DECISIONS = auto()
    FIT = auto()


class Column(NamedTuple):
    """Columns are sorted by `place`, and then stay in the order in which they first appear.

    One holds a fixed `value`, or the reading of a `cell`. If it is for `if_filled`, an empty cell gives no column.
    """

    place: tuple[int, int]
    header: str
    value: Value = None
    cell: Cell | None = None
    if_filled: bool = False


def value_of(cell: Cell, text: str) -> Value:
    """A number in the column's unit if the reading can be given in it, and otherwise text."""
    reading = cell.read(text)
    if reading.value is None:
        return text.strip() or None
    unit = cell.bare_unit
    # On a U-tube, "120 mmHg" is the length of a column. Converting to or from such a unit would change the reading.
    is_column = any(one.symbol.endswith(("Hg", "H2O")) for one in (unit, reading.unit))
    if unit == reading.unit or (unit.dimension is reading.unit.dimension and not is_column):
        return rounded(unit.from_si(reading.value), DIGITS_KEPT)
    return f"{reading.unit.from_si(reading.value):.{DIGITS_KEPT}g} {reading.unit.symbol}"


def _fixed(part: _Part, name: str, value: float | None, unit: str, number: int = 0) -> Iterator[Column]:
    if value is not None:
        yield Column((part, number), f"{name} ({unit})", unit_named(unit).from_si(value))


def deleted_trials(slot: RunSlot, texts: Texts) -> tuple[int, ...]:
    """Trial 0 is the run itself."""
    run = slot.key
    return tuple(n for n in range(slot.trials + 1) if texts.get(run_cell_key(run, CellField.REMOVED, n), "").strip())


class RunRow:
    """The columns that a run may have. They are the same on every sheet that has `deleted` the same trials."""

    def __init__(self, rig: Rig, slot: RunSlot, deleted: Container[int] = ()) -> None:
        self.rig, self.slot, self.deleted = rig, slot, deleted
        self.pipe, self.series, self.own = slot.pipe(rig), slot.series(rig), run_cells(rig, slot)

    def columns(self) -> Iterator[Column]:
        own = self.own
        yield Column((_Part.NAMES, 0), "pipe", self.pipe.name)
        yield Column((_Part.NAMES, 1), "run", self.slot.name(self.rig))
        yield from self._typed(_Part.SETTING, "setting", own[CellField.SETTING], if_filled=not self.pipe.all_settings)
        for part in (self._dimensions, self._fluid, self._tanks, self._flow, self._heads):
            yield from part()
        yield from self._typed(_Part.DECISIONS, "left out", own[CellField.LEFT_OUT], if_filled=True)
        yield from self._typed(_Part.FIT, "fit", own[CellField.FIT], if_filled=True)

    def _shared(self, field: CellField, number: int = 0, **place: int) -> Cell | None:
        return shared_cells(self.rig).get(cell_key(field, number, **place))

    def _typed(
        self, part: _Part, name: str, cell: Cell | None, number: int = 0, *, if_filled: bool = False
    ) -> Iterator[Column]:
        if cell:
            yield Column((part, number), f"{name} ({cell.unit})" if cell.unit else name, None, cell, if_filled)

    def _dimensions(self) -> Iterator[Column]:
        pipe, units, number = self.pipe, self.rig.units, self.slot.pipe_number
        yield from _fixed(_Part.DIAMETER, "diameter", pipe.diameter, units.diameter)
        yield from self._typed(_Part.DIAMETER, "diameter", self._shared(CellField.DIAMETER, pipe=number))
        yield Column((_Part.LAYOUT, 0), "taps", pipe.taps)
        if after := tap_before_fitting(pipe):
            yield Column((_Part.LAYOUT, 1), "coupler after tap", after)
        for tap in range(1, pipe.taps + 1):
            symbol, given = pipe.tap_symbol("L", tap), pipe.positions[tap - 1] if pipe.positions else None
            yield from _fixed(_Part.POSITIONS, symbol, given, units.position, tap)
            yield from self._typed(_Part.POSITIONS, symbol, self._shared(CellField.POSITION, tap, pipe=number), tap)

    def _fluid(self) -> Iterator[Column]:
        """A density or viscosity that the rig gives is not written: it would come back as the group's own reading."""
        own, fluid = self.own, self.rig.fluid
        if fluid != WATER:
            yield Column((_Part.FLUID, 0), "fluid", fluid.name)
        temperature = self._shared(CellField.TEMPERATURE) or own[CellField.TEMPERATURE]
        yield from self._typed(_Part.FLUID, "temperature", temperature, 1, if_filled=not temperature.required)
        closing = self._shared(CellField.CLOSING_TEMPERATURE)
        yield from self._typed(_Part.FLUID, "closing temperature", closing, 2, if_filled=True)
        for number, field in enumerate((CellField.DENSITY, CellField.VISCOSITY), 3):
            if cell := own.get(field):
                yield from self._typed(_Part.FLUID, field, cell, number, if_filled=not cell.required)

    def _tanks(self) -> Iterator[Column]:
        rig = self.rig
        supply = self._shared(CellField.SUPPLY_LEVEL, series=self.slot.series_number)
        yield from self._typed(_Part.LEVELS, "supply level", supply)
        yield from self._typed(_Part.LEVELS, "receiving level", self._shared(CellField.RECEIVING_LEVEL))
        yield from self._typed(_Part.TANK, "tank length", self._shared(CellField.TANK_LENGTH))
        yield from self._typed(_Part.TANK, "tank width", self._shared(CellField.TANK_WIDTH))
        yield from self._typed(_Part.TANK, "tank area", self._shared(CellField.TANK_AREA), if_filled=True)
        yield from _fixed(_Part.TANK, "tank area", rig.tank_area, f"{unit_named(rig.units.tank).symbol}²")

    def _flow(self) -> Iterator[Column]:
        own, instrument = self.own, flow_instrument(self.rig)
        amount, is_metered = instrument.amount, not instrument.is_timed
        yield from _fixed(_Part.TRIALS, "meter constant", instrument.constant, "pulses/L")
        if amount:
            yield from self._typed(_Part.TRIALS, amount, own.get(amount))
            for trial in (trial for trial in range(1, self.slot.trials + 1) if trial not in self.deleted):
                name, cell = f"{'flow' if is_metered else amount} {trial}", own[f"{amount}{trial}"]
                time, reason = own.get(CellField.TIME.numbered(trial)), own[CellField.LEFT_OUT.numbered(trial)]
                yield from self._typed(_Part.TRIALS, name, cell, 2 * trial, if_filled=not is_metered)
                yield from self._typed(_Part.TRIALS, f"time {trial}", time, 2 * trial + 1)
                yield from self._typed(_Part.DECISIONS, f"left out {trial}", reason, trial, if_filled=True)
        yield from self._typed(_Part.FLOW, "flow", own.get(CellField.FLOW), if_filled=True)

    def _heads(self) -> Iterator[Column]:
        yield from self._typed(_Part.ZERO, "zero", self._shared(CellField.ZERO, series=self.slot.series_number))
        for number, (name, header) in enumerate(pressure_headers(self.pipe, self.slot.wiring(self.rig)).items()):
            cell = self.own[name]
            part = _Part.HEADS if name.startswith((CellField.PITOT, CellField.HEAD)) else _Part.DROPS
            yield Column((part, number), header, None, cell, if_filled=not cell.required)


@lru_cache(maxsize=256)
def export_boxes(rig: Rig, run_key: str) -> dict[str, Box] | None:
    """By header, all that the row of this run may hold. None if the rig has no such run."""
    if not (place := parse_run_key(run_key)) or not find_cell(rig, run_cell_key(run_key, CellField.REMOVED)):
        return None
    columns = RunRow(rig, RunSlot(*place, MAX_TRIALS)).columns()
    return {one.header: Box("", one.cell.key) if one.cell else Box(tidy(str(one.value))) for one in columns}
