"""The lines of the working, and how their numbers and symbols are written."""

from collections.abc import Iterator
from dataclasses import dataclass

from analysis.physics.units import GRAVITY, Dimension, unit_named
from analysis.reduction.display import significant
from analysis.reduction.measure import conditions_of, measure, tank_area
from analysis.reduction.method import Method
from analysis.reduction.reduce import reduce_run
from analysis.reduction.results import SpanResult
from analysis.reduction.spans import RunReduction
from analysis.rigs.instruments.terms import in_numbers, in_symbols, named
from analysis.rigs.rig import Rig, UnitSystem
from analysis.sheets.sheet import Reading, Run

# Coherent units, SI and US, so that no equation needs a conversion factor.
_UNITS: dict[str, tuple[str, str]] = {
    Dimension.NUMBER: ("", ""),
    "length": ("m", "ft"),
    "area": ("m²", "ft²"),
    "volume": ("m³", "ft³"),
    "time": ("s", "s"),
    "frequency": ("Hz", "Hz"),
    Dimension.METER_CONSTANT: ("pulses/m³", "pulses/ft³"),
    "mass": ("kg", "slug"),
    "flow": ("m³/s", "ft³/s"),
    "mass flow": ("kg/s", "slug/s"),
    "velocity": ("m/s", "ft/s"),
    "acceleration": ("m/s²", "ft/s²"),
    "density": ("kg/m³", "slug/ft³"),
    "viscosity": ("Pa·s", "lbf·s/ft²"),
    "kinematic viscosity": ("m²/s", "ft²/s"),
    "pressure": ("Pa", "lbf/ft²"),
    "power": ("W", "ft·lbf/s"),
}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")

# Part of an equation, in symbols and in numbers.
Expression = tuple[str, str]


@dataclass(frozen=True, slots=True)
class Step:
    """Read as `symbol` = `equation` = `numbers` = `result`. What is looked up or converted has no equation.

    `field` names the result that the step arrives at, if any: of the span called `span`, or else of the run.
    """

    title: str
    symbol: str
    equation: str
    numbers: str
    result: str
    field: str = ""
    span: str = ""


def subscripted(symbol: str, name: int | str) -> str:
    return symbol + str(name).translate(_SUBSCRIPTS) if str(name).isdecimal() else f"{symbol}({name})"


def in_unit(value: float, symbol: str) -> str:
    unit = unit_named(symbol)
    return f"{significant(unit.from_si(value), 5, trim=True)} {unit.symbol}".strip()


def in_system(value: float, kind: str, system: UnitSystem) -> str:
    """In the system's coherent unit. An empty `kind` is a plain number."""
    return in_unit(value, _UNITS[kind or Dimension.NUMBER][system == UnitSystem.US])


def as_read(reading: Reading) -> str:
    return f"{significant(reading.unit.from_si(reading.value or 0.0), 5, trim=True)} {reading.unit.symbol}"


class Writer:
    """One run, reduced, with the means to write its numbers. Every result in a step is taken from the reduction."""

    def __init__(self, run: Run, rig: Rig, method: Method, system: UnitSystem) -> None:
        self.run, self.method, self.us = run, method, system == UnitSystem.US
        self.measured = measure(run)
        self.result = reduce_run(run, self.measured, rig, method)
        self.reduction = RunReduction(run.pipe, self.measured, rig, method)
        self.g = self.show(GRAVITY, "acceleration")
        density, area = self.measured.density, tank_area(run)
        self.conditions = conditions_of(run, density and named("ρ", density, Dimension.DENSITY))._replace(
            tank_area=area and named("A", area, Dimension.AREA), given=named
        )
        self.q, self.rho = self.show(self.result.flow, "flow"), self.show(self.result.density, "density")

    def show(self, value: float | None, kind: str = Dimension.NUMBER) -> str:
        """A `kind` that has no units here is itself the unit of a raw reading."""
        if value is None or kind not in _UNITS:
            return "" if value is None else f"{significant(value, 5, trim=True)} {kind}"
        return in_unit(value, _UNITS[kind][self.us])

    def written(self, number: float) -> Expression:
        """Of a number that was worked out under `conditions`."""
        return in_symbols(number), in_numbers(number, self.show)

    def at_tap(self, symbol: str, tap: int) -> str:
        return subscripted(symbol, self.run.pipe.tap_name(tap))

    def term(self, value: float | None, kind: str = Dimension.NUMBER) -> str:
        return f"({self.show(value, kind)})" if value and value < 0 else self.show(value, kind)

    def step(
        self,
        field: str,
        title: str,
        equation: str,
        numbers: str,
        kind: str = Dimension.NUMBER,
        of: SpanResult | None = None,
    ) -> Iterator[Step]:
        """The step to a result of the run, or `of` one span, if it has that result."""
        if (value := getattr(of or self.result, field)) is not None:
            symbol, _, right_side = equation.partition(" = ")
            yield Step(title, symbol, right_side, numbers, self.show(value, kind), field, of.span if of else "")

    def converted(self, title: str, symbol: str, reading: Reading) -> Iterator[Step]:
        if reading.value is not None:
            typed, result = as_read(reading), self.show(reading.value, "length")
            yield Step(title, symbol, "", typed if reading.unit.symbol and typed != result else "", result)

    def velocity(self, diameter: float | None) -> str:
        return f"{self.q} / (π × ({self.show(diameter, 'length')})² / 4)"

    def velocity_head(self, velocity: float | None) -> str:
        return f"(({self.show(velocity, 'velocity')})² / (2 × {self.g}))"

    def velocity_step(self, title: str, of: SpanResult | None = None) -> Iterator[Step]:
        numbers = self.velocity((of or self.result).diameter)
        return self.step("velocity", title, "V = Q / (π D² / 4)", numbers, "velocity", of)

    def reynolds_step(self, title: str, of: SpanResult | None = None) -> Iterator[Step]:
        bore = of or self.result
        factors = self.rho, self.show(bore.velocity, "velocity"), self.show(bore.diameter, "length")
        numbers = f"{' × '.join(factors)} / ({self.show(self.result.viscosity, 'viscosity')})"
        return self.step("reynolds", title, "Re = ρ V D / μ", numbers, of=of)

    def drop(self, taps: tuple[int, int], value: float | None) -> Expression:
        """Between two taps counted from 1: by their heads if those are what was read, else as the drop."""
        first, last = (self.measured.heads[tap - 1] for tap in taps)
        symbols = f"({self.at_tap('h', taps[0])} − {self.at_tap('h', taps[1])})"
        if first is None or last is None or self.run.wiring.from_first_tap or _differ(first - last, value):
            return symbols, self.term(value, "length")
        return symbols, f"({self.show(first, 'length')} − {self.term(last, 'length')})"

    def length(self, taps: tuple[int, int], value: float | None) -> Expression:
        first, last = (self.measured.positions[tap - 1] for tap in taps)
        if first is None or last is None or _differ(last - first, value):
            return "L", self.show(value, "length")
        symbols = f"({self.at_tap('L', taps[1])} − {self.at_tap('L', taps[0])})"
        return symbols, f"({self.show(last, 'length')} − {self.term(first, 'length')})"


def _differ(one: float, other: float | None) -> bool:
    return other is None or abs(one - other) > 1e-9
