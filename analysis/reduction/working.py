"""One run's arithmetic, written out with the group's own numbers. The results come from `reduce`."""

from collections.abc import Iterator

from analysis.physics.units import Dimension
from analysis.reduction.measure import column_of, gauge_liquid_density, pressure_of, tank_area
from analysis.reduction.method import DEFAULT_METHOD, Method
from analysis.reduction.reduce import whole_length, whole_loss
from analysis.reduction.working_spans import gradient_expression, ideal_flow_expression, span_steps
from analysis.reduction.working_text import Expression, Step, Writer, as_read, in_unit, subscripted
from analysis.rigs.rig import FlowMethod, Instrument, SpanKind, UnitSystem
from analysis.rigs.spans import Readout
from analysis.sheets.sheet import Reading, Sheet, Trial


def show_working(
    sheet: Sheet, run_key: str, method: Method = DEFAULT_METHOD, system: UnitSystem = UnitSystem.SI
) -> tuple[Step, ...]:
    """The steps that the run's readings allow so far. Raises KeyError if the sheet has no such run."""
    working = _Working({run.key: run for run in sheet.runs}[run_key], sheet.rig, method, system)
    flow, heads = list(working.flow()), list(working.heads())
    readings = heads + flow if working.result.flow_span else flow + heads
    return (*working.given(), *readings, *working.friction(), *span_steps(working), *working.losses())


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

    def flow(self) -> Iterator[Step]:
        run, result = self.run, self.result
        if meter := next((one for one in self.reduction.spans if one.span.name == result.flow_span), None):
            symbols, numbers = ideal_flow_expression(self, meter)
            numbers = f"{self.show(meter.span.discharge_coefficient)} × {numbers}"
            yield from self.step("flow", f"Flow, from “{meter.span.name}”", f"Q = Cd {symbols}", numbers, "flow")
        elif run.flow.filled:
            equation, numbers = self.metered(run.flow)
            yield from self.step("flow", "Flow", f"Q = {equation}", numbers, "flow")
        else:
            yield from self.trials()
        yield from self.step(
            "velocity", "Mean velocity", "V = Q / (π D² / 4)", self.velocity(result.diameter), "velocity"
        )
        numbers = self.reynolds(result.velocity, result.diameter)
        yield from self.step("reynolds", f"Reynolds number: the flow is {result.regime}", "Re = ρ V D / μ", numbers)

    def metered(self, reading: Reading) -> Expression:
        if reading.unit.dimension is Dimension.MASS_FLOW:
            return "ṁ / ρ", f"{self.show(reading.value, 'mass flow')} / ({self.rho})"
        if reading.unit.dimension is Dimension.FREQUENCY:
            constant = self.show(self.run.meter_constant, "meter constant")
            return "frequency / meter constant", f"{self.show(reading.value, 'frequency')} / ({constant})"
        return "", as_read(reading)

    def trials(self) -> Iterator[Step]:
        pairs = zip(self.run.trials, self.measured.trial_flows, strict=True)
        used = [(trial, flow) for trial, flow in pairs if flow is not None and not trial.left_out]
        if used and len(self.run.tank) == 2:
            sides = " × ".join(self.show(side.value, "length") for side in self.run.tank)
            yield Step("Tank area", "A", "length × width", sides, self.show(tank_area(self.run), "area"))
        if len(used) == 1:
            equation, numbers = self.trial(used[0][0])
            yield from self.step("flow", "Flow", f"Q = {equation}", numbers, "flow")
            return
        symbols = [subscripted("Q", trial.number) for trial, _ in used]
        for symbol, (trial, flow) in zip(symbols, used, strict=True):
            yield Step(f"Flow in trial {trial.number}", symbol, *self.trial(trial), self.show(flow, "flow"))
        numbers = f"({' + '.join(self.show(flow, 'flow') for _, flow in used)}) / {len(used)}"
        yield from self.step("flow", "Mean flow", f"Q = ({' + '.join(symbols)}) / {len(used)}", numbers, "flow")

    def trial(self, trial: Trial) -> Expression:
        amount, time = trial.amount.value, self.show(trial.time.value, "time")
        if trial.method is FlowMethod.TANK:
            return "A × rise / t", f"{self.show(tank_area(self.run), 'area')} × {self.show(amount, 'length')} / {time}"
        if trial.method is FlowMethod.VOLUME:
            return "volume / t", f"{self.show(amount, 'volume')} / {time}"
        if trial.method is FlowMethod.MASS:
            return "m / (ρ t)", f"{self.show(amount, 'mass')} / ({self.rho} × {time})"
        return self.metered(trial.amount)

    def as_head(self, reading: Reading, readout: Readout) -> Expression:
        """How one reading of the instrument becomes a height of the flowing fluid."""
        if (column := column_of(reading, readout)) is not None:
            density = gauge_liquid_density(self.run, readout) or 0.0
            symbols = f"ρ({'Hg' if readout.instrument is Instrument.MERCURY else 'gauge'}) / ρ"
            numbers = f"{self.show(density, 'density')} / ({self.rho})"
            factor = "({} − 1)" if density > (self.result.density or 0.0) else "(1 − {})"
            return f"column × {factor.format(symbols)}", f"{self.term(column, 'length')} × {factor.format(numbers)}"
        if (pressure := pressure_of(reading, self.run)) is not None:
            return "p / (ρ g)", f"{self.term(pressure, 'pressure')} / ({self.rho} × {self.g})"
        return "", self.term(reading.value, "length")

    def head(
        self, title: str, symbol: str, reading: Reading, readout: Readout, head: float, *, zeroed: bool = True
    ) -> Iterator[Step]:
        equation, numbers = self.as_head(reading, readout)
        if zeroed and not readout.own and self.run.zero.value is not None:
            zero = self.as_head(self.run.zero, self.run.readout)[1]
            equation, numbers = f"{equation or 'reading'} − zero", f"{numbers} − {zero}"
        if equation:
            yield Step(title, symbol, equation, numbers, self.show(head, "length"))
        else:
            yield from self.converted(title, symbol, reading)

    def heads(self) -> Iterator[Step]:
        run, heads = self.run, self.measured.heads
        for tap, (reading, head) in enumerate(zip(run.heads, heads, strict=True), 1):
            if reading.value is None or head is None:
                continue
            title, symbol = f"Head at tap {tap}", subscripted("h", tap)
            if run.reads_drops_from_first_tap:
                title, symbol, head = f"Drop from tap 1 to tap {tap}", f"h₁ − {symbol}", (heads[0] or 0.0) - head
            yield from self.head(title, symbol, reading, run.tap_readout(tap - 1), head)
        for span, reading, how, drop in zip(
            run.pipe.spans, run.drops, run.span_readouts, self.measured.drops, strict=True
        ):
            if drop is not None:
                symbol = " − ".join(subscripted("h", tap) for tap in span.taps)
                yield from self.head(
                    f"{span.name}: drop", symbol, reading, how, drop, zeroed=how.instrument.reads_drops
                )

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
