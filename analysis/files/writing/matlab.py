"""A script for MATLAB and Octave that works a sheet's raw readings to its results.

This module writes the rig, the method and the readings. The .m files beside it hold the calculation and the plots.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from importlib.resources import files
from itertools import groupby

import numpy as np

from analysis.files.cell_text import tidy
from analysis.files.writing.mat_readings import celsius, methods_in_words
from analysis.physics import air, water
from analysis.physics.fluids import Fluid
from analysis.physics.units import ZERO_CELSIUS, Dimension
from analysis.reduction.measure import column_of, measure, out_of_order, pressure_of
from analysis.reduction.method import Method, first_obstacle
from analysis.reduction.over_runs import setting_key
from analysis.rigs.rig import FlowMethod, Instrument, Pipe, Rig, SpanKind
from analysis.rigs.spans import Readout, bores, has_length, spans_of
from analysis.sheets.sheet import Reading, Run, Sheet

_PARTS = ("script_runs.m", "script_tables.m", "script_plots.m")
# How a reading becomes what the calculation takes: the factor to SI, and an expression with {} for the SI value.
_Conversion = tuple[float, str]


def matlab_script(sheet: Sheet, method: Method, title: str) -> str:
    rig = sheet.rig
    settings = {setting_key(run.setting): run.setting for run in reversed(sheet.runs)}
    settings = {key: settings[key] for key in (setting_key(run.setting) for run in sheet.runs)}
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
        "pressure_head = @(pressure, rho) pressure / (rho * g);",
        "u_tube_head = @(column, gauge_rho, rho) column * abs(gauge_rho / rho - 1);",
        "runs = {};",
    ]
    for run in sheet.runs:
        lines += _run_lines(run, rig, list(settings).index(setting_key(run.setting)) + 1)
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
        f"'roughness', {_number(pipe.textbook_roughness or 0)}, 'lists_spans', {_flag(pipe.spans)}, "
        f"'fits_line', {_flag(method.fits_line(pipe))}, 'past_first_fitting', {obstacle.taps[1] if obstacle else 0});"
    )
    for number, span in enumerate(spans_of(pipe), 1):
        inlet, outlet = bores(span, None)
        last = method.last_loss_tap(pipe, span) if span.kind is SpanKind.FITTING else span.taps[1]
        yield (
            f"p.spans({number}) = struct('name', {_string(span.name)}, 'kind', '{span.kind}', "
            f"'first', {span.taps[0]}, 'last', {span.taps[1]}, 'k_to', {last}, ..."
        )
        yield (
            f"    'inlet', {_number(inlet)}, 'outlet', {_number(outlet)}, 'length', {_number(span.length)}, "
            f"'has_length', {_flag(has_length(pipe, span))}, 'Cd', {_number(span.discharge_coefficient)});"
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
    yield f"mercury_density = @(T) {_fitted(water.mercury_density, 2)};"


def _in_si(reading: Reading) -> _Conversion:
    """A flow by mass or by frequency becomes one by volume, and a kinematic viscosity a dynamic one."""
    return reading.unit.scale, {
        Dimension.MASS_FLOW: "{} / r.rho",
        Dimension.FREQUENCY: "{} / meter_constant",
        Dimension.KINEMATIC_VISCOSITY: "{} * r.rho",
    }.get(reading.unit.dimension, "{}")


def _as_head(reading: Reading, run: Run, readout: Readout, *, zeroed: bool) -> _Conversion:
    one = replace(reading, value=reading.unit.to_si(1.0))
    less_zero = " - r.zero" if zeroed and not readout.own and (run.zero.cell or run.zero.filled) else ""
    if (column := column_of(one, readout)) is not None:
        liquid = _number(readout.gauge_density)
        if readout.instrument is Instrument.MERCURY:
            liquid = f"mercury_density({'r.T' if run.fluid.is_water and run.fluid_temperature else 20})"
        return column, f"u_tube_head({{}}, {liquid}, r.rho){less_zero}"
    if (pressure := pressure_of(one, run)) is not None:
        return pressure, f"pressure_head({{}}, r.rho){less_zero}"
    return reading.unit.scale, f"{{}}{less_zero}"


def _vector(readings: Iterable[Reading], conversions: Sequence[_Conversion] | None = None) -> str:
    """Neighbours that are converted alike share their brackets."""
    readings = list(readings)
    converted = list(zip(readings, conversions or map(_in_si, readings), strict=True))
    usual = next((how for reading, how in converted if reading.value is not None), (1.0, "{}"))
    parts = []
    for (scale, expression), alike in groupby(converted, lambda pair: usual if pair[0].value is None else pair[1]):
        numbers = [_number(None if one.value is None else one.unit.from_si(one.value)) for one, _ in alike]
        listed = numbers[0] if len(numbers) == 1 else f"[{' '.join(numbers)}]"
        parts.append(expression.format(listed if scale == 1 else f"{listed} * {_number(scale)}"))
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


def _flows(run: Run, rig: Rig) -> str:
    """An expression for the flow of each trial."""
    used = [trial for trial in run.trials if not trial.left_out]
    amounts, times = _vector(trial.amount for trial in used), _vector(trial.time for trial in used)
    if run.flow.filled or rig.flow_method is FlowMethod.METER:
        flows = _vector([run.flow]) if run.flow.filled else amounts
        return flows.replace("meter_constant", _number(run.meter_constant))
    if rig.flow_method is FlowMethod.TANK:
        return f"prod({_vector(run.tank)}) * {amounts} ./ ({times})"
    return f"{amounts} ./ ({times}){' / r.rho' if rig.flow_method is FlowMethod.MASS else ''}"


def _head_lines(run: Run) -> Iterator[str]:
    if run.zero.cell or run.zero.filled:
        yield f"r.zero = {_vector([run.zero], [_as_head(run.zero, run, run.readout, zeroed=False)])};"
    at_taps = [_as_head(head, run, run.tap_readout(tap), zeroed=True) for tap, head in enumerate(run.heads)]
    yield f"r.h = {_vector(run.heads, at_taps)};"
    pairs = zip(run.drops, run.span_readouts, strict=True)
    across = [_as_head(drop, run, how, zeroed=how.instrument.reads_drops) for drop, how in pairs]
    as_drop = measure(run).read_as_drop or [False] * len(spans_of(run.pipe))
    yield f"r.read_as_drop = logical([{' '.join(str(int(flag)) for flag in as_drop)}]);"
    yield f"r.drops = {_vector(run.drops, across)};"


def _run_lines(run: Run, rig: Rig, setting: int) -> list[str]:
    misplaced = out_of_order([position.value for position in run.positions])
    positions = [Reading() if tap in misplaced else position for tap, position in enumerate(run.positions)]
    flow_span = measure(run).flow_span
    meter = next((number for number, span in enumerate(run.pipe.spans, 1) if span.name == flow_span), 0)
    one_datum = run.tap_readout(0).instrument is run.tap_readout(run.pipe.taps - 1).instrument
    return [
        "",
        f"r = struct('pipe', {rig.pipes.index(run.pipe) + 1}, 'name', {_string(run.name)}, 'setting', {setting}, "
        f"'left_out', {_flag(run.left_out)}, 'fit', '{run.fit}', ...",
        f"    'flow_from_span', {meter}, 'drops_from_first_tap', {_flag(run.reads_drops_from_first_tap)}, "
        f"'one_datum', {_flag(one_datum)});",
        _properties(run),
        f"r.D = {_vector([run.diameter])}; r.L = {_vector(positions)};",
        f"r.flows = {'[]' if meter else _flows(run, rig)};",
        " ".join(_head_lines(run)),
        "runs{end+1} = r;",
    ]
