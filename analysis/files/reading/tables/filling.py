"""What a table leaves to be understood: values that are written once, and roles that follow from the other columns."""

from dataclasses import replace

from msgspec import structs

from analysis.files.reading.decoding.grid import Spot, is_value, split_number
from analysis.files.reading.tables.table import Column, Table
from analysis.files.reading.words import roles
from analysis.files.reading.words.labels import parse_label
from analysis.files.reading.words.roles import Key, Role
from analysis.files.reading.words.units import spelled_unit
from analysis.files.reading.words.vocabulary import phrase_in, words_of
from analysis.rigs.rig import Rig

_OF_ONE_PIPE = frozenset({*roles.OF_A_PIPE, *roles.PIPE_NAMES, Role.SERIES, Role.SPAN})
_HELD = (_OF_ONE_PIPE | {*roles.QUANTITIES, *roles.WHOSE, Role.FLUID}) - roles.READINGS
_DITTO = ('"', "〃", "''", "”", "″")


def filled_in(table: Table, rig: Rig | None) -> Table:
    if table.is_value:
        return _named_head(table, rig) if table.of([Role.HEAD]) else _under_its_title(table)
    starts, last, naming = set(), None, table.of((*roles.WHOSE, *roles.PIPE_NAMES))
    for line in table.lines:
        names = [column.cells[line].text for column in naming]
        if any(names) and names != last:
            starts.add(line)
            last = names
    has_spans = bool(rig and rig.listed_spans)
    columns = [_filled_down(column.holding(_key_among(column, table, has_spans)), starts) for column in table.columns]
    return table.with_columns(_with_units_from_columns(columns))


def _under_its_title(value: Table) -> Table:
    """The "Length" under "Collecting tank" is the tank's."""
    (column,), title = value.columns, words_of(value.titles[-1]) if value.titles else ()
    if column.role not in (Role.DIAMETER, Role.LENGTH) or column.is_chosen or len(title) > 3:
        return value
    thing, words = phrase_in(title, "meter", "vessel", "tank"), (*title, *words_of(column.header.text))
    if not thing or phrase_in(words, "straight", "pipe friction"):
        return value
    return value.with_columns([column.holding(parse_label(f"{thing} {column.role}").key)])


def _named_head(value: Table, rig: Rig | None) -> Table:
    """ "Venturi inlet, 26 mm" is a size. The three-pipe form has supply levels H1 to H3, and the receiving level H4."""
    (column,), names = value.columns, [series.name for series in rig.series] if rig and rig.tank_levels else []
    if phrase_in(words_of(column.label.key.of), "meter"):
        return value.with_columns(
            [column.holding(Key(Role.METER_INLET if column.label.key.number == 1 else Role.THROAT))]
        )
    if "H1" not in names:
        return value
    if (name := f"H{column.label.key.number}") not in names:
        return value.with_columns([column.holding(Key(Role.RECEIVING))])
    return replace(value.with_columns([column.holding(Key(Role.SUPPLY))]), names=((Role.SERIES, name),))


def _key_among(column: Column, table: Table, has_spans: bool) -> Key:
    key = column.label.key
    if key.part == "mean":
        has_readings = any(not other.label.key.part for other in table.of([key.role]))
        return Key(Role.RESULT) if has_readings and not column.is_chosen else key._replace(part="")
    if key.role is Role.UNKNOWN and roles.suits(column.header.text, Role.TIME) and table.of(roles.AMOUNTS):
        return Key(Role.TIME)
    if key.role is Role.THROAT and any(phrase_in(words_of(c.label.key.of), "meter") for c in table.of([Role.HEAD])):
        key = Key(Role.HEAD, 2, of=column.header.text)
    if key.role is Role.LENGTH and table.of([Role.TAP]):
        return Key(Role.POSITION)
    if key.role in roles.HEADS and phrase_in(words_of(key.of), "meter") and not (has_spans or table.of(roles.FLOWS)):
        # With no other flow, the drop at a Venturi or an orifice gives it: the head at its inlet less the other.
        ends = "final" if key.number == 1 else "initial"
        return Key(Role.METER_DROP, part=ends) if key.role is Role.HEAD else Key(Role.METER_DROP, key.number)
    return key


def _filled_down(column: Column, starts: set[int]) -> Column:
    """`starts` are the lines that name another group or pipe."""
    is_common = column.role in roles.AMOUNTS and not any(cell.text for cell in column.cells[1:])

    def is_held(line: int) -> bool:
        return is_common or (column.role in _HELD and not (line in starts and column.role in _OF_ONE_PIPE))

    cells = list(column.cells)
    for line, cell in enumerate(cells[1:], 1):
        if cell.text in _DITTO or (not cell.text and is_held(line)):
            cells[line] = cells[line - 1]._replace(row=cell.row, column=cell.column)
    return structs.replace(column, cells=tuple(cells))


def _with_units_from_columns(columns: list[Column]) -> list[Column]:
    """A column of units serves the columns just before it that have none."""
    for at, units in enumerate(columns):
        while units.role is Role.UNIT and at and not (column := columns[(at := at - 1)]).label.unit:
            cells = tuple(map(_with_unit, column.cells, units.cells))
            columns[at] = structs.replace(column, cells=cells) if column.role in roles.QUANTITIES else column
    return columns


def _with_unit(cell: Spot, unit: Spot) -> Spot:
    is_bare = is_value(cell) and split_number(cell.text) == (cell.text, "")
    return cell.saying(f"{cell.text} {spelled_unit(unit.text) or unit.text}".strip()) if is_bare else cell
