"""A table as columns with one cell for each line, whichever way its runs go in the file."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from msgspec import Struct, structs

from analysis.files.reading.decoding.grid import Area, Spot, is_blank, is_value, unit_in
from analysis.files.reading.questions import quoted
from analysis.files.reading.words.labels import Label, parse_label
from analysis.files.reading.words.names import names_a_pipe, names_a_series
from analysis.files.reading.words.rig_words import RigWords
from analysis.files.reading.words.roles import FLOWS, HEADS, NAMES, QUANTITIES, READINGS, Key, Role
from analysis.files.reading.words.units import spelled_unit
from analysis.files.writing import marks
from analysis.physics.units import find_unit

# The cells of a column's header, the outermost first, and the cells under them.
Field = tuple[Sequence[Spot], Sequence[Spot]]


class Column(Struct, eq=False):
    """`header` has the whole header's text. `key` is its address or, with no header, that of the first cell."""

    header: Spot
    label: Label
    cells: tuple[Spot, ...]
    key: str
    subject: str = ""
    is_chosen: bool = False

    @property
    def role(self) -> Role:
        return self.label.key.role

    @property
    def name(self) -> str:
        return f"{quoted(self.header.text)} ({self.key})" if self.header.text else self.key

    @property
    def has_numbers(self) -> bool:
        return any(map(is_value, self.cells))

    @property
    def filled_lines(self) -> set[int]:
        return {line for line, cell in enumerate(self.cells) if not is_blank(cell)}

    @property
    def sample(self) -> str:
        return f"{self.name}: {', '.join([cell.text[:20] for cell in self.cells if cell.text][:3])}"

    def holding(self, key: Key) -> "Column":
        return self if key == self.label.key else structs.replace(self, label=self.label._replace(key=key))


@dataclass(frozen=True, eq=False)
class Table:
    """A named value is a table of one cell. `key` is the address of the first cell under the header.

    `titles` are the texts since the last table of runs. `names` are those that titles and named values give it, and
    `is_named` tells that one of them is its own. `owner` is the key of the table of runs that it stands with.
    """

    columns: tuple[Column, ...]
    key: str
    subject: str
    across: bool = False
    is_value: bool = False
    titles: tuple[str, ...] = ()
    names: tuple[tuple[Role, str], ...] = ()
    is_named: bool = False
    owner: str = ""

    @property
    def lines(self) -> range:
        return range(len(self.columns[0].cells))

    def of(self, roles: Collection[Role]) -> list[Column]:
        return [column for column in self.columns if column.label.key.role in roles]

    @property
    def has_runs(self) -> bool:
        return not self.is_value and bool(self.of(READINGS))

    @property
    def has_flow(self) -> bool:
        """A column of times and nothing else may be a clock's."""
        return self.has_runs and bool(self.of(FLOWS - {Role.TIME}) or (self.of(FLOWS) and self.of(HEADS)))

    @property
    def is_export(self) -> bool:
        return self.columns[-1].cells[0].text.startswith(marks.READINGS)

    @cached_property
    def area(self) -> Area:
        spots = [spot for c in self.columns for spot in (c.header, *c.cells[:1], *c.cells[-1:]) if spot.row]
        rows, columns = [spot.row for spot in spots], [spot.column for spot in spots]
        return Area(spots[0].sheet, range(min(rows), max(rows) + 1), range(min(columns), max(columns) + 1))

    @property
    def places(self) -> set[tuple[str, int, int]]:
        return {(cell.sheet, cell.row, cell.column) for column in self.columns for cell in column.cells}

    @property
    def name(self) -> str:
        return f"the table in {self.area}" + (f" under {quoted(self.titles[-1])}" if self.titles else "")

    def start_of(self, line: int) -> Spot:
        return next(
            (column.cells[line] for column in self.columns if column.cells[line].text), self.columns[0].cells[line]
        )

    def with_columns(self, columns: Iterable[Column]) -> "Table":
        return replace(self, columns=tuple(columns))

    def with_lines(self, lines: Sequence[int]) -> "Table":
        return self.with_columns(
            structs.replace(c, cells=tuple([c.cells[line] for line in lines])) for c in self.columns
        )


