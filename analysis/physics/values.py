"""Typed text to a number with its unit: 23.25, 23 1/4, 23-1/4", 59 cm, 12,5, 22' 7", 1:05.3."""

import re
import unicodedata

from msgspec import Struct

from analysis.physics.units import ZERO_CELSIUS, Dimension, Unit, find_unit, names_water_column, water_column

MAX_TEXT_LENGTH = 200
# In SI. Far outside any laboratory, and narrow enough that no formula overflows.
SMALLEST, LARGEST = 1e-12, 1e9


class Quantity(Struct, frozen=True, cache_hash=True):
    """What a cell measures, and so which units and values it can take.

    With `water_is_pressure`, a unit such as "mm H2O" is a pressure and not a height.
    `kelvins` is the range of a temperature. A calibrated instrument is read in `raw_unit`, within `raw_range`.
    """

    name: str
    dimensions: tuple[Dimension, ...]
    positive: bool = False
    liquid_water: bool = False
    water_is_pressure: bool = False
    kelvins: tuple[float, float] | None = None
    raw_unit: str = ""
    raw_range: tuple[float, float] = (-LARGEST, LARGEST)


NUMBER = Quantity("number", (Dimension.NUMBER,))
TEMPERATURE = Quantity("temperature", (Dimension.TEMPERATURE,), liquid_water=True)
DIAMETER = Quantity("diameter", (Dimension.LENGTH,), positive=True)
LENGTH = Quantity("length", (Dimension.LENGTH,), positive=True)
POSITION = Quantity("tap position", (Dimension.LENGTH,))
LEVEL = Quantity("water level", (Dimension.LENGTH,))
AREA = Quantity("tank area", (Dimension.AREA,), positive=True)
RISE = Quantity("rise", (Dimension.LENGTH,), positive=True)
VOLUME = Quantity("volume", (Dimension.VOLUME,), positive=True)
MASS = Quantity("mass", (Dimension.MASS,), positive=True)
TIME = Quantity("time", (Dimension.TIME,), positive=True)
FLOW = Quantity("flow", (Dimension.FLOW, Dimension.MASS_FLOW), positive=True)
HEAD = Quantity("head", (Dimension.LENGTH, Dimension.PRESSURE))
HEAD_OF_OTHER_FLUID = Quantity("head", HEAD.dimensions, water_is_pressure=True)
TEMPERATURE_OF_OTHER_FLUID = Quantity("temperature", TEMPERATURE.dimensions, kelvins=(213.15, 673.15))
DENSITY = Quantity("density", (Dimension.DENSITY,), positive=True)
VISCOSITY = Quantity("viscosity", (Dimension.VISCOSITY, Dimension.KINEMATIC_VISCOSITY), positive=True)
PULSE_RATE = Quantity("meter reading", (Dimension.FREQUENCY, *FLOW.dimensions), positive=True)


class Value(Struct, frozen=True):
    number: float
    unit: Unit

    @property
    def si(self) -> float:
        return self.unit.to_si(self.number)

    def __str__(self) -> str:
        return f"{self.number:.10g} {self.unit.symbol}".strip()


class UnreadableError(ValueError):
    """The message names the cause, in words for the person who typed the text."""


class AmbiguousError(UnreadableError):
    """The text has more than one reading: 1,033, or a number with no unit."""


