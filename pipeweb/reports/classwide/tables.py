"""The class page's tables of groups, benches, sections and terms. All have a column for each pooled result."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from analysis.classwide.scales import LABELS
from analysis.reduction.display import Notation
from pipeweb.reports.classwide.faults import own_faults
from pipeweb.reports.classwide.loading import Class, Member
from pipeweb.reports.classwide.wording import as_measured


class Cell(NamedTuple):
    """`mark` is "high" or "low" for a value that stands apart. `order` is the number that the column sorts by."""

    text: str
    mark: str = ""
    order: str = ""


class Compared(NamedTuple):
    """Some groups that are pooled by themselves: a class, or its section `section_id`."""

    name: str
    part: Class
    section_id: int | None = None
    bench_id: int | None = None

    @property
    def groups(self) -> int:
        return sum(one.is_pooled for one in self.part.members if self.section_id in (None, one.section_id))


_Rows = list[tuple[Compared, list[Cell]]]


def headings(whole: Class, notation: Notation) -> list[tuple[str, list[str]]]:
    """Each pipe's or span's name, with the labels of its columns."""
    pools = (pool for pool in whole.pools.values() if pool.fields)
    return [(pool.title, [notation.heading(LABELS[field], field) for field in pool.fields]) for pool in pools]


def group_row(whole: Class, member: Member, notation: Notation) -> dict[str, object]:
    marks, cells = {(pool.key, field): side for pool, field, side in whole.outliers[member.id]}, []
    for pool, field in whole.columns:
        result = pool.results[whole.places[member.id]]
        order = "" if (value := getattr(result, field)) is None else f"{value:.4g}"
        cells.append(Cell(notation.result(result, field, with_unit=False), marks.get((pool.key, field), ""), order))
    bench = whole.part_of(member).bench if whole.has_several_benches else None
    faults = own_faults(whole, member)
    return {"member": member, "cells": cells, "is_outlier": bool(marks), "own_faults": faults, "bench": bench}


def _against_all(name: str, whole: Class, rows: list[Compared], notation: Notation) -> _Rows:
    """The `rows` under a first one, of this `name`, for the whole class. Empty if there are none."""
    return [(row, _cells(whole, row, notation)) for row in (Compared(name, whole), *rows)] if rows else []


def _cells(whole: Class, row: Compared, notation: Notation) -> list[Cell]:
    among, cells = row.part.in_section(row.section_id), []
    for pool, field in whole.columns:
        own, of_all = row.part.pools.get(pool.key), pool.of_all.get(field)
        pooled = own.pooled(field, among) if own else None
        if pooled and of_all and field == "viscosity":
            pooled = pooled.at_textbook_of(of_all)
        mark = pooled.side_of(of_all) if pooled and of_all else ""
        cells.append(Cell(as_measured(field, pooled, notation), mark))
    return cells


def bench_rows(whole: Class, notation: Notation) -> _Rows:
    rows = [Compared(str(part.bench or "Bench not given"), part, bench_id=pk) for pk, part in whole.parts.items()]
    return _against_all("All benches", whole, [row for row in rows if row.groups or row.bench_id], notation)


def section_rows(whole: Class, notation: Notation) -> _Rows:
    """Empty unless the class has several sections."""
    has_several = len({member.section_id for member in whole.members}) > 1
    rows = [Compared(name, whole, pk) for pk, name in whole.sections.items() if has_several]
    return _against_all("All sections", whole, rows, notation)


def term_rows(whole: Class, earlier: Sequence[Class], notation: Notation) -> _Rows:
    """Empty unless another term has results."""
    labs = Counter(term.lab.course for term in earlier)
    rows = [
        Compared(f"{term.lab.course}: {term.lab}" if labs[term.lab.course] > 1 else str(term.lab.course), term)
        for term in earlier
    ]
    return _against_all("This class", whole, [row for row in rows if row.groups], notation)
