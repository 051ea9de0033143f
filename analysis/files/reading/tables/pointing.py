"""Obeying the answers that point at the file: a cell's text, a column's role or unit, and what to leave out."""

import re

from msgspec import structs

from analysis.files.cell_text import column_number
from analysis.files.reading.decoding.grid import Area, Grid, Spot, area_named, is_blank, is_value
from analysis.files.reading.questions import IGNORE, Dialogue, Question, TableError, quoted
from analysis.files.reading.tables.table import Column, Table, value_table
from analysis.files.reading.words.labels import Label, parse_label
from analysis.files.reading.words.rig_words import RigWords
from analysis.files.reading.words.roles import FLOWS, HEADS, QUANTITIES, READINGS, Key, Role, suits
from analysis.files.reading.words.units import spelled_unit

_EVERY = range(1, 2**21)
# By a column's key, and by its subject.
_Choices = dict[str, str]


def replace_cells(grids: list[Grid], dialogue: Dialogue) -> None:
    """A number that is answered under a cell's address replaces the cell."""
    for key, text in dialogue.answers.items():
        area = area_named(key) if text and (is_value(Spot(text)) or is_blank(Spot(text))) else None
        for grid in grids:
            if area and grid.sheet == area.sheet and (row := grid.rows.get(area.rows[0])):
                spot = Spot(dialogue.answer(key), area.rows[0], area.columns[0], grid.sheet, exact=True)
                grid.rows[spot.row] = dict(sorted({**row, spot.column: spot}.items()))
                dialogue.settle(Question(key, f"What is to stand in cell {key}?", example=text))


def _column_at(tables: list[Table], address: str) -> tuple[Table, Column] | None:
    """The column that has this key, or holds this cell."""
    if (area := area_named(address)) is None:
        return None
    spot = Spot("", area.rows[0], area.columns[0], area.sheet)
    for table in (table for table in tables if table.area.holds(spot)):
        for column in table.columns:
            first = column.cells[0]
            if first.row == spot.row if table.across or table.is_value else first.column == spot.column:
                return table, column
    return None


def with_choices(tables: list[Table], known: RigWords, dialogue: Dialogue) -> list[Table]:
    """A choice for one column also serves the same column of any other table that has those headers.

    A role is given as "B4=flow (L/s)" or as "flow=B4". Cells that were pointed at by themselves come last.
    """
    roles: _Choices = {}
    units: _Choices = {}
    for key in sorted(dialogue.unused_answers, key=lambda key: key.startswith("unit:")):
        (kind, _, address), answer = key.partition(":"), dialogue.answers[key]
        if found := _column_at(tables[::-1], address if kind in ("unit", "column") else key):
            (units if kind == "unit" else roles).update(dict.fromkeys((found[1].key, found[1].subject), answer))
        elif (need := parse_label(kind, known)).role in QUANTITIES and area_named(answer):
            tables, column = _pointed_at(tables, need.key, answer)
            # Choosing between two values of one name must not choose both.
            subject = "" if column.label.key == need.key and need.role not in READINGS else column.subject
            roles |= dict.fromkeys((column.key, subject), _role_for(need.key, kind, column))
        else:
            continue
        dialogue.answer(key)
    roles.pop("", None)
    units.pop("", None)
    return [_with_units(_with_roles(table, roles, known, dialogue), units, dialogue) for table in tables]


def _pointed_at(tables: list[Table], need: Key, address: str) -> tuple[list[Table], Column]:
    """A reading is a whole column. A size may be one cell of another table, which then becomes a named value."""
    found = _column_at(tables, address)
    if found is None or not found[1].has_numbers:
        raise TableError(f"The file has no numbers at {address}, so that cannot be the {need}.")
    table, column = found
    cell = next((cell for cell in column.cells if cell.address == address and is_value(cell)), None)
    if need.role in READINGS or cell is None or table.is_value or table.has_runs:
        return tables, column
    value = value_table(Spot(""), Label(Key(Role.UNKNOWN), column.label.unit), cell)
    return [*tables, value], value.columns[0]


def _role_for(need: Key, name: str, column: Column) -> str:
    """Pointing at timings as the flow, or at a tap as the drop, takes them as what they are."""
    family = {Key(Role.FLOW): FLOWS, Key(Role.DROP): HEADS}.get(need, frozenset())
    if column.role in family and column.label.key != Key(Role.HEAD):
        return column.label.meaning
    by_unit = (role for role in (Role.VOLUME, Role.MASS, Role.VELOCITY, Role.FREQUENCY) if role in family)
    return next((role for role in by_unit if suits(column.label.unit, role)), name)


def _with_roles(table: Table, roles: _Choices, known: RigWords, dialogue: Dialogue) -> Table:
    """A remembered role gives way to a column that is now chosen for it."""
    given = [roles.get(column.key) or roles.get(column.subject, "") for column in table.columns]
    taken = {parse_label(answer, known).key for answer in given if answer}
    columns = []
    for column, answer in zip(table.columns, given, strict=True):
        remembered = dialogue.remembered.get(subject := f"role of {column.subject}", "")
        answer = answer or (IGNORE if remembered and parse_label(remembered, known).key in taken else remembered)
        if not answer:
            columns.append(column)
            continue
        label, own = parse_label(answer, known), column.label
        if label.role is Role.UNKNOWN:
            raise TableError(f"{column.name}: {quoted(answer)} is not a role. Write a header, such as “flow (L/s)”.")
        if not label.unit and (suits(own.unit, label.role) or known.is_raw(own.unit, label.role)):
            label = label._replace(unit=own.unit, power=own.power, amount=own.amount)
        dialogue.mapping |= {subject: answer} if column.subject else {}
        columns.append(structs.replace(column, label=label, is_chosen=True))
    return table.with_columns(columns)


def _with_units(table: Table, units: _Choices, dialogue: Dialogue) -> Table:
    """One answer serves all the columns of a role that lack a unit, such as h1 to h5."""
    columns, shared = [], dict[Role, str]()
    for column in table.columns:
        subject, label = f"unit of {column.subject}", column.label
        unit = units.get(column.key) or units.get(column.subject) or dialogue.remembered.get(subject, "")
        dialogue.mapping |= {subject: unit} if unit and column.subject else {}
        if not suits(label.unit, column.role):
            unit = shared[column.role] = unit or shared.get(column.role, "")
        # A power of ten in a header with no unit still holds; one that went with another unit does not.
        chosen = label._replace(unit=spelled_unit(unit) or unit, power=0 if label.unit else label.power)
        columns.append(structs.replace(column, label=chosen) if unit and unit != label.unit else column)
    return table.with_columns(columns)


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


def without_skipped(table: Table, dialogue: Dialogue) -> Table:
    sheet = table.area.sheet
    if not (answer := dialogue.answer(f"skip:{sheet}") or dialogue.answer("skip")):
        return table
    areas = lines_listed(answer)
    dialogue.pass_over("as you chose", f"rows or columns {answer}{' of ' * bool(sheet)}{sheet}")
    cells = (tuple(cell.saying("") if is_listed(cell, areas) else cell for cell in c.cells) for c in table.columns)
    return table.with_columns(
        structs.replace(column, cells=own) for column, own in zip(table.columns, cells, strict=True)
    )
