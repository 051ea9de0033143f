"""Values that stand outside any table: "Temperature, 18 C" in two cells, or "D = 3 mm, L = 0.5 m" in one."""

import re
from collections.abc import Iterable

from analysis.files.reading.decoding.grid import Spot, is_blank, is_value, split_number, unit_in
from analysis.files.reading.tables.table import Table, label_of, value_table
from analysis.files.reading.words.labels import Label, parse_label
from analysis.files.reading.words.roles import NAMES, QUANTITIES, Key, Role
from analysis.files.reading.words.units import spelled_unit
from analysis.files.reading.words.vocabulary import without, words_of

_WORDED = frozenset({*NAMES, Role.FLUID, Role.FITTING, Role.SETTING, Role.OTHER})
_STATEMENT = re.compile(r"([^=]*?[^\W\d][^=]*?)(\s*[:=]\s*|\s(?:is|was|of)\s|\s)([-+]?[\d.¼-¾][^:=]*)")
_SIDES = re.compile(r"(\d[^x×]{0,12}?) ?(?:[x×]|by) ?(?!10\^)(\d.{0,12})")


def named_values(row: Iterable[Spot]) -> tuple[list[Table], list[Spot]]:
    """The named values among a row's cells, known or not, and the cells that are left."""
    cells = [cell for cell in row if cell.text not in ("=", ":")]
    found, rest = [], []
    while cells:
        values, left = _in_one_cell(cells[0])
        pair, length = ([], 1) if values else _in_cells(cells)
        found += values + pair
        rest += [cells[0].saying(left)] if left and not pair else []
        del cells[:length]
    return found, rest


def _in_cells(cells: list[Spot]) -> tuple[list[Table], int]:
    """A name, perhaps its symbol or unit, one value, and perhaps its unit; and how many cells that takes."""
    name = cells[0]
    if is_value(name) or is_blank(name) or len(cells) < 2:
        return [], 1
    at = next((at for at, cell in enumerate(cells[1:4], 1) if is_value(cell)), 0)
    between, after = [cell.text for cell in cells[1:at]], cells[at + 1 : at + 3]
    if at and all(len(text) <= 3 or spelled_unit(text) for text in between) and not (after and is_value(after[0])):
        # In "D, 10, L, 2" the L is a name and not litres.
        unit = [cell.text for cell in after[:1] if spelled_unit(cell.text) and not any(map(is_value, after))]
        label = label_of([name.text, *(unit or filter(spelled_unit, between[-1:]))], [cells[at]])[0]
        return [value_table(name, label, cells[at])], at + 1 + len(unit)
    is_a_pair = len(cells) == 2 or name.text.endswith(":") or cells[2].column > cells[1].column + 1
    values = _in_words(name, cells[1]) if is_a_pair else []
    return values, 2 if values else 1


def _in_words(name: Spot, value: Spot) -> list[Table]:
    """Of a value that is no plain number: "Pipe, Copper", "Tank size, 12 x 10 in" or "Diameter, 10 mm or so"."""
    label = parse_label(name.text)
    if "tank" in name.text.casefold() and (sides := _SIDES.fullmatch(value.text)):
        unit = (split_number(sides[2]) or ("", ""))[1] or label.unit
        pairs = ((Role.TANK_LENGTH, sides[1]), (Role.TANK_WIDTH, sides[2]))
        return [value_table(name, Label(Key(role), unit), value.saying(side)) for role, side in pairs]
    is_a_header = parse_label(value.text).role in QUANTITIES and len(value.text) > 2
    if split_number(value.text) if label.role in QUANTITIES else label.role in _WORDED and not is_a_header:
        return [value_table(name, label, value)]
    return []


def _in_one_cell(cell: Spot) -> tuple[list[Table], str]:
    """With the text that is left, such as the title in "Copper pipe (D = 10 mm)"."""
    if is_value(cell) or len(cell.text) > 300:
        return [], cell.text
    # A comma ends a statement or the name of a pipe. In "Diameter of orifice, d = 10 mm" it does neither.
    text = re.sub(r"\(([^()]*=[^()]*)\)|:(?=[^:;]*=)", r";\1;", cell.text.lstrip("#% "))
    text = re.sub(r"([\d:][^,;]*),(?!\d)", r"\1;", text)
    if not without(words_of(text.partition(",")[0]), "straight", "material", "surface", "size"):
        text = re.sub(r",(?!\d)", ";", text, count=1)
    clauses = [clause.strip(" .") for clause in re.split(r";|\.\s(?=[A-Z])|\band\b", text)]
    statements = {clause: _statement(clause, cell) for clause in clauses if clause}
    found = [value for values in statements.values() for value in values]
    return found, ", ".join(clause for clause in statements if not statements[clause]) if found else cell.text


def _statement(clause: str, cell: Spot) -> list[Table]:
    match = _STATEMENT.fullmatch(clause)
    if match and (number := split_number(match[3].strip())) and (spelled_unit(number[1]) or not number[1]):
        value = cell.saying(f"{number[0]} {spelled_unit(number[1])}".strip())
        label = label_of([match[1].strip()], [value])[0]
        # Without a sign, only a known name and a unit make a statement: "Run 2" and "Pipe 10 mm" do not.
        if match[2].strip() in (":", "=") or (label.role in QUANTITIES and unit_in(value.text)):
            return [value_table(cell.saying(match[1].strip()), label, value)]
    name, *words = re.split("[:=]", clause, maxsplit=1)
    return _in_words(cell.saying(name.strip()), cell.saying(words[0].strip())) if any(words) else []
