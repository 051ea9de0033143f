"""The blank data sheet, for paper and as a workbook. Filled in, the workbook imports."""

import io
from dataclasses import dataclass, replace

from analysis.files.cell_text import tidy
from analysis.files.writing.headers import Box, pressure_headers, tap_before_fitting
from analysis.files.writing.marks import BLANK_SHEET, Mark, identity_of
from analysis.physics.units import unit_named
from analysis.reduction.display import rounded
from analysis.rigs.instruments.flows import flow_instrument
from analysis.rigs.rig import Pipe, Rig, Series, SpanKind
from analysis.rigs.spans import bores
from analysis.rigs.wiring import wiring_of
from analysis.sheets.cells import CellField, RunSlot, cell_key, run_cells, shared_cells

_SPARE_RUNS = 2
_GIVEN_DIGITS = 6


@dataclass(frozen=True, slots=True)
class Part:
    """With no `headers`, each row is a name and its value."""

    title: str
    headers: list[str]
    rows: list[list[Box]]


def blank_sheet(rig: Rig) -> list[Part]:
    """In the order of the procedure: what is measured once, the pipes, then each series."""
    once = [
        [Box(f"{cell.label} ({cell.unit})"), Box(key=key)]
        for key, cell in shared_cells(rig).items()
        if not cell.place and key != cell_key(CellField.TANK_AREA)
    ]
    if rig.tank_area:
        area = f"{unit_named(rig.units.tank).symbol}²"
        once.append([Box(f"Tank area ({area})"), _given(rig.tank_area, area)])
    if rig.meter_constant:
        once.append([Box("Meter constant (pulses/L)"), _given(rig.meter_constant, "pulses/L")])
    parts = [Part("Measured once", [], once)] if once else []
    dimensions = _part("Dimensions", [_dimensions(rig, number, pipe) for number, pipe in enumerate(rig.pipes, 1)])
    parts += [dimensions] if set(dimensions.headers) - {"Pipe"} else []
    return parts + [_series(rig, number, series) for number, series in enumerate(rig.series, 1)]


def span_list(rig: Rig) -> Part | None:
    """The taps and sizes of the spans that the rig lists, for the paper sheet. It has nothing to fill in."""
    units, rows = rig.units, []
    for pipe in rig.pipes:
        for span in pipe.listed_spans:
            inlet, outlet = bores(span, pipe.diameter)
            sizes = {
                f"Inlet ({units.diameter})": (inlet, units.diameter),
                f"{'Throat' if span.kind is SpanKind.METER else 'Outlet'} ({units.diameter})": (outlet, units.diameter),
                f"Length ({units.position})": (span.length, units.position),
                "Cd": (span.discharge_coefficient, ""),
            }
            names = {"Part": Box(span.name), "Taps": Box(pipe.taps_named(span.taps))}
            given = {header: _given(value, unit) for header, (value, unit) in sizes.items() if value}
            rows.append(_pipe_column(rig, pipe) | names | given)
    return _part("Parts", rows) if rows else None


def _given(value: float, unit: str) -> Box:
    return Box(f"{rounded(unit_named(unit).from_si(value) if unit else value, _GIVEN_DIGITS):g}")


def _part(title: str, rows: list[dict[str, Box]]) -> Part:
    headers = list(dict.fromkeys(header for row in sorted(rows, key=len, reverse=True) for header in row))
    return Part(title, headers, [[row.get(header, Box()) for header in headers] for row in rows])


def _pipe_column(rig: Rig, pipe: Pipe) -> dict[str, Box]:
    return {"Pipe": Box(pipe.name)} if len(rig.pipes) > 1 else {}


def _dimensions(rig: Rig, number: int, pipe: Pipe) -> dict[str, Box]:
    def box(header: str, unit: str, given: float | None, key: str) -> dict[str, Box]:
        if given is None and key not in shared_cells(rig):
            return {}
        return {f"{header} ({unit})": Box(key=key) if given is None else _given(given, unit)}

    row = _pipe_column(rig, pipe)
    row |= box("Inside diameter", rig.units.diameter, pipe.diameter, cell_key(CellField.DIAMETER, pipe=number))
    if after := tap_before_fitting(pipe):
        row["Fitting after tap"] = Box(str(after))
    for tap in range(1, pipe.taps + 1):
        position = pipe.positions[tap - 1] if pipe.positions else None
        row |= box(
            pipe.tap_symbol("L", tap), rig.units.position, position, cell_key(CellField.POSITION, tap, pipe=number)
        )
    return row


