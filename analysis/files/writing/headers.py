"""The headers that the exports and the blank sheet share. The file reader knows each of them."""

from dataclasses import dataclass

from analysis.physics.units import Dimension, unit_named
from analysis.rigs.instruments.heads import HeadInstrument
from analysis.rigs.rig import Pipe
from analysis.rigs.spans import step_after
from analysis.rigs.wiring import Wiring
from analysis.sheets.cells import CellField


@dataclass(frozen=True, slots=True)
class Box:
    """A box with `text` is printed. One with the `key` of a cell is filled in. One with neither is not used."""

    text: str = ""
    key: str = ""


def _letter(instrument: HeadInstrument) -> str:
    unit = instrument.calibration.gives if instrument.calibration else instrument.unit
    return "p" if unit_named(unit).dimension is Dimension.PRESSURE else "h"


def pressure_headers(pipe: Pipe, wiring: Wiring) -> dict[str, str]:
    """By the name of a run's cell: each Pitot reading, each tap's head or drop, and then each span's drop."""
    radii = range(1, len(pipe.traverse_radii) + 1)
    headers = {CellField.PITOT.numbered(number): f"pitot {number} ({wiring.usual.unit})" for number in radii}
    for tap, instrument in enumerate(wiring.taps, 1):
        if instrument and wiring.from_first_tap:
            taps = f" {pipe.tap_name(1)}-{pipe.tap_name(tap)}" if pipe.taps > 2 else ""
            name = instrument.header or f"d{_letter(instrument)}"
            headers[CellField.DROP.numbered(tap)] = f"{name}{taps} ({instrument.unit})"
        elif instrument:
            headers[CellField.HEAD.numbered(tap)] = f"{pipe.tap_symbol(_letter(instrument), tap)} ({instrument.unit})"
    for number, (span, across) in enumerate(zip(pipe.spans, wiring.drops, strict=True), 1):
        headers |= {CellField.SPAN_DROP.numbered(number): f"{span.name} drop ({across.unit})"} if across else {}
    return headers


def tap_before_fitting(pipe: Pipe) -> int | None:
    """Only of a pipe whose layout a table can state with this one number."""
    return None if pipe.lists_spans or pipe.tap_names else step_after(pipe)