_NOT_ASCII = re.compile(r"[^\0-\x7f]")
_POINT = re.compile("[\N{ARABIC DECIMAL SEPARATOR}\N{IDEOGRAPHIC FULL STOP}](?=[0-9])")
_COMMA = re.compile("[\N{ARABIC THOUSANDS SEPARATOR}\N{ARABIC COMMA}](?=[0-9])")
_VULGAR_FRACTION = re.compile("[¼-¾⅐-⅞]")
_DASH = re.compile("[−–‐‑]")
_AMBIGUOUS = re.compile(r"([1-9][0-9]{0,2}),([0-9]{3})")
_FRACTION = re.compile(r"(?:([0-9]+)(?:\s*[-+]\s*|\s+))?([0-9]+)\s*/\s*([0-9]+)(?![0-9.,/])")
_DECIMAL = re.compile(r"([0-9.,]*[0-9][0-9.,]*)(?:[eE]([-+]?[0-9]+)|\s*[x×*]\s*10\^([-+]?[0-9]+))?")
_CLOCK = re.compile(r"([0-9]{1,3}):([0-5][0-9](?:[.,][0-9]+)?)")
_FEET_AND_INCHES = re.compile(r"([0-9]+)\s*(?:['′’]|ft\.?|feet|foot)[\s-]*([0-9].*)", re.IGNORECASE)


def parse_value(text: str, quantity: Quantity, default_unit: str = "") -> Value:
    """Read `text`; a unit in it wins over `default_unit`. Raises UnreadableError, and nothing else.

    >>> str(parse_value('23-1/4"', HEAD, "cm")), str(parse_value("12,5", HEAD, "cm"))
    ('23.25 in', '12.5 cm')
    """
    if len(text) > MAX_TEXT_LENGTH:
        raise UnreadableError(f"This is longer than {MAX_TEXT_LENGTH} characters. Type only the number and its unit.")
    tidy = _tidy(text)
    sign = -1.0 if tidy.startswith("-") else 1.0
    unsigned = tidy[1:].lstrip() if tidy[:1] in ("-", "+") else tidy
    number, unit_text = _number_and_unit(unsigned, quantity)
    value = Value(sign * number + 0.0, unit_of(unit_text or default_unit, quantity, tidy))
    _check_possible(value, quantity, tidy)
    return value


def plain(text: str) -> str:
    """With the digits of any script, their separators and full-width signs in ASCII, and no invisible marks.

    >>> plain("٦٫٨٨"), plain("－１．５ m²")
    ('6.88', '-1.5 m²')
    """
    return text if text.isascii() else _COMMA.sub(",", _POINT.sub(".", _NOT_ASCII.sub(_plain_sign, text)))


def _plain_sign(match: re.Match[str]) -> str:
    if (sign := match[0]).isdecimal():
        return str(unicodedata.decimal(sign))
    # NFKC on the whole text would turn 10³ into 103.
    if unicodedata.east_asian_width(sign) == "F":
        return unicodedata.normalize("NFKC", sign)
    return "" if unicodedata.category(sign) == "Cf" else sign


def _tidy(text: str) -> str:
    # The space keeps 23¼ from becoming 231/4.
    text = _VULGAR_FRACTION.sub(lambda match: " " + unicodedata.normalize("NFKC", match[0]), plain(text))
    return " ".join(_DASH.sub("-", text).replace("⁄", "/").split())


def _number_and_unit(text: str, quantity: Quantity) -> tuple[float, str]:
    if Dimension.TIME in quantity.dimensions and (clock := _CLOCK.fullmatch(text)):
        return 60 * int(clock[1]) + float(clock[2].replace(",", ".")), "s"
    if Dimension.LENGTH in quantity.dimensions and (compound := _FEET_AND_INCHES.fullmatch(text)):
        inches, rest = _leading_number(compound[2])
        if find_unit(rest or "in") == find_unit("in") and inches < 12:
            return 12 * float(compound[1]) + inches, "in"
    return _leading_number(text)


def _leading_number(text: str) -> tuple[float, str]:
    if fraction := _FRACTION.match(text):
        whole, top, bottom = (float(part or 0) for part in fraction.groups())
        if top >= bottom:
            raise UnreadableError(f"“{fraction[0]}” is not a proper fraction. Type it like 23 1/4, with the space.")
        return whole + top / bottom, text[fraction.end() :].strip()
    if decimal := _DECIMAL.match(text):
        digits = _plain_digits(decimal[1])
        return float(f"{digits}e{decimal[2] or decimal[3] or 0}"), text[decimal.end() :].strip()
    raise UnreadableError(f"“{text}” is not a number." if text else "There is no number here.")


