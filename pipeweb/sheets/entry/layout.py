"""A rig's sheet in the order of the procedure. The page builds runs and trials from this, offline too."""

from typing import Any

from analysis.physics import values
from analysis.physics.units import ZERO_CELSIUS, Dimension, unit_named
from analysis.physics.values import Quantity, unit_of
from analysis.rigs.instruments.flows import flow_instrument
from analysis.rigs.rig import MAX_TRIALS, Pipe, Rig, Series, SpanKind
from analysis.rigs.spans import flow_meter
from analysis.rigs.wiring import Wiring, series_instrument
from analysis.sheets.cells import Cell, CellField, RunSlot, parse_key, run_cells, shared_cells
from analysis.sheets.progress import cost_of
from pipeweb.labs.procedure import spans_with_a_setting
from pipeweb.sheets.entry.guide import guide_to

# The keypad's unit keys. Any other unit can be typed on the keyboard.
_COMMON_UNITS = {
    Dimension.LENGTH: ("in", "ft", "mm", "cm", "m"),
    Dimension.AREA: ("in²", "cm²", "m²"),
    Dimension.VOLUME: ("mL", "L", "gal"),
    Dimension.MASS: ("g", "kg", "lb"),
    Dimension.TIME: ("s", "min"),
    Dimension.FLOW: ("mL/s", "L/s", "L/min", "gpm"),
    Dimension.MASS_FLOW: ("kg/s", "kg/min"),
    Dimension.PRESSURE: ("Pa", "kPa", "bar", "psi"),
    Dimension.TEMPERATURE: ("°C", "°F"),
    Dimension.DENSITY: ("kg/m³", "g/cm³", "lb/ft³"),
    Dimension.VISCOSITY: ("mPa·s", "Pa·s", "cSt"),
    Dimension.KINEMATIC_VISCOSITY: ("cSt", "mPa·s"),
    Dimension.FREQUENCY: ("Hz", "rpm"),
}
_TEXT = {"name": "text", "unit": "", "ranges": {}}


def kind_of(quantity: Quantity, unit: str) -> dict[str, Any]:
    """What the page must know to echo a value: its usual units, each with the range of possible numbers.

    A calibrated cell has only its raw unit. A reading in any other unit is left for the server to judge.
    """
    default = unit_of(unit, quantity)
    low, high = quantity.kelvins or (values.SMALLEST if quantity.positive else -values.LARGEST, values.LARGEST)
    if quantity.raw_unit:
        low, high = quantity.raw_range
    if quantity.liquid_water:
        low, high = ZERO_CELSIUS - 1e-10, ZERO_CELSIUS + 100 - 1e-9
    units = (default, *map(unit_named, _COMMON_UNITS.get(default.dimension, ())))
    return {
        "name": quantity.name,
        "unit": default.symbol,
        "isRaw": bool(quantity.raw_unit),
        "ranges": {each.symbol: (each.from_si(low), each.from_si(high)) for each in units},
    }


def _heads_title(pipe: Pipe, wiring: Wiring) -> str:
    title = " / ".join(dict.fromkeys(instrument.heading for instrument in wiring.instruments))
    fittings = (span for span in pipe.spans if span.is_implied and span.kind is SpanKind.FITTING)
    return "".join([title, *(f", {pipe.fitting} after tap {pipe.tap_name(span.taps[0])}" for span in fittings)])


def _spans(pipe: Pipe, wiring: Wiring) -> list[dict[str, Any]]:
    """Each span that has a cell for its drop, with the names of its two taps' cells if those can give the drop."""
    return [
        {
            "name": span.name,
            "index": number - 1,
            "kind": span.kind,
            "drop": CellField.SPAN_DROP.numbered(number),
            "taps": span.taps,
            "hasSettings": bool(span.settings),
            "caption": f"Taps {pipe.taps_named(span.taps)}",
            "heads": [] if instrument.reads_drops else [CellField.HEAD.numbered(tap) for tap in span.taps],
        }
        for number, (span, instrument) in enumerate(zip(pipe.spans, wiring.drops, strict=True), 1)
        if instrument
    ]


class _Describer:
    """Describes cells, and gathers their kinds so that each is sent once."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.kinds: list[dict[str, Any]] = []

    def cell(self, cell: Cell) -> dict[str, Any]:
        kind = kind_of(cell.quantity, cell.unit) if cell.quantity else _TEXT
        if kind not in self.kinds:
            self.kinds.append(kind)
        return {
            "label": cell.label,
            "kind": self.kinds.index(kind),
            "required": cell.required,
            "cost": cost_of(cell.key),
            "guide": guide_to(self.rig, key) if (key := parse_key(cell.key)) else None,
        }

    def shared(self, pipe: int = 0, series: int = 0) -> list[dict[str, Any]]:
        return [
            {"key": key, "title": cell.title, "hint": "" if cell.required else "optional", **self.cell(cell)}
            for key, cell in shared_cells(self.rig).items()
            if (place := parse_key(key)) and (place.pipe, place.series) == (pipe, series)
        ]

    def run(self, slot: RunSlot) -> dict[str, Any] | None:
        """What every run of one pipe in one series has. None if the series is not run on the pipe."""
        pipe, wiring = slot.pipe(self.rig), slot.wiring(self.rig)
        if not wiring.instruments:
            return None
        cells, valves = run_cells(self.rig, slot).items(), spans_with_a_setting(pipe, wiring)
        return {
            "fields": {name: self.cell(cell) for name, cell in cells if cell.quantity or name == CellField.SETTING},
            "spans": _spans(pipe, wiring),
            "takesSetting": bool(valves),
            "offered": [*pipe.settings, *(setting for span in valves for setting in span.settings)],
            "headsTitle": _heads_title(pipe, wiring),
        }

    def pipe(self, number: int, pipe: Pipe) -> dict[str, Any]:
        meter = flow_meter(pipe)
        return {
            "name": pipe.name,
            "taps": [pipe.tap_name(tap) for tap in range(1, pipe.taps + 1)],
            "positions": pipe.positions,
            "settings": pipe.all_settings,
            "flowMeter": meter.name if meter else "",
            "cells": self.shared(pipe=number),
        }

    def series(self, number: int, series: Series) -> dict[str, Any]:
        return {
            "name": series.name,
            "runs": series.runs,
            "mostRuns": self.rig.most_runs(series),
            "openEnded": series.open_ended,
            "readsDrops": series_instrument(series).reads_drops,
            "cells": self.shared(series=number),
            "byPipe": [self.run(RunSlot(pipe, number, 1, MAX_TRIALS)) for pipe in range(1, len(self.rig.pipes) + 1)],
        }


def layout_of(rig: Rig) -> dict[str, Any]:
    describe, amount = _Describer(rig), flow_instrument(rig).amount
    return {
        "cells": describe.shared(),
        "pipes": [describe.pipe(number, pipe) for number, pipe in enumerate(rig.pipes, 1)],
        "series": [describe.series(number, series) for number, series in enumerate(rig.series, 1)],
        "amount": amount,
        "trials": rig.trials if amount else 0,
        "mostTrials": MAX_TRIALS,
        "kinds": describe.kinds,
    }
