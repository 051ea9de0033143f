"""Units as people write them, and their exact factors to SI."""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache

from msgspec import Struct

GRAVITY = 9.80665
INCH = 0.0254
FOOT = 0.3048
POUND = 0.45359237
POUND_FORCE = POUND * GRAVITY
SLUG = POUND_FORCE / FOOT
GALLON = 231 * INCH**3
ZERO_CELSIUS = 273.15
# kg/m³, of the water that a unit such as mm H2O refers to.
CONVENTIONAL_WATER = 1000.0


class Dimension(StrEnum):
    NUMBER = "plain number"
    LENGTH = "length"
    AREA = "area"
    VOLUME = "volume"
    MASS = "mass"
    TIME = "time"
    FLOW = "flow"
    MASS_FLOW = "mass flow"
    PRESSURE = "pressure"
    TEMPERATURE = "temperature"
    VELOCITY = "velocity"
    DENSITY = "density"
    VISCOSITY = "dynamic viscosity"
    KINEMATIC_VISCOSITY = "kinematic viscosity"
    POWER = "power"
    FREQUENCY = "frequency"
    METER_CONSTANT = "pulses per volume"
    ACCELERATION = "acceleration"
    # A reading on an instrument's own scale, which only its calibration gives a meaning.
    RAW = "raw reading"


class Unit(Struct, frozen=True, cache_hash=True):
    """SI value = number × scale + offset. Temperatures are in kelvin. `find_unit(symbol)` gives the unit back."""

    symbol: str
    dimension: Dimension
    scale: float
    offset: float = 0.0

    def to_si(self, number: float) -> float:
        return number * self.scale + self.offset

    def from_si(self, value: float) -> float:
        return (value - self.offset) / self.scale


NO_UNIT = Unit("", Dimension.NUMBER, 1.0)

_LENGTHS = (
    ("m", 1.0, "meter meters metre metres"),
    ("cm", 1e-2, "centimeter centimeters centimetre centimetres"),
    ("mm", 1e-3, "millimeter millimeters millimetre millimetres"),
    ("µm", 1e-6, "um micron microns"),
    ("dm", 0.1, ""),
    ("km", 1e3, ""),
    ("in", INCH, 'inch inches ins "'),
    ("ft", FOOT, "foot feet '"),
)
_NAMED: dict[Dimension, tuple[tuple[str, float, str], ...]] = {
    Dimension.LENGTH: _LENGTHS,
    Dimension.VOLUME: (
        ("L", 1e-3, "lt ltr liter liters litre litres"),
        ("mL", 1e-6, "cc ccm milliliter milliliters millilitre millilitres"),
        ("gal", GALLON, "gallon gallons usgal"),
    ),
    Dimension.MASS: (
        ("kg", 1.0, "kilogram kilograms"),
        ("g", 1e-3, "gram grams"),
        ("lb", POUND, "lbs lbm pound pounds"),
        ("slug", SLUG, "slugs"),
    ),
    Dimension.TIME: (
        ("s", 1.0, "sec secs second seconds"),
        ("min", 60.0, "mins minute minutes"),
        ("h", 3600.0, "hr hrs hour hours"),
    ),
    Dimension.FLOW: (
        ("gpm", GALLON / 60, ""),
        ("gph", GALLON / 3600, ""),
        ("lpm", 1e-3 / 60, ""),
        ("lph", 1e-3 / 3600, ""),
        ("lps", 1e-3, ""),
        ("cfs", FOOT**3, ""),
        ("cfm", FOOT**3 / 60, ""),
    ),
    Dimension.PRESSURE: (
        ("Pa", 1.0, "pascal pascals n/m2"),
        ("hPa", 1e2, ""),
        ("kPa", 1e3, "kn/m2"),
        ("bar", 1e5, ""),
        ("atm", 101325.0, ""),
        ("kgf/cm²", GRAVITY * 1e4, "kg/cm2 kp/cm2"),
        ("mbar", 1e2, "millibar"),
        ("psi", POUND_FORCE / INCH**2, "psig psid psia lbf/in2 lb/in2"),
        ("lbf/ft²", POUND_FORCE / FOOT**2, "psf lb/ft2"),
        ("mmHg", 133.322, "torr mmofhg mmofmercury"),
        ("cmHg", 1333.22, "cmofhg cmofmercury"),
        ("inHg", 133.322 * 25.4, "inofhg inofmercury inchesofmercury"),
    ),
    Dimension.VELOCITY: (("ft/s", FOOT, "fps"),),
    Dimension.ACCELERATION: (("m/s²", 1.0, ""), ("ft/s²", FOOT, "")),
    Dimension.VISCOSITY: (
        ("Pa·s", 1.0, "ns/m2 kg/ms kg/m/s"),
        ("mPa·s", 1e-3, "cp centipoise"),
        ("µPa·s", 1e-6, "upas"),
        ("poise", 0.1, ""),
        ("lbf·s/ft²", POUND_FORCE / FOOT**2, "lbs/ft2 slug/fts"),
    ),
    Dimension.KINEMATIC_VISCOSITY: (("cSt", 1e-6, "centistokes"),),
    Dimension.FREQUENCY: (("Hz", 1.0, "hertz pulses/s pulse/s"), ("kHz", 1e3, ""), ("rpm", 1 / 60, "rev/min")),
    Dimension.POWER: (
        ("W", 1.0, "watt watts"),
        ("kW", 1e3, ""),
        ("hp", 550 * FOOT * POUND_FORCE, ""),
        ("ft·lbf/s", FOOT * POUND_FORCE, "ftlb/s"),
    ),
    Dimension.NUMBER: (("%", 0.01, "percent"),),
}
# Folding case would make these a billion times wrong.
_CASE_SENSITIVE = {"MPa": Unit("MPa", Dimension.PRESSURE, 1e6), "mW": Unit("mW", Dimension.POWER, 1e-3)}
_QUOTIENTS = {
    (Dimension.VOLUME, Dimension.TIME): Dimension.FLOW,
    (Dimension.MASS, Dimension.TIME): Dimension.MASS_FLOW,
    (Dimension.LENGTH, Dimension.TIME): Dimension.VELOCITY,
    (Dimension.AREA, Dimension.TIME): Dimension.KINEMATIC_VISCOSITY,
    (Dimension.MASS, Dimension.VOLUME): Dimension.DENSITY,
}
_PULSES = ("pulses", "pulse", "counts", "rev", "1")
_WATER_COLUMN = re.compile(r"(.+?)(?:of)?(?:h2o|h20|water|wc|wg|ws)")


