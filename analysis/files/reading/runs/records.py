"""A record for each line of a table, with the names and readings that the line has."""

import re
from dataclasses import dataclass

from analysis.files.reading.decoding.grid import Spot, area_named, is_blank, unit_in
from analysis.files.reading.questions import TableError
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.numbers import FileReading, read_column
from analysis.files.reading.tables.context import names_in
from analysis.files.reading.tables.table import Column, Table
from analysis.files.reading.words.labels import Label
from analysis.files.reading.words.names import fitting_in, names_a_pipe
from analysis.files.reading.words.roles import AMOUNTS, FLOWS, HEADS, PIPE_NAMES, UNUSED, Key, Role, dimensions_of

_PLAIN = {role: Key(role) for role in Role}


@dataclass(slots=True, eq=False)
class Record:
    """A run, or a line of values. `spot` is where it starts. An empty reading is kept, for a finding to point at."""

    spot: Spot
    table: Table
    texts: dict[Key, str]
    readings: dict[Key, FileReading]
    is_at_no_flow: bool = False
    # Of a U-tube's liquid in kg/m³, or MERCURY. None if the heads were not read on one.
    gauge_density: float | None = None

    def text(self, role: Role) -> str:
        return self.texts.get(_PLAIN[role], "")

    @property
    def pipe(self) -> str:
        """All that the file says of which pipe this is."""
        return " ".join(filter(None, map(self.text, PIPE_NAMES)))

    @property
    def name(self) -> str:
        """Its own, without that of its series."""
        return self.texts.get(_PLAIN[Role.RUN], self.text(Role.TRIAL))

    @property
    def identity(self) -> tuple[str, str, str]:
        return self.pipe.casefold(), self.text(Role.SERIES).casefold(), self.name.casefold()

    def of(self, *roles: Role) -> dict[Key, FileReading]:
        return {key: reading for key, reading in self.readings.items() if key.role in roles}

    def filled(self, *roles: Role) -> dict[Key, FileReading]:
        return {key: reading for key, reading in self.readings.items() if key.role in roles and reading.filled}

    def value(self, role: Role) -> float | None:
        return reading.value if (reading := self.readings.get(_PLAIN[role])) else None

    def name_pipe(self, name: str) -> None:
        self.texts |= dict.fromkeys(map(Key, PIPE_NAMES), "") | {Key(Role.PIPE): name}

    def refusal(self, cause: str) -> TableError:
        return TableError(f"{self.spot.place}: {cause}")

    def is_in(self, scope: str) -> bool:
        """Whether an answer's scope, as in "diameter:Sheet2", takes in this record."""
        if ":" in scope and (area := area_named(scope)):
            return any(map(area.holds, (self.spot, *(one.spot for one in self.of(*HEADS).values()))))
        return scope in (self.spot.sheet, self.table.address, self.pipe, self.text(Role.PIPE), *self.table.titles[-1:])


def records_of(job: Job, table: Table) -> list[Record]:
    """Unless the rig has spans, each pipe that the headers name has records of its own, and a fitting has none."""
    if job.known.spans:
        return _records(job, table, table.columns, {})
    parts = dict.fromkeys(column.key.of for column in table.columns if column.key.of and not fitting_in(column.key.of))
    plain = [column for column in table.columns if not column.key.of]
    # Heads that name no pipe are of a pipe of their own, unless all the flows name one pipe, which has no heads.
    takes_heads = len(parts) == 1 and all((c.key.of in parts) == (c.role in FLOWS) for c in table.of(*FLOWS, *HEADS))
    shared = [column for column in plain if takes_heads or column.role not in HEADS]
    records = _records(job, table, plain, {}) if plain != shared or not parts else []
    for part in parts:
        own = [column for column in table.columns if column.key.of == part]
        records += _records(job, table, shared + own, names_in(part, None) or {Role.PIPE: part})
    return records


def _records(job: Job, table: Table, columns: list[Column], names: dict[Role, str]) -> list[Record]:
    held = {role: text for role, text in table.names.items() if not (role in PIPE_NAMES and table.of(*PIPE_NAMES))}
    texts = {Key(role): text for role, text in (held | names).items()}
    records = [Record(table.start_of(line), table, dict(texts), {}) for line in table.lines]
    for column in (*columns, *(amount for each in columns if each.label.amount for amount in _amounts_in_header(each))):
        key = column.key._replace(of="") if names else column.key
        if key.role.quantity:
            for record, reading in zip(records, read_column(job, table, column), strict=True):
                if key not in record.readings or reading.filled:
                    record.readings[key] = reading
        elif key.role not in UNUSED:
            job.dialogue.used[column.address] = column.label.meaning, ()
            for record, cell in zip(records, column.cells, strict=True):
                unit = column.label.unit if cell.text[-1:].isdigit() else ""
                text = "" if is_blank(cell) else f"{cell.text} {unit}".strip()
                record.texts |= {key: text} if text or key.role is Role.RUN else {}
    # Runs called "Smooth 1" and "Rough 1", or "Copper - low" and "Steel - low", are of two pipes.
    stems = {record: re.sub(r" [-–] .*|[\d _#-]+$", "", record.name) for record in records if not record.pipe}
    if len({*stems.values()}) > 1 and all(map(names_a_pipe, stems.values())):
        for record, stem in stems.items():
            record.texts[Key(Role.PIPE)] = stem
    return records


def _amounts_in_header(column: Column) -> list[Column]:
    """ "Time for 500 mL" is a column of volumes too."""
    unit, cells = unit_in(column.label.amount), [column.header.saying(column.label.amount)] * len(column.cells)
    keys = [Key(role, column.key.number) for role in AMOUNTS if unit and unit.dimension in dimensions_of(role)]
    return [Column(column.header, Label(key), cells, f"{column.address}, in its header") for key in keys]
