"""A script for MATLAB and Octave that works a sheet's raw readings to its results.

This module writes the rig, the method and the readings. The .m files beside it hold the calculation and the plots.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.resources import files
from itertools import groupby

import numpy as np

from analysis.files.cell_text import tidy
from analysis.files.writing.mat_readings import celsius, methods_in_words
from analysis.physics import air, traverse, water
from analysis.physics.fluids import Fluid
from analysis.physics.units import ZERO_CELSIUS, Dimension
from analysis.reduction.measure import conditions_of, is_zeroed, measure, out_of_order
from analysis.reduction.method import Method, first_obstacle
from analysis.rigs.instruments.base import READING, TIME, Conditions
from analysis.rigs.instruments.flows import DIRECT, FlowInstrument
from analysis.rigs.instruments.heads import HeadInstrument
from analysis.rigs.instruments.terms import in_script, named
from analysis.rigs.rig import Pipe, Rig, SpanKind
from analysis.rigs.spans import bores, has_length, owns_setting, setting_key
from analysis.sheets.sheet import Reading, Run, Sheet

_PARTS = ("script_runs.m", "script_tables.m", "script_plots.m")
# How a reading becomes what the calculation takes: the factor to SI, and an expression with {} for the SI value.
_Conversion = tuple[float, str]


def matlab_script(sheet: Sheet, method: Method, title: str) -> str:
    rig = sheet.rig
    settings: dict[str, str] = {}
    for run in sheet.runs:
        settings.setdefault(setting_key(run.setting), run.setting)
    if any(span.settings or span.throttled for pipe in rig.pipes for span in pipe.spans):
        settings.setdefault("", "")
    lines = [
        f"% {tidy(title)}.",
        f"% Method: {methods_in_words(rig, method)}.",
        "% Works the raw readings to the tables and plots. Runs in MATLAB and in GNU Octave.",
        "",
        "%% The method",
        f"laminar_below = {rig.laminar_below:g}; turbulent_from = {rig.turbulent_from:g};",
        f"f_side = '{method.f_taps.name.lower()}'; k_estimate = '{method.k_estimate}'; "
        f"subtract_friction = {_flag(method.subtracts_friction)};",
        "",
        "%% The rig, in SI. A span lies between two taps.",
        "% A bore of NaN is the pipe's diameter, and a length of NaN comes from the taps' positions.",
        "% A meter's outlet is its throat. A fitting's K is taken as far as the tap k_to.",
        "pipes = {};",
        *(line for pipe in rig.pipes for line in _pipe_lines(pipe, method)),
        f"settings = {{{', '.join(map(_string, settings.values()))}}};",
        "",
        *_fluid_lines(rig.fluid),
        "",
        "%% The readings: each as it was read, times its unit in SI. NaN is a reading that is missing.",
        "% Heads and drops are in metres of the flowing fluid, less the instrument's reading at no flow.",
        "g = 9.80665;",
        "runs = {};",
    ]
    for run in sheet.runs:
        lines += _run_lines(run, rig, list(settings))
    return "\n".join([*lines, "", *(files(__package__).joinpath(name).read_text(encoding="utf-8") for name in _PARTS)])


def _string(text: str) -> str:
    # Octave hands legends to gnuplot, which runs whatever stands between backquotes.
    return "'" + tidy(text).replace("`", "'").replace("'", "''") + "'"


def _flag(value: object) -> str:
    return "true" if value else "false"


def _number(value: float | None) -> str:
    return "NaN" if value is None else f"{value:.12g}"


def _pipe_lines(pipe: Pipe, method: Method) -> Iterator[str]:
    obstacle = first_obstacle(pipe)
    yield (
        f"p = struct('name', {_string(pipe.name)}, 'inlet', {_number(pipe.inlet_offset or 0)}, "
        f"'roughness', {_number(pipe.textbook_roughness or 0)}, 'lists_spans', {_flag(pipe.lists_spans)}, "
        f"'fits_line', {_flag(method.fits_line(pipe))}, 'past_first_fitting', {obstacle.taps[1] if obstacle else 0});"
    )
    for number, span in enumerate(pipe.spans, 1):
        inlet, outlet = bores(span, None)
        last = method.last_loss_tap(pipe, span) if span.kind is SpanKind.FITTING else span.taps[1]
        yield (
            f"p.spans({number}) = struct('name', {_string(span.name)}, 'kind', '{span.kind}', "
            f"'first', {span.taps[0]}, 'last', {span.taps[1]}, 'k_to', {last}, ..."
        )
        yield (
            f"    'inlet', {_number(inlet)}, 'outlet', {_number(outlet)}, 'length', {_number(span.length)}, "
            f"'has_length', {_flag(has_length(pipe, span))}, 'Cd', {_number(span.discharge_coefficient)}, "
            f"'throttled', {_flag(span.throttled)});"
        )
    yield "pipes{end+1} = p;"


def _fitted(of_kelvin: Callable[[float], float], degree: int = 9, *, low: float = 0, high: float = 100) -> str:
    """A polynomial in T, in degrees Celsius, that fits the function between these temperatures."""
    middle, half = (low + high) / 2, (high - low) / 2
    x = np.linspace(-1, 1, 41)
    coefficients = np.polyfit(x, [of_kelvin(ZERO_CELSIUS + middle + half * each) for each in x], degree)
    listed = " ".join(f"{round(float(each), 11) + 0.0:.11g}" for each in coefficients)
    return f"polyval([{listed}], (T - {middle:g}) / {half:g})"


def _fluid_lines(fluid: Fluid) -> Iterator[str]:
    yield f"%% The fluid: {tidy(fluid.name)}. T is in degrees Celsius."
    if fluid.needs_temperature and fluid.is_water:
        yield "% Polynomials fitted to IAPWS values."
        yield f"density = @(T) {_fitted(water.density)};"
        yield f"viscosity = @(T) exp({_fitted(lambda kelvin: math.log(water.viscosity(kelvin)))});"
    elif fluid.needs_temperature:
        yield "% An ideal gas at the rig's pressure, and a polynomial fitted to Lemmon and Jacobsen's viscosity."
        yield f"density = @(T) {_number(air.density(1.0, fluid.absolute_pressure))} / (T + {ZERO_CELSIUS});"
        fit = _fitted(lambda kelvin: math.log(air.viscosity(kelvin, fluid.absolute_pressure)), low=-60, high=400)
        yield f"viscosity = @(T) exp({fit});"


def _in_si(reading: Reading) -> _Conversion:
    """A kinematic viscosity becomes a dynamic one."""
    return reading.unit.scale, "{} * r.rho" if reading.unit.dimension is Dimension.KINEMATIC_VISCOSITY else READING


def _conditions(run: Run) -> Conditions:
    """The instruments' formulas write themselves as MATLAB under these. A missing value is NaN in the script."""
    density = named("ρ", measure(run).density or 1.0, script="r.rho")
    return conditions_of(run, density)._replace(tank_area=named("A", 1.0, script="r.A"), given=named)


