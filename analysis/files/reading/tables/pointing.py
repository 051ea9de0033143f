"""Obeying the answers that point at the file: a cell's text, a column's role or unit, and what to leave out."""

import re

from analysis.files.cell_text import column_number
from analysis.files.reading.decoding.grid import Area, Grid, Spot, area_named, is_blank, is_value
from analysis.files.reading.questions import IGNORE, Dialogue, Question, TableError, quoted
from analysis.files.reading.tables.table import UNKNOWN, Column, Table, value_table
from analysis.files.reading.words.labels import parse_label
from analysis.files.reading.words.rig_words import RigWords
from analysis.files.reading.words.roles import FLOWS, HEADS, QUANTITIES, READINGS, Key, Role, suits
from analysis.files.reading.words.units import spelled_unit

_EVERY = range(1, 2**21)


def replace_cells(grids: list[Grid], dialogue: Dialogue) -> None:
    """A number that is answered under a cell's address replaces the cell."""
    for key, text in dialogue.answers.items():
        area = area_named(key) if text and (is_value(Spot(text)) or is_blank(Spot(text))) else None
        for grid in grids:
            if area and grid.sheet == area.sheet and (row := grid.rows.get(area.rows[0])):
                spot = Spot(dialogue.answer(key), area.rows[0], area.columns[0], grid.sheet, exact=True)
                grid.rows[spot.row] = dict(sorted({**row, spot.column: spot}.items()))
                dialogue.ask(Question(key, f"What is to stand in cell {key}?", example=text), is_answered=True)


def _column_at(tables: list[Table], address: str) -> tuple[Table, Column] | None:
    """The column that has this address, or holds this cell."""
    if (area := area_named(address)) is None:
        return None
    spot = Spot("", area.rows[0], area.columns[0], area.sheet)
    for table in (table for table in tables if table.area.holds(spot)):
        for column in table.columns:
            first = column.cells[0]
            if first.row == spot.row if table.across or table.is_value else first.column == spot.column:
                return table, column
    return None


def obey_choices(tables: list[Table], known: RigWords, dialogue: Dialogue) -> None:
    """A role is given as "B4=flow (L/s)" or as "flow=B4". Cells that are pointed at by themselves are appended.

    A choice for one column also serves the same column of any other table that has those headers.
    """
    # By a column's address, and by its subject.
    roles, units = dict[str, str](), dict[str, str]()
    for key in sorted(dialogue.unused_answers, key=lambda key: key.startswith("unit:")):
        (kind, _, address), answer = key.partition(":"), dialogue.answers[key]
        if found := _column_at(tables[::-1], address if kind in ("unit", "column") else key):
            column = found[1]
        elif (need := parse_label(kind, known).key).role in QUANTITIES and area_named(answer):
            column = _pointed_at(tables, need, answer)
            answer = _role_for(need, column) or kind
        else:
            continue
        dialogue.answer(key)
        (units if kind == "unit" else roles).update({column.address: answer, column.subject or key: answer})
    for table in tables:
        _give_roles(table, roles, known, dialogue)
        _give_units(table, units, dialogue)


def _pointed_at(tables: list[Table], need: Key, address: str) -> Column:
    """A reading is a whole column. A size may be one cell of a list, or one of several values of the same name."""
    found = _column_at(tables, address)
    if found is None or not found[1].has_numbers:
        raise TableError(f"The file has no numbers at {address}, so that cannot be the {need}.")
    table, column = found
    cells = [cell for cell in column.cells if is_value(cell) and (cell.address == address or table.is_value)]
    if need.role in READINGS or not cells or table.has_runs or (table.is_value and column.key != need):
        return column
    tables.append(value_table(Spot(""), UNKNOWN._replace(unit=column.label.unit, power=column.label.power), cells[0]))
    return tables[-1].columns[0]


