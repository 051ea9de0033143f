"""The kinds of value in a rig's description. Each reads and checks what a person wrote, and can write it."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from analysis.physics.units import NO_UNIT, Dimension, Unit, find_unit, names_water_column, unit_named
from analysis.physics.values import NUMBER, POSITION, Quantity, UnreadableError, parse_value, plain

Written = str | int | float | bool | list[str] | list[int] | dict[str, Any]

# A number of up to this many digits reads well in the author's own unit, whichever it was typed in.
_FEW_DIGITS = 4
_LONGEST_NAME = 60


def quoted(written: object) -> str:
    text = "".join(letter if letter.isprintable() else "?" for letter in str(written)[:41])
    return f"“{text[:40]}…”" if len(text) > 40 else f"“{text}”"


def _text(written: object, example: str) -> str:
    if not isinstance(written, str):
        raise UnreadableError(f'This must be text in quotes, such as "{example}".')
    return " ".join(written.split())


def _digits(written: object) -> str:
    """A form gives text where a file may give a number."""
    if isinstance(written, bool) or not isinstance(written, str | int | float):
        raise UnreadableError("This must be a single number.")
    if isinstance(written, int) and abs(written) > 10**18:
        raise UnreadableError("This number is too large.")
    return plain(str(written)).strip()


class Kind:
    def read(self, written: object) -> Any:
        """Raises UnreadableError."""
        raise NotImplementedError

    def write(self, value: Any, unit: str) -> Written:
        """Reads back as exactly `value`. `unit` is the one that the rig's author would use, or ""."""
        return list(value) if isinstance(value, tuple) else value

    def in_a_form(self, written: Any) -> Any:
        """What `write` gave, as the text of a form's control."""
        return ", ".join(map(str, written)) if isinstance(written, list) else written


class Name(Kind):
    def read(self, written: object) -> str:
        text = _text(written, "Copper")
        if len(text) > _LONGEST_NAME:
            raise UnreadableError(f"This has {len(text)} characters; at most {_LONGEST_NAME} fit on a sheet.")
        if not text.replace("\u200c", "").replace("\u200d", "").isprintable():
            raise UnreadableError("This holds a character that cannot be printed. Type it afresh.")
        return text


@dataclass(frozen=True)
class Names(Kind):
    """A list, or one line with commas between. There, a name that holds a comma stands in double quotes."""

    most: float = math.inf

    def entries(self, line: str) -> list[str]:
        found = re.findall(r' ?"((?:[^"]|"")*)" ?(?=,|$)|([^,]+)', line)
        return [in_quotes.replace('""', '"') or plain.strip() for in_quotes, plain in found]

    def in_a_form(self, written: Any) -> Any:
        if not isinstance(written, list):
            return written
        return ", ".join('"' + name.replace('"', '""') + '"' if re.search('^"|,', name) else name for name in written)

    def read(self, written: object) -> tuple[str, ...]:
        entries = written if isinstance(written, list) else self.entries(_text(written, "low"))
        names = tuple(filter(None, (Name().read(str(name) if type(name) is int else name) for name in entries)))
        if len(names) > self.most:
            raise UnreadableError(f"Give at most {self.most} of these.")
        return names


@dataclass(frozen=True)
class Number(Kind):
    """`within` is its range as people write it, such as "1 to 10". Ranges are wide: they catch a slip of the unit."""

    within: str = ""

    def parse(self, text: str) -> float:
        return parse_value(text, NUMBER).si

    def read(self, written: object) -> Any:
        value = self.parse(_digits(written))
        least, most = map(self.parse, self.within.split(" to ")) if self.within else (value, value)
        # The margins let a limit be given in another unit.
        if not least - abs(least) * 1e-9 <= value <= most + abs(most) * 1e-9:
            raise UnreadableError(f"This must be from {self.within}.")
        return value

    def write(self, value: float, unit: str) -> Written:
        return int(value) if value == int(value) else value


class Count(Number):
    def parse(self, text: str) -> int:
        if not (whole := re.fullmatch(r"([-+]?[0-9]{1,9})(?:\.0*)?", text)):
            raise UnreadableError(f"{quoted(text)} is not a whole number of a usable size.")
        return int(whole[1])


class Angle(Number):
    """In degrees."""

    def parse(self, text: str) -> float:
        if not (found := re.fullmatch(r"(.+?) ?(?:°|º|deg|degs|degrees?)", text, re.IGNORECASE)):
            raise UnreadableError("Give the angle in degrees, with its unit, as in “30 deg”.")
        return super().parse(found[1])

    def write(self, value: float, unit: str) -> Written:
        return f"{super().write(value, unit)} deg"


class TapPair(Kind):
    """A list of two taps, or text such as "5, 6" or "5-6"."""

    def read(self, written: object) -> tuple[int, int]:
        taps = written if isinstance(written, list) else re.split(r"\s*[-–,; ]\s*", _digits(written))
        if len(taps) != 2 or any(str(tap).isalpha() for tap in taps):
            advice = "Count them from 1, whatever their names."
            raise UnreadableError(f"Give two taps, upstream first, such as 5, 6. {advice}")
        return Count().read(taps[0]), Count().read(taps[1])