def _as_head(reading: Reading, run: Run, instrument: HeadInstrument, *, zeroed: bool) -> _Conversion:
    head = instrument.head(reading.value or 0.0, reading.unit, run.fluid, _conditions(run))
    unit = (instrument.length_in(reading.unit) if reading.unit.dimension is not Dimension.RAW else None) or reading.unit
    return unit.scale, (READING if head is None else in_script(head)) + (" - r.zero" if zeroed else "")


def _as_flow(reading: Reading, run: Run, instrument: FlowInstrument) -> _Conversion:
    flow = instrument.flow(reading.value or 1.0, reading.unit, 1.0, _conditions(run))
    return reading.unit.scale, READING if flow is None else in_script(flow)


def _vector(readings: Iterable[Reading], conversions: Sequence[_Conversion] | None = None) -> str:
    """Neighbours that are converted alike share their brackets."""
    readings = list(readings)
    converted = list(zip(readings, conversions or map(_in_si, readings), strict=True))
    usual = next((how for reading, how in converted if reading.value is not None), (1.0, READING))
    parts = []
    for (scale, expression), alike in groupby(converted, lambda pair: usual if pair[0].value is None else pair[1]):
        numbers = [_number(None if one.value is None else one.unit.from_si(one.value)) for one, _ in alike]
        listed = numbers[0] if len(numbers) == 1 else f"[{' '.join(numbers)}]"
        parts.append(expression.replace(READING, listed if scale == 1 else f"{listed} * {_number(scale)}"))
    return parts[0] if len(parts) == 1 else f"[{', '.join(parts)}]"


def _properties(run: Run) -> str:
    fluid = run.fluid
    density = "density(r.T)" if fluid.needs_temperature and fluid.density is None else _number(fluid.density)
    viscosity = "viscosity(r.T)" if fluid.needs_temperature and fluid.viscosity is None else _number(fluid.viscosity)
    if fluid.kinematic_viscosity is not None:
        viscosity = f"{_number(fluid.kinematic_viscosity)} * r.rho"
    # The warming between the first and the closing temperature is spread over the runs.
    warming = f" + {_number(run.warming)}" if run.warming else ""
    return (
        f"r.T = {_number(celsius(run.temperature))}{warming}; "
        f"r.rho = {_vector([run.density]) if run.density.filled else density}; "
        f"r.mu = {_vector([run.viscosity]) if run.viscosity.filled else viscosity};"
    )


