"""A sheet's raw readings, as they were typed, and the fluid's properties that follow from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from analysis.reduction.display import NOTHING, show
from analysis.rigs.rig import Pipe
from analysis.sheets.cells import Cell, find_cell, shared_cells
from analysis.sheets.sheet import Reading, Run, Sheet
from pipeweb.reports.group.subject import Subject
from pipeweb.reports.group.table import Column, Table, tabulate

_PROPERTIES = {"density": "Density", "viscosity": "Viscosity"}
# As many as fit a printed page.
_MOST_COLUMNS = 12


@dataclass(frozen=True, slots=True)
class RawReadings:
    """`shared` holds what is measured once, or fixed by the rig, as text by place."""

    shared: dict[str, str]
    tables: list[Table]


def raw_readings(subject: Subject, readings: Sheet) -> RawReadings:
    return RawReadings(_shared(subject, readings), list(_tables(subject, readings)))


def fluid_in_words(subject: Subject) -> str:
    """Its name, temperature, density and viscosity, with ranges where the runs differ."""
    parts = [subject.rig.fluid.name]
    for name in ("temperature", *_PROPERTIES):
        if values := [value for run in subject.runs if (value := getattr(run, name))]:
            low, high = (subject.quantity(name, end, with_unit=False) for end in (min(values), max(values)))
            parts.append(f"{name} {f'{low} to ' * (low != high)}{subject.quantity(name, max(values))}")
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


def _tables(subject: Subject, readings: Sheet) -> Iterator[Table]:
    """Runs that ask for the same readings in the same units share a table."""
    alike: dict[frozenset[tuple[str, str]], list[Run]] = {}
    for run in readings.runs:
        if run.started:
            asked = frozenset((cell.label, cell.unit) for cell, _ in _own_cells(run, readings) if cell.required)
            alike.setdefault(asked, []).append(run)
    names = {
        run.key: ", ".join(filter(None, (run.name, run.setting))) + " (left out)" * bool(run.left_out)
        for run in readings.runs
    }
    name: Column[Run] = Column("Run", lambda run: names[run.key], numeric=False)
    parts = []
    for runs in alike.values():
        columns = [*_typed_columns(runs, readings), *_property_columns(subject)]
        parts += [(runs, columns[start : start + _MOST_COLUMNS]) for start in range(0, len(columns), _MOST_COLUMNS)]
    for number, (runs, columns) in enumerate(parts, 1):
        yield Table(
            f"readings-{number}",
            "Readings" if len(parts) == 1 else f"Readings, part {number}",
            "Readings as typed. A number with no unit is in the unit of its column."
            if number == 1
            else "Readings, continued.",
            *tabulate(runs, [name, *columns], lambda run: run.pipe.name),
        )


def _typed_columns(runs: Sequence[Run], readings: Sheet) -> Iterator[Column[Run]]:
    texts: dict[tuple[str, str], dict[str, str]] = {}
    # The run with the most trials sets the order of the columns.
    for run in sorted(runs, key=lambda run: -len(run.trials)):
        for cell, text in _own_cells(run, readings):
            texts.setdefault((cell.label, cell.unit), {})[run.key] = text.removesuffix(f" {cell.unit}")
    for (label, unit), by_run in texts.items():
        if any(by_run.values()):
            yield _column(label, unit, by_run)


def _property_columns(subject: Subject) -> Iterator[Column[Run]]:
    """Only where the runs differ in them."""
    for name, label in _PROPERTIES.items():
        if len({getattr(run, name) for run in subject.runs} - {None}) > 1:
            column = subject.column(label, name)
            yield _column(label, column.unit, {run.key: column.text(run) for run in subject.runs})


def _column(label: str, unit: str, by_run: dict[str, str]) -> Column[Run]:
    return Column(label, lambda run: by_run.get(run.key) or NOTHING, unit)
