"""Finding the tables, named values and titles in a grid."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise, takewhile

from analysis.files.reading.decoding.grid import MAX_ROWS, Grid, Row, Spot, first_of, has_values, is_blank, is_value
from analysis.files.reading.questions import TableError
from analysis.files.reading.tables.named_values import named_values
from analysis.files.reading.tables.shapes import label_of_row, read_across, read_down, start_of_values
from analysis.files.reading.tables.table import Table
from analysis.files.reading.words.labels import Label, parse_label
from analysis.files.reading.words.names import fitting_in
from analysis.files.reading.words.rig_words import RigWords
from analysis.files.reading.words.roles import FLOWS, HEADS, NAMES, QUANTITIES, READINGS, Role
from analysis.files.reading.words.units import spelled_unit

_MOST_HEADER_ROWS = 4
_MOST_ITEMS = 2 * MAX_ROWS
# How many rows may name the runs of a table across before its first reading.
_AHEAD = 40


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
        self.rows, self.is_beside = zip(*_rows_in_order(grid), strict=True)
        self.found: list[Table | Spot] = []
        self.waiting: list[Row] = []
        self.header: list[Row] = []
        self.body: list[Row] = []

    def take(self, at: int) -> int:
        """Returns how many rows it took."""
        row = self.rows[at]
        if self.is_beside[at]:
            self.found += named_values(row.values())[0]
        elif not has_values(row) or self._numbers_a_header(row):
            (self.body if self._is_empty_run(row) else self.waiting).append(row)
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
            self.found.append(read_down(self.grid, self.header, self.body, self.known))
        for row in self.waiting:
            values, rest = named_values(row.values())
            self.found += [*(cell for cell in rest if not values or cell.column <= values[0].area.columns[0]), *values]
        self.body, self.waiting = [], []

    def _open(self, header: list[Row]) -> None:
        self.waiting = [row for row in self.waiting if row not in header]
        self.close()
        self.header = header

    def _labels(self, header: list[Row]) -> dict[int, Label]:
        return {at: parse_label(cell.text, self.known) for row in reversed(header) for at, cell in row.items()}

    def _follows(self, row: Row) -> bool:
        """Whether the row is as close to the table's last as the rows of that are to each other."""
        numbers = [first_of(each).row for each in (*self.header[-1:], *self.body[-2:])]
        step = numbers[-1] - numbers[-2] if len(numbers) > 1 else 1
        return bool(self.body) and not self.waiting and first_of(row).row - numbers[-1] <= step

    def _goes_on(self, row: Row) -> bool:
        if not self.header:
            return self._follows(row)
        return any(is_value(cell) and any(column in above for above in self.header) for column, cell in row.items())

    def _is_empty_run(self, row: Row) -> bool:
        """Whether a row of a form has no readings, and no name but the next: "low 3" after "low 2"."""
        above = self.body[-1] if self.body and not self.waiting else {}
        stems = ((cell.text.rstrip("0123456789"), above.get(at)) for at, cell in row.items() if not is_blank(cell))
        return bool(above) and all(cell and stem == cell.text.rstrip("0123456789") for stem, cell in stems)

    def _numbers_a_header(self, row: Row) -> bool:
        """Whether the row has the numbers of trials or taps, under a header that spans their columns."""
        above = self.waiting[-1] if self.waiting else {}
        return bool(above) and _counts(row) and min(row) > min(above) and not row.keys() <= above.keys()

    def _starts_across(self, at: int) -> bool:
        """A run called H1 is not the name of a row of heads, so under a header such a name needs its unit."""
        row = self.rows[at]
        if len(row) < 2 or (is_value(first_of(row)) and not (_counts(row) and min(row) > 1)):
            return False
        over = self._labels(self.waiting[-2:] or self.header).values()
        is_headed = any(label.role in FLOWS or (label.role in QUANTITIES and label.unit) for label in over)
        below = takewhile(lambda one: len(one) > 2 and not is_value(first_of(one)), self.rows[at + 1 : at + _AHEAD])
        is_alone = (is_headed and (self.waiting or self._follows(row))) or (len(row) < 3 and not _counts(row))
        labels = (label_of_row(one, self.known) for one in ((row,) if is_alone else (row, *below)))
        return any(label and (label.unit or not (is_headed or label.key.of)) for label in labels)

    def _take_across(self, at: int) -> int:
        start = start_of_values(self.rows[at])
        above = [row for row in self.waiting[-_MOST_HEADER_ROWS:] if max(row) > start or min(row) >= start]
        if sum(bool(label.unit) for label in self._labels(above[-1:]).values()) > 1:
            # Tap positions may stand between a table's header and its runs.
            self.found.append(read_across(self.grid, [], self.rows[at : at + 1], self.known)[0])
            return 1
        self.waiting = [row for row in self.waiting if row not in above]
        self._open([])
        end = (*self.is_beside, True).index(True, at)
        table, taken = read_across(self.grid, above, self.rows[at:end], self.known)
        self.found.append(table)
        return taken

    def _header_over(self, row: Row) -> list[Row]:
        """The waiting rows that head this one."""
        header: list[Row] = []
        for above in reversed(self.waiting[-_MOST_HEADER_ROWS:]):
            if not self._is_title(above, row, header):
                header.insert(0, above)
            elif header:
                break
        numbers = {column for column, cell in row.items() if header and is_value(cell)}
        return header if 2 * len(numbers & self._labels(header).keys()) >= min(len(numbers), 3) else []

    def _is_title(self, above: Row, row: Row, header: list[Row]) -> bool:
        """A single cell is one, unless it spans part of a header or is a unit under one.

        So is a row that states something, and one that is further from the header than that is from its numbers.
        """
        text, numbers = first_of(above).text, [first_of(each).row for each in (above, *header, row)]
        if header and numbers[1] - numbers[0] > numbers[-1] - numbers[-2]:
            return True
        if len(above) == 1:
            if spelled_unit(text) and not header:
                return len(row) > 1 and len(self.waiting[0]) < 2
            is_over_columns = min(above) > min(row) if header else len(row) == 1
            is_a_name = parse_label(text).role in QUANTITIES or (text.count(" ") < 3 and fitting_in(text))
            return not (is_over_columns and is_a_name)
        is_over_units = header and all(spelled_unit(cell.text) or is_blank(cell) for cell in header[0].values())
        units = [label.unit for label in self._labels([above]).values() if label.role in READINGS]
        return not (is_over_units or any(units) or len(units) > 1) and bool(named_values(above.values())[0])

    def _is_named_value(self, row: Row, header: list[Row]) -> bool:
        """Under a header, "H1, 50" is a run and "Temperature, 18" is not."""
        # Of two numbers side by side, the second has no name.
        if is_value(first_of(row)) or (True, True) in pairwise(map(is_value, row.values())):
            return False
        values, rest = named_values(row.values())
        if not values or any(map(is_value, rest)):
            return False
        (column,) = values[0].columns
        over = self._labels(header or self.header).get(column.cells[0].column)
        if not over or (column.role in QUANTITIES and (column.label.unit or not column.cells[0].text[-1].isdigit())):
            return True
        if column.role is Role.ZERO and over.role in HEADS:
            return False
        is_known = column.role not in (*READINGS, *NAMES, Role.UNKNOWN) and len(column.header.text) > 1
        return is_known or not (header or self._follows(row))


