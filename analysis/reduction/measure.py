"""A run's readings as plain SI numbers: instruments are accounted for here, and nowhere else."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from analysis.physics import flow, meters, water
from analysis.physics.fluids import HEAVIEST_GAS
from analysis.physics.units import CONVENTIONAL_WATER, GRAVITY, ZERO_CELSIUS, Dimension, unit_named
from analysis.reduction.formulas import FORMULAS, Formulas
from analysis.rigs.rig import FlowMethod, Instrument, Pipe, Span
from analysis.rigs.spans import Readout, bores, flow_meter, is_past, spans_of
from analysis.sheets.sheet import CACHED_RUNS, Reading, Run, Trial

# Metres. Heads that differ by less are equal but for rounding, as 12 in and 1 ft are.
SAME_HEAD = 1e-12
_ROOM_TEMPERATURE = ZERO_CELSIUS + 20

# Two taps counted from 0, upstream first.
TapPair = tuple[int, int]


@dataclass(frozen=True, slots=True)
class Measured:
    """None stands for what cannot be had. Heads are metres of the flowing fluid; `trial_flows` follows `run.trials`.

    `drops` and `read_as_drop` follow the spans that the pipe lists; `measure_spans` gives any span's drop.
    `flow_span` names the meter that gave the flow, if one did.
    """

    diameter: float | None
    density: float | None
    viscosity: float | None
    positions: tuple[float | None, ...]
    heads: tuple[float | None, ...]
    trial_flows: tuple[float | None, ...]
    flow: float | None
    system_head: float | None
    drops: tuple[float | None, ...] = ()
    read_as_drop: tuple[bool, ...] = ()
    flow_span: str | None = None


class MeasuredSpan(NamedTuple):
    """A span with its sizes and its drop. A meter's `outlet` is its throat.

    `by_taps` is true where the drop comes from the taps' heads and the length from their positions.
    """

    span: Span
    inlet: float | None
    outlet: float | None
    length: float | None
    drop: float | None
    by_taps: bool
    taps: tuple[int, int]


@lru_cache(maxsize=CACHED_RUNS)
def measure(run: Run) -> Measured:
    return measure_with(run, density_of(run))


def density_of(run: Run) -> float | None:
    return run.density.value if run.density.filled else run.fluid.density_at(run.fluid_temperature)


def measure_with(run: Run, density: float | None) -> Measured:
    """The run's readings, converted with this density."""
    area = tank_area(run)
    trial_flows = tuple(_trial_flow(trial, run, area, density) for trial in run.trials)
    used = [q for q, trial in zip(trial_flows, run.trials, strict=True) if q is not None and not trial.left_out]
    mean_flow = sum(used) / len(used) if used else None
    positions = [position.value for position in run.positions]
    for tap in out_of_order(positions):
        positions[tap] = None
    supply, receiving = run.supply_level.value, run.receiving_level.value
    spans = list(zip(run.drops, run.span_readouts, strict=True))
    measured = Measured(
        diameter=run.diameter.value,
        density=density,
        viscosity=_viscosity(run, density),
        positions=tuple(positions),
        heads=_heads(run, density),
        trial_flows=trial_flows,
        flow=_metered_flow(run.flow, run, density) if run.flow.filled else mean_flow,
        system_head=None if supply is None or receiving is None else supply - receiving,
        drops=tuple(_less_zero(drop, run, density, how, zeroed=how.instrument.reads_drops) for drop, how in spans),
        read_as_drop=tuple(drop.filled or readout.instrument.reads_drops for drop, readout in spans),
    )
    meter = flow_meter(run.pipe)
    if meter and not run.flow.filled and not any(trial.started and not trial.left_out for trial in run.trials):
        measured = replace(measured, flow_span=meter.name)
        return replace(measured, flow=flow_of(measured, measure_spans(run.pipe, measured)))
    return measured


def drop_between(measured: Measured, span: TapPair) -> float | None:
    first, last = measured.heads[span[0]], measured.heads[span[1]]
    if first is None or last is None:
        return None
    drop = first - last
    # Subtracting gives exactly 0, and keeps any derivatives that the heads carry.
    return drop if abs(drop) > SAME_HEAD else drop - float(drop)


def length_between(measured: Measured, span: TapPair) -> float | None:
    first, last = measured.positions[span[0]], measured.positions[span[1]]
    return None if first is None or last is None else last - first


def measure_spans(pipe: Pipe, measured: Measured) -> list[MeasuredSpan]:
    """Following `spans_of(pipe)`."""
    found = []
    for index, span in enumerate(spans_of(pipe)):
        taps = span.taps[0] - 1, span.taps[1] - 1
        as_drop = bool(measured.read_as_drop) and measured.read_as_drop[index]
        drop = measured.drops[index] if as_drop else drop_between(measured, taps)
        length = length_between(measured, taps) if span.length is None else span.length
        by_taps = not as_drop and span.length is None
        found.append(MeasuredSpan(span, *bores(span, measured.diameter), length, drop, by_taps, span.taps))
    return found


def ideal_flow(meter: MeasuredSpan, formulas: Formulas = FORMULAS) -> float | None:
    """The flow that a meter's drop would stand for if Cd were 1."""
    if meter.drop is None or meter.drop <= 0 or not meter.inlet or not meter.outlet or meter.outlet >= meter.inlet:
        return None
    return formulas.ideal_flow(meter.drop, meter.inlet, meter.outlet)