def _series(rig: Rig, number: int, series: Series) -> Part:
    count = min(series.runs + _SPARE_RUNS, rig.most_runs(series))
    pipes = [place for place, pipe in enumerate(rig.pipes, 1) if wiring_of(rig, pipe, series).instruments]
    slots = [RunSlot(pipe, number, run, rig.trials) for pipe in pipes for run in range(1, count + 1)]
    return _part(series.name, [_run(rig, slot, is_first=slot is slots[0]) for slot in slots])


def _flow_names(rig: Rig) -> dict[str, str]:
    """By the name of a run's cell."""
    marks = {trial: f" {trial}" if rig.trials > 1 else "" for trial in range(1, rig.trials + 1)}
    instrument = flow_instrument(rig)
    if not instrument.is_timed:
        return {f"{instrument.amount}{trial}": f"Flow{mark}" for trial, mark in marks.items() if instrument.amount}
    times = {CellField.TIME.numbered(trial): f"Time{mark}" for trial, mark in marks.items()}
    return {instrument.amount: instrument.label, **times}


def _has_settings(pipe: Pipe) -> bool:
    """A valve is usually read at several settings, even if the rig names none."""
    return bool(pipe.settings) or any(span.is_valve and not span.throttled for span in pipe.spans)


def _run(rig: Rig, slot: RunSlot, *, is_first: bool) -> dict[str, Box]:
    pipe, cells = slot.pipe(rig), run_cells(rig, slot)
    row = _pipe_column(rig, pipe) | {"Run": Box(slot.name(rig))}
    if _has_settings(pipe):
        row["Setting"] = Box(key=cells[CellField.SETTING].key)
    for field, name in ((CellField.SUPPLY_LEVEL, "Supply level"), (CellField.ZERO, "Zero reading")):
        if cell := shared_cells(rig).get(cell_key(field, series=slot.series_number)):
            row[f"{name} ({cell.unit})"] = Box(key=cell.key if is_first else "")
    of_fluid = (CellField.TEMPERATURE, CellField.DENSITY, CellField.VISCOSITY)
    names = {str(field): field.capitalize() for field in of_fluid if field in cells} | _flow_names(rig)
    headers = {name: f"{title} ({cells[name].unit})" for name, title in names.items()}
    headers |= pressure_headers(pipe, slot.wiring(rig))
    asked = {name: header for name, header in headers.items() if cells[name].required or name == CellField.TEMPERATURE}
    return row | {header: Box(key=cells[name].key) for name, header in asked.items()}


def marked_rows(rig: Rig) -> dict[str, dict[str, Box]]:
    """By the place in its mark, each row's boxes by header. Where a part has no headers, by the boxes' columns."""
    return {
        _place(part, row): {
            tidy(header): replace(box, text=tidy(box.text))
            for header, box in zip(part.headers or "12", row, strict=True)
        }
        for part in blank_sheet(rig)
        for row in part.rows
    }


def _place(part: Part, row: list[Box]) -> str:
    return next((box.key for box in reversed(row) if box.key), f"given.{len(part.headers)}.{part.rows.index(row)}")


def blank_workbook(rig: Rig, title: str) -> bytes:
    from xlsxwriter import Workbook

    file, parts = io.BytesIO(), blank_sheet(rig)
    mark_column = max(len(part.headers) for part in parts) + 1
    # Wholly in memory, so that it can be downloaded from a server whose disk is full.
    with Workbook(file, {"in_memory": True}) as book:
        boxed = {"border": 1, "border_color": "#7B8893"}
        shaded = boxed | {"bg_color": "#E9EDF0"}
        given, header = book.add_format(shaded), book.add_format(shaded | {"bold": True, "text_wrap": True})
        # As text, 3/4 stays a fraction and does not become a date.
        to_fill = book.add_format(boxed | {"num_format": "@", "align": "right"})
        sheet = book.add_worksheet("Sheet1")

        def write(row: int, column: int, text: str, style: object = None) -> None:
            (sheet.write_string if text else sheet.write_blank)(row, column, tidy(text), style)

        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 26)
        sheet.set_column(1, mark_column - 1, 13)
        sheet.set_column(mark_column, mark_column, options={"hidden": True})
        write(0, 0, f"Lab: {title}", book.add_format({"bold": True, "font_size": 14}))
        write(1, 0, "Fill in the white cells, save, and import this file on your sheet’s Files page.")
        line = 3
        for part in parts:
            write(line, 0, part.title, book.add_format({"bold": True, "font_size": 12}))
            for column, text in enumerate(part.headers):
                write(line + 1, column, text, header)
            line += 2 if part.headers else 1
            for row in part.rows:
                for column, box in enumerate(row):
                    write(line, column, box.text, to_fill if box.key else given)
                sheet.write_string(line, mark_column, str(Mark(BLANK_SHEET, identity_of(rig), _place(part, row))))
                line += 1
            line += 1
    return file.getvalue()
