"""How each result of a run moves with each reading: the reduction itself, run on numbers that carry derivatives."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from analysis.physics import friction
from analysis.reduction.formulas import FORMULAS
from analysis.reduction.measure import Measured, density_of, is_zeroed, measure, measure_with, traversed_flow
from analysis.reduction.method import Method
from analysis.reduction.reduce import reduce_as_read, reduce_run
from analysis.reduction.results import RunResult, SpanResult
from analysis.rigs.instruments.heads import HeadInstrument
from analysis.rigs.rig import Pipe, Rig, Span, Uncertainties
from analysis.rigs.spans import bore_uncertainty, same_bore
from analysis.sheets.sheet import CACHED_RUNS, Run
from analysis.uncertainty.dual import Derivatives, Dual, derivatives_of, varied
from analysis.uncertainty.readings import error_conditions, pitot_errors

RUN_FIELDS = (
    "flow",
    "velocity",
    "reynolds",
    "hydraulic_gradient",
    "friction_factor",
    "major_share",
    "power",
    "velocity_ratio",
)
SPAN_FIELDS = ("head_loss", "friction_factor", "k", "le_over_d", "minor_loss", "discharge_coefficient")

# Relative, of an f from theory: Colebrook's equation with a textbook roughness is no better.
_THEORY = 0.1
# A run's temperature may be off the line from the first reading to the closing one by this share of their difference.
_UNEVEN_WARMING = 0.15
_LOG_FLOW = "flow"


class SharedError(NamedTuple):
    """An error that is the same in every run of a pipe. `source` is a field of Variances."""

    source: str
    which: str | float = ""


class Sensitivity(NamedTuple):
    """A result's derivatives by the ln of the run's measured flow, and by its heads.

    `heads` is by index: the taps, then the spans' drops. `shared` holds the change that one
    standard deviation of each shared error makes, and `shared_variance` the sum of their squares.
    """

    flow: float
    heads: dict[int, float]
    shared: dict[SharedError, float]
    shared_variance: float


class RunSensitivities(NamedTuple):
    """By result field. That of "relative_roughness" is of ln f less Colebrook's ln f."""

    run: dict[str, Sensitivity]
    spans: list[dict[str, Sensitivity]]


def _sensitivity(derivatives: Derivatives) -> Sensitivity:
    heads = {key: slope for key, slope in derivatives.items() if isinstance(key, int)}
    shared = {key: slope for key, slope in derivatives.items() if isinstance(key, SharedError)}
    return Sensitivity(derivatives.get(_LOG_FLOW, 0.0), heads, shared, math.hypot(*shared.values()) ** 2)


def _of_fields(result: RunResult | SpanResult, names: Iterable[str]) -> dict[str, Sensitivity]:
    return {name: _sensitivity(derivatives_of(value)) for name in names if (value := getattr(result, name)) is not None}


@lru_cache(maxsize=CACHED_RUNS)
def sensitivities(run: Run, rig: Rig, method: Method) -> RunSensitivities:
    measured = _varied_readings(run, rig.uncertainties)
    pipe = _varied_pipe(run.pipe, measured.diameter, rig.uncertainties)
    result = reduce_run(run if pipe is run.pipe else replace(run, pipe=pipe), measured, rig, method, _FORMULAS)
    own = _of_fields(result, RUN_FIELDS)
    f, reynolds = result.friction_factor, result.reynolds
    if f and reynolds and (roughness := reduce_as_read(run, rig, method).relative_roughness) is not None:
        fall = _colebrook_fall(float(reynolds), max(roughness, 0.0))
        own["relative_roughness"] = _sensitivity(derivatives_of(f / float(f) + reynolds * (fall / float(reynolds))))
    # A pipe's slopes need the velocity head, and the scatter of the timing needs the drop.
    extra = ("velocity_head", "drop") if pipe.lists_spans else ("velocity_head",)
    return RunSensitivities(own, [_of_fields(span, SPAN_FIELDS + extra) for span in result.spans])


def _colebrook_fall(reynolds: float, relative_roughness: float) -> float:
    """−∂(ln f)/∂(ln Re) along a Colebrook line: about 1/4 if smooth, and 0 if fully rough."""
    roughness = min(relative_roughness, 1.0)
    f = friction.colebrook(reynolds, roughness)
    return friction.roughness_sensitivity(reynolds, roughness, f) * 3.7 * 2.51 / (reynolds * math.sqrt(f))


def _colebrook_with_its_error(reynolds: float, relative_roughness: float) -> float:
    return _with_share(friction.colebrook(float(reynolds), float(relative_roughness)), _THEORY, "theory")


_FORMULAS = replace(FORMULAS, colebrook=_colebrook_with_its_error, relative_roughness=lambda reynolds, f: 0.0)


def _with_share(value: float, share: float, source: str, which: str | float = "") -> Dual:
    """`value` with a shared error that is this share of it."""
    return varied(value, {SharedError(source, which): float(value) * share})


