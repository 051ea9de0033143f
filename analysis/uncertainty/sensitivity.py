"""How each result of a run moves with each reading: the reduction itself, run on numbers that carry derivatives.

A derivative by a number is by one of the run's own readings: the taps' heads from 0, then the spans' drops, and
LOG_FLOW. One by a name, "source" or "source:which", is the change that one standard deviation of an error makes which
is the same in every run of the pipe. `budgets` lists the sources.
"""

import math
from dataclasses import replace
from functools import lru_cache
from sys import intern

from msgspec import structs

from analysis.physics import friction
from analysis.reduction.formulas import FORMULAS
from analysis.reduction.measure import Measured, is_zeroed, measure, traversed_flow
from analysis.reduction.method import Method
from analysis.reduction.reduce import reduce_run
from analysis.reduction.results import RunResult
from analysis.rigs.instruments.heads import HeadInstrument
from analysis.rigs.rig import Pipe, Rig, Span, Uncertainties
from analysis.rigs.spans import bore_uncertainty, same_bore
from analysis.sheets.sheet import CACHED_RUNS, Run
from analysis.uncertainty.dual import Derivatives, Dual, varied
from analysis.uncertainty.readings import Noise, stated_noise

LOG_FLOW = -1
# Relative, of an f from theory: Colebrook's equation with a textbook roughness is no better.
_THEORY = 0.1
# A run's temperature may be off the line from the first reading to the closing one by this share of their difference.
_UNEVEN_WARMING = 0.15


@lru_cache(maxsize=CACHED_RUNS)
def varied_result(run: Run, rig: Rig, method: Method) -> RunResult:
    """The run's results, as Duals wherever they depend on a reading."""
    measured = _varied_readings(run, stated_noise(run, rig), rig.uncertainties)
    pipe = _varied_pipe(run.pipe, measured.diameter, rig.uncertainties)
    return reduce_run(run if pipe is run.pipe else replace(run, pipe=pipe), measured, rig, method, _FORMULAS)


def off_colebrook(reynolds: float, f: float, relative_roughness: float) -> float:
    """A Dual that moves as ln f less Colebrook's ln f does, which is what fixes the roughness."""
    plain, roughness = float(reynolds), min(max(relative_roughness, 0.0), 1.0)
    on_line = friction.colebrook(plain, roughness)
    # −∂(ln f)/∂(ln Re) along the line: about 1/4 if smooth, and 0 if fully rough.
    fall = friction.roughness_sensitivity(plain, roughness, on_line) * 3.7 * 2.51 / (plain * math.sqrt(on_line))
    return f / float(f) + reynolds * (fall / plain)


_FORMULAS = replace(
    FORMULAS,
    colebrook=lambda reynolds, e: _with_share(friction.colebrook(float(reynolds), float(e)), _THEORY, "theory"),
    relative_roughness=lambda reynolds, f: friction.relative_roughness(float(reynolds), float(f)),
)


def _with_share(value: float, share: float, error: str) -> Dual:
    """`value` with a shared error that is this share of it."""
    return varied(value, {error: float(value) * share})


def flow_errors(run: Run, stated: Uncertainties) -> dict[str, float]:
    """The shared errors of ln Q. A result moves with them as it does with LOG_FLOW, so no Dual carries them."""
    errors = {"tank_area": stated.tank_area_relative} if run.tank else {}
    if len(run.tank) == 2:
        # Each side that a group measures is also a reading on a scale.
        errors["tank_sides"] = math.hypot(*[stated.height / side.value for side in run.tank if side.value])
    if run.flow_instrument.is_calibrated or run.pitots:
        errors["meter_constant"] = stated.meter_constant_relative
    return {} if run.flow.filled else errors


def _with_temperature(value: float, per_kelvin: float, run: Run, stated: Uncertainties) -> Dual:
    """A property that is looked up, with the thermometer's error and the drift since it was read."""
    first, closing = run.temperature.value, run.closing_temperature.value
    drift = stated.temperature_drift if run.temperature_read_once else 0.0
    if first is not None and closing is not None:
        drift = _UNEVEN_WARMING * abs(closing - first)
    return varied(value, {"temperature": per_kelvin * stated.temperature, "drift": per_kelvin * drift})


