"""What importing a file would change on a sheet."""

from collections.abc import Iterator
from typing import NamedTuple

from analysis.files.cell_text import tidy
from analysis.rigs.instruments.flows import flow_instrument
from analysis.rigs.rig import Rig
from analysis.sheets.cells import Cell, CellField, Texts, cell_key, find_cell, is_same_value, parse_key, run_cell_key


class CellChange(NamedTuple):
    cell: Cell
    old: str
    new: str


def changes_for(rig: Rig, current: Texts, imported: Texts) -> list[CellChange]:
    """A cell that holds the same value in other words stays as it was typed. So does one that the file leaves empty,
    unless it would hide a reading from the file: a direct flow hides timings, and a deleted run hides all of its own.
    """
    wanted = {**{key: "" for own in (imported if current else ()) for key in _hiding(own, rig, imported)}, **imported}
    changes = []
    for key, new in wanted.items():
        old, cell = current.get(key, ""), find_cell(rig, key)
        if cell and tidy(old) != tidy(new) and not (old and is_same_value(cell.read(old), cell.read(new))):
            changes.append(CellChange(cell, old, new))
    return changes


def _hiding(key: str, rig: Rig, imported: Texts) -> Iterator[str]:
    """The cells whose text would keep this one out of the results."""
    if (cell := parse_key(key)) is None:
        return
    if cell.field in (CellField.TANK_LENGTH, CellField.TANK_WIDTH):
        yield cell_key(CellField.TANK_AREA)
    if run := cell.run_key:
        yield run_cell_key(run, CellField.REMOVED)
    if cell.field is CellField.PITOT:
        yield run_cell_key(run, CellField.FLOW)
    if cell.field in (CellField.TIME, CellField.METER):
        yield from (run_cell_key(run, CellField.REMOVED, cell.number), run_cell_key(run, CellField.FLOW))
        if run_cell_key(run, amount := CellField(flow_instrument(rig).amount)) in imported:
            yield run_cell_key(run, amount, cell.number)
    if cell.field is CellField.HEAD:
        for number, span in enumerate(rig.pipes[cell.pipe - 1].spans, 1):
            if all(run_cell_key(run, CellField.HEAD, tap) in imported for tap in span.taps):
                yield run_cell_key(run, CellField.SPAN_DROP, number)