def _fold(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("˚", "°")).casefold()
    text = re.sub(r"[“”]|′′|''|’’", '"', text)
    text = re.sub(r"[′’‘]", "'", text)
    text = re.sub(r"\s+per\s+", "/", text)
    return re.sub(r"[\s.^*·⋅_()]", "", text)


def _spellings() -> dict[str, Unit]:
    table = {}
    for dimension, rows in _NAMED.items():
        for symbol, scale, others in rows:
            for name in (symbol, *others.split()):
                table[_fold(name)] = Unit(symbol, dimension, scale)
    for symbol, scale, others in _LENGTHS:
        for name in map(_fold, (symbol, *others.split())):
            for spelling in (f"{name}2", f"sq{name}", f"square{name}"):
                table[spelling] = Unit(f"{symbol}²", Dimension.AREA, scale**2)
            for spelling in (f"{name}3", f"cu{name}", f"cubic{name}"):
                table[spelling] = Unit(f"{symbol}³", Dimension.VOLUME, scale**3)
    for unit, names in (
        (Unit("°C", Dimension.TEMPERATURE, 1.0, ZERO_CELSIUS), ("c", "celsius", "centigrade")),
        (Unit("°F", Dimension.TEMPERATURE, 5 / 9, ZERO_CELSIUS - 32 * 5 / 9), ("f", "fahrenheit")),
        (Unit("K", Dimension.TEMPERATURE, 1.0), ("k", "kelvin")),
    ):
        table.update({sign + name: unit for sign in ("", "°", "o", "deg", "degree", "degrees") for name in names})
    return table


_SPELLINGS = _spellings()


@lru_cache(maxsize=1024)
def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, or None. A column of water is a length, with no density conversion.

    >>> find_unit("IN^3 / sec").symbol, find_unit("in. H2O").symbol, find_unit("furlong")
    ('in³/s', 'in', None)
    """
    if exact := _CASE_SENSITIVE.get(text.strip()):
        return exact
    name = _fold(text)
    if not name:
        return None if text.strip() else NO_UNIT
    if name in _SPELLINGS:
        return _SPELLINGS[name]
    if column := _WATER_COLUMN.fullmatch(name):
        height = _SPELLINGS.get(column[1])
        return height if height and height.dimension is Dimension.LENGTH else None
    above, _, below = name.partition("/")
    top, bottom = _SPELLINGS.get(above), _SPELLINGS.get(below)
    if above in _PULSES and bottom and bottom.dimension is Dimension.VOLUME:
        return Unit(f"pulses/{bottom.symbol}", Dimension.METER_CONSTANT, 1 / bottom.scale)
    if top and bottom and (dimension := _QUOTIENTS.get((top.dimension, bottom.dimension))):
        return Unit(f"{top.symbol}/{bottom.symbol}", dimension, top.scale / bottom.scale)
    return None


def names_water_column(text: str) -> bool:
    """
    >>> names_water_column("in. H2O"), names_water_column("mm")
    (True, False)
    """
    return bool(_WATER_COLUMN.fullmatch(_fold(text))) and find_unit(text) is not None


def water_column(length: Unit) -> Unit:
    """The pressure under this length of water. For rigs whose fluid is not water."""
    return Unit(f"{length.symbol} H2O", Dimension.PRESSURE, length.scale * CONVENTIONAL_WATER * GRAVITY)


def unit_named(symbol: str) -> Unit:
    """As `find_unit`, for a symbol known to be good; raises ValueError otherwise."""
    unit = find_unit(symbol)
    if unit is None:
        raise ValueError(f"“{symbol}” is not a known unit.")
    return unit