def _varied_fluid(run: Run, measured: Measured, stated: Uncertainties) -> tuple[Measured, float | None]:
    """The measurements with the density's error in all that is converted with it, and the viscosity with its own."""
    fluid, density, warmer = run.fluid, measured.density, (run.fluid_temperature or 0.0) + 1
    if density and (run.density.filled or fluid.density):
        measured = measure(run, _with_share(density, stated.density_relative, "fluid:density"))
    elif density and fluid.is_air:
        # Water's density changes too little with temperature to matter.
        slope = (fluid.density_at(warmer) or density) - density
        measured = measure(run, _with_temperature(density, slope, run, stated))
    if not (viscosity := measured.viscosity):
        return measured, None
    if run.viscosity.filled or fluid.gives_viscosity:
        return measured, _with_share(viscosity, stated.viscosity_relative, "fluid:viscosity")
    slope = viscosity * math.log((fluid.viscosity_at(warmer, density) or viscosity) / viscosity)
    return measured, _with_temperature(viscosity, slope, run, stated)


def _varied_readings(run: Run, noise: Noise, stated: Uncertainties) -> Measured:
    measured, viscosity = _varied_fluid(run, noise.measured, stated)
    flow = measured.flow
    diameter = measured.diameter and _with_share(measured.diameter, bore_uncertainty(run.pipe, stated), "diameter")
    if flow and run.pitots and not run.flow.filled:
        # The area that the velocities are summed over ends at the wall.
        flow = traversed_flow(run.pipe.traverse_radii, measured.pitots, diameter)
    if flow and not measured.flow_span:
        flow = varied(flow, {LOG_FLOW: float(flow)})

    def of_zero(instrument: HeadInstrument | None) -> Derivatives:
        """A U-tube's zero enters every drop alike."""
        if instrument and instrument.is_u_tube and is_zeroed(run, instrument) and run.zero.filled:
            return {f"zero:{run.series}": instrument.error(0.0, noise.conditions, stated)}
        return {}

    heads = [None if head is None else varied(head, {tap: 1.0}) for tap, head in enumerate(measured.heads)]
    if run.wiring.from_first_tap and heads[0] is not None:
        heads[0] = varied(heads[0], of_zero(run.instrument))
    drops = list(measured.drops)
    for number, drop in enumerate(drops):
        if drop is not None:
            first, last = run.pipe.spans[number].taps
            own: Derivatives = {len(heads) + number: 1.0, first - 1: 1.0, last - 1: -1.0}
            drops[number] = varied(drop, own | of_zero(run.wiring.drops[number]))
    positions = [
        x if x is None else varied(x, {intern(f"positions:{tap}"): stated.position})
        for tap, x in enumerate(measured.positions)
    ]
    with_errors = enumerate(zip(measured.pitots, noise.pitot_errors, strict=True))
    pitots = [head and varied(head, {f"pitot:{number}": error}) for number, (head, error) in with_errors]
    return structs.replace(
        measured,
        flow=flow,
        diameter=diameter,
        viscosity=viscosity,
        positions=tuple(positions),
        heads=tuple(heads),
        drops=tuple(drops),
        pitots=tuple(pitots),
    )


def _varied_pipe(pipe: Pipe, diameter: float | None, stated: Uncertainties) -> Pipe:
    """The pipe with the errors of the sizes that its spans give. Equal bores are one bore, with one error."""

    def bore(size: float | None) -> float | None:
        if size is None:
            return None
        error = "diameter" if same_bore(size, diameter) else f"other_bores:{size:.5f}"
        return _with_share(size, bore_uncertainty(pipe, stated), error)

    def with_errors(span: Span) -> Span:
        coefficient = span.discharge_coefficient
        return replace(
            span,
            inlet=bore(span.inlet),
            outlet=bore(span.outlet),
            throat=bore(span.throat),
            length=span.length and varied(span.length, {f"lengths:{span.name}": stated.position * 2**0.5}),
            discharge_coefficient=coefficient
            and _with_share(coefficient, stated.meter_constant_relative, "meter_constant"),
        )

    if not pipe.lists_spans:
        return pipe
    return replace(pipe, spans=tuple(map(with_errors, pipe.spans)), bores=tuple(bore(one) or one for one in pipe.bores))