def _role_for(need: Key, column: Column) -> str:
    """Pointing at timings as the flow, or at a tap as the drop, takes them as what they are."""
    family = {Key(Role.FLOW): FLOWS, Key(Role.DROP): HEADS}.get(need, frozenset())
    if column.role in family and column.key != Key(Role.HEAD):
        return column.label.meaning
    by_unit = (role for role in (Role.VOLUME, Role.MASS, Role.VELOCITY, Role.FREQUENCY) if role in family)
    return next((role for role in by_unit if suits(column.label.unit, role)), "")


def _give_roles(table: Table, roles: dict[str, str], known: RigWords, dialogue: Dialogue) -> None:
    """A remembered role gives way to a column that is now chosen for it, and is not applied if no longer known."""
    given = {column: roles.get(column.address) or roles.get(column.subject, "") for column in table.columns}
    taken = {parse_label(answer, known).key for answer in given.values() if answer}
    for column, answer in given.items():
        if not answer and (remembered := dialogue.remembered.get(f"role of {column.subject}")):
            key = parse_label(remembered, known).key
            answer = IGNORE if key in taken else "" if key == UNKNOWN.key else remembered
        if not answer:
            continue
        label, own = parse_label(answer, known), column.label
        if label.role is Role.UNKNOWN:
            raise TableError(f"{column.name}: {quoted(answer)} is not a role. Write a header, such as “flow (L/s)”.")
        if not label.unit and (suits(own.unit, label.role) or known.is_raw(own.unit, label.role)):
            label = label._replace(unit=own.unit, power=own.power, amount=own.amount)
        dialogue.mapping |= {f"role of {column.subject}": answer} if column.subject else {}
        column.label, column.is_chosen = label, True


def _give_units(table: Table, units: dict[str, str], dialogue: Dialogue) -> None:
    """One answer serves all the columns of a role that lack a unit, such as h1 to h5."""
    shared: dict[Role, str] = {}
    for column in table.columns:
        subject, label = f"unit of {column.subject}", column.label
        unit = units.get(column.address) or units.get(column.subject) or dialogue.remembered.get(subject, "")
        dialogue.mapping |= {subject: unit} if unit and column.subject else {}
        if not suits(label.unit, column.role):
            unit = shared[column.role] = unit or shared.get(column.role, "")
        if unit and unit != label.unit:
            # A power of ten in a header with no unit still holds; one that went with another unit does not.
            column.label = label._replace(unit=spelled_unit(unit) or unit, power=0 if label.unit else label.power)


def lines_listed(answer: str) -> list[Area]:
    """The rows and columns of a list such as "7, 12-14, D"."""
    areas = []
    for part in re.findall(r"[^\s,;]+", re.sub(r" ?[-–] ?", "-", answer.upper())):
        if rows := re.fullmatch(r"([0-9]{1,7})(?:-([0-9]{1,7}))?", part):
            areas.append(Area("", range(int(rows[1]), int(rows[2] or rows[1]) + 1), _EVERY))
        elif ends := re.fullmatch(r"([A-Z]{1,2})(?:-([A-Z]{1,2}))?", part):
            areas.append(Area("", _EVERY, range(column_number(ends[1]), column_number(ends[2] or ends[1]) + 1)))
        else:
            raise TableError(f"{quoted(answer)} is not a list of rows or columns, such as “7, 12-14, D”.")
    return areas


def is_listed(cell: Spot, areas: list[Area]) -> bool:
    return any(cell.row in area.rows and cell.column in area.columns for area in areas)


def blank_skipped(table: Table, dialogue: Dialogue) -> None:
    if answer := dialogue.answer(f"skip:{table.sheet}") or dialogue.answer("skip"):
        areas = lines_listed(answer)
        dialogue.skipped[f"rows or columns {answer}" + (table.sheet and f" of {table.sheet}")] = "as you chose"
        for column in table.columns:
            column.cells = [cell.saying("") if is_listed(cell, areas) else cell for cell in column.cells]
