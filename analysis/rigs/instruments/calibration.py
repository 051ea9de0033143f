"""An instrument's own scale, such as a transducer's mV or a rotameter's %, and what its readings stand for."""

from bisect import bisect_left
from dataclasses import dataclass

from msgspec.structs import replace

from analysis.physics.units import Unit
from analysis.physics.values import Quantity, unit_of
from analysis.rigs.instruments.terms import Namer, Term


@dataclass(frozen=True, slots=True)
class Calibration:
    """`points` are (a raw reading in `unit`, what it stands for in `gives`), with the raw readings increasing."""

    unit: str
    points: tuple[tuple[float, float], ...]
    gives: str

    def raw(self, quantity: Quantity) -> Quantity:
        """What a cell takes: a raw reading within the points, or the `quantity` itself with its unit."""
        return replace(quantity, raw_unit=self.unit, raw_range=(self.points[0][0], self.points[-1][0]))

    def convert(self, reading: float, quantity: Quantity, given: Namer) -> tuple[float, Unit]:
        """The SI value, linear between the points, and the unit that the points are in.

        >>> from analysis.physics.values import HEAD
        >>> from analysis.rigs.instruments.terms import unnamed
        >>> Calibration("mV", ((0, 0), (10, 2), (20, 3)), "kPa").convert(15, HEAD, unnamed)[0]
        2500.0
        """
        unit = unit_of(self.gives, quantity)
        raws, values = [raw for raw, _ in self.points], [unit.to_si(value) for _, value in self.points]
        above = min(max(bisect_left(raws, reading), 1), len(raws) - 1)
        x1, x2 = given("x₁", raws[above - 1], self.unit), given("x₂", raws[above], self.unit)
        y1, y2 = given("y₁", values[above - 1], unit.dimension), given("y₂", values[above], unit.dimension)
        value = y1 + (y2 - y1) * (reading - x1) / (x2 - x1)
        if isinstance(value, Term):
            # The script must also serve readings that lie between other points.
            lists = ", ".join(f"[{' '.join(f'{each:.12g}' for each in numbers)}]" for numbers in (raws, values))
            value.script = f"interp1({lists}, {{}})"
        return value, unit