def _plain_digits(digits: str) -> str:
    if grouped := _AMBIGUOUS.fullmatch(digits):
        before, after = grouped.groups()
        raise AmbiguousError(f"“{digits}” could be {before}.{after} or {before}{after}. Type the one that you mean.")
    if digits.count(".") + digits.count(",") <= 1:
        return digits.replace(",", ".")
    if re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?", digits):
        return digits.replace(",", "")
    if re.fullmatch(r"[1-9][0-9]{0,2}(\.[0-9]{3})+,[0-9]+", digits):
        return digits.replace(".", "").replace(",", ".")
    raise UnreadableError(f"“{digits}” has more than one decimal mark.")


def raw_unit(unit_text: str, scale: str) -> Unit | None:
    """The unit of a reading on this scale, or None. One of the scale's kind will do, such as cm for mm."""
    if scale and "".join(unit_text.casefold().split()) == "".join(scale.casefold().split()):
        return Unit(scale, Dimension.RAW, 1.0)
    typed, own = find_unit(unit_text), find_unit(scale)
    if typed and own and typed.symbol and own.symbol and typed.dimension is own.dimension:
        return Unit(typed.symbol, Dimension.RAW, typed.scale / own.scale)
    return None


def unit_of(unit_text: str, quantity: Quantity, typed: str = "") -> Unit:
    """The unit that this text means in a cell of this quantity. Raises UnreadableError."""
    if quantity.raw_unit and (raw := raw_unit(unit_text, quantity.raw_unit)):
        return raw
    if not unit_text and Dimension.NUMBER not in quantity.dimensions:
        raise AmbiguousError(f"“{typed}” has no unit. Give the unit of the {quantity.name}.")
    unit = find_unit(unit_text)
    if unit is None:
        if re.match(r"[-+/.,:0-9]", unit_text):
            raise UnreadableError(f"“{typed}” is not one number. Type it like 23.25 or 23 1/4.")
        if not quantity.raw_unit:
            raise UnreadableError(f"“{unit_text}” is not a known unit.")
    if unit is None or unit.dimension not in quantity.dimensions:
        if unit is None or quantity.raw_unit:
            raise UnreadableError(f"This instrument is read in {quantity.raw_unit}, and not in “{unit_text}”.")
        raise UnreadableError(f"{unit.symbol} is a unit of {unit.dimension}, and this is a {quantity.name}.")
    return water_column(unit) if quantity.water_is_pressure and names_water_column(unit_text) else unit


def _check_possible(value: Value, quantity: Quantity, typed: str) -> None:
    if value.unit.dimension is Dimension.RAW:
        low, high = quantity.raw_range
        if not low <= round(value.si, 9) <= high:
            points = f"{low:g} to {high:g} {quantity.raw_unit}"
            advice = "Read it again; if it stays, tell your TA that the calibration needs another point."
            raise UnreadableError(f"{value} is outside the calibration, which runs from {points}. {advice}")
        return
    if abs(si := value.si) > LARGEST:
        raise UnreadableError(f"“{typed}” is too large to be a {quantity.name}.")
    if quantity.liquid_water and not 0 <= round(si - ZERO_CELSIUS, 9) < 100:
        raise UnreadableError(f"Water is not liquid at {value}. Check the number and its unit.")
    if quantity.kelvins and not quantity.kelvins[0] <= si <= quantity.kelvins[1]:
        raise UnreadableError(f"{value} is too hot or too cold for a laboratory's pipe. Check the number and its unit.")
    if quantity.positive and si <= 0:
        raise UnreadableError(f"A {quantity.name} must be more than 0.")
    if 0 < abs(si) < SMALLEST:
        raise UnreadableError(f"“{typed}” is too small to be a {quantity.name}.")