def _temperature_errors(run: Run, stated: Uncertainties) -> dict[SharedError, float]:
    """In K: the thermometer's error, and the drift since it was read."""
    first, closing = run.temperature.value, run.closing_temperature.value
    if first is None or not run.fluid.needs_temperature:
        return {}
    drift = stated.temperature_drift if run.temperature_read_once else 0.0
    if closing is not None:
        drift = _UNEVEN_WARMING * abs(closing - first)
    return {SharedError("temperature"): stated.temperature, SharedError("drift"): drift}


def _varied_fluid(run: Run, stated: Uncertainties) -> Measured:
    """The run's measurements with the errors of its density and viscosity, and of all that is converted with them."""
    measured, fluid, density = measure(run), run.fluid, density_of(run)
    by_kelvin = _temperature_errors(run, stated)
    temperature = run.fluid_temperature or 0.0
    if density and (run.density.filled or fluid.density):
        measured = measure_with(run, _with_share(density, stated.density_relative, "fluid", "density"))
    elif density and fluid.is_air:
        # Water's density changes too little with temperature to matter.
        slope = (fluid.density_at(temperature + 1) or density) - density
        measured = measure_with(run, Dual(density, {key: slope * error for key, error in by_kelvin.items()}))
    if not (viscosity := measured.viscosity):
        return measured
    if run.viscosity.filled or fluid.gives_viscosity:
        return replace(measured, viscosity=_with_share(viscosity, stated.viscosity_relative, "fluid", "viscosity"))
    slope = viscosity * math.log((fluid.viscosity_at(temperature + 1, density) or viscosity) / viscosity)
    return replace(measured, viscosity=Dual(viscosity, {key: slope * error for key, error in by_kelvin.items()}))


def _varied_readings(run: Run, stated: Uncertainties) -> Measured:
    measured = _varied_fluid(run, stated)
    flow = measured.flow
    diameter = measured.diameter and _with_share(measured.diameter, bore_uncertainty(run.pipe, stated), "diameter")
    if flow and run.pitots and not run.flow.filled:
        # The area that the velocities are summed over ends at the wall.
        flow = traversed_flow(run.pipe.traverse_radii, measured.pitots, diameter)
    if flow and not measured.flow_span:
        flow = varied(flow, {_LOG_FLOW: float(flow)})
        if run.tank and not run.flow.filled:
            flow = _with_share(flow, stated.tank_area_relative, "tank_area")
        if len(run.tank) == 2 and not run.flow.filled:
            # Each side that a group measures is also a reading on a scale.
            of_sides = math.hypot(*(stated.height / side.value for side in run.tank if side.value))
            flow = _with_share(flow, of_sides, "tank_sides")
        if (run.flow_instrument.is_calibrated or run.pitots) and not run.flow.filled:
            flow = _with_share(flow, stated.meter_constant_relative, "meter_constant")

    def of_zero(instrument: HeadInstrument | None) -> Derivatives:
        """A U-tube's zero enters every drop alike."""
        if instrument and instrument.is_u_tube and is_zeroed(run, instrument) and run.zero.filled:
            return {SharedError("zero", run.series): instrument.error(0.0, error_conditions(run), stated)}
        return {}

    heads = [None if head is None else varied(head, {tap: 1.0}) for tap, head in enumerate(measured.heads)]
    if run.wiring.from_first_tap and heads[0] is not None:
        heads[0] = varied(heads[0], of_zero(run.instrument))
    drops = [
        None
        if drop is None
        else varied(drop, {index: 1.0, span.taps[0] - 1: 1.0, span.taps[1] - 1: -1.0, **of_zero(how)})
        for index, (drop, span, how) in enumerate(
            zip(measured.drops, run.pipe.spans, run.wiring.drops, strict=True), len(heads)
        )
    ]
    return replace(
        measured,
        flow=flow,
        diameter=diameter,
        positions=tuple(
            None if position is None else Dual(position, {SharedError("positions", tap): stated.position})
            for tap, position in enumerate(measured.positions)
        ),
        heads=tuple(heads),
        drops=tuple(drops),
        pitots=tuple(
            head and _with_share(head, error / float(head), "pitot", number)
            for number, (head, error) in enumerate(zip(measured.pitots, pitot_errors(run, stated), strict=True))
        ),
    )


def _varied_pipe(pipe: Pipe, diameter: float | None, stated: Uncertainties) -> Pipe:
    """The pipe with the errors of the sizes that its spans give. Equal bores are one bore, with one error."""

    def bore(size: float | None) -> float | None:
        if size is None:
            return None
        source = ("diameter", "") if same_bore(size, diameter) else ("other_bores", round(size, 5))
        return _with_share(size, bore_uncertainty(pipe, stated), *source)

    def with_errors(span: Span) -> Span:
        coefficient = span.discharge_coefficient
        return replace(
            span,
            inlet=bore(span.inlet),
            outlet=bore(span.outlet),
            throat=bore(span.throat),
            length=span.length and Dual(span.length, {SharedError("lengths", span.name): stated.position * 2**0.5}),
            discharge_coefficient=coefficient
            and _with_share(coefficient, stated.meter_constant_relative, "meter_constant"),
        )

    if not pipe.lists_spans:
        return pipe
    return replace(pipe, spans=tuple(map(with_errors, pipe.spans)), bores=tuple(bore(one) or one for one in pipe.bores))
