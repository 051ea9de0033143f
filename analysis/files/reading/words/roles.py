"""The things that a table may hold. vocabulary.toml lists what people call them."""

from enum import StrEnum
from typing import NamedTuple, Self

from analysis.physics import values
from analysis.physics.units import Dimension, find_unit
from analysis.physics.values import Quantity


class Role(StrEnum):
    """Each value is also a header that means this role. A role whose cells are numbers has a `quantity`."""

    quantity: Quantity | None

    def __new__(cls, name: str, kind: Quantity | Dimension | None = None) -> Self:
        role = str.__new__(cls, name)
        role._value_ = name
        role.quantity = Quantity(name, (kind,), positive=True) if isinstance(kind, Dimension) else kind
        return role

    SECTION = "section"
    GROUP = "group"
    BENCH = "bench"
    PIPE = "pipe"
    SIZE = "nominal size"
    MATERIAL = "material"
    SPAN = "span"
    SERIES = "series"
    RUN = "run"
    TRIAL = "trial"
    TAP = "tap"
    TAP_COUNT = "taps"
    FITTING = "fitting after tap"
    FLUID = "fluid"
    SETTING = "setting"
    LEFT_OUT = "left out"
    FIT = "fit"
    DIAMETER = "diameter", values.DIAMETER
    TEMPERATURE = "temperature", values.TEMPERATURE
    POSITION = "tap position", values.POSITION
    LENGTH = "length", values.LENGTH
    SPACING = "tap spacing", values.LENGTH
    TANK_AREA = "tank area", values.AREA
    TANK_LENGTH = "tank length", values.LENGTH
    TANK_WIDTH = "tank width", values.LENGTH
    SUPPLY = "supply level", values.LEVEL
    RECEIVING = "receiving level", values.LEVEL
    ZERO = "zero", values.HEAD
    FLOW = "flow", values.FLOW
    VELOCITY = "velocity", Dimension.VELOCITY
    VOLUME = "volume", values.VOLUME
    MASS = "mass", values.MASS
    RISE = "rise", values.RISE
    TIME = "time", values.TIME
    FREQUENCY = "meter frequency", Dimension.FREQUENCY
    METER_DROP = "flow meter drop", Quantity("flow meter’s drop", values.HEAD.dimensions, positive=True)
    PITOT = "pitot", values.HEAD
    HEAD = "head", values.HEAD
    DROP = "drop", values.HEAD
    DENSITY = "density", values.DENSITY
    VISCOSITY = "viscosity", values.VISCOSITY
    METER_CONSTANT = "meter constant", Dimension.METER_CONSTANT
    THROAT = "throat diameter", values.DIAMETER
    METER_INLET = "meter inlet diameter", values.DIAMETER
    DISCHARGE_COEFFICIENT = "discharge coefficient", Dimension.NUMBER
    UNIT = "units"
    REMARK = "remarks"
    RESULT = "result"
    OTHER = "ignore"
    UNKNOWN = "unknown"


class Key(NamedTuple):
    """Which reading a column holds. `number` is a tap's or a trial's, and a drop is from tap `number` `to` another.

    `part` is "initial", "final", "closing" or "mean". `of` is the span, pipe or series that the header names.
    `repeat` numbers several readings of one head or drop.
    """

    role: Role
    number: int | None = None
    to: int = 0
    part: str = ""
    of: str = ""
    repeat: int = 0

    def __str__(self) -> str:
        """As a header that means this key."""
        taps = f"{self.number}-{self.to}" if self.to else "" if self.number is None else str(self.number)
        repeat = f"reading {self.repeat}" if self.repeat else ""
        return " ".join(filter(None, (self.of, self.part, self.role, taps, repeat)))


QUANTITIES = {role: role.quantity for role in Role if role.quantity}
WHOSE = (Role.SECTION, Role.GROUP, Role.BENCH)
PIPE_NAMES = (Role.PIPE, Role.SIZE, Role.MATERIAL)
NAMES = frozenset({*WHOSE, *PIPE_NAMES, Role.SPAN, Role.SERIES, Role.RUN, Role.TRIAL})
AMOUNTS = (Role.VOLUME, Role.MASS, Role.RISE)
METERED = (Role.FLOW, Role.FREQUENCY, Role.METER_DROP, Role.VELOCITY)
FLOWS = frozenset({*METERED, *AMOUNTS, Role.TIME, Role.PITOT})
HEADS = frozenset({Role.HEAD, Role.DROP})
# What is read on the instruments for heads.
ON_A_GAUGE = (Role.HEAD, Role.DROP, Role.ZERO, Role.PITOT)
# What is read afresh in every run. Any other value holds until the file gives another.
READINGS = FLOWS | HEADS
OF_A_PIPE = frozenset({Role.DIAMETER, Role.POSITION, Role.LENGTH, Role.SPACING, Role.FITTING, Role.TAP_COUNT})
TANK_SIZES = frozenset({Role.TANK_AREA, Role.TANK_LENGTH, Role.TANK_WIDTH})
METER_SIZES = frozenset({Role.METER_CONSTANT, Role.THROAT, Role.METER_INLET, Role.DISCHARGE_COEFFICIENT})
SIZES = OF_A_PIPE | TANK_SIZES | METER_SIZES
UNUSED = frozenset({Role.UNIT, Role.REMARK, Role.RESULT, Role.OTHER, Role.UNKNOWN})

_USUAL_UNITS = {
    Dimension.LENGTH: ("mm", "cm", "m", "in", "ft"),
    Dimension.PRESSURE: ("Pa", "kPa", "mbar", "bar", "psi", "mmHg", "mm H2O", "in H2O"),
    Dimension.AREA: ("in²", "cm²", "m²", "ft²"),
    Dimension.VOLUME: ("mL", "L", "m³", "gal"),
    Dimension.MASS: ("g", "kg", "lb"),
    Dimension.TIME: ("s", "min"),
    Dimension.FLOW: ("L/s", "L/min", "L/h", "mL/s", "mL/min", "m³/s", "m³/h", "in³/s", "ft³/s", "gpm"),
    Dimension.MASS_FLOW: ("kg/s", "kg/h"),
    Dimension.TEMPERATURE: ("°C", "°F", "K"),
    Dimension.VELOCITY: ("m/s", "cm/s", "ft/s"),
    Dimension.DENSITY: ("kg/m³", "g/cm³", "lb/ft³"),
    Dimension.VISCOSITY: ("mPa·s", "Pa·s"),
    Dimension.KINEMATIC_VISCOSITY: ("cSt", "m²/s"),
    Dimension.FREQUENCY: ("Hz", "rpm"),
    Dimension.METER_CONSTANT: ("pulses/L", "pulses/gal"),
}


def dimensions_of(role: Role) -> tuple[Dimension, ...]:
    return role.quantity.dimensions if role.quantity else ()


def usual_units(role: Role) -> list[str]:
    """The units to offer for a column of this role. Any other can be typed."""
    return [unit for dimension in dimensions_of(role) for unit in _USUAL_UNITS.get(dimension, ())]


def suits(unit: str, role: Role) -> bool:
    found = find_unit(unit)
    return found is not None and found.dimension in dimensions_of(role)
