"""A calculation from named texts with units, as a link or the API gives them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from analysis.calculator.from_head import LEAST_REYNOLDS, MOST_REYNOLDS, flow_from_head
from analysis.calculator.notes import range_notes
from analysis.calculator.pipe_flow import Case, Note, PipeFlow, flow_at
from analysis.physics import water
from analysis.physics.flow import area
from analysis.physics.loss_coefficients import FITTINGS, Fitting, Formula, Installed
from analysis.physics.materials import MATERIALS
from analysis.physics.units import GRAVITY, ZERO_CELSIUS, Dimension, unit_named
from analysis.physics.values import Quantity, UnreadableError, Value, parse_value, plain

Query = Mapping[str, str]

MOST_OF_A_FITTING = 999
_ROOM_TEMPERATURE = ZERO_CELSIUS + 20


class Input(NamedTuple):
    """`noun` names it in messages, and `label` on the page. `bare` is the unit of a number that comes without one.

    `offered` are the units that the page lists: first the usual one in SI, then that in US units.
    """

    noun: str
    label: str
    bare: str = ""
    offered: str = ""
    positive: bool = True

    @property
    def quantity(self) -> Quantity:
        dimensions = tuple(unit_named(symbol).dimension for symbol in (self.bare, *self.offered.split()))
        return Quantity(self.noun, dimensions, self.positive, liquid_water=Dimension.TEMPERATURE in dimensions)


GIVENS = {
    "flow": Input("flow", "Flow, Q", "m³/s", "L/s gpm L/min mL/s m³/s m³/h in³/s ft³/s kg/s"),
    "velocity": Input("velocity", "Velocity, V", "m/s", "m/s ft/s"),
    "reynolds": Input("Reynolds number", "Reynolds number"),
    "head_loss": Input("head loss", "Head loss", "m", "m ft mm cm in"),
    "pressure_drop": Input("pressure drop", "Pressure drop", "Pa", "kPa psi Pa bar lbf/ft²", positive=False),
}
INPUTS = GIVENS | {
    "diameter": Input("diameter", "Diameter, D", "m", "mm in cm m ft"),
    "length": Input("length", "Length, L", "m", "m ft cm in km"),
    "roughness": Input("roughness", "Roughness, e", "m", "mm in µm cm m ft", positive=False),
    "temperature": Input("temperature", "Temperature", "°C", "°C °F K", positive=False),
    "density": Input("density", "Density, ρ", "kg/m³", "kg/m³ slug/ft³ lb/ft³ g/cm³"),
    "viscosity": Input("viscosity", "Viscosity, μ or ν", "Pa·s", "mPa·s lbf·s/ft² Pa·s cSt m²/s ft²/s"),
    "friction_factor": Input("friction factor", "Darcy f"),
    "other_k": Input("loss coefficient", "Other losses, K", positive=False),
    "height_change": Input("change of height", "Rise, Δz", "m", "m ft cm in", positive=False),
    "pump_head": Input("pump's head", "Pump's head", "m", "m ft", positive=False),
}
_RATIO = Input("ratio", "d/D", positive=False)


def fitting_parameters(fitting: Fitting) -> tuple[str, ...]:
    """Its count and, at a change of section, its d/D and which side the pipe is on."""
    return (fitting.key, f"{fitting.key}_ratio", f"{fitting.key}_pipe") if fitting.ratios else (fitting.key,)


PARAMETERS = (*INPUTS, "material", *(name for each in FITTINGS.values() for name in fitting_parameters(each)))


class QueryError(ValueError):
    def __init__(self, problems: dict[str, str]) -> None:
        super().__init__("; ".join(f"{name}: {message}" for name, message in problems.items()))
        self.problems = problems


def calculate(query: Query) -> PipeFlow:
    """Names outside PARAMETERS are ignored. Raises QueryError, with a message for each name at fault."""
    reader = _Reader(query)
    given, case = reader.given(), reader.case()
    if case is None or given is None:
        raise QueryError(reader.problems)
    name, value = given
    flow = _solve(case, name, value)
    if flow is None:
        span = f"outside {LEAST_REYNOLDS:g} to {MOST_REYNOLDS:g}"
        raise QueryError({name: f"This gives a Reynolds number {span}. Check the values and their units."})
    if name == "pressure_drop":
        # The sum of the heads would show a given 0 as a rounding error.
        flow = replace(flow, pressure_drop=value.si)
    return replace(flow, notes=(*flow.notes, *range_notes(flow), *reader.assumed))


def _solve(case: Case, name: str, value: Value) -> PipeFlow | None:
    amount = value.si / case.density if value.unit.dimension is Dimension.MASS_FLOW else value.si
    if name == "pressure_drop":
        amount = amount / (case.density * GRAVITY) + case.pump_head - case.height_change
        if amount <= 0:
            message = "With the change of height and the pump's head, this drives no flow to the outlet."
            raise QueryError({name: message})
    if name in ("head_loss", "pressure_drop"):
        return flow_from_head(case, amount)
    velocity = amount / area(case.diameter) if name == "flow" else amount
    reynolds = amount if name == "reynolds" else case.reynolds_at(velocity)
    return flow_at(case, reynolds) if LEAST_REYNOLDS <= reynolds <= MOST_REYNOLDS else None


class _Reader:
    def __init__(self, query: Query) -> None:
        self.texts = {name: text for name in PARAMETERS if (text := plain(query.get(name, "")).strip())}
        self.problems: dict[str, str] = {}
        self.assumed: list[Note] = []

    def value(self, name: str, *, needed: str = "") -> Value | None:
        """`needed` is the message if it is absent."""
        wanted = INPUTS.get(name, _RATIO)
        try:
            if name in self.texts:
                return parse_value(self.texts[name], wanted.quantity, wanted.bare)
            if needed:
                self.problems[name] = needed
        except UnreadableError as error:
            self.problems[name] = str(error)
        return None

    def number(self, name: str, *, needed: str = "") -> float | None:
        value = self.value(name, needed=needed)
        if value and value.si < 0:
            self.problems[name] = "This cannot be negative."
        return value.si if value else None

    def given(self) -> tuple[str, Value] | None:
        first, *others = [name for name in GIVENS if name in self.texts] or ["flow"]
        for name in others:
            self.problems[name] = f"This follows from {first}. Give only one of the two."
        value = self.value(first, needed="Give the flow, or else the velocity, Re, head loss or pressure drop.")
        return (first, value) if value else None

    def case(self) -> Case | None:
        diameter = self.number("diameter", needed="Give the pipe's inside diameter.")
        length = self.number("length", needed="Give the pipe's length.")
        roughness, fluid = self._roughness(diameter), self._fluid()
        f, fittings = self.number("friction_factor"), tuple(self._fittings())
        height_change, pump_head = self.value("height_change"), self.number("pump_head") or 0.0
        if self.problems or not (diameter and length and fluid):
            return None
        return Case(
            diameter, length, roughness, *fluid, f, fittings, height_change.si if height_change else 0.0, pump_head
        )

    def _roughness(self, diameter: float | None) -> float:
        name, roughness = "roughness", self.number("roughness")
        material = MATERIALS.get(self.texts.get("material", "").casefold())
        if "material" in self.texts and material is None:
            self.problems["material"] = f"This is not one of {', '.join(MATERIALS)}."
        elif roughness is None and material:
            name, roughness = "material", material.roughness
        elif roughness is None and "friction_factor" not in self.texts:
            self.assumed.append(Note("assumed-smooth", "No roughness is given, so the pipe is taken as smooth."))
        if roughness and diameter and roughness >= diameter / 2:
            self.problems[name] = "This roughness would fill the pipe. Check its unit, and the diameter's."
        return roughness or 0.0

    def _fluid(self) -> tuple[float, float, float | None] | None:
        """Density, dynamic viscosity and, for water, temperature."""
        if "density" in self.texts or "viscosity" in self.texts:
            both = "A fluid other than water needs both its density and its viscosity."
            density, viscosity = self.number("density", needed=both), self.value("viscosity", needed=both)
            if not density or not viscosity:
                return None
            is_kinematic = viscosity.unit.dimension is Dimension.KINEMATIC_VISCOSITY
            return density, viscosity.si * (density if is_kinematic else 1), None
        if "temperature" not in self.texts:
            self.assumed.append(Note("assumed-water", "No temperature is given, so this is water at 20 °C (68 °F)."))
        temperature = self.number("temperature") or _ROOM_TEMPERATURE
        return water.density(temperature), water.viscosity(temperature), temperature

    def _fittings(self) -> Iterator[Installed]:
        for fitting in FITTINGS.values():
            count = self.texts.get(fitting.key, "0")
            if not re.fullmatch("[0-9]{1,9}", count) or int(count) > MOST_OF_A_FITTING:
                self.problems[fitting.key] = f"Give how many there are: a whole number up to {MOST_OF_A_FITTING}."
            elif int(count):
                yield Installed(fitting, int(count), *self._section(fitting))
        if k := self.number("other_k"):
            yield Installed(Fitting("other_k", "Other losses", k))

    def _section(self, fitting: Fitting) -> tuple[float, bool]:
        """d/D, and whether the pipe is the larger one."""
        if fitting.ratios is None:
            return 1.0, False
        _, ratio_name, side_name = fitting_parameters(fitting)
        side = self.texts.get(side_name, "smaller")
        if side not in ("smaller", "larger"):
            self.problems[side_name] = "Say whether the pipe is the smaller or the larger one."
        least, most = fitting.ratios
        message = f"Give d/D, the smaller diameter over the larger, from {least:g} to {most:g}."
        ratio = self.number(ratio_name, needed=message if isinstance(fitting.k, Formula) or side == "larger" else "")
        if ratio is not None and not least <= ratio <= most:
            self.problems[ratio_name] = message
        return ratio or 1.0, side == "larger"
