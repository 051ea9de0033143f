"""What the titles and named values around a table say of it: whose it is, and of which pipe, series or span."""

import re
from collections import Counter
from dataclasses import replace

from analysis.files.reading.decoding.grid import Grid, Spot
from analysis.files.reading.tables.table import Table
from analysis.files.reading.words import names
from analysis.files.reading.words.roles import NAMES, WHOSE, Role
from analysis.rigs.rig import Rig

_UNTITLED = re.compile(r"(?:(?:Sheet|Tabelle|Hoja|Feuille?|Feuil|Planilha) ?\d*)?")


def names_in(title: str, rig: Rig | None) -> dict[Role, str]:
    """A title may give two, as "Copper - low" does."""
    pipes, all_series = (rig.pipes, rig.series) if rig else ((), ())
    if names.names_a_group(title):
        return {Role.GROUP: title}
    if names.span_named(title, rig.listed_spans if rig else []):
        return {Role.SPAN: title}
    found = {}
    for part in re.split(r" [-–] ", title):
        said = names.telling_words(part)
        if names.names_a_series(part, "regime") or any(said == names.telling_words(one.name) for one in all_series):
            found[Role.SERIES] = part
        elif names.names_a_pipe(part) or any(said == names.telling_words(pipe.name) for pipe in pipes):
            found[Role.PIPE] = part
    return found


def _stated(item: Table | Spot) -> dict[Role, str]:
    columns = item.of(NAMES - {Role.RUN}) if isinstance(item, Table) and item.is_value else []
    return {column.role: column.cells[0].text for column in columns}


def with_names(grid: Grid, found: list[Table | Spot], rig: Rig | None) -> list[Table]:
    """A name holds until another of its kind. One that a sheet states only once holds for the whole sheet."""
    stated = [pair for item in found for pair in _stated(item).items()]
    counts = Counter(role for role, _ in stated)
    held = {role: text for role, text in stated if counts[role] == 1}
    tables: list[Table] = []
    titles, is_named = list[str](), False
    for item in found if _UNTITLED.fullmatch(grid.title) else [Spot(grid.title), *found]:
        given = names_in(item.text, rig) if isinstance(item, Spot) else _stated(item)
        if Role.GROUP in given and any(table.has_runs for table in tables):
            held = {role: text for role, text in held.items() if role in WHOSE}
        held, is_named = held | given, is_named or bool(given)
        if isinstance(item, Spot):
            titles.append(item.text)
            continue
        tables.append(replace(item, titles=tuple(titles), names=tuple(held.items()), is_named=is_named))
        if item.has_runs:
            titles, is_named = [], False
    return _with_owners(tables)


def _with_owners(tables: list[Table]) -> list[Table]:
    """Between two tables of runs, a value is the later one's if it follows a title or its like heads the sheet."""
    keys = [table.key for table in tables if table.has_runs] or [""]
    owned, passed, on_top = [], 0, set[Role]()
    for table in tables:
        roles = {column.role for column in table.columns}
        on_top |= set() if passed or table.has_runs else roles
        is_of_the_next = table.has_runs or not passed or table.titles or roles & on_top
        owned.append(replace(table, owner=keys[min(passed, len(keys) - 1) if is_of_the_next else passed - 1]))
        passed += table.has_runs
    return owned
