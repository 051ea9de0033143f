"""One run's arithmetic, written out with the group's own numbers. The results come from `reduce`."""

from collections.abc import Iterator

from analysis.physics.units import Dimension
from analysis.reduction.method import DEFAULT_METHOD, Method
from analysis.reduction.reduce import whole_length, whole_loss
from analysis.reduction.working_readings import flow_steps, head_steps, zero_step
from analysis.reduction.working_spans import gradient_expression, span_steps
from analysis.reduction.working_text import Step, Writer, in_unit
from analysis.rigs.rig import SpanKind, UnitSystem
from analysis.sheets.sheet import Sheet


def show_working(
    sheet: Sheet, run_key: str, method: Method = DEFAULT_METHOD, system: UnitSystem = UnitSystem.SI
) -> tuple[Step, ...]:
    """The steps that the run's readings allow so far. Raises KeyError if the sheet has no such run."""
    working = _Working({run.key: run for run in sheet.runs}[run_key], sheet.rig, method, system)
    flow, heads = [*flow_steps(working), *working.speed()], list(head_steps(working))
    readings = heads + flow if working.result.flow_span else flow + heads
    return (
        *working.given(),
        *zero_step(working),
        *readings,
        *working.friction(),
        *span_steps(working),
        *working.losses(),
    )


class _Working(Writer):
    def given(self) -> Iterator[Step]:
        run, diameter = self.run, self.run.diameter
        if diameter.cell:
            yield from self.converted("Inside diameter", "D", diameter)
        elif diameter.value:
            as_people_say = in_unit(diameter.value, "in" if self.us else "mm")
            yield Step("Inside diameter", "D", "", as_people_say, self.show(diameter.value, "length"))
        of_fluid = looked_up = f"of {run.fluid.name}"
        if run.fluid.needs_temperature and (temperature := self.result.temperature) is not None:
            looked_up += f" at {in_unit(round(temperature, 2), '°F' if self.us else '°C')}"
            looked_up += ", between the first and the closing temperature" if run.warming else ""
        is_given = run.density.filled or run.fluid.density is not None
        pressure = f" and {in_unit(run.fluid.absolute_pressure, 'psi' if self.us else 'kPa')}" * run.fluid.is_air
        yield from self.step("density", f"Density {of_fluid if is_given else looked_up + pressure}", "ρ", "", "density")
        is_given = run.viscosity.filled or run.fluid.gives_viscosity
        title = f"Viscosity {of_fluid if is_given else looked_up}"
        kinematic = run.fluid.kinematic_viscosity
        if run.viscosity.filled:
            kinematic = run.viscosity.value if run.viscosity.unit.dimension is Dimension.KINEMATIC_VISCOSITY else None
        numbers = f"{self.show(kinematic, 'kinematic viscosity')} × {self.rho}" if kinematic else ""
        yield from self.step("viscosity", title, "μ = ν ρ" if kinematic else "μ", numbers, "viscosity")

    def speed(self) -> Iterator[Step]:
        result = self.result
        yield from self.velocity_step("Mean velocity")
        yield from self.reynolds_step(f"Reynolds number: the flow is {result.regime}")
        fastest = self.show(max(filter(None, result.traverse), default=None), "velocity")
        numbers = f"{self.show(result.velocity, 'velocity')} / ({fastest})"
        yield from self.step("velocity_ratio", "Mean over greatest velocity", "Vavg/umax = V / umax", numbers)

    def friction(self) -> Iterator[Step]:
        result, gradient = self.result, self.reduction.gradient(self.measured.diameter)
        if gradient is None:
            return
        equation, numbers = gradient_expression(self, gradient)
        yield from self.step("hydraulic_gradient", "Hydraulic gradient in straight pipe", f"i = {equation}", numbers)
        f, diameter = self.show(result.friction_factor), self.show(result.diameter, "length")
        numbers = f"{self.show(result.hydraulic_gradient)} × {diameter} / {self.velocity_head(result.velocity)}"
        yield from self.step("friction_factor", "Darcy friction factor", "f = i D / (V² / 2g)", numbers)
        yield from self.step("fanning_factor", "Fanning friction factor", "f (Fanning) = f / 4", f"{f} / 4")
        title = "Relative roughness, from Colebrook's equation"
        if result.relative_roughness is not None and result.relative_roughness < 0:
            title += ": negative, so below the smooth-pipe line"
        numbers = f"3.7 × (10^(−1 / (2 × √({f}))) − 2.51 / ({self.show(result.reynolds)} × √({f})))"
        yield from self.step("relative_roughness", title, "e/D = 3.7 (10^(−1 / (2 √f)) − 2.51 / (Re √f))", numbers)
        numbers = f"{f} × {self.rho} × ({self.show(result.velocity, 'velocity')})² / 8"
        yield from self.step("wall_shear", "Wall shear stress", "τ = f ρ V² / 8", numbers, "pressure")

    def losses(self) -> Iterator[Step]:
        run, result, whole = self.run, self.result, (1, self.run.pipe.taps)
        symbols, length = self.length(whole, whole_length(self.reduction))
        major = f"{self.show(result.friction_factor)} × {length} / {self.show(result.diameter, 'length')}"
        ks = [self.term(span.k) for span in result.spans if span.kind is SpanKind.FITTING]
        equation = f"major share = (f {symbols} / D) / (f {symbols} / D + {'Σ K' if len(ks) > 1 else 'K'})"
        numbers = f"({major}) / ({' + '.join((major, *ks))})"
        yield from self.step("major_share", "Friction's share of the loss", equation, numbers)
        symbols, head = self.drop(whole, result.head_drop)
        if (loss := whole_loss(self.reduction, result.head_drop)) != result.head_drop and loss is not None:
            change = self.term(loss - (result.head_drop or 0.0), "length")
            symbols, head = f"({symbols} + the fall in V² / 2g)", f"({head} + {change})"
        weight_flow = f"{self.q} × {self.rho} × {self.g}"
        title = "Power lost between the first tap and the last"
        yield from self.step("power", title, f"P = Q ρ g {symbols}", f"{weight_flow} × {head}", "power")
        levels = f"({self.show(run.supply_level.value, 'length')} − {self.term(run.receiving_level.value, 'length')})"
        title, equation = "Power lost in the whole system", "P = Q ρ g (supply level − receiving level)"
        yield from self.step("system_power", title, equation, f"{weight_flow} × {levels}", "power")
