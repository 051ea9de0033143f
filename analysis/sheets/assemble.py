"""From a sheet's cells, as typed, to the Sheet that the analysis takes."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from analysis.physics.values import plain
from analysis.rigs.instruments.flows import FlowInstrument, TankRise, flow_instrument
from analysis.rigs.rig import Rig
from analysis.rigs.spans import bores
from analysis.sheets.cells import (
    STANDS_PREFIX,
    CellField,
    RunSlot,
    Texts,
    cell_key,
    find_cell,
    run_cell_key,
    run_cells,
    run_slots,
    shared_cells,
)
from analysis.sheets.resolution import with_steps
from analysis.sheets.sheet import ABSENT, CACHED_RUNS, FitChoice, Reading, Run, Sheet, Trial

_Readings = dict[str, Reading]
_FIT_CHOICES = {choice.value: choice for choice in FitChoice}


class UnknownCellWarning(UserWarning):
    """A key that the rig does not have, so that its text is in no result."""


def assemble(rig: Rig, texts: Texts, *, warn: bool = True) -> Sheet:
    """Runs come pipe by pipe. Deleted runs are absent, and so are the untouched runs of an open-ended series.

    A filled cell that the rig does not have gives an UnknownCellWarning. Pass `warn=False` for stored cells, which
    were checked when they were saved.
    """
    shared = tuple([cell.read(texts.get(key, "")) for key, cell in shared_cells(rig).items()])
    runs, untouched, taken = {}, dict[int, Run](), set(shared_cells(rig))
    for slot in run_slots(rig, texts):
        keys = [cell.key for cell in run_cells(rig, slot).values()]
        taken.update(keys)
        if not texts.get(run_cell_key(slot.key, CellField.REMOVED), "").strip():
            run = _run(rig, slot, tuple([texts.get(key, "") for key in keys]), shared)
            if run.started or not slot.series(rig).open_ended:
                runs[slot] = run
            else:
                untouched.setdefault(slot.pipe_number, run)
    if warn and (unknown := [key for key in texts if key not in taken and texts[key] and not find_cell(rig, key)]):
        listed = ", ".join(map(repr, unknown[:5])) + (f" and {len(unknown) - 5} more" if len(unknown) > 5 else "")
        message = f"The rig “{rig.name}” has no cell {listed}. `analysis.sheets.cells.reading_cells` lists its keys."
        warnings.warn(message, UnknownCellWarning, stacklevel=2)
    if texts.get(CellField.CLOSING_TEMPERATURE):
        runs |= _warmed(runs)
    standing = frozenset(
        key.removeprefix(STANDS_PREFIX) for key, text in texts.items() if text and key.startswith(STANDS_PREFIX)
    )
    with_runs = {slot.pipe_number for slot in runs}
    set_up = tuple(run for pipe, run in untouched.items() if pipe not in with_runs)
    bench = texts.get(CellField.BENCH, "").strip()
    return Sheet(rig, with_steps(list(runs.values())), standing, bench, set_up)


def _warmed(runs: dict[RunSlot, Run]) -> Iterator[tuple[RunSlot, Run]]:
    """The started runs, with the change from the first temperature to the closing one spread evenly over them."""
    # The procedure goes series by series, and in each series pipe by pipe.
    in_turn = sorted((slot for slot in runs if runs[slot].started), key=lambda slot: slot.series_number)
    for done, slot in enumerate(in_turn):
        first, closing = runs[slot].temperature.value, runs[slot].closing_temperature.value
        if first is not None and closing is not None:
            yield slot, replace(runs[slot], warming=(closing - first) * (done + 0.5) / len(in_turn))


@lru_cache(maxsize=CACHED_RUNS)
def _run(rig: Rig, slot: RunSlot, texts: tuple[str, ...], of_sheet: tuple[Reading, ...]) -> Run:
    pipe, series, cells = slot.pipe(rig), slot.series(rig), run_cells(rig, slot)
    own: dict[str, Reading] = {}
    shared = dict(zip(shared_cells(rig), of_sheet, strict=True))
    decided: dict[str, str] = {}
    for (name, cell), text in zip(cells.items(), texts, strict=True):
        if cell.quantity:
            own[name] = cell.read(text)
        elif text and plain(text).strip():
            decided[name] = text.strip()

    def numbered(field: CellField, count: int) -> tuple[Reading, ...]:
        return tuple([own.get(field.numbered(number), ABSENT) for number in range(1, count + 1)])

    wiring, instrument = slot.wiring(rig), flow_instrument(rig)
    if pipe.positions is None:
        keys = [cell_key(CellField.POSITION, tap, pipe=slot.pipe_number) for tap in range(1, pipe.taps + 1)]
        positions = tuple([shared.get(key, ABSENT) for key in keys])
    else:
        positions = tuple([Reading(value=position) for position in pipe.positions])
    diameter = shared.get(cell_key(CellField.DIAMETER, pipe=slot.pipe_number), ABSENT)
    if not diameter.cell:
        diameter = Reading(value=pipe.diameter or bores(pipe.spans[0], None)[0])
    return Run(
        key=slot.key,
        name=slot.name(rig),
        pipe=pipe,
        diameter=diameter,
        temperature=(own if rig.temperature_per_run else shared).get(CellField.TEMPERATURE, ABSENT),
        positions=positions,
        heads=numbered(CellField.DROP if wiring.from_first_tap else CellField.HEAD, pipe.taps),
        drops=numbered(CellField.SPAN_DROP, len(pipe.spans)),
        wiring=wiring,
        flow_instrument=instrument,
        pitots=numbered(CellField.PITOT, len(pipe.traverse_radii)),
        trials=_trials(instrument, slot.trials, own, decided),
        flow=own.get(CellField.FLOW, ABSENT),
        tank=_tank(rig, shared),
        zero=shared.get(cell_key(CellField.ZERO, series=slot.series_number), ABSENT),
        supply_level=shared.get(cell_key(CellField.SUPPLY_LEVEL, series=slot.series_number), ABSENT),
        receiving_level=shared.get(CellField.RECEIVING_LEVEL, ABSENT),
        series=series.name,
        left_out=decided.get(CellField.LEFT_OUT, ""),
        fit=_FIT_CHOICES.get(decided.get(CellField.FIT, ""), FitChoice.BY_REGIME),
        setting=" ".join(plain(decided.get(CellField.SETTING, "")).split()),
        fluid=rig.fluid,
        density=own.get(CellField.DENSITY, ABSENT),
        viscosity=own.get(CellField.VISCOSITY, ABSENT),
        closing_temperature=shared.get(CellField.CLOSING_TEMPERATURE, ABSENT),
    )


def _trials(instrument: FlowInstrument, count: int, own: _Readings, decided: Texts) -> tuple[Trial, ...]:
    trials = []
    for number in range(1, count + 1) if instrument.amount else ():
        if not decided.get(CellField.REMOVED.numbered(number), ""):
            amount = own.get(f"{instrument.amount}{number}", ABSENT)
            if not amount.filled and instrument.is_timed:
                amount = own.get(instrument.amount, ABSENT)
            time = own.get(CellField.TIME.numbered(number), ABSENT)
            left_out = decided.get(CellField.LEFT_OUT.numbered(number), "")
            trials.append(Trial(instrument.is_timed, amount, time, number, left_out))
    return tuple(trials)


def _tank(rig: Rig, shared: _Readings) -> tuple[Reading, ...]:
    if rig.flow_method != TankRise.name:
        return ()
    if rig.tank_area is not None:
        return (Reading(value=rig.tank_area),)
    if (area := shared[CellField.TANK_AREA]).filled:
        return (area,)
    return shared[CellField.TANK_LENGTH], shared[CellField.TANK_WIDTH]