class Flag(Kind):
    def read(self, written: object) -> bool:
        if not isinstance(written, bool):
            raise UnreadableError("This must be true or false, without quotes.")
        return written


@dataclass(frozen=True)
class Choice(Kind):
    labels: dict[Any, str]

    def read(self, written: object) -> str:
        options: dict[str, str] = {str(option): option for option in self.labels}
        if (text := _text(written, next(iter(options))).casefold()) not in options:
            raise UnreadableError(f"{quoted(written)} is not one of {', '.join(options)}.")
        return options[text]


@dataclass(frozen=True)
class UnitName(Kind):
    """`usual` are the units that a form offers. Any other of their dimensions is read too."""

    usual: tuple[str, ...]

    def read(self, written: object) -> str:
        text = _text(written, self.usual[0])
        if len(text) > 40 or (unit := find_unit(text)) is None:
            raise UnreadableError(f"{quoted(text)} is not a known unit. Usual here: {', '.join(self.usual)}.")
        dimensions = dict.fromkeys(unit_named(symbol).dimension for symbol in self.usual)
        if unit.dimension not in dimensions:
            raise UnreadableError(f"{quoted(text)} is not a unit of {' or '.join(dimensions)}.")
        return f"{unit.symbol} H2O" if names_water_column(text) else unit.symbol


def _spellings(value: float, units: Sequence[Unit]) -> Iterator[tuple[float, Unit]]:
    """`value` in the first unit if that is brief; then in any unit, the fewest digits first."""
    yield float(f"{value / units[0].scale:.{_FEW_DIGITS}g}"), units[0]
    for digits in range(1, 18):
        yield from ((float(f"{value / unit.scale:.{digits}g}"), unit) for unit in units)
    for unit in units:
        yield from ((math.nextafter(value / unit.scale, side), unit) for side in (math.inf, -math.inf))


@dataclass(frozen=True)
class Measure(Number):
    """A size with its unit. A temperature is a difference here, so no unit has an offset."""

    units: tuple[str, ...] = ()

    def parse(self, text: str) -> float:
        if re.fullmatch(r"[-+]?[0-9.,/ ]*[0-9]\.?(?:[eE][-+]?[0-9]+)?", text):
            if re.fullmatch(r"0+(?:[.,]0*)?", text):
                return 0.0
            raise UnreadableError(f"Add the unit, as in {quoted(f'{text} {self.units[0]}')}.")
        dimension = unit_named(self.units[0]).dimension
        value = parse_value(text, Quantity("percentage" if "%" in self.units else dimension, (dimension,)))
        if value.unit is NO_UNIT:
            raise UnreadableError("Add the % sign.")
        return value.number * value.unit.scale

    def write(self, value: float, unit: str) -> str:
        """The text that reads back as exactly `value`, in `unit` unless it was given in another.

        >>> Measure(units=("mm", "in", "ft")).write(0.00985 * 0.3048, "mm")
        '0.00985 ft'
        """
        units = [unit_named(symbol) for symbol in (unit, *self.units) if symbol]
        units = [each for each in units if each.dimension is units[-1].dimension]
        exact = (found for found in _spellings(value, units) if found[0] * found[1].scale == value)
        number, chosen = next(exact, (value / units[0].scale, units[0]))
        space = "" if chosen.dimension is Dimension.NUMBER else " "
        return f"{repr(number).removesuffix('.0')}{space}{chosen.symbol}"


@dataclass(frozen=True)
class Lengths(Kind):
    """A list, or one line such as "0, 0.5, 1.5 m", where a unit on the last alone holds for all."""

    each: Measure

    def read(self, written: object) -> tuple[float, ...]:
        if not (entries := self.entries(written)):
            raise UnreadableError("Give the lengths, with commas between.")
        return tuple(map(self.each.read, entries))

    def entries(self, written: object) -> list[str]:
        if isinstance(written, list):
            texts = [_digits(item) for item in written]
        else:
            line = _text(written, "0, 0.5, 1.5 m").strip(",; ")
            # A comma between digits is a decimal mark, unless nothing else separates the numbers.
            separator = next((mark for mark in (";", ", ") if mark in line), ",")
            texts = [part.strip() for part in line.split(separator) if part.strip()]
        if len(texts) > 1 and all(re.fullmatch(r"[-+0-9.,/ ]+", text) for text in texts[:-1]):
            symbol = parse_value(texts[-1], POSITION).unit.symbol
            texts[:-1] = [f"{text} {symbol}" for text in texts[:-1]]
        return texts

    def write(self, value: Sequence[float], unit: str) -> Written:
        shared = self.each.write(max(value, key=abs), unit).split()[-1]
        return [self.each.write(position, shared) for position in value]
