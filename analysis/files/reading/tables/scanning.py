"""Finding the tables, named values and titles in a grid."""

from dataclasses import replace
from itertools import pairwise, takewhile

from analysis.files.reading.decoding.grid import MAX_ROWS, Grid, Row, Spot, first_of, has_values, is_blank, is_value
from analysis.files.reading.questions import TableError
from analysis.files.reading.tables.across import label_of_row, read_across, start_of_values
from analysis.files.reading.tables.named_values import named_values
from analysis.files.reading.tables.reading_order import rows_in_order
from analysis.files.reading.tables.table import Table, table_of, with_subjects
from analysis.files.reading.words.labels import Label, parse_label
from analysis.files.reading.words.names import fitting_in, names_a_pipe, names_a_series
from analysis.files.reading.words.rig_words import RigWords
from analysis.files.reading.words.roles import FLOWS, HEADS, NAMES, QUANTITIES, READINGS, Role
from analysis.files.reading.words.units import spelled_unit

_MOST_HEADER_ROWS = 4
_MOST_ITEMS = 2 * MAX_ROWS
_LOOK_AHEAD = 40


def scan(grid: Grid, known: RigWords) -> list[Table | Spot]:
    """The grid's tables and titles, in order."""
    scanner, at = _Scanner(grid, known), 0
    while at < len(scanner.rows):
        at += scanner.take(at)
        if len(scanner.found) > _MOST_ITEMS:
            raise TableError(f"A sheet may have {_MOST_ITEMS:,} tables, titles and named values, and this has more.")
    scanner.close()
    return scanner.found


class _Scanner:
    """Goes down a grid once. Rows of words wait until the next row of numbers shows whether they are its header.

    A header holds until the next one. Titles and named values between its rows part them into several tables.
    """

    def __init__(self, grid: Grid, known: RigWords) -> None:
        self.grid, self.known = grid, known
        self.rows, self.is_beside = zip(*rows_in_order(grid), strict=True)
        self.found: list[Table | Spot] = []
        self.waiting: list[Row] = []
        self.header: list[Row] = []
        self.body: list[Row] = []
        self._labelled: tuple[list[Row], dict[int, Label]] = [], {}

    def take(self, at: int) -> int:
        """Returns how many rows it took."""
        row = self.rows[at]
        if self.is_beside[at]:
            self.found += named_values(row.values())[0]
        elif self._is_empty_run(row):
            self.body.append(row)
        elif not has_values(row) or self._numbers_a_header(row):
            self.waiting.append(row)
        elif self._starts_across(at):
            return self._take_across(at)
        elif self._is_named_value(row, header := self._header_over(row)):
            self.waiting.append(row)
            self.close()
        else:
            if header or not self._goes_on(row):
                self._open(header)
            elif self.waiting:
                self.close()
            self.body.append(row)
        return 1

    def close(self) -> None:
        """Makes a table of the rows so far, and titles and named values of the waiting rows."""
        if self.body:
            self.found.append(_table(self.grid, self.header, self.body, self.known))
        for row in self.waiting:
            values, rest = named_values(row.values())
            self.found += [*(cell for cell in rest if not values or cell.column <= values[0].area.columns[0]), *values]
        self.body, self.waiting = [], []

    def _open(self, header: list[Row]) -> None:
        """A header that is only repeated, as at the top of a page, opens no new table."""
        self.waiting = [row for row in self.waiting if row not in header]
        if not header or _texts(header) != _texts(self.header) or self.waiting or not self._follows(header[0]):
            self.close()
            self.header = header

    def _labels(self, header: list[Row]) -> dict[int, Label]:
        """Those of the last header are kept, since each row under it asks again."""
        if header != self._labelled[0]:
            labels = {at: parse_label(cell.text, self.known) for row in reversed(header) for at, cell in row.items()}
            self._labelled = list(header), labels
        return self._labelled[1]

    def _follows(self, row: Row) -> bool:
        """Whether the row is as close to the table's last as the rows of that are to each other."""
        numbers = [first_of(each).row for each in (*self.header[-1:], *self.body[-2:])]
        step = numbers[-1] - numbers[-2] if len(numbers) > 1 else 1
        return bool(self.body) and first_of(row).row - numbers[-1] <= step

    def _goes_on(self, row: Row) -> bool:
        if not self.header:
            return self._follows(row) and not self.waiting
        return any(is_value(cell) and any(column in above for above in self.header) for column, cell in row.items())

    def _is_empty_run(self, row: Row) -> bool:
        """Whether a row of a form has its names and no readings."""
        if not self.body or self.waiting or has_values(row) or _texts([row]) == _texts(self.header[:1]):
            return False
        labels, names = self._labels(self.header), [cell for cell in row.values() if not is_blank(cell)]
        if not all(cell.column in labels and labels[cell.column].role in NAMES for cell in names):
            return False
        above = self.body[-1].get(min(row), Spot("")).text
        is_the_next = above.rstrip("0123456789") == first_of(row).text.rstrip("0123456789")
        return is_the_next or not names or (len(row) > 1 and not named_values(names)[0])

    def _numbers_a_header(self, row: Row) -> bool:
        """Whether the row has the numbers of trials or taps, under a header that spans their columns."""
        above = self.waiting[-1] if self.waiting else {}
        return bool(above) and _counts(row) and min(row) > min(above) and not row.keys() <= above.keys()

    def _starts_across(self, at: int) -> bool:
        """A run called H1 is not the name of a row of heads, so under a header such a name needs its unit."""
        row, header = self.rows[at], self.waiting[-2:] or self.header
        is_headed = any(
            one.role in FLOWS or (one.role in QUANTITIES and one.unit) for one in self._labels(header).values()
        )
        if is_headed and (self.waiting or self._follows(row)):
            rows: tuple[Row, ...] = (row,)
        elif (len(row) > 2 and not is_value(first_of(row))) or (_counts(row) and min(row) > 1):
            rows = (row, *takewhile(_is_named_numbers, self.rows[at + 1 : at + _LOOK_AHEAD]))
        else:
            return False
        labels = (label_of_row(row, self.known) for row in rows)
        return any(label and (label.unit or not is_headed) for label in labels)

    def _take_across(self, at: int) -> int:
        start = start_of_values(self.rows[at])
        above = [row for row in self.waiting[-_MOST_HEADER_ROWS:] if max(row) > start or min(row) >= start]
        if sum(bool(label.unit) for label in self._labels(above[-1:]).values()) > 1:
            # Tap positions may stand between a table's header and its runs.
            self.found.append(read_across(self.grid, [], self.rows[at : at + 1], self.known)[0])
            return 1
        self.waiting = [row for row in self.waiting if row not in above]
        self._open([])
        rows = list(takewhile(lambda pair: not pair[1], zip(self.rows[at:], self.is_beside[at:], strict=True)))
        table, taken = read_across(self.grid, above, [row for row, _ in rows], self.known)
        self.found.append(table)
        return taken

    def _header_over(self, row: Row) -> list[Row]:
        """The waiting rows that head this one."""
        header: list[Row] = []
        for above in reversed(self.waiting[-_MOST_HEADER_ROWS:]):
            if self._is_title(above, row, header):
                if header:
                    break
            else:
                header.insert(0, above)
        if not header:
            return []
        numbers = {column for column, cell in row.items() if is_value(cell)}
        return header if 2 * len(numbers & self._labels(header).keys()) >= min(len(numbers), 3) else []

    def _is_title(self, above: Row, row: Row, header: list[Row]) -> bool:
        """A single cell is one, unless it names what the columns under it hold. So is a row that states something.

        A row further from the header than that is from its numbers is no part of it.
        """
        text, numbers = first_of(above).text, [first_of(each).row for each in (above, *header, row)]
        if header and numbers[1] - numbers[0] > numbers[-1] - numbers[-2]:
            return True
        if len(above) == 1:
            is_a_name = text.count(" ") < 3 and (names_a_pipe(text) or names_a_series(text) or fitting_in(text))
            is_over_columns = min(above) > min(row) or (len(row) == 1 and not header)
            return not (is_over_columns and (parse_label(text).role in QUANTITIES or is_a_name or spelled_unit(text)))
        is_over_units = header and all(spelled_unit(cell.text) or is_blank(cell) for cell in header[0].values())
        units = [label.unit for label in self._labels([above]).values() if label.role in READINGS]
        has_readings = any(units) or len(units) > 1
        return not is_over_units and not has_readings and bool(named_values(above.values())[0])

    def _is_named_value(self, row: Row, header: list[Row]) -> bool:
        """Under a header, "H1, 50" is a run and "Temperature, 18" is not."""
        # Of two numbers side by side, the second has no name.
        if is_value(first_of(row)) or (True, True) in pairwise(map(is_value, row.values())):
            return False
        values, rest = named_values(row.values())
        if not values or any(map(is_value, rest)):
            return False
        (column,), labels = values[0].columns, self._labels(header or self.header)
        over, has_unit = labels.get(column.cells[0].column), column.label.unit or not column.cells[0].text[-1].isdigit()
        is_known = column.role not in (*READINGS, *NAMES, Role.UNKNOWN) and len(column.header.text) > 1
        if column.role is Role.ZERO and over and over.role in HEADS and not has_unit:
            return False
        if is_known or (column.role in QUANTITIES and has_unit) or not over:
            return True
        return not (header or (self._follows(row) and not self.waiting))


