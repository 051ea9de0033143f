"""The things that a table may hold. vocabulary.toml lists what people call them."""

from enum import StrEnum
from typing import NamedTuple

from analysis.physics import values
from analysis.physics.units import Dimension, find_unit
from analysis.physics.values import Quantity


class Role(StrEnum):
    """Each value is also a header that means this role."""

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
    DIAMETER = "diameter"
    TEMPERATURE = "temperature"
    POSITION = "tap position"
    LENGTH = "length"
    SPACING = "tap spacing"
    TANK_AREA = "tank area"
    TANK_LENGTH = "tank length"
    TANK_WIDTH = "tank width"
    SUPPLY = "supply level"
    RECEIVING = "receiving level"
    ZERO = "zero"
    FLOW = "flow"
    VELOCITY = "velocity"
    VOLUME = "volume"
    MASS = "mass"
    RISE = "rise"
    TIME = "time"
    FREQUENCY = "meter frequency"
    METER_DROP = "flow meter drop"
    PITOT = "pitot"
    HEAD = "head"
    DROP = "drop"
    DENSITY = "density"
    VISCOSITY = "viscosity"
    METER_CONSTANT = "meter constant"
    THROAT = "throat diameter"
    METER_INLET = "meter inlet diameter"
    DISCHARGE_COEFFICIENT = "discharge coefficient"
    UNIT = "units"
    REMARK = "remarks"
    RESULT = "result"
    OTHER = "ignore"
    UNKNOWN = "unknown"


class Key(NamedTuple):
    """Which reading a column holds. `number` is a tap's or a trial's, and a drop is from tap `number` `to` another.

    `part` is "initial", "final", "closing" or "mean". `of` names the pipe, series or span that the header speaks of.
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


QUANTITIES: dict[Role, Quantity] = {
    Role.DIAMETER: values.DIAMETER,
    Role.TEMPERATURE: values.TEMPERATURE,
    Role.POSITION: values.POSITION,
    Role.LENGTH: values.LENGTH,
    Role.SPACING: values.LENGTH,
    Role.TANK_AREA: values.AREA,
    Role.TANK_LENGTH: values.LENGTH,
    Role.TANK_WIDTH: values.LENGTH,
    Role.SUPPLY: values.LEVEL,
    Role.RECEIVING: values.LEVEL,
    Role.ZERO: values.HEAD,
    Role.FLOW: values.FLOW,
    Role.VELOCITY: Quantity("velocity", (Dimension.VELOCITY,), positive=True),
    Role.VOLUME: values.VOLUME,
    Role.MASS: values.MASS,
    Role.RISE: values.RISE,
    Role.TIME: values.TIME,
    Role.FREQUENCY: Quantity("meter frequency", (Dimension.FREQUENCY,), positive=True),
    Role.METER_DROP: Quantity("flow meter’s drop", values.HEAD.dimensions, positive=True),
    Role.PITOT: values.HEAD,
    Role.HEAD: values.HEAD,
    Role.DROP: values.HEAD,
    Role.DENSITY: values.DENSITY,
    Role.VISCOSITY: values.VISCOSITY,
    Role.METER_CONSTANT: Quantity("meter constant", (Dimension.METER_CONSTANT,), positive=True),
    Role.THROAT: values.DIAMETER,
    Role.METER_INLET: values.DIAMETER,
    Role.DISCHARGE_COEFFICIENT: Quantity("discharge coefficient", (Dimension.NUMBER,), positive=True),
}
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
    return QUANTITIES[role].dimensions if role in QUANTITIES else ()


def usual_units(role: Role) -> list[str]:
    """The units to offer for a column of this role. Any other can be typed."""
    return [unit for dimension in dimensions_of(role) for unit in _USUAL_UNITS.get(dimension, ())]


def suits(unit: str, role: Role) -> bool:
    found = find_unit(unit)
    return found is not None and found.dimension in dimensions_of(role)
