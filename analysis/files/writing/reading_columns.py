"""One run's row in the table of readings."""

from collections.abc import Container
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
    cell_key,
    find_cell,
    parse_run_key,
    run_cell_key,
    run_cells,
    shared_cells,
)


class Column(NamedTuple):
    """One holds a fixed `value`, or the reading of a `cell`. One that is `optional` appears only if a row fills it."""

    header: str
    value: Value = None
    cell: Cell | None = None
    optional: bool = False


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


def _given(name: str, value: float | None, unit: str) -> Column | None:
    return None if value is None else Column(f"{name} ({unit})", rounded(unit_named(unit).from_si(value), DIGITS_KEPT))


def _typed(name: str, cell: Cell | None, *, always: bool = False) -> Column | None:
    header = f"{name} ({cell.unit})" if cell and cell.unit else name
    return Column(header, None, cell, not (cell.required or always)) if cell else None


def row_columns(rig: Rig, slot: RunSlot, deleted: Container[int] = ()) -> dict[tuple[int, int], Column]:
    """The columns that a run may have, without its `deleted` trials. Their keys order the columns of unlike runs."""
    pipe, own, units, flow = slot.pipe(rig), run_cells(rig, slot), rig.units, flow_instrument(rig)

    def shared(field: CellField, number: int = 0, **place: int) -> Cell | None:
        return shared_cells(rig).get(cell_key(field, number, **place))

    def of_trial(name: str, field: str, trial: int, always: bool = False) -> Column | None:
        return None if trial in deleted else _typed(f"{name} {trial}", own.get(f"{field}{trial}"), always=always)

    def position(tap: int) -> Column | None:
        name, cell = pipe.tap_symbol("L", tap), shared(CellField.POSITION, tap, pipe=slot.pipe_number)
        return _given(name, pipe.positions[tap - 1], units.position) if pipe.positions else _typed(name, cell)

    trials, after = range(1, slot.trials + 1), tap_before_fitting(pipe)
    of_a_trial = (
        (flow.amount if flow.is_timed else "flow", flow.amount, not flow.is_timed),
        ("time", CellField.TIME, True),
    )
    pressures = {
        name: Column(header, None, own[name], not own[name].required)
        for name, header in pressure_headers(pipe, slot.wiring(rig)).items()
    }
    heads = (CellField.PITOT, CellField.HEAD)
    leading = [
        Column("pipe", pipe.name),
        Column("run", slot.name(rig)),
        _typed("setting", own[CellField.SETTING], always=bool(pipe.all_settings)),
        _given("diameter", pipe.diameter, units.diameter),
        _typed("diameter", shared(CellField.DIAMETER, pipe=slot.pipe_number)),
        # A density or viscosity that the rig gives is not written: it would come back as the group's own reading.
        Column("fluid", rig.fluid.name) if rig.fluid != WATER else None,
        _typed("temperature", shared(CellField.TEMPERATURE) or own[CellField.TEMPERATURE]),
        _typed("closing temperature", shared(CellField.CLOSING_TEMPERATURE)),
        _typed("density", own.get(CellField.DENSITY)),
        _typed("viscosity", own.get(CellField.VISCOSITY)),
        Column("taps", pipe.taps),
        Column("coupler after tap", after) if after else None,
        _typed("supply level", shared(CellField.SUPPLY_LEVEL, series=slot.series_number), always=True),
        _typed("receiving level", shared(CellField.RECEIVING_LEVEL), always=True),
        _typed("tank length", shared(CellField.TANK_LENGTH)),
        _typed("tank width", shared(CellField.TANK_WIDTH)),
        _typed("tank area", shared(CellField.TANK_AREA)),
        _given("tank area", rig.tank_area, f"{unit_named(units.tank).symbol}²"),
        _given("meter constant", flow.constant, "pulses/L"),
        _typed(flow.amount, own.get(flow.amount)),
    ]
    # Rows differ in the length of a part, so a column's place is counted within its part.
    parts = [
        leading + [of_trial(name, field, trial, always) for trial in trials for name, field, always in of_a_trial],
        [_typed("flow", own.get(CellField.FLOW)), *map(position, range(1, pipe.taps + 1))],
        [_typed("zero", shared(CellField.ZERO, series=slot.series_number))],
        [column if name.startswith(heads) else None for name, column in pressures.items()],
        [None if name.startswith(heads) else column for name, column in pressures.items()],
        [_typed("left out", own[CellField.LEFT_OUT]), *(of_trial("left out", CellField.LEFT_OUT, n) for n in trials)],
        [_typed("fit", own[CellField.FIT])],
    ]
    return {(at, place): column for at, part in enumerate(parts) for place, column in enumerate(part) if column}


@lru_cache(maxsize=256)
def export_boxes(rig: Rig, run_key: str) -> dict[str, Box] | None:
    """By header, all that the row of this run may hold. None if the rig has no such run."""
    if not (place := parse_run_key(run_key)) or not find_cell(rig, run_cell_key(run_key, CellField.REMOVED)):
        return None
    columns = row_columns(rig, RunSlot(*place, MAX_TRIALS)).values()
    return {one.header: Box("", one.cell.key) if one.cell else Box(tidy(str(one.value))) for one in columns}