def _texts(rows: list[Row]) -> list[str]:
    return [cell.text for row in rows for cell in row.values()]


def _counts(row: Row) -> bool:
    """Whether the row is 1, 2, 3, perhaps several times over."""
    pairs = pairwise(["", *_texts([row])])
    return len(row) > 1 and all(
        text == "1" or (last.isdecimal() and text == str(int(last) + 1)) for last, text in pairs
    )


def _is_named_numbers(row: Row) -> bool:
    return len(row) > 2 and not is_value(first_of(row))


def _table(grid: Grid, header: list[Row], body: list[Row], known: RigWords) -> Table:
    """With no header, rows that each start with a word are taken to go across."""
    columns = sorted({column for row in (*header, *body) for column in row})
    lines = [[row.get(column) or grid.at(first_of(row).row, column) for column in columns] for row in body]
    if not header and all(map(_is_named_numbers, body)):
        return table_of([(line[:1], line[1:]) for line in lines], known, across=True)
    cells = zip(columns, zip(*lines, strict=True), strict=True)
    return table_of([(_header_of(column, header, columns), own) for column, own in cells], known)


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


def plain_table(grid: Grid, table: Table, known: RigWords, *, across: bool) -> Table:
    """The table's cells read afresh, with its first row or column for a header if most of that is words."""
    rows = [[grid.at(row, column) for column in table.area.columns] for row in table.area.rows if row in grid.rows]
    fields = [field for field in (rows if across else zip(*rows, strict=True)) if any(cell.text for cell in field)]
    has_header = len(fields[0]) > 1 and 2 * sum(is_value(field[0]) for field in fields) < len(fields)
    plain = table_of([(field[:has_header], field[has_header:]) for field in fields], known, across=across)
    return with_subjects(replace(plain, key=table.key, subject=table.subject))
