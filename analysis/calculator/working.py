"""A calculation written out with its numbers. Each result is the calculation's own."""

from collections.abc import Iterator
from itertools import pairwise

from analysis.calculator.pipe_flow import FactorSource, PipeFlow
from analysis.physics.friction import colebrook_iterations
from analysis.physics.units import GRAVITY
from analysis.reduction.working_text import Step, in_system
from analysis.rigs.rig import UnitSystem

_KINDS = {
    **dict.fromkeys(("reynolds", "relative_roughness", "friction_factor", "k"), ""),
    **dict.fromkeys(("diameter", "length", "roughness", "height_change", "pump_head"), "length"),
    **dict.fromkeys(("major_loss", "minor_loss", "head_loss"), "length"),
    **dict.fromkeys(("pressure_drop", "wall_shear", "laminar_wall_shear"), "pressure"),
    **dict.fromkeys(("power", "pump_power"), "power"),
    **{name: name for name in ("flow", "velocity", "density", "viscosity")},
}


def show_working(flow: PipeFlow, given: str, system: UnitSystem) -> list[Step]:
    """`given` is the name, in `query.GIVENS`, of what the calculation started from."""
    working = _Working(flow, system)
    return [*working.speed(given), *working.friction(), *working.losses()]


class _Working:
    def __init__(self, flow: PipeFlow, system: UnitSystem) -> None:
        self.flow, self.system = flow, system
        self.shown = {name: in_system(getattr(flow, name), kind, system) for name, kind in _KINDS.items()}

    def step(self, field: str, title: str, equation: str, numbers: str = "") -> Step:
        """`numbers` names the fields that go into it, in braces."""
        symbol, _, right_side = equation.partition(" = ")
        filled = numbers.format(g=in_system(GRAVITY, "acceleration", self.system), **self.shown)
        return Step(title, symbol, right_side, filled, self.shown[field], field)

    def speed(self, given: str) -> Iterator[Step]:
        area, title = "(π × ({diameter})² / 4)", "Mean velocity"
        if given == "flow":
            yield self.step("velocity", title, "V = Q / (π D² / 4)", "{flow} / " + area)
        elif given == "reynolds":
            yield self.step(
                "velocity", title, "V = Re μ / (ρ D)", "{reynolds} × {viscosity} / ({density} × {diameter})"
            )
        else:
            found = "" if given == "velocity" else ", found by trial so that the loss below matches"
            yield self.step("velocity", title + found, "V")
        if given != "flow":
            yield self.step("flow", "Flow", "Q = V (π D² / 4)", "{velocity} × " + area)
        numbers = "{density} × {velocity} × {diameter} / ({viscosity})"
        yield self.step("reynolds", f"Reynolds number: the flow is {self.flow.regime}", "Re = ρ V D / μ", numbers)

    def friction(self) -> Iterator[Step]:
        flow, title = self.flow, "Darcy friction factor"
        if flow.friction_source is FactorSource.LAMINAR:
            yield self.step("friction_factor", title, "f = 64 / Re", "64 / {reynolds}")
        elif flow.friction_source is FactorSource.COLEBROOK:
            yield self.step("relative_roughness", "Relative roughness", "e/D = e / D", "{roughness} / {diameter}")
            yield from self._iterations()
            yield self.step("friction_factor", f"{title}: it has stopped changing", "f")
        else:
            source = "as given" if flow.friction_source is FactorSource.GIVEN else "to match the head"
            yield self.step("friction_factor", f"{title}, {source}", "f")

    def _iterations(self) -> Iterator[Step]:
        reynolds, roughness = self.shown["reynolds"], self.shown["relative_roughness"]
        values = colebrook_iterations(self.flow.reynolds, self.flow.relative_roughness)
        shown = [in_system(f, "", self.system) for f in values]
        numbers = f"(−1.8 × log₁₀(6.9 / {reynolds} + ({roughness} / 3.7)^1.11))⁻²"
        yield Step("First guess, by Haaland", "f", "(−1.8 log₁₀(6.9 / Re + (e/D / 3.7)^1.11))⁻²", numbers, shown[0])
        for number, (last, f) in enumerate(pairwise(shown), 1):
            numbers = f"(−2 × log₁₀({roughness} / 3.7 + 2.51 / ({reynolds} × √({last}))))⁻²"
            yield Step(f"Colebrook, iteration {number}", "f", "(−2 log₁₀(e/D / 3.7 + 2.51 / (Re √f)))⁻²", numbers, f)
            if f == last:
                return

    def losses(self) -> Iterator[Step]:
        flow, velocity_head = self.flow, "({velocity})² / (2 × {g})"
        numbers = "{friction_factor} × ({length} / {diameter}) × " + velocity_head
        if flow.fittings:
            yield self.step("major_loss", "Loss in the pipe", "h(major) = f (L / D) V² / 2g", numbers)
            ks = " + ".join(in_system(loss.k_in_pipe, "", self.system) for loss in flow.fittings)
            yield self.step("minor_loss", "Loss in the fittings", "h(minor) = ΣK V² / 2g", f"({ks}) × {velocity_head}")
            yield self.step("head_loss", "Head loss", "h = h(major) + h(minor)", "{major_loss} + {minor_loss}")
        else:
            yield self.step("head_loss", "Head loss", "h = f (L / D) V² / 2g", numbers)
        symbols, head = "h", "{head_loss}"
        if flow.height_change or flow.pump_head:
            symbols, head = "(h + Δz − h(pump))", "({head_loss} + ({height_change}) − {pump_head})"
        yield self.step("pressure_drop", "Pressure drop", f"p₁ − p₂ = ρ g {symbols}", "{density} × {g} × " + head)
        yield self.step("power", "Power lost", "P = ρ g Q h", "{density} × {g} × {flow} × {head_loss}")
        if flow.pump_head:
            numbers = "{density} × {g} × {flow} × {pump_head}"
            yield self.step("pump_power", "Power from the pump", "P = ρ g Q h(pump)", numbers)
        numbers = "{friction_factor} × {density} × ({velocity})² / 8"
        yield self.step("wall_shear", "Wall shear", "τ = f ρ V² / 8", numbers)
        numbers = "8 × {viscosity} × {velocity} / {diameter}"
        yield self.step("laminar_wall_shear", "Wall shear of laminar flow at this speed", "τ = 8 μ V / D", numbers)