def table_of(fields: Sequence[Field], known: RigWords, *, across: bool = False) -> Table:
    columns = [_with_names_known(_column(*field, known), is_first=field is fields[0]) for field in fields]
    headers = [column.header.text.casefold() for column in columns if column.header.text]
    table = Table(tuple(columns), "", f"[{' | '.join(headers) or f'{len(columns)} columns'}]", across)
    return with_subjects(replace(table, key=table.start_of(0).address))


def value_table(name: Spot, label: Label, value: Spot) -> Table:
    column = Column(name, label, (value,), name.address if name.row else value.address)
    table = Table((column,), value.address, f"[{name.text.casefold()}]", is_value=True)
    return with_subjects(table) if name.row else table


def with_subjects(table: Table) -> Table:
    """A column's subject names it in any table that has these headers."""
    counts, columns = Counter[str](), []
    for column in table.columns:
        counts[name := column.header.text.casefold() or "column"] += 1
        subject = f"{name}{f' #{counts[name]}' * (counts[name] > 1)} in {table.subject}{' across' * table.across}"
        columns.append(structs.replace(column, subject=subject))
    return table.with_columns(columns)


def _column(header: Sequence[Spot], cells: Sequence[Spot], known: RigWords) -> Column:
    if not (parts := [part for part in header if not is_blank(part) and not re.match(r"± ?\d", part.text)]):
        first = next((cell for cell in cells if cell.text), cells[0])
        return Column(Spot(""), Label(Key(Role.UNKNOWN)), tuple(cells), first.address)
    label, text = label_of([part.text for part in parts], cells, known)
    named = next((part for part in reversed(parts[1:]) if not spelled_unit(part.text)), parts[0])
    return Column(named.saying(text), label, tuple(cells), named.address)


def label_of(parts: list[str], cells: Sequence[Spot], known: RigWords) -> tuple[Label, str]:
    """With the text that it was read from. Outer parts that do not fit are titles, and may name a pipe or a series."""
    units = (unit for cell in cells[:5] if (unit := unit_in(cell.text)))
    hint = next((unit.dimension for unit in units if not known.is_raw(unit.symbol)), None)
    has_unit = len(parts) > 1 and bool(spelled_unit(parts[-1]) or known.is_raw(parts[-1].strip("()[]")))
    if has_unit and find_unit(parse_label(parts[-2], known).unit) == find_unit(spelled_unit(parts[-1])):
        parts, has_unit = parts[:-1], False
    texts = [(0, f"{' '.join(parts[:-1])} ({parts[-1].strip('()[]')})")] if has_unit else []
    texts += [(start, " ".join(parts[start:])) for start in range(len(parts) - has_unit)]
    for start, text in texts:
        if (label := parse_label(text, known, hint)).role is not Role.UNKNOWN:
            titles = (part for part in parts[:start] if names_a_pipe(part) or names_a_series(part, "regime"))
            of = next(titles, "") if label.role in QUANTITIES else ""
            return label._replace(key=label.key._replace(of=of or label.key.of)), text
    return parse_label(texts[0][1], known, hint), texts[0][1]


def _with_names_known(column: Column, *, is_first: bool) -> Column:
    """A column of nothing but levels or pipes names them, whatever its header. One of words holds no reading."""
    is_known = column.has_numbers or column.role in (*NAMES, Role.REMARK, Role.FLUID, Role.SETTING)
    if is_known or not (texts := [cell.text for cell in column.cells if not is_blank(cell)]):
        return column
    if all(map(names_a_series, texts)):
        return column.holding(Key(Role.SERIES))
    if all(map(names_a_pipe, texts)):
        return column.holding(Key(Role.PIPE))
    if is_first and not column.header.text:
        return column.holding(Key(Role.RUN))
    is_words = column.role in QUANTITIES and all(text[0].isalpha() for text in texts) and not column.label.unit
    return column.holding(Key(Role.UNKNOWN)) if is_words else column
