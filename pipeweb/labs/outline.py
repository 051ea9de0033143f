"""A rig in brief: a sentence or two about it, and the shape of the sheet that it gives."""

from dataclasses import dataclass, field

from analysis.rigs.fields import FLOW_METHODS
from analysis.rigs.rig import Rig, SpanKind
from analysis.rigs.wiring import wirings
from analysis.sheets.cells import Cell, run_cells, run_slots, shared_cells


@dataclass(slots=True)
class RunTable:
    """Runs that ask for the same readings, on each of `pipes`."""

    columns: tuple[tuple[str, str], ...]
    runs: list[str] = field(default_factory=list)
    pipes: list[str] = field(default_factory=list)
    open_ended: bool = False


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def summary(rig: Rig) -> str:
    """
    >>> from analysis.rigs.presets import SMALL_BORE
    >>> summary(SMALL_BORE)
    '1 pipe, 2 taps, no fitting, 12 runs or more. Timed volume; piezometer tubes and differential gauge.'
    """
    taps = sorted({pipe.taps for pipe in rig.pipes})
    span = f"{taps[0]} to {taps[-1]}" if len(taps) > 1 else f"{taps[0]}"
    parts = dict.fromkeys(
        part.name if pipe.lists_spans else pipe.fitting
        for pipe in rig.pipes
        for part in pipe.spans
        if part.kind is not SpanKind.STRAIGHT
    )
    fittings = ", ".join(parts) or "no fitting"
    fluid = "" if rig.fluid.is_water else f" The fluid is {rig.fluid.name}."
    more = " or more" if any(series.open_ended for series in rig.series) else ""
    names = dict.fromkeys(instrument.title for wiring in wirings(rig) for instrument in wiring.instruments)
    instruments = " and ".join(name if name.startswith("U-") else name[0].lower() + name[1:] for name in names)
    return (
        f"{_counted(len(rig.pipes), 'pipe')}, {span} taps{' each' * (len(rig.pipes) > 1)}, {fittings}, "
        f"{_counted(len(run_slots(rig, {})), 'run')}{more}. {FLOW_METHODS[rig.flow_method]}; {instruments}.{fluid}"
    )


def sheet_outline(rig: Rig) -> dict[str, object]:
    """The cells that are read once, by place; the tables of runs; and how many readings a whole sheet has."""
    once: dict[str, list[Cell]] = {}
    for cell in shared_cells(rig).values():
        once.setdefault(cell.place, []).append(cell)
    tables: dict[tuple[tuple[str, str], ...], RunTable] = {}
    readings = sum(cell.required for cell in shared_cells(rig).values())
    for slot in run_slots(rig, {}):
        columns = tuple((cell.label, cell.unit) for cell in run_cells(rig, slot).values() if cell.required)
        readings += len(columns)
        table = tables.setdefault(columns, RunTable(columns))
        table.open_ended |= slot.series(rig).open_ended
        for names, name in ((table.runs, slot.name(rig)), (table.pipes, slot.pipe(rig).name)):
            if name not in names:
                names.append(name)
    return {"once": once, "tables": tables.values(), "readings": readings}
