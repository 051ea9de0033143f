"""A file as grids and tables, with the user's choices of role and unit: what a preview shows."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from analysis.files.reading.decoding.grid import Grid, Spot, area_named, is_value
from analysis.files.reading.questions import Dialogue, TableError, quoted
from analysis.files.reading.tables.context import fill_in, give_names, settle_roles, settle_value
from analysis.files.reading.tables.pointing import blank_skipped, obey_choices
from analysis.files.reading.tables.scanning import scan
from analysis.files.reading.tables.shapes import read_afresh
from analysis.files.reading.tables.table import Table
from analysis.files.reading.words.languages import inside_compounds
from analysis.files.reading.words.rig_words import NO_WORDS, RigWords, words_of_rig
from analysis.files.reading.words.roles import Role
from analysis.files.reading.words.vocabulary import phrase_in, without, words_of
from analysis.rigs.rig import Rig

# For each layout, its answers by subject.
Mappings = Mapping[str, Mapping[str, str]]
# The subject that starts so records the headers of a table that was read, for a list of mappings to show.
HEADERS = "headers"
ON, OFF, DOWN, ACROSS = "on", "off", "down", "across"
WAYS_TO_READ = {ON: "Read it", OFF: "Do not read it", DOWN: "One run per row", ACROSS: "One run per column"}
_CHANGING_A_MEANING = ("incline", "gauge liquid", "fluid", "imperial", "vertical", "outside")
# A number whose mark cannot be one between thousands.
_DECIMAL = re.compile(r"-?(?:0|\d{4,}|\d*(?=.(?:\d\d?|\d{4,})(?![\d.,])))([.,])\d")


class Whose(NamedTuple):
    section: str = ""
    group: str = ""

    def __str__(self) -> str:
        return ", ".join(filter(None, self))


@dataclass(frozen=True)
class File:
    """`by_group` has each group's lines of the `tables`."""

    grids: list[Grid]
    tables: list[Table]
    by_group: dict[Whose, list[Table]]
    known: RigWords = NO_WORDS

    @cached_property
    def hidden_sheets(self) -> set[str]:
        return {grid.sheet for grid in self.grids if grid.is_hidden}

    def _cells(self) -> Iterator[Spot]:
        rows = (row for grid in self.grids if not grid.is_hidden for row in grid.rows.values())
        return (cell for row in rows for cell in row.values())

    @cached_property
    def texts(self) -> list[Spot]:
        """A cell of each different text that is not a number."""
        return [cell for cell in {cell.text: cell for cell in self._cells()}.values() if not is_value(cell)]

    @cached_property
    def mentions(self) -> dict[str, list[Spot]]:
        """For each list of the vocabulary that may change a meaning, the texts that have one of its words."""
        words = {s: without(words_of(s.text) + words_of(inside_compounds(s.text)), "harmless") for s in self.texts}
        return {name: [spot for spot in words if phrase_in(words[spot], name)] for name in _CHANGING_A_MEANING}

    @cached_property
    def decimal_marks(self) -> set[str]:
        """Those that the file's numbers show beyond doubt."""
        texts = {cell.text for cell in self._cells() if not cell.exact and not cell.doubt}
        return {match[1] for match in map(_DECIMAL.match, texts) if match}


def headers_of(mapping: Mapping[str, str]) -> list[str]:
    """Of the tables that a mapping speaks of, each as "[q (l/s) | dh]"."""
    found = (re.search(r"(?:table| in) (\[.*\])(?: #\d+)?(?: across)?$", subject) for subject in mapping)
    return list(dict.fromkeys(match[1] for match in found if match))


def find_tables(grids: list[Grid], rig: Rig | None, dialogue: Dialogue, mappings: Mappings) -> File:
    """The one of `mappings` that is for this file's headers becomes `dialogue.remembered`."""
    known = words_of_rig(rig)
    scanned = [(grid, scan(grid, known)) for grid in grids]
    grid_of = {item: grid for grid, items in scanned for item in items if isinstance(item, Table)}
    if not (tables := list(grid_of)):
        raise TableError("No table of numbers was found in the file.")
    headers = {table.subject for table in tables if len(table.columns) > 1}
    layout = hashlib.sha256("\n".join(sorted(headers)).encode()).hexdigest()[:16]
    if layout not in mappings:
        layout = next((key for key, mapping in mappings.items() if headers & set(headers_of(mapping))), layout)
    dialogue.layout, dialogue.remembered = layout, mappings.get(layout, {})
    for table, grid in grid_of.items():
        way = dialogue.answers.get(f"table:{table.address}") or dialogue.remembered.get(f"table {table.subject}", ON)
        if (way := way.lower()) not in WAYS_TO_READ:
            raise TableError(f"{quoted(way)} is not a way to read a table. Give one of: {', '.join(WAYS_TO_READ)}.")
        if way in (DOWN, ACROSS) and not table.is_value:
            read_afresh(grid, table, known, across=way == ACROSS)
    obey_choices(tables, known, dialogue)
    for grid, items in scanned:
        give_names(grid, items, rig)
    for table in tables:
        if table.is_value:
            settle_value(table, rig)
        else:
            settle_roles(table, has_spans=bool(known.spans))
            fill_in(table)
        blank_skipped(table, dialogue)
    return File(grids, tables, _by_group(tables, dialogue), known)


def _whose(table: Table, line: int, dialogue: Dialogue) -> Whose:
    """By an answer such as "group:Sheet2", else by the line's own cells, else by the titles above it."""
    for key in (key for key in dialogue.answers if key.startswith("group:")):
        area = area_named(scope := key.removeprefix("group:"))
        if scope in (table.address, table.sheet) or (area and area.holds(table.start_of(line))):
            return Whose(group=dialogue.answer(key))
    names = table.names | {c.role: c.cells[line].text for c in table.of(Role.SECTION, Role.GROUP)}
    return Whose(names.get(Role.SECTION, ""), names[Role.GROUP]) if names.get(Role.GROUP) else Whose()


def _by_group(tables: list[Table], dialogue: Dialogue) -> dict[Whose, list[Table]]:
    """Values that name no group are every group's. In a file that names one group, all is that group's."""
    parts: list[tuple[Whose, Table]] = []
    for table in tables:
        lines = defaultdict[Whose, list[int]](list)
        for line in table.lines:
            lines[_whose(table, line, dialogue)].append(line)
        parts += [(whose, table.with_lines(own)) for whose, own in lines.items()]
    named = [whose for whose, t in parts if t.has_flow] or [whose for whose, t in parts if not t.is_value] or [Whose()]
    if len({*named} - {Whose()}) == 1:
        named = [max(named)]
    groups: dict[Whose, list[Table]] = {whose: [] for whose in named}
    for whose, table in parts:
        is_common = len(groups) == 1 or not (whose.group or table.has_flow)
        for own in groups.values() if is_common else [groups.get(whose, [])]:
            own.append(table)
    return groups
