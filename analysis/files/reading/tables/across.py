"""Tables that have a row for each reading and a column for each run."""

from collections.abc import Sequence

from analysis.files.reading.decoding.grid import Grid, Row, Spot, first_of, is_blank, is_value
from analysis.files.reading.tables.table import Table, label_of, table_of
from analysis.files.reading.words.labels import Label, parse_label
from analysis.files.reading.words.rig_words import RigWords
from analysis.files.reading.words.roles import NAMES, QUANTITIES, Key, Role

# A row of readings has its name in up to this many cells, such as a name, a symbol and a unit.
_NAME_CELLS = 3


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
            # A row with no name, or with only the inner part of one, has the rest from the row above.
            outer = [cell for cell in named[-1][0] if not name or cell.column < name[0].column] if taken else []
            named.append(((heading if heading and name else outer) + name, row))
            keys.add(key)
        taken += 1
    lines = sorted({column for _, row in named for column in row if column >= start})
    fields = [(name, [grid.at(first_of(row).row, column) for column in lines]) for name, row in named]
    return table_of(fields, known, across=True), taken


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
        return is_apart or is_a_header or len(row) < 2 or parse_label(first.text).role not in (Role.REMARK, *NAMES)
    if is_value(first) and first.column < start:
        return not has_heading
    return is_apart and (is_repeated or numbers < 2)
