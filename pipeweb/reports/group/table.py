"""A table as text, ready for templates/reports/group/table.html."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Generic, NamedTuple, TypeVar

from analysis.physics.units import Unit
from analysis.reduction.display import display_unit, show
from analysis.reduction.results import PipeResult, PipeSpanResult, RunResult, SpanResult
from analysis.rigs.rig import UnitSystem

Item = TypeVar("Item")
Result = RunResult | PipeResult | SpanResult | PipeSpanResult

INTERVALS = "Intervals are 95%."

_QUALIFIER = re.compile(r" (?=[±(])")


@dataclass(frozen=True, slots=True)
class Column(Generic[Item]):
    heading: str
    text: Callable[[Item], str]
    unit: str = ""
    numeric: bool = True


class Heading(NamedTuple):
    text: str
    unit: str
    numeric: bool


class Entry(NamedTuple):
    """A number's `qualifier` is its interval or bound, which a narrow column sets on a line of its own."""

    text: str
    qualifier: str
    numeric: bool


class RowGroup(NamedTuple):
    name: str
    rows: list[list[Entry]]


@dataclass(frozen=True, slots=True)
class Table:
    """The first entry of a row heads it.

    `notes` explain results that might surprise, and a `warning` says that the intervals are too wide to test the
    textbook's values. `advice` is addressed to the group, so its memo leaves that out.
    """

    id: str
    title: str
    caption: str
    headings: list[Heading]
    groups: list[RowGroup]
    notes: Sequence[str] = ()
    warning: str = ""
    advice: Sequence[str] = ()
    # It is not what the lab is about, wherever the memo's order puts it.
    secondary: bool = False


def tabulate(
    items: Iterable[Item], columns: Sequence[Column[Item]], group_of: Callable[[Item], str] = lambda _: ""
) -> tuple[list[Heading], list[RowGroup]]:
    """Neighbouring items of one group come under its name, unless all are of the same group."""
    groups = [
        RowGroup(name, [[_entry(column, item) for column in columns] for item in members])
        for name, members in groupby(items, group_of)
    ]
    headings = [Heading(column.heading, column.unit, column.numeric) for column in columns]
    return headings, [RowGroup("", groups[0].rows)] if len(groups) == 1 else groups


def _entry(column: Column[Item], item: Item) -> Entry:
    text = column.text(item)
    value, *qualifier = _QUALIFIER.split(text, maxsplit=1) if column.numeric and not text.startswith("(") else [text]
    return Entry(value, "".join(qualifier), column.numeric)


def shown(
    item: Result,
    name: str,
    units: UnitSystem,
    *,
    with_unit: bool = False,
    four_digits: bool = False,
    unit: Unit | None = None,
) -> str:
    """The result field `name`, with its interval. `unit` replaces the field's usual one."""
    value, interval = getattr(item, name), item.intervals.get(name)
    if name == "exponent" and isinstance(item, PipeResult) and item.exponent_corrected and interval:
        # The stored interval is that of the corrected n. The plain slope has the same width about itself.
        shift = value - item.exponent_corrected
        interval = (interval[0] + shift, interval[1] + shift)
    return show(name, value, interval, units, with_unit=with_unit, four_digits=four_digits, unit=unit)


def result_column(
    heading: str, name: str, units: UnitSystem, four_digits: bool = False, unit: Unit | None = None
) -> Column[Any]:
    symbol = (unit or display_unit(name, units)).symbol
    return Column(heading, lambda item: shown(item, name, units, four_digits=four_digits, unit=unit), symbol)


def flow_column(unit: Unit, four_digits: bool = False) -> Column[RunResult]:
    return result_column("Q", "flow", UnitSystem.SI, four_digits, unit)


def run_name(run: RunResult) -> str:
    return ", ".join(filter(None, (run.run, run.setting))) + " (left out)" * bool(run.left_out)


PIPE: Column[RunResult | PipeResult] = Column("Pipe", lambda item: item.pipe, numeric=False)
RUN: Column[RunResult] = Column("Run", run_name, numeric=False)
REGIME: Column[RunResult] = Column("Regime", lambda run: run.regime or "–", numeric=False)
