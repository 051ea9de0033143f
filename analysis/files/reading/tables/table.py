"""A table as columns with one cell for each line, whichever way its runs go in the file."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from analysis.files.reading.decoding.grid import Area, Spot, is_blank, is_value, unit_in
from analysis.files.reading.questions import quoted
from analysis.files.reading.words.labels import Label, parse_label
from analysis.files.reading.words.names import fitting_in, names_a_pipe, names_a_series
from analysis.files.reading.words.rig_words import NO_WORDS, RigWords
from analysis.files.reading.words.roles import FLOWS, HEADS, NAMES, QUANTITIES, READINGS, WHOSE, Key, Role
from analysis.files.reading.words.units import spelled_unit
from analysis.files.writing import marks
from analysis.physics.units import find_unit

UNKNOWN = Label(Key(Role.UNKNOWN))
_OF_A_RUN = NAMES - {*WHOSE, Role.TRIAL}


@dataclass(eq=False, slots=True)
class Column:
    """`address` is the header's or, with no header, the first cell's. `subject` names it in any file of this layout."""

    header: Spot
    label: Label
    cells: list[Spot]
    address: str
    subject: str = ""
    is_chosen: bool = False

    @property
    def key(self) -> Key:
        return self.label.key

    @key.setter
    def key(self, key: Key) -> None:
        self.label = self.label._replace(key=key)

    @property
    def role(self) -> Role:
        return self.label.key.role

    @property
    def name(self) -> str:
        return f"{quoted(self.header.text)} ({self.address})" if self.header.text else self.address

    @property
    def has_numbers(self) -> bool:
        return any(map(is_value, self.cells))

    @property
    def sample(self) -> str:
        return f"{self.name}: {', '.join([cell.text[:20] for cell in self.cells if cell.text][:3])}"


@dataclass(eq=False)
class Table:
    """A named value is a table of one cell. `address` is that of the first cell under the header.

    `titles` are the texts since the last table of runs. `names` are those that titles and named values give it, and
    `is_named` tells that one of them is its own. `owner` is the address of the table of runs that it stands with.
    """

    columns: list[Column]
    address: str
    subject: str
    across: bool = False
    is_value: bool = False
    titles: tuple[str, ...] = ()
    names: dict[Role, str] = field(default_factory=dict)
    is_named: bool = False
    owner: str = ""

    @property
    def lines(self) -> range:
        return range(len(self.columns[0].cells))

    def of(self, *roles: Role) -> list[Column]:
        return [column for column in self.columns if column.label.key.role in roles]

    @property
    def has_runs(self) -> bool:
        return not self.is_value and bool(self.of(*READINGS))

    @property
    def has_flow(self) -> bool:
        """A column of times and nothing else may be a clock's."""
        return self.has_runs and bool(self.of(*FLOWS - {Role.TIME}) or (self.of(Role.TIME) and self.of(*HEADS)))

    @property
    def is_export(self) -> bool:
        return self.columns[-1].cells[0].text.startswith(marks.READINGS)

    @property
    def sheet(self) -> str:
        return self.columns[0].cells[0].sheet

    @property
    def area(self) -> Area:
        spots = [spot for c in self.columns for spot in (c.header, c.cells[0], c.cells[-1]) if spot.row]
        rows, columns = [spot.row for spot in spots], [spot.column for spot in spots]
        return Area(self.sheet, range(min(rows), max(rows) + 1), range(min(columns), max(columns) + 1))

    @property
    def name(self) -> str:
        return f"the table in {self.area}" + (f" under {quoted(self.titles[-1])}" if self.titles else "")

    def start_of(self, line: int) -> Spot:
        return next((c.cells[line] for c in self.columns if c.cells[line].text), self.columns[0].cells[line])

    def names_of_lines(self, *roles: Role) -> set[frozenset[str]]:
        held, columns = [self.names.get(role, "") for role in roles if not self.of(role)], self.of(*roles)
        lines = ((*held, *(column.cells[line].text for column in columns)) for line in self.lines)
        return {frozenset(text.casefold() for text in line if text) for line in lines}

    def holds_heads_of(self, flows: "Table") -> bool:
        """Whether it has nothing but the heads of the same runs, by their names."""
        are_halves = self.has_runs and not (self.of(*FLOWS) or flows.of(*HEADS)) and flows.of(Role.RUN, Role.SERIES)
        return bool(are_halves) and self.names_of_lines(*_OF_A_RUN) == flows.names_of_lines(*_OF_A_RUN)

    def with_lines(self, lines: Collection[int]) -> "Table":
        """A copy, whose columns can be changed."""
        return replace(self, columns=[replace(c, cells=[c.cells[line] for line in lines]) for c in self.columns])


