"""The fluid in a rig: water or air at a measured temperature, or any fluid whose properties are given."""

from dataclasses import dataclass
from functools import cached_property

from analysis.physics import air, water

# kg/m³. Air at 40 bar is lighter than this, and every liquid is far heavier.
HEAVIEST_GAS = 50.0


@dataclass(frozen=True)
class Fluid:
    """A density or viscosity given here replaces that of water or air at the measured temperature. Numbers are SI.

    With `per_run`, groups read in each run whichever of the two is not given. `pressure` is a gas's, absolute.
    """

    name: str = "water"
    pressure: float | None = None
    density: float | None = None
    viscosity: float | None = None
    kinematic_viscosity: float | None = None
    per_run: bool = False

    @cached_property
    def is_water(self) -> bool:
        return self.name.casefold() == "water"

    @property
    def is_plain_water(self) -> bool:
        """Water whose properties all follow from its temperature."""
        return self.is_water and self.density is None and not self.gives_viscosity and not self.per_run

    @property
    def is_air(self) -> bool:
        return self.name.casefold() == "air"

    @cached_property
    def is_gas(self) -> bool:
        if self.density is not None:
            return self.density < HEAVIEST_GAS
        return self.is_air or (self.pressure is not None and not self.is_water)

    @property
    def absolute_pressure(self) -> float:
        return self.pressure or air.STANDARD_PRESSURE

    @property
    def gives_viscosity(self) -> bool:
        return self.viscosity is not None or self.kinematic_viscosity is not None

    @cached_property
    def needs_temperature(self) -> bool:
        """Whether a property is looked up from the temperature."""
        all_given = self.density is not None and self.gives_viscosity
        return (self.is_water or self.is_air) and not self.per_run and not all_given

    def density_at(self, temperature: float | None) -> float | None:
        """kg/m³ at a temperature in K; None if it has to be read.

        >>> round(Fluid("air", pressure=2e5).density_at(293.15), 3), Fluid("oil", density=860.0).density_at(None)
        (2.377, 860.0)
        """
        if self.density is not None or temperature is None or not self.needs_temperature:
            return self.density
        return water.density(temperature) if self.is_water else air.density(temperature, self.absolute_pressure)

    def viscosity_at(self, temperature: float | None, density: float | None) -> float | None:
        """Dynamic viscosity in Pa·s at a temperature in K and a density in kg/m³; None if it has to be read."""
        if self.kinematic_viscosity is not None:
            return self.kinematic_viscosity * density if density else None
        if self.viscosity is not None or temperature is None or not self.needs_temperature:
            return self.viscosity
        return water.viscosity(temperature) if self.is_water else air.viscosity(temperature, self.absolute_pressure)


WATER = Fluid()
