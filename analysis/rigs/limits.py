"""Checks of one field of a rig: a number's range, a name, a unit."""

from collections.abc import Iterator, Sequence

from analysis.physics.units import Dimension, find_unit
from analysis.rigs.problems import Problem

MAX_NAME_LENGTH = 60

Problems = Iterator[Problem]

# Least and most, in SI, then in words. They are wide: what lies outside is a slip of the unit.
Range = tuple[float, float, str]
BORE: Range = (5e-5, 5.0, "0.05 mm to 5 m")
TEXTBOOK_K: Range = (0, 1e4, "0 to 10 000")
MAX_SETTINGS = 30


def folded(name: str) -> str:
    return "".join(name.casefold().split())


def range_problems(prefix: str, holder: object, ranges: dict[str, Range]) -> Problems:
    for key, (least, most, words) in ranges.items():
        value = getattr(holder, key)
        if value is not None and not least - abs(least) * 1e-9 <= value <= most * (1 + 1e-9):
            yield Problem(prefix + key, f"This must be from {words}.")


def label_problems(path: str, text: str, *, required: bool = True) -> Problems:
    if required and not text.strip():
        yield Problem(path, "This is needed.")
    elif len(text) > MAX_NAME_LENGTH:
        yield Problem(path, f"This has {len(text)} characters; at most {MAX_NAME_LENGTH} fit on a sheet.")
    elif not text.replace("\u200c", "").replace("\u200d", "").isprintable():
        yield Problem(path, "This holds a character that cannot be printed. Type it afresh.")


def list_problems(path: str, names: Sequence[str], most: int, noun: str) -> Problems:
    if len(names) > most:
        yield Problem(path, f"Give at most {most} {noun}.")
    for name in names[:most]:
        yield from label_problems(path, name)


def unit_problems(path: str, symbol: str, dimensions: Sequence[Dimension]) -> Problems:
    unit = find_unit(symbol)
    if unit is None or unit.dimension not in dimensions:
        yield Problem(path, f"“{symbol}” is not a unit of {' or '.join(dimensions)}.")