def filled_lines(*columns: Column) -> set[int]:
    return {line for column in columns for line, cell in enumerate(column.cells) if not is_blank(cell)}


def table_of(columns: list[Column], *, across: bool = False, subject: str = "") -> Table:
    """A table's subject is its headers. A column's is its own header, in those."""
    headers = " | ".join(column.header.text.casefold() for column in columns if column.header.text)
    table, counts = Table(columns, "", subject or f"[{headers or f'{len(columns)} columns'}]", across), Counter[str]()
    table.address = table.start_of(0).address
    for column in columns:
        counts[name := column.header.text.casefold() or "column"] += 1
        name += f" #{counts[name]}" if counts[name] > 1 else ""
        column.subject = f"{name} in {table.subject}{' across' if across else ''}"
    if not (columns[0].header.text or columns[0].has_numbers) and columns[0].role is Role.UNKNOWN:
        columns[0].key = Key(Role.RUN)
    return table


def value_table(name: Spot, label: Label, value: Spot) -> Table:
    """One with no name was typed or pointed at, and has no subject."""
    column = Column(name, label, [value], name.address if name.row else value.address)
    return replace(table_of([column]) if name.row else Table([column], value.address, ""), is_value=True)


def column_of(header: Sequence[Spot], cells: Sequence[Spot], known: RigWords) -> Column:
    """`header` has its cells with the outermost first. A column of nothing but levels or pipes names them."""
    if parts := [part for part in header if not is_blank(part) and not re.match(r"± ?\d", part.text)]:
        label, text = label_of([part.text for part in parts], cells, known)
        named = next((part for part in reversed(parts[1:]) if not spelled_unit(part.text)), parts[0])
        column = Column(named.saying(text), label, list(cells), named.address)
    else:
        column = Column(Spot(""), UNKNOWN, list(cells), next((cell for cell in cells if cell.text), cells[0]).address)
    is_known = column.has_numbers or column.role in (*NAMES, Role.REMARK, Role.FLUID, Role.SETTING)
    if is_known or not (texts := [cell.text for cell in cells if not is_blank(cell)]):
        return column
    if all(map(names_a_series, texts)):
        column.key = Key(Role.SERIES)
    elif all(map(names_a_pipe, texts)):
        column.key = Key(Role.PIPE)
    elif column.role in QUANTITIES and all(text[0].isalpha() for text in texts) and not column.label.unit:
        column.key = UNKNOWN.key
    return column


def label_of(parts: list[str], cells: Sequence[Spot], known: RigWords = NO_WORDS) -> tuple[Label, str]:
    """With the text that it was read from. Outer parts that do not fit are titles, and may name a pipe or series."""
    # Among runs called 1a, 1b and 1c, the last is not a temperature.
    texts = [cell.text for cell in cells[:5] if not is_blank(cell)]
    units = [unit for unit in map(unit_in, texts) if unit and not known.is_raw(unit.symbol)]
    hint = units[0].dimension if units and 2 * len(units) >= len(texts) else None
    has_unit = len(parts) > 1 and bool(spelled_unit(parts[-1]) or known.is_raw(parts[-1].strip("()[]")))
    if has_unit and find_unit(parse_label(parts[-2], known).unit) == find_unit(spelled_unit(parts[-1])):
        parts, has_unit = parts[:-1], False
    ways = [(0, f"{' '.join(parts[:-1])} ({parts[-1].strip('()[]')})")] if has_unit else []
    ways += [(start, " ".join(parts[start:])) for start in range(len(parts) - has_unit)]
    for start, text in ways:
        label = parse_label(text, known, hint)
        if label.role is not Role.UNKNOWN and not any(map(fitting_in, parts[:start])):
            titles = (part for part in parts[:start] if names_a_pipe(part) or names_a_series(part, "regime"))
            of = next(titles, label.key.of) if label.role in QUANTITIES else ""
            return label._replace(key=label.key._replace(of=of)), text
    return parse_label(ways[0][1], known, hint), ways[0][1]