def _flows(run: Run) -> str:
    """Statements that give the flow of each trial."""
    if run.flow.filled:
        return f"r.flows = {_vector([run.flow], [_as_flow(run.flow, run, DIRECT)])};"
    if run.pitots:
        return _traverse(run)
    used = [trial for trial in run.trials if not trial.left_out]
    amounts = [trial.amount for trial in used]
    area = f"r.A = prod({_vector(run.tank)}); " if run.tank else ""
    if not run.flow_instrument.is_timed or not used:
        return f"r.flows = {_vector(amounts, [_as_flow(one, run, run.flow_instrument) for one in amounts])};"
    formula = _as_flow(amounts[0], run, run.flow_instrument)[1].replace(TIME, f"({_vector(t.time for t in used)})")
    return f"{area}r.flows = {formula.replace(READING, _vector(amounts))};"


def _traverse(run: Run) -> str:
    zeroed = is_zeroed(run, run.instrument, across=True)
    heads = _vector(run.pitots, [_as_head(one, run, run.instrument, zeroed=zeroed) for one in run.pitots])
    velocity = in_script(traverse.pitot_velocity(named("h", 1.0, script="r.pitot")))
    radii = [named("r", radius, script=f"r.r({n})") for n, radius in enumerate(run.pipe.traverse_radii, 1)]
    speeds = [named("u", 1.0, script=f"r.u({n})") for n in range(1, len(radii) + 1)]
    wall = named("R", 1.0, script="r.R")
    power = "log(r.u(end-1) / r.u(end)) / log((r.R - r.r(end-1)) / (r.R - r.r(end)))"
    low, high = map(_number, traverse.WALL_POWERS)
    near_wall = traverse.wall_flow(radii[-1], speeds[-1], wall, named("m", 1.0, script="r.m"))
    return (
        f"r.R = r.D / 2; r.r = [{' '.join(map(_number, radii))}]; r.pitot = {heads};\n"
        f"r.pitot(r.pitot <= 0) = NaN; r.u = {velocity}; r.m = min(max({power}, {low}), {high});\n"
        f"r.flows = {in_script(traverse.core_flow(radii, speeds))} ...\n    + {in_script(near_wall)};"
    )


def _head_lines(run: Run) -> Iterator[str]:
    if run.zero.cell or run.zero.filled:
        yield f"r.zero = {_vector([run.zero], [_as_head(run.zero, run, run.instrument, zeroed=False)])};"
    for name, readings, start in (("h", run.heads, 0), ("drops", run.drops, len(run.heads))):
        instruments = [run.wiring.at_tap(start + index) for index in range(len(readings))]
        conversions = [
            _as_head(reading, run, instrument, zeroed=is_zeroed(run, instrument, across=bool(start)))
            for reading, instrument in zip(readings, instruments, strict=True)
        ]
        yield f"r.{name} = {_vector(readings, conversions)};"
    yield f"r.read_as_drop = logical([{' '.join(str(int(flag)) for flag in measure(run).read_as_drop)}]);"


def _run_lines(run: Run, rig: Rig, settings: list[str]) -> list[str]:
    """`settings` are the keys of the sheet's. A span that the run's setting does not belong to has the empty one."""
    owned = (owns_setting(run.pipe, span, run.setting) for span in run.pipe.spans)
    by_span = " ".join(str(settings.index(setting_key(run.setting) if is_own else "") + 1) for is_own in owned)
    misplaced = out_of_order([position.value for position in run.positions])
    positions = [Reading() if tap in misplaced else position for tap, position in enumerate(run.positions)]
    flow_span = measure(run).flow_span
    meter = next((number for number, span in enumerate(run.pipe.spans, 1) if span.name == flow_span), 0)
    one_datum = run.wiring.share_a_datum(0, run.pipe.taps - 1)
    return [
        "",
        f"r = struct('pipe', {rig.pipes.index(run.pipe) + 1}, 'name', {_string(run.name)}, 'settings', [{by_span}], "
        f"'left_out', {_flag(run.left_out)}, 'fit', '{run.fit}', ...",
        f"    'flow_from_span', {meter}, 'drops_from_first_tap', {_flag(run.wiring.from_first_tap)}, "
        f"'one_datum', {_flag(one_datum)});",
        _properties(run),
        f"r.D = {_vector([run.diameter])}; r.L = {_vector(positions)};",
        " ".join(_head_lines(run)),
        "r.flows = [];" if meter else _flows(run),
        "runs{end+1} = r;",
    ]
