"""What a table leaves to be understood: the names in its titles, and values or units that are written only once."""

import re
from collections import Counter

from analysis.files.reading.decoding.grid import Grid, Spot, is_value, split_number
from analysis.files.reading.tables.table import Column, Table
from analysis.files.reading.words import names, roles
from analysis.files.reading.words.labels import parse_label
from analysis.files.reading.words.roles import AMOUNTS, FLOWS, HEADS, NAMES, READINGS, WHOSE, Key, Role, suits
from analysis.files.reading.words.units import spelled_unit
from analysis.files.reading.words.vocabulary import phrase_in, words_of
from analysis.rigs.rig import Rig

_UNTITLED = re.compile(r"(?:(?:Sheet|Tabelle|Hoja|Feuille?|Feuil|Planilha) ?\d*)?")
_OF_ONE_PIPE = frozenset({*roles.OF_A_PIPE, *roles.PIPE_NAMES, Role.SERIES, Role.SPAN})
_HELD = {*_OF_ONE_PIPE, *WHOSE, Role.FLUID, *roles.QUANTITIES} - READINGS
_DITTO = ('"', "〃", "''", "”", "″")


def names_in(title: str, rig: Rig | None) -> dict[Role, str]:
    """A title may give two, as "Copper - low" does."""
    pipes, all_series = (rig.pipes, rig.series) if rig else ((), ())
    if names.names_a_group(title):
        return {Role.GROUP: title}
    if names.span_named(title, rig.listed_spans if rig else []):
        return {Role.SPAN: title}
    found = {}
    for part in re.split(r" [-–] ", title):
        said = names.telling_words(part)
        if names.names_a_series(part, "regime") or any(said == names.telling_words(one.name) for one in all_series):
            found[Role.SERIES] = part
        elif names.names_a_pipe(part) or any(said == names.telling_words(pipe.name) for pipe in pipes):
            found[Role.PIPE] = part
    return found


def _stated(item: Table | Spot) -> dict[Role, str]:
    columns = item.of(*NAMES - {Role.RUN}) if isinstance(item, Table) and item.is_value else []
    return {column.role: column.cells[0].text for column in columns}


def give_names(grid: Grid, found: list[Table | Spot], rig: Rig | None) -> None:
    """A name holds until another of its kind. One that a sheet states only once holds for the whole sheet.

    Between two tables of runs, a value is the later one's if it follows a title or its like heads the sheet.
    """
    counts = Counter(role for item in found for role in _stated(item))
    held = {role: text for item in found for role, text in _stated(item).items() if counts[role] == 1}
    owners = [item.address for item in found if isinstance(item, Table) and item.has_runs] or [""]
    titles, is_named, passed, on_top = list[str](), False, 0, set[Role]()
    for item in found if _UNTITLED.fullmatch(grid.title) else [Spot(grid.title), *found]:
        given = names_in(item.text, rig) if isinstance(item, Spot) else _stated(item)
        if Role.GROUP in given and passed:
            held = {role: text for role, text in held.items() if role in WHOSE}
        held, is_named = held | given, is_named or bool(given)
        if isinstance(item, Spot):
            titles.append(item.text)
            continue
        item.titles, item.names, item.is_named = tuple(titles), held, is_named
        is_of_the_next = item.has_runs or not passed or titles or item.of(*on_top)
        item.owner = owners[min(passed, len(owners) - 1) if is_of_the_next else passed - 1]
        if item.has_runs:
            titles, is_named, passed = [], False, passed + 1
        elif not passed:
            on_top |= {column.role for column in item.columns}


def settle_value(value: Table, rig: Rig | None) -> None:
    """The "Length" under "Collecting tank" is the tank's, and "Venturi inlet, 26 mm" is a size.

    The three-pipe form has the supply levels H1 to H3, and the receiving level H4.
    """
    (column,), title = value.columns, words_of(value.titles[-1]) if value.titles else ()
    levels = [series.name for series in rig.series] if rig and rig.tank_levels else []
    if column.role in (Role.DIAMETER, Role.LENGTH) and len(title) < 4 and not column.is_chosen:
        is_the_pipes = phrase_in((*title, *words_of(column.header.text)), "straight", "pipe friction")
        if (thing := phrase_in(title, "meter", "vessel", "tank")) and not is_the_pipes:
            column.key = parse_label(f"{thing} {column.role}").key
    elif column.role is Role.HEAD and _is_of_a_meter(column):
        column.key = Key(Role.METER_INLET if column.key.number == 1 else Role.THROAT)
    elif column.role is Role.HEAD and "H1" in levels:
        level = f"H{column.key.number}"
        column.key, value.names = Key(Role.SUPPLY if level in levels else Role.RECEIVING), {Role.SERIES: level}


def _is_of_a_meter(column: Column) -> bool:
    return column.role in HEADS and bool(phrase_in(words_of(column.key.of), "meter"))


def settle_roles(table: Table, *, has_spans: bool) -> None:
    """Those that follow from the other columns. With no other flow, the drop at a Venturi or an orifice gives it."""
    has_meter, needs_flow = any(map(_is_of_a_meter, table.of(Role.HEAD))), not (has_spans or table.of(*FLOWS))
    for column in table.columns:
        key = column.key
        if key.part == "mean":
            is_a_result = not column.is_chosen and any(not other.key.part for other in table.of(key.role))
            column.key = Key(Role.RESULT) if is_a_result else key._replace(part="")
        elif key.role is Role.UNKNOWN and suits(column.header.text, Role.TIME) and table.of(*AMOUNTS):
            column.key = Key(Role.TIME)
        elif key.role is Role.LENGTH and table.of(Role.TAP):
            column.key = Key(Role.POSITION)
        elif key.role is Role.THROAT and has_meter:
            as_a_head = Key(Role.HEAD, 2, of=column.header.text)
            column.key = Key(Role.METER_DROP, part="initial") if needs_flow else as_a_head
        elif needs_flow and _is_of_a_meter(column):
            end = "final" if key.number == 1 else "initial"
            column.key = Key(Role.METER_DROP, part=end) if key.role is Role.HEAD else Key(Role.METER_DROP, key.number)


def fill_in(table: Table) -> None:
    """A name or a size holds down its column until another is written."""
    naming, last, starts = table.of(*WHOSE, *roles.PIPE_NAMES), None, set()
    for line in table.lines:
        if any(own := [column.cells[line].text for column in naming]) and own != last:
            starts.add(line)
            last = own
    held = {*_HELD, Role.RUN} if table.of(Role.TAP) else _HELD
    for column in table.columns:
        role, cells = column.role, column.cells
        is_held = role in held or (role in AMOUNTS and not any(cell.text for cell in cells[1:]))
        for line, cell in enumerate(cells[1:], 1):
            if cell.text in _DITTO or (is_held and not cell.text and not (line in starts and role in _OF_ONE_PIPE)):
                cells[line] = cells[line - 1]._replace(row=cell.row, column=cell.column)
    # A column of units serves the columns just before it that have none.
    units: list[Spot] = []
    for column in reversed(table.columns):
        units = column.cells if column.role is Role.UNIT else [] if column.label.unit else units
        if units and column.role.quantity:
            column.cells = list(map(_with_unit, column.cells, units))


def _with_unit(cell: Spot, unit: Spot) -> Spot:
    is_bare = is_value(cell) and split_number(cell.text) == (cell.text, "")
    return cell.saying(f"{cell.text} {spelled_unit(unit.text) or unit.text}".strip()) if is_bare else cell
