"""A record for each line of a table, with the names and readings that the line has."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from analysis.files.reading.decoding.grid import Spot, area_named, is_blank, unit_in
from analysis.files.reading.runs.job import Job
from analysis.files.reading.runs.numbers import FileReading, read_column
from analysis.files.reading.tables.naming import names_in
from analysis.files.reading.tables.table import Column, Table
from analysis.files.reading.words.labels import Label
from analysis.files.reading.words.names import fitting_in, names_a_pipe
from analysis.files.reading.words.roles import AMOUNTS, HEADS, PIPE_NAMES, QUANTITIES, UNUSED, Key, Role, dimensions_of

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

    def of(self, *roles: Role) -> dict[Key, FileReading]:
        return {key: reading for key, reading in self.readings.items() if key.role in roles}

    def filled(self, *roles: Role) -> dict[Key, FileReading]:
        return {key: reading for key, reading in self.readings.items() if key.role in roles and reading.filled}

    def value(self, role: Role) -> float | None:
        return reading.value if (reading := self.readings.get(_PLAIN[role])) else None

    def name_pipe(self, name: str) -> None:
        self.texts = {key: text for key, text in self.texts.items() if key.role not in PIPE_NAMES}
        self.texts[Key(Role.PIPE)] = name

    def is_in(self, scope: str) -> bool:
        """Whether an answer's scope, as in "diameter:Sheet2", takes in this record."""
        if ":" in scope and (area := area_named(scope)):
            return any(map(area.holds, (self.spot, *(one.spot for one in self.of(*HEADS).values()))))
        return scope in (self.spot.sheet, self.table.key, self.pipe, self.text(Role.PIPE), *self.table.titles[-1:])


def records_of(job: Job, table: Table) -> list[Record]:
    """Unless the rig has spans, the columns that name a pipe make records of their own, and fittings make none."""
    parts = list(dict.fromkeys(column.label.key.of for column in table.of(QUANTITIES)))
    if job.has_spans or not any(parts):
        return _records(job, table, table.columns, {})
    records = []
    for part in (part for part in parts if not fitting_in(part)):
        own = [column for column in table.columns if column.label.key.of == part]
        if part:
            shared = [column for column in table.columns if not column.label.key.of and column.role not in HEADS]
            columns = [*shared, *(column.holding(column.label.key._replace(of="")) for column in own)]
            records += _records(job, table, columns, names_in(part, None) or {Role.PIPE: part})
        elif any(column.role in HEADS for column in own) or all(map(fitting_in, filter(None, parts))):
            records += _records(job, table, own, {})
    return records


def _records(job: Job, table: Table, columns: Collection[Column], names: dict[Role, str]) -> list[Record]:
    held = {role: text for role, text in table.names if not (role in PIPE_NAMES and table.of(PIPE_NAMES))}
    texts = {Key(role): text for role, text in (held | names).items()}
    records = [Record(table.start_of(line), table, dict(texts), {}) for line in table.lines]
    for column in (*columns, *(amount for each in columns for amount in _amounts_in_header(each))):
        key = column.label.key
        if key.role in QUANTITIES:
            for record, reading in zip(records, read_column(job, table, column), strict=True):
                if key not in record.readings or reading.filled:
                    record.readings[key] = reading
        elif key.role not in UNUSED:
            job.dialogue.used[column.key] = column.label.meaning, ()
            for record, cell in zip(records, column.cells, strict=True):
                unit = column.label.unit if cell.text[-1:].isdigit() else ""
                text = "" if is_blank(cell) else f"{cell.text} {unit}".strip()
                record.texts |= {key: text} if text or key.role is Role.RUN else {}
    for record in (record for record in records if re.search(" [-–] ", record.name) and not record.pipe):
        if (both := names_in(record.name, None)).keys() == {Role.PIPE, Role.SERIES}:
            record.texts |= {Key(Role.PIPE): both[Role.PIPE], Key(Role.RUN): both[Role.SERIES]}
    stems = {record: record.name.rstrip("0123456789 -_#") for record in records if not record.pipe}
    if len({*stems.values()}) > 1 and all(map(names_a_pipe, stems.values())):
        for record, stem in stems.items():
            record.name_pipe(stem)
    return records


def _amounts_in_header(column: Column) -> list[Column]:
    """ "Time for 500 mL" is a column of volumes too."""
    if not column.label.amount:
        return []
    unit, cells = unit_in(column.label.amount), (column.header.saying(column.label.amount),) * len(column.cells)
    keys = [Key(role, column.label.key.number) for role in AMOUNTS if unit and unit.dimension in dimensions_of(role)]
    return [Column(column.header, Label(key), cells, f"{column.key}, in its header") for key in keys]
