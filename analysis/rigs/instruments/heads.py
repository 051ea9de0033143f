"""The instruments that read a head at a tap, or the drop between two."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from analysis.physics import flow, values, water
from analysis.physics.fluids import WATER, Fluid
from analysis.physics.units import CONVENTIONAL_WATER, GRAVITY, ZERO_CELSIUS, Dimension, Unit, unit_named
from analysis.physics.values import Quantity, unit_of
from analysis.rigs.instruments.base import READING, Conditions
from analysis.rigs.instruments.calibration import Calibration
from analysis.rigs.problems import Faults
from analysis.rigs.rig import Uncertainties

_METRE = unit_named("m")


@dataclass(frozen=True)
class HeadInstrument:
    """One instrument on a rig. `incline` is in degrees. `is_own` is true where a span has it, and not the series."""

    # In the rig file; in the editor; over its cells; and in the procedure.
    name: ClassVar[str]
    title: ClassVar[str]
    heading: ClassVar[str]
    procedure: ClassVar[str]
    # Whether a reading is the drop between two taps, and not one tap's head.
    reads_drops: ClassVar[bool] = False
    # Whether it shows the level of a liquid on a scale, whose error is a length and not a share of the reading.
    shows_a_column: ClassVar[bool] = False
    # Of one that reads drops: its cell's label, and the start of its column's header if that is not "dh" or "dp".
    label: ClassVar[str] = "Drop"
    header: ClassVar[str] = ""
    # The keys of a series or a span that only some instruments take. Each is a field of the class that takes it.
    takes: ClassVar[tuple[str, ...]] = ()

    head_unit: str = "mm"
    incline: float | None = None
    calibration: Calibration | None = None
    is_own: bool = False

    @property
    def unit(self) -> str:
        """Of a number that is typed without one."""
        return self.calibration.unit if self.calibration else self.head_unit

    @cached_property
    def has_scale(self) -> bool:
        return self.shows_a_column and not self.calibration

    @cached_property
    def shows_heights(self) -> bool:
        """Whether it is a tube in which the flowing liquid stands."""
        return self.has_scale and not self.reads_drops

    @cached_property
    def is_u_tube(self) -> bool:
        return self.has_scale and self.reads_drops

    @cached_property
    def scale(self) -> tuple[object, ...]:
        """Equal for instruments whose readings can be subtracted from each other."""
        return self.name, self.incline, self.calibration, *(getattr(self, key) for key in self.takes)

    @property
    def step(self) -> str:
        """Its step of the procedure."""
        if self.calibration:
            return f"{self.procedure} Type the reading in {self.unit}, as it is shown."
        return self.procedure + (" Read the length along the sloping tube, not its height." if self.incline else "")

    def quantity(self, fluid: Fluid) -> Quantity:
        plain = _plain_quantity(fluid)
        return self.calibration.raw(plain) if self.calibration else plain

    def faults(self, fluid: Fluid) -> Faults:
        if self.incline and self.calibration:
            yield "incline", "A calibration already allows for the slope of the tubes. Give one or the other."
        elif self.incline and self.length_in(unit_of(self.head_unit, self.quantity(fluid))) is None:
            yield "incline", f"Sloping tubes are read as a length, and {self.head_unit} is a unit of pressure."

    def length_in(self, unit: Unit) -> Unit | None:
        """The unit of length that a reading in this unit has; None if it is a pressure."""
        return unit if unit.dimension is Dimension.LENGTH else None

    def head(self, value: float, unit: Unit, fluid: Fluid, at: Conditions) -> float | None:
        """A reading in m of the flowing fluid. `value` is SI, or raw. None if that takes an unknown density."""
        if self.calibration and unit.dimension is Dimension.RAW:
            raw = at.given("x", value, self.unit, READING)
            value, unit = self.calibration.convert(raw, _plain_quantity(fluid), at.given)
            return _as_height(value, at) if unit.dimension is Dimension.LENGTH else _as_head(value, at)
        if (length := self.length_in(unit)) is None:
            return _as_head(at.given("p", value, Dimension.PRESSURE, READING), at)
        symbol = "length" if self.incline else "column" if self.is_u_tube else "reading"
        metres = value if length == unit else length.to_si(unit.from_si(value))
        column = at.given(symbol, metres, Dimension.LENGTH, READING)
        if self.incline:
            column = column * at.given(f"sin {self.incline:g}°", math.sin(math.radians(self.incline)))
        return self.head_of_column(column, at)

    def head_of_column(self, column: float, at: Conditions) -> float | None:
        """`column` is the vertical height that was read, in m."""
        return _as_height(column, at)

    def head_of_length(self, length: float, at: Conditions) -> float:
        """The head that this many metres on its scale stand for."""
        return self.head(length, _METRE, WATER, at) or 0.0

    def error(self, head: float, at: Conditions, stated: Uncertainties) -> float:
        """The standard uncertainty of a reading that gave this head, in m of the flowing fluid."""
        return self.head_of_length(stated.height, at) if self.has_scale else stated.gauge_relative * abs(head)


def _plain_quantity(fluid: Fluid) -> Quantity:
    return values.HEAD if fluid.is_water else values.HEAD_OF_OTHER_FLUID


def _as_head(pressure: float, at: Conditions) -> float | None:
    return flow.pressure_head(pressure, at.density) if at.density else None


def _as_height(height: float, at: Conditions) -> float | None:
    """On a gas, a height is one of water."""
    if not at.is_gas:
        return height
    return _as_head(height * at.given("ρ(water)", CONVENTIONAL_WATER, Dimension.DENSITY) * GRAVITY, at)


class Piezometer(HeadInstrument):
    name, title, heading = "piezometer", "Piezometer tubes", "Heights"
    procedure = "Check that no tube holds a bubble, let the levels settle, and read each from one zero."
    shows_a_column = True

    def faults(self, fluid: Fluid) -> Faults:
        yield from super().faults(fluid)
        if (unit := unit_named(self.head_unit)).dimension is Dimension.PRESSURE:
            yield "head_unit", f"A piezometer shows a height. For {unit.symbol}, choose a gauge."
        if fluid.is_gas:
            yield "instrument", "A gas cannot stand in a piezometer tube. Choose a U-tube or a gauge."


class Gauge(HeadInstrument):
    name, title, heading = "gauge", "Pressure gauges", "Gauge readings"
    procedure = "Read the pressure at each tap once the gauge is steady."


class DifferentialGauge(HeadInstrument):
    name, title, heading = "differential", "Differential gauge", "Differential gauge"
    procedure = "Connect the gauge's high side upstream, and read the difference once it is steady."
    reads_drops = True


@dataclass(frozen=True)
class UTube(HeadInstrument):
    name, title, heading = "u-tube", "U-tube of another liquid", "U-tube"
    procedure = "Let the U-tube settle, and read the difference between the levels in its two legs."
    reads_drops = shows_a_column = True
    label = "Column"
    takes: ClassVar[tuple[str, ...]] = ("gauge_density",)
    gauge_density: float | None = None

    def liquid_density(self, at: Conditions) -> float:
        return at.given("ρ(gauge)", self.gauge_density or math.nan, Dimension.DENSITY)

    def length_in(self, unit: Unit) -> Unit | None:
        """On a U-tube, "120 mmHg" and "50 mm H2O" are the length of the column, and not a gauge's pressure."""
        return super().length_in(unit_named(unit.symbol.removesuffix("Hg").removesuffix(" H2O")))

    def head_of_column(self, column: float, at: Conditions) -> float | None:
        return flow.u_tube_head(column, self.liquid_density(at), at.density) if at.density else None

    def faults(self, fluid: Fluid) -> Faults:
        yield from super().faults(fluid)
        unit, density = unit_named(self.head_unit), fluid.density_at(ZERO_CELSIUS + 20)
        if unit.dimension is Dimension.PRESSURE and (self.takes or not unit.symbol.endswith("Hg")):
            yield "head_unit", f"A U-tube shows the length of a column. For {unit.symbol}, choose a gauge."
        if self.takes and self.gauge_density is None:
            yield "gauge_density", "A U-tube needs the density of its liquid."
        elif self.gauge_density and density and abs(self.gauge_density / density - 1) < 0.01:
            advice = "For columns of that fluid, choose a differential gauge."
            yield "gauge_density", f"This is the flowing fluid's own density. {advice}"


class MercuryUTube(UTube):
    name, title, heading = "mercury", "Mercury U-tube", "Mercury U-tube"
    procedure = "Let the U-tube settle, and read the difference between the two mercury levels."
    label, header, takes = "Mercury column", "mercury", ()

    def liquid_density(self, at: Conditions) -> float:
        return at.given("ρ(Hg)", water.mercury_density(at.temperature), Dimension.DENSITY)


HEAD_INSTRUMENTS = {kind.name: kind for kind in (Piezometer, Gauge, DifferentialGauge, MercuryUTube, UTube)}
# The keys that only some instruments take, each with one of them.
TAKEN_KEYS = {key: kind for kind in HEAD_INSTRUMENTS.values() for key in kind.takes}
# With any of these, a reading's head depends on more than its number, its unit and the kind of instrument.
FIGURE_KEYS = ("incline", "calibration", *TAKEN_KEYS)
