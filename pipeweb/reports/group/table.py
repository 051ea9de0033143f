"""A table as text, ready for templates/reports/group/table.html."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from analysis.reduction.display import NOTHING

# Text by heading. A heading ends with its unit in brackets, and the first entry heads the row.
Row = dict[str, str]

# A row's key for the name that it and its neighbours come under, such as their pipe's.
UNDER = ""
INTERVALS = "Intervals are 95%."

_BEFORE_QUALIFIER = re.compile(r" (?=[±(])")


class Entry(NamedTuple):
    """The `qualifier` is a heading's unit or a number's interval, which a narrow column sets on a line of its own."""

    text: str
    qualifier: str = ""


@dataclass(frozen=True)
class Table:
    """A column that is blank in every row is not shown, nor is a blank note.

    `notes` explain results that might surprise, and a `warning` says that the intervals are too wide to test the
    textbook's values. `advice` is addressed to the group, so its memo leaves that out.
    """

    id: str
    title: str
    caption: str
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    warning: str = ""
    advice: Sequence[str] = ()
    is_numeric: bool = True

    @cached_property
    def columns(self) -> list[str]:
        return filled_columns(self.rows)

    def headings(self) -> list[Entry]:
        return list(map(split, self.columns))

    def groups(self) -> list[tuple[str, list[list[Entry]]]]:
        return [
            (name, list(map(self._entries, rows))) for name, rows in groupby(self.rows, lambda row: row.get(UNDER, ""))
        ]

    def explanations(self) -> list[str]:
        return list(filter(None, (self.warning, *self.notes)))

    def _entries(self, row: Row) -> list[Entry]:
        name, *texts = (row.get(heading, NOTHING) for heading in self.columns)
        return [Entry(name), *map(split if self.is_numeric else Entry, texts)]


def filled_columns(rows: Sequence[Row]) -> list[str]:
    headings = dict.fromkeys(heading for row in rows for heading in row if heading != UNDER)
    return [heading for heading in headings if any(row.get(heading, NOTHING) != NOTHING for row in rows)]


def split(text: str) -> Entry:
    """A number and an interval that share a power of ten, as in (2.0 ± 0.4)×10⁻⁵, stay together."""
    return Entry(text) if text.startswith("(") else Entry(*_BEFORE_QUALIFIER.split(text, maxsplit=1))
