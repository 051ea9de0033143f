"""A table as text, ready for templates/group/table.html."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from analysis.display import display_unit, show
from analysis.results import PipeResult, RunResult
from analysis.rig import UnitSystem

Item = TypeVar("Item")


@dataclass(frozen=True, slots=True)
class Column(Generic[Item]):
    heading: str
    text: Callable[[Item], str]
    unit: str = ""
    numeric: bool = True


@dataclass(frozen=True, slots=True)
class Row:
    """`run` is the key of the run that the row is about, if it is about one."""

    heading: str
    cells: list[tuple[str, bool]]
    run: str = ""
    left_out: bool = False


@dataclass(frozen=True, slots=True)
class Table:
    id: str
    title: str
    caption: str
    headings: list[tuple[str, str, bool]]
    rows: list[Row]
    notes: Sequence[str] = ()


def tabulate(
    name: str,
    title: str,
    caption: str,
    items: Iterable[Item],
    columns: Sequence[Column[Item]],
    notes: Iterable[str] = (),
) -> Table:
    """The first column heads the rows. Empty notes are dropped."""
    rows = []
    for item in items:
        cells = [(column.text(item), column.numeric) for column in columns[1:]]
        run = item if isinstance(item, RunResult) else None
        rows.append(Row(columns[0].text(item), cells, run.key if run else "", bool(run and run.left_out)))
    headings = [(column.heading, column.unit, column.numeric) for column in columns]
    return Table(name, title, caption, headings, rows, [note for note in notes if note])


def result_column(heading: str, name: str, units: UnitSystem) -> Column[RunResult | PipeResult]:
    """The result field `name`, rounded to its interval."""

    def text(item: RunResult | PipeResult) -> str:
        return show(name, getattr(item, name), item.intervals.get(name), units, with_unit=False)

    return Column(heading, text, display_unit(name, units).symbol)
