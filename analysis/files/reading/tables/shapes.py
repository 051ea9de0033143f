"""Making a table of rows of cells, whose runs go down or across."""

from collections.abc import Sequence

from analysis.files.reading.decoding.grid import Grid, Row, Spot, first_of, has_values, is_blank, is_value
from analysis.files.reading.tables.table import Table, column_of, label_of, table_of
from analysis.files.reading.words.labels import Label, parse_label
from analysis.files.reading.words.rig_words import RigWords
from analysis.files.reading.words.roles import NAMES, QUANTITIES, Key, Role

# A row of readings has its name in up to this many cells, such as a name, a symbol and a unit.
_NAME_CELLS = 3


def read_down(grid: Grid, header: list[Row], body: list[Row], known: RigWords) -> Table:
    """With no header, rows that each start with a word are taken to go across."""
    places = sorted({column for row in (*header, *body) for column in row})
    lines = [[row.get(column) or grid.at(first_of(row).row, column) for column in places] for row in body]
    if not header and all(len(row) > 2 and not is_value(first_of(row)) for row in body):
        return table_of([column_of(line[:1], line[1:], known) for line in lines], across=True)
    columns = zip(places, zip(*lines, strict=True), strict=True)
    return table_of([column_of(_header_of(place, header, places), cells, known) for place, cells in columns])


def _header_of(column: int, header: list[Row], columns: list[int]) -> list[Spot]:
    """A cell of an outer row spans the columns to its right that have a cell further in, as far as the next."""
    parts: list[Spot] = []
    for row in reversed(header):
        start = column
        while parts and start not in row and start - 1 in columns:
            start -= 1
        if start in row:
            parts.insert(0, row[start]._replace(column=column))
    return parts


def read_afresh(grid: Grid, table: Table, known: RigWords, *, across: bool) -> None:
    """Its first row or column becomes its header if most of that is words."""
    area = table.area
    rows = [[grid.at(row, column) for column in area.columns] for row in area.rows if row in grid.rows]
    fields = [field for field in (rows if across else zip(*rows, strict=True)) if any(cell.text for cell in field)]
    start = int(len(fields[0]) > 1 and 2 * sum(is_value(field[0]) for field in fields) < len(fields))
    columns = [column_of(field[:start], field[start:], known) for field in fields]
    table.columns, table.across = table_of(columns, across=across, subject=table.subject).columns, across


def start_of_values(row: Row) -> int:
    return next((cell.column for cell in row.values() if is_value(cell) or is_blank(cell)), max(row))


def label_of_row(row: Row, known: RigWords) -> Label | None:
    """Of a row that is the name of a quantity and then several numbers."""
    start = start_of_values(row)
    name = [cell.text for cell in row.values() if cell.column < start]
    rest = list(row.values())[len(name) :]
    if not 0 < len(name) <= _NAME_CELLS or len(rest) < 2 or not all(is_value(c) or is_blank(c) for c in rest[:2]):
        return None
    label = label_of(name, rest, known)[0]
    return label if label.role in QUANTITIES else None


def read_across(grid: Grid, above: Sequence[Row], rows: Sequence[Row], known: RigWords) -> tuple[Table, int]:
    """The table that starts with `rows`, and how many of them it takes. Rows `above` it name its runs."""
    start = start_of_values(rows[0])
    named = [([cell for cell in row.values() if cell.column < start], row) for row in above]
    heading: list[Spot] = []
    keys: set[Key | None] = set()
    taken = 0
    for row in rows:
        name = [cell for cell in row.values() if cell.column < start]
        key = label.key if (label := label_of_row(row, known)) else None
        if cell := _heading(row):
            heading = [cell]
        elif taken and _ends_the_table(row, rows[taken - 1], start, bool(heading), key in keys):
            break
        else:
            # A row of numbers with no name, or with only the inner part of one, has the rest from the row above.
            outer = [cell for cell in named[-1][0] if not name or cell.column < name[0].column] if taken else []
            outer = outer if has_values(row) else []
            named.append(((heading if heading and name else outer) + name, row))
            keys.add(key)
        taken += 1
    lines = sorted({column for _, row in named for column in row if column >= start})
    columns = [column_of(name, [grid.at(first_of(row).row, at) for at in lines], known) for name, row in named]
    return table_of(columns, across=True), taken


def _heading(row: Row) -> Spot | None:
    """The cell that names the rows below, in a row such as "Heights (cm)" or "Tap, Head (mm)"."""
    first, *rest = row.values()
    if rest and parse_label(first.text).role not in (Role.TAP, Role.TRIAL):
        return None
    label = parse_label((cell := rest[0] if rest else first).text)
    return cell if label.role in QUANTITIES and label.key.number is None and label.unit else None


def _ends_the_table(row: Row, before: Row, start: int, has_heading: bool, is_repeated: bool) -> bool:
    first, is_apart = first_of(row), first_of(row).row > first_of(before).row + 1
    numbers = sum(is_value(cell) for cell in row.values() if cell.column >= start)
    if not numbers:
        is_a_header = any(parse_label(cell.text).unit for cell in row.values())
        has_names = len(row) > 1 and parse_label(first.text).role in (Role.REMARK, *NAMES)
        return is_apart or is_a_header or not (has_names or (len(row) == 1 and first.column >= start))
    if is_value(first) and first.column < start:
        return not has_heading
    return is_apart and (is_repeated or numbers < 2)