def _counts(row: Row) -> bool:
    """Whether the row is 1, 2, 3, perhaps several times over."""
    pairs = pairwise(["", *(cell.text for cell in row.values())])
    return len(row) > 1 and all(now == "1" or (last.isdecimal() and now == str(int(last) + 1)) for last, now in pairs)


def _rows_in_order(grid: Grid) -> Iterator[tuple[Row, bool]]:
    """Each with whether it is a named value beside a table. An empty column parts rows that no empty row parts."""
    for numbers in stretches(list(grid.rows)):
        rows = [grid.rows[number] for number in numbers]
        bands = stretches(sorted({column for row in rows for column in row}))
        lists = [band for band in bands if len(bands) > 1 and _is_a_list_of_values(_within(rows, band))]
        tables = [band for band in bands if band not in lists]
        if len(tables) < 2 or not all(_names_a_flow(_within(rows, band)) for band in tables):
            tables = [[column for band in tables for column in band]]
        rest = [row for band in tables for row in _within(rows, band)] if len(bands) > 1 else rows
        is_beside = any(map(has_values, rest))
        # Words to the right of a list are remarks on it, and not titles.
        yield from ((row, False) for row in rest if is_beside or not lists or min(row) < lists[0][0])
        yield from ((row, is_beside) for band in lists for row in _within(rows, band))


def stretches(numbers: Sequence[int]) -> list[list[int]]:
    """
    >>> stretches([1, 2, 4])
    [[1, 2], [4]]
    """
    return [[number for _, number in own] for _, own in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]


def _within(rows: list[Row], columns: list[int]) -> list[Row]:
    return list(filter(None, ({column: row[column] for column in columns if column in row} for row in rows)))


def _is_a_list_of_values(side: list[Row]) -> bool:
    roles = set()
    for values, rest in (named_values(row.values()) for row in side):
        if any(map(is_value, rest)):
            return False
        roles |= {value.columns[0].role for value in values}
    return bool(roles & QUANTITIES.keys() - READINGS)


def _names_a_flow(side: list[Row]) -> bool:
    return any(parse_label(cell.text).role in FLOWS for row in side[:8] for cell in row.values() if not is_value(cell))
