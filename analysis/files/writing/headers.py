"""The headers that the exports and the blank sheet share. The file reader knows each of them."""

from dataclasses import dataclass

from analysis.physics.units import Dimension, unit_named
from analysis.rigs.rig import Instrument, Pipe, Series
from analysis.rigs.spans import span_readout, step_after, tap_readouts
from analysis.sheets.cells import CellField


@dataclass(frozen=True, slots=True)
class Box:
    """A box with `text` is printed. One with the `key` of a cell is filled in. One with neither is not used."""

    text: str = ""
    key: str = ""


def _letter(unit: str) -> str:
    return "p" if unit_named(unit).dimension is Dimension.PRESSURE else "h"


def pipe_head_headers(pipe: Pipe, series: Series) -> dict[str, str]:
    """By the name of a run's cell: each tap's head or drop, then the drop of each span that the pipe lists."""
    headers = {}
    for tap, readout in enumerate(tap_readouts(pipe, series), 1):
        if readout and readout.instrument.reads_drops:
            name = "mercury" if readout.instrument is Instrument.MERCURY else f"d{_letter(readout.unit)}"
            headers[CellField.DROP.numbered(tap)] = f"{name}{f' 1-{tap}' if pipe.taps > 2 else ''} ({readout.unit})"
        elif readout:
            headers[CellField.HEAD.numbered(tap)] = f"{_letter(readout.unit)}{tap} ({readout.unit})"
    for number, span in enumerate(pipe.spans, 1):
        headers[CellField.SPAN_DROP.numbered(number)] = f"{span.name} drop ({span_readout(span, series).unit})"
    return headers


def tap_before_fitting(pipe: Pipe) -> int | None:
    """Only of a pipe that lists no spans, whose layout a table can state with this one number."""
    return None if pipe.spans else step_after(pipe)
