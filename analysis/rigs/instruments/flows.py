"""The ways of measuring a run's flow."""

from dataclasses import dataclass
from typing import ClassVar

from analysis.physics import meters, values
from analysis.physics.units import Dimension, Unit
from analysis.physics.values import Quantity
from analysis.rigs.instruments.base import READING, TIME, Conditions
from analysis.rigs.instruments.calibration import Calibration
from analysis.rigs.rig import Rig, Uncertainties


@dataclass(frozen=True)
class FlowInstrument:
    """`entry_unit` is the rig's for its readings. `constant` is a turbine meter's, in pulses per m³."""

    # In the rig file; in the editor; and in the procedure.
    name: ClassVar[str]
    title: ClassVar[str]
    procedure: ClassVar[str]
    # The name and the label of the cell that a trial is read into. Without one, a run has no trials.
    amount: ClassVar[str] = ""
    label: ClassVar[str] = ""
    # What that cell takes, and the key of the rig's [units] that holds for it.
    reads: ClassVar[Quantity] = values.FLOW
    unit_key: ClassVar[str] = "flow"
    # Whether a trial has a time too.
    is_timed: ClassVar[bool] = False
    # The keys of a rig or a pipe that only this instrument takes.
    takes: ClassVar[tuple[str, ...]] = ()
    # The units and uncertainties that only it uses. The editor hides them with any other instrument.
    uses: ClassVar[tuple[str, ...]] = ()

    entry_unit: str = "L/min"
    constant: float | None = None
    calibration: Calibration | None = None

    @property
    def unit(self) -> str:
        """Of a number that is typed without one."""
        return self.entry_unit

    @property
    def quantity(self) -> Quantity:
        return self.reads

    @property
    def step(self) -> str:
        """Its step of the procedure."""
        return self.procedure + (f" Type the reading in {self.unit}, as it is shown." if self.calibration else "")

    @property
    def is_calibrated(self) -> bool:
        """Whether its flows share the error of a figure that the rig gives."""
        return bool(self.constant or self.calibration)

    def flow(self, amount: float, unit: Unit, time: float | None, at: Conditions) -> float | None:
        """One trial's, in m³/s, from its readings in SI. None if something that it takes is not known."""
        raise NotImplementedError

    def error(self, amount: float, stated: Uncertainties) -> float:
        """The relative standard uncertainty that the reading of a trial's amount gives its flow."""
        return stated.flow_relative


class _Timed(FlowInstrument):
    is_timed = True

    def flow(self, amount: float, unit: Unit, time: float | None, at: Conditions) -> float | None:
        return None if time is None else self.timed_flow(amount, at.given("t", time, Dimension.TIME, TIME), at)

    def timed_flow(self, amount: float, time: float, at: Conditions) -> float | None:
        raise NotImplementedError


class TankRise(_Timed):
    name, title, amount, label = "tank", "Timed rise in a tank", "rise", "Rise"
    procedure = "Close the tank's drain, and time a measured rise of its level. Drain it between trials."
    reads, unit_key, takes = values.RISE, "tank", ("tank_area",)
    uses = ("uncertainties.tank_area_relative", "uncertainties.rise")

    def timed_flow(self, amount: float, time: float, at: Conditions) -> float | None:
        return at.tank_area * at.given("rise", amount, Dimension.LENGTH, READING) / time if at.tank_area else None

    def error(self, amount: float, stated: Uncertainties) -> float:
        return stated.rise / amount


class TimedVolume(_Timed):
    name, title, amount, label = "volume", "Timed volume", "volume", "Volume"
    procedure = "Catch the outflow in a measuring vessel for a timed interval. A longer time is more accurate."
    reads, unit_key = values.VOLUME, "volume"
    uses = ("units.volume", "uncertainties.volume", "uncertainties.volume_relative")

    def timed_flow(self, amount: float, time: float, at: Conditions) -> float | None:
        return at.given("volume", amount, Dimension.VOLUME, READING) / time

    def error(self, amount: float, stated: Uncertainties) -> float:
        return max(stated.volume / amount, stated.volume_relative)


class TimedMass(_Timed):
    name, title, amount, label = "mass", "Timed mass", "mass", "Mass"
    procedure = "Catch the outflow for a timed interval and weigh it. Subtract the empty vessel's mass."
    reads, unit_key = values.MASS, "mass"
    uses = ("units.mass", "uncertainties.mass", "uncertainties.mass_relative")

    def timed_flow(self, amount: float, time: float, at: Conditions) -> float | None:
        return at.given("m", amount, Dimension.MASS, READING) / (at.density * time) if at.density else None

    def error(self, amount: float, stated: Uncertainties) -> float:
        return max(stated.mass / amount, stated.mass_relative)


class FlowMeter(FlowInstrument):
    """It shows a flow by volume or by mass, a frequency, or a reading on a scale of its own."""

    name, title, amount, label = "meter", "Flow meter", "meter", "Meter reading"
    procedure = "Let the flow settle, then read the flow meter."
    takes = ("meter_constant", "flow_calibration")

    @property
    def unit(self) -> str:
        return self.calibration.unit if self.calibration else "Hz" if self.constant else self.entry_unit

    @property
    def quantity(self) -> Quantity:
        if self.calibration:
            return self.calibration.raw(values.FLOW)
        return values.PULSE_RATE if self.constant else values.FLOW

    def flow(self, amount: float, unit: Unit, time: float | None, at: Conditions) -> float | None:
        if self.calibration and unit.dimension is Dimension.RAW:
            amount, unit = self.calibration.convert(at.given("x", amount, self.unit, READING), values.FLOW, at.given)
        elif unit.dimension is Dimension.FREQUENCY and self.constant:
            constant = at.given("meter constant", self.constant, Dimension.METER_CONSTANT)
            return meters.turbine_flow(at.given("frequency", amount, unit.dimension, READING), constant)
        else:
            amount = at.given("ṁ" if unit.dimension is Dimension.MASS_FLOW else "Q", amount, unit.dimension, READING)
        if unit.dimension is Dimension.MASS_FLOW:
            return amount / at.density if at.density else None
        return amount


class MeterSpan(FlowInstrument):
    """No flow is read: it comes from the drop across a meter span whose discharge coefficient is known."""

    name, title = "span", "Venturi or orifice on the pipe"
    procedure = "The flow is worked out from the drop across the meter, so read that with care."


class Traverse(FlowInstrument):
    """A Pitot tube, read at each of the pipe's radii on the series' instrument. `physics.traverse` gives the flow."""

    name, title = "traverse", "Pitot traverse"
    procedure = "Point the Pitot tube straight into the flow, and read its dynamic pressure at each radius."
    takes = ("traverse_radii",)


FLOW_INSTRUMENTS = {kind.name: kind for kind in (TankRise, TimedVolume, TimedMass, FlowMeter, MeterSpan, Traverse)}
# For a flow that a group types in place of the trials.
DIRECT = FlowMeter()


def flow_instrument(rig: Rig) -> FlowInstrument:
    kind = FLOW_INSTRUMENTS[rig.flow_method]
    return kind(getattr(rig.units, kind.unit_key), rig.meter_constant, rig.flow_calibration)