def flow_of(measured: Measured, spans: Sequence[MeasuredSpan], formulas: Formulas = FORMULAS) -> float | None:
    """The flow as it was read, or from the meter span that gives it."""
    for one in spans:
        if one.span.name == measured.flow_span and one.span.discharge_coefficient:
            ideal = ideal_flow(one, formulas)
            return ideal and one.span.discharge_coefficient * ideal
    return measured.flow


def tank_area(run: Run) -> float | None:
    factors = [reading.value for reading in run.tank if reading.value is not None]
    return math.prod(factors) if factors and len(factors) == len(run.tank) else None


def out_of_order(positions: Sequence[float | None]) -> list[int]:
    """The taps, counted from 0, that may be to blame for positions that do not increase.

    >>> out_of_order([1, 5, 60, 7, 9]), out_of_order([1, 5, 6, 70, 9]), out_of_order([1, None, 3])
    ([2], [3, 4], [])
    """
    known = [(tap, position) for tap, position in enumerate(positions) if position is not None]
    if all(is_past(a, b) for (_, a), (_, b) in pairwise(known)):
        return []
    # A tap is cleared if every longest increasing chain holds it, that is, if chains get shorter without it.
    longest = _longest_chain([position for _, position in known])
    return [tap for tap, _ in known if _longest_chain([p for other, p in known if other != tap]) == longest]


def _longest_chain(positions: list[float]) -> int:
    lengths: list[int] = []
    for position in positions:
        before = (length for length, earlier in zip(lengths, positions, strict=False) if is_past(earlier, position))
        lengths.append(1 + max(before, default=0))
    return max(lengths)


def _viscosity(run: Run, density: float | None) -> float | None:
    reading = run.viscosity
    if not reading.filled:
        return run.fluid.viscosity_at(run.fluid_temperature, density)
    if reading.unit.dimension is Dimension.KINEMATIC_VISCOSITY:
        return reading.value * density if reading.value and density else None
    return reading.value


def _metered_flow(reading: Reading, run: Run, density: float | None) -> float | None:
    if reading.value is None:
        return None
    if reading.unit.dimension is Dimension.FREQUENCY:
        return meters.turbine_flow(reading.value, run.meter_constant) if run.meter_constant else None
    if reading.unit.dimension is Dimension.MASS_FLOW:
        return reading.value / density if density else None
    return reading.value


def _trial_flow(trial: Trial, run: Run, area: float | None, density: float | None) -> float | None:
    if trial.method is FlowMethod.METER:
        return _metered_flow(trial.amount, run, density)
    amount, time = trial.amount.value, trial.time.value
    if amount is None or time is None:
        return None
    if trial.method is FlowMethod.TANK:
        return area * amount / time if area else None
    if trial.method is FlowMethod.MASS:
        return amount / (density * time) if density else None
    return amount / time


def gauge_liquid_density(run: Run, readout: Readout) -> float | None:
    """Of the liquid in a U-tube. Mercury is at the temperature of flowing water, or else at the room's."""
    if readout.instrument is not Instrument.MERCURY:
        return readout.gauge_density
    temperature = run.fluid_temperature if run.fluid.is_water else None
    return water.mercury_density(temperature or _ROOM_TEMPERATURE)


def column_of(reading: Reading, readout: Readout) -> float | None:
    """A U-tube's reading as a length in m; None for a pressure or another instrument.

    On a U-tube, "120 mmHg" and "50 mm H2O" are the length of the column, and not a gauge's pressure.
    """
    unit = reading.unit
    if reading.value is None or not readout.instrument.is_u_tube:
        return None
    length = unit_named(unit.symbol.removesuffix("Hg").removesuffix(" H2O"))
    if length.dimension is Dimension.PRESSURE:
        return None
    return reading.value if length == unit else length.to_si(unit.from_si(reading.value))


def pressure_of(reading: Reading, run: Run) -> float | None:
    """A gauge's reading in Pa; None for a height of the flowing liquid. On a gas, a height is one of water."""
    if reading.value is None or reading.unit.dimension is Dimension.PRESSURE:
        return reading.value
    is_gas = run.fluid.is_gas or (run.density.value or HEAVIEST_GAS) < HEAVIEST_GAS
    return reading.value * CONVENTIONAL_WATER * GRAVITY if is_gas else None


def head_of(reading: Reading, run: Run, density: float | None, readout: Readout | None = None) -> float | None:
    """One reading in metres of the flowing fluid. The instrument is the series' unless `readout` gives another."""
    readout = readout or run.readout
    if (column := column_of(reading, readout)) is not None:
        gauge_density = gauge_liquid_density(run, readout)
        return flow.u_tube_head(column, gauge_density, density) if gauge_density and density else None
    if (pressure := pressure_of(reading, run)) is not None:
        return flow.pressure_head(pressure, density) if density else None
    return reading.value


def _less_zero(
    reading: Reading, run: Run, density: float | None, readout: Readout, *, zeroed: bool = True
) -> float | None:
    """The reading at no flow belongs to the series' instrument alone."""
    head = head_of(reading, run, density, readout)
    if head is None or not zeroed or readout.own or not (run.zero.cell or run.zero.filled):
        return head
    zero = head_of(run.zero, run, density)
    return None if zero is None else head - zero


def _heads(run: Run, density: float | None) -> tuple[float | None, ...]:
    heads = [_less_zero(reading, run, density, run.tap_readout(tap)) for tap, reading in enumerate(run.heads)]
    if not run.reads_drops_from_first_tap:
        return tuple(heads)
    # Drops fix no datum; the furthest tap read is given a head of 0.
    known = [drop for drop in heads[1:] if drop is not None]
    if not known:
        return (None,) * len(heads)
    return (known[-1], *(None if drop is None else known[-1] - drop for drop in heads[1:]))
