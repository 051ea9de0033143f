"""A sheet's raw readings, as they were typed, and the fluid's properties that follow from them."""

from collections.abc import Iterator, Sequence

from analysis.reduction.display import NOTHING, show
from analysis.rigs.rig import Pipe
from analysis.sheets.cells import Cell, find_cell, shared_cells
from analysis.sheets.sheet import Reading, Run, Sheet
from pipeweb.reports.group.subject import Subject, run_name
from pipeweb.reports.group.table import UNDER, Row, Table, filled_columns

_PROPERTIES = ("density", "viscosity")
_CAPTION = "Readings as typed. A number with no unit is in the unit of its column."
# As many as fit a printed page.
_MOST_COLUMNS = 12


def raw_readings(subject: Subject, readings: Sheet) -> dict[str, object]:
    """For reports/group/readings.html. "shared" has what is measured once, or fixed by the rig, as text by place."""
    return {"fluid": _fluid(subject), "shared": _shared(subject, readings), "tables": list(_tables(subject, readings))}


def _fluid(subject: Subject) -> str:
    """Its name, temperature, density and viscosity, with ranges where the runs differ."""
    parts, notation = [subject.rig.fluid.name], subject.notation
    for field in ("temperature", *_PROPERTIES):
        if values := [value for run in subject.runs if (value := getattr(run, field))]:
            ends = dict.fromkeys(notation.value(field, end, with_unit=False) for end in (min(values), max(values)))
            parts.append(f"{field} {' to '.join(ends)} {notation.unit(field).symbol}")
    return ", ".join(parts)


def _with_unit(reading: Reading) -> str:
    text = reading.text.strip()
    return f"{text} {reading.unit.symbol}".strip() if text[-1].isdigit() and not any(map(str.isalpha, text)) else text


def _given_sizes(subject: Subject, pipe: Pipe) -> Iterator[str]:
    def size(name: str, value: float) -> str:
        return show(name, value, system=subject.units, four_digits=True)

    if pipe.diameter:
        yield f"Given bore {size('diameter', pipe.diameter)}"
    for tap, position in enumerate(pipe.positions or (), 1):
        yield f"{pipe.tap_symbol('L', tap)} {size('length', position)}"
    for tap, bore in enumerate(pipe.bores, 1):
        yield f"{pipe.tap_symbol('D', tap)} {size('diameter', bore)}"
    for span in pipe.spans:
        for name in ("inlet", "outlet", "throat", "length"):
            if value := getattr(span, name):
                yield f"{span.name} {name} {size('length' if name == 'length' else 'diameter', value)}"


def _shared(subject: Subject, readings: Sheet) -> dict[str, str]:
    typed = {reading.cell: reading for run in readings.runs for reading in run.readings() if reading.text}
    places: dict[str, list[str]] = {"Set-up": []}
    for pipe in readings.rig.pipes:
        places[pipe.name] = list(_given_sizes(subject, pipe))
    for key, cell in shared_cells(readings.rig).items():
        if key in typed:
            places.setdefault(cell.place or "Set-up", []).append(f"{cell.label} {_with_unit(typed[key])}")
    return {
        place: "; ".join(fact.replace(" ", "\N{NO-BREAK SPACE}") for fact in facts)
        for place, facts in places.items()
        if facts
    }


def _own_cells(run: Run, readings: Sheet) -> Iterator[tuple[Cell, str]]:
    shared = shared_cells(readings.rig)
    for reading in run.readings():
        if reading.cell not in shared and (cell := find_cell(readings.rig, reading.cell)):
            yield cell, reading.text


def _heading(cell: Cell) -> str:
    return f"{cell.label} ({cell.unit})" if cell.unit else cell.label


def _texts(subject: Subject, run: Run, readings: Sheet) -> Row:
    """With the fluid's properties where the runs differ in them, beside any that the group typed."""
    row = {_heading(cell): text.removesuffix(f" {cell.unit}") or NOTHING for cell, text in _own_cells(run, readings)}
    for field in _PROPERTIES:
        values = {result.key: value for result in subject.runs if (value := getattr(result, field))}
        if len(set(values.values())) > 1:
            row |= subject.cell(f"{field.capitalize()} used", field, values.get(run.key))
    return row


def _parts(subject: Subject, runs: Sequence[Run], readings: Sheet) -> Iterator[list[Row]]:
    """The rows of these runs, in as many tables as their columns need."""
    rows = [_texts(subject, run, readings) for run in runs]
    # The run with the most trials sets the order of the columns.
    columns = filled_columns(sorted(rows, key=len, reverse=True))
    for start in range(0, len(columns), _MOST_COLUMNS):
        yield [
            {UNDER: run.pipe.name, "Run": run_name(run)}
            | {heading: row.get(heading, NOTHING) for heading in columns[start : start + _MOST_COLUMNS]}
            for run, row in zip(runs, rows, strict=True)
        ]


def _tables(subject: Subject, readings: Sheet) -> Iterator[Table]:
    """Runs that ask for the same readings in the same units share a table."""
    alike: dict[frozenset[str], list[Run]] = {}
    for run in readings.runs:
        if run.started:
            asked = frozenset(_heading(cell) for cell, _ in _own_cells(run, readings) if cell.required)
            alike.setdefault(asked, []).append(run)
    parts = (rows for runs in alike.values() for rows in _parts(subject, runs, readings))
    for number, rows in enumerate(parts, 1):
        caption = _CAPTION if number == 1 else "Readings, continued."
        yield Table(f"readings-{number}", f"Readings, part {number}", caption, rows)
