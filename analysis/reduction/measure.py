"""A run's readings as plain SI numbers: each is converted here, by its instrument."""

import math
from collections.abc import Sequence
from itertools import pairwise

from msgspec import Struct, structs

from analysis.physics import traverse
from analysis.physics.fluids import HEAVIEST_GAS
from analysis.physics.units import ZERO_CELSIUS, Dimension
from analysis.reduction.formulas import FORMULAS, Formulas
from analysis.rigs.instruments.base import Conditions
from analysis.rigs.instruments.flows import DIRECT
from analysis.rigs.instruments.heads import HeadInstrument
from analysis.rigs.rig import Pipe, Span
from analysis.rigs.spans import bores, flow_meter, is_past
from analysis.sheets.sheet import Reading, Run, Trial

# Metres. Heads that differ by less are equal but for rounding, as 12 in and 1 ft are.
SAME_HEAD = 1e-12
_ROOM_TEMPERATURE = ZERO_CELSIUS + 20


class Measured(Struct, frozen=True):
    """None stands for what cannot be had. Heads are metres of the flowing fluid; `trial_flows` follows `run.trials`.

    `drops` and `read_as_drop` follow the pipe's spans; `measure_spans` gives a span's drop however it was read.
    `flow_span` names the meter that gave the flow, if one did. `pitots` are the dynamic heads of a traverse.
    """

    diameter: float | None
    density: float | None
    viscosity: float | None
    positions: tuple[float | None, ...]
    heads: tuple[float | None, ...]
    trial_flows: tuple[float | None, ...]
    flow: float | None
    system_head: float | None
    drops: tuple[float | None, ...]
    read_as_drop: tuple[bool, ...]
    flow_span: str | None = None
    pitots: tuple[float | None, ...] = ()


class MeasuredSpan(Struct, frozen=True):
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


def conditions_of(run: Run, density: float | None) -> Conditions:
    """A gauge's liquid is at the temperature of flowing water, or else at the room's."""
    temperature = run.fluid_temperature if run.fluid.is_water else None
    is_gas = run.fluid.is_gas or (run.density.value or HEAVIEST_GAS) < HEAVIEST_GAS
    return Conditions(density, temperature or _ROOM_TEMPERATURE, is_gas, tank_area(run))


def measure(run: Run, density: float | None = None) -> Measured:
    """A `density` replaces the run's own in all that is converted with it."""
    density = density or (run.density.value if run.density.filled else run.fluid.density_at(run.fluid_temperature))
    at = conditions_of(run, density)
    trial_flows = tuple([trial_flow(trial, run, at) for trial in run.trials])
    used = [q for q, trial in zip(trial_flows, run.trials, strict=True) if q is not None and not trial.left_out]
    mean_flow = sum(used) / len(used) if used else None
    positions = [position.value for position in run.positions]
    for tap in out_of_order(positions):
        positions[tap] = None
    supply, receiving = run.supply_level.value, run.receiving_level.value
    of_spans = list(zip(run.drops, run.wiring.drops, strict=True))
    drops = [less_zero(drop, run, its, at, across=True) if its else None for drop, its in of_spans]
    pitots = tuple([less_zero(reading, run, run.instrument, at, across=True) for reading in run.pitots])
    if pitots:
        mean_flow = traversed_flow(run.pipe.traverse_radii, pitots, run.diameter.value)
    measured = Measured(
        diameter=run.diameter.value,
        density=density,
        viscosity=_viscosity(run, density),
        positions=tuple(positions),
        heads=_heads(run, at),
        trial_flows=trial_flows,
        flow=direct_flow(run, at) if run.flow.filled else mean_flow,
        system_head=None if supply is None or receiving is None else supply - receiving,
        drops=tuple(drops),
        read_as_drop=tuple([bool(its and (drop.filled or its.reads_drops)) for drop, its in of_spans]),
        pitots=pitots,
    )
    meter = flow_meter(run.pipe)
    in_use = (trial for trial in run.trials if trial.started and not trial.left_out)
    if meter and not any(one.filled for one in (run.flow, *run.pitots)) and not any(in_use):
        measured = structs.replace(measured, flow_span=meter.name)
        return structs.replace(measured, flow=flow_of(measured, measure_spans(run.pipe, measured)))
    return measured


def between(measured: Measured, taps: tuple[int, int]) -> tuple[float | None, float | None]:
    """The drop in head and the length between two taps, which are counted from 1."""
    first, last = taps[0] - 1, taps[1] - 1
    upstream, downstream = measured.heads[first], measured.heads[last]
    drop = None if upstream is None or downstream is None else upstream - downstream
    if drop is not None and -SAME_HEAD <= drop <= SAME_HEAD:
        # Subtracting gives exactly 0, and keeps any derivatives that the heads carry.
        drop -= float(drop)
    start, end = measured.positions[first], measured.positions[last]
    return drop, None if start is None or end is None else end - start


def measure_spans(pipe: Pipe, measured: Measured) -> list[MeasuredSpan]:
    found = []
    for index, span in enumerate(pipe.spans):
        (drop, length), as_drop = between(measured, span.taps), measured.read_as_drop[index]
        drop, length = measured.drops[index] if as_drop else drop, length if span.length is None else span.length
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


def direct_flow(run: Run, at: Conditions) -> float | None:
    """The flow that was typed in place of the trials."""
    return None if run.flow.value is None else DIRECT.flow(run.flow.value, run.flow.unit, None, at)


def trial_flow(trial: Trial, run: Run, at: Conditions) -> float | None:
    amount = trial.amount
    return None if amount.value is None else run.flow_instrument.flow(amount.value, amount.unit, trial.time.value, at)


def pitot_velocities(heads: Sequence[float | None]) -> tuple[float | None, ...]:
    return tuple(traverse.pitot_velocity(head) if head and head > 0 else None for head in heads)


def traversed_flow(radii: Sequence[float], heads: Sequence[float | None], diameter: float | None) -> float | None:
    """None until every radius has its reading."""
    velocities = [velocity for velocity in pitot_velocities(heads) if velocity]
    if len(velocities) < len(radii) or not diameter or not is_past(radii[-1], diameter / 2):
        return None
    power = traverse.wall_power(radii, velocities, diameter / 2)
    return traverse.core_flow(radii, velocities) + traverse.wall_flow(radii[-1], velocities[-1], diameter / 2, power)


def head_of(reading: Reading, run: Run, instrument: HeadInstrument, at: Conditions) -> float | None:
    """One reading in metres of the flowing fluid, with no zero taken from it."""
    return None if reading.value is None else instrument.head(reading.value, reading.unit, run.fluid, at)


def is_zeroed(run: Run, instrument: HeadInstrument, *, across: bool = False) -> bool:
    """The reading at no flow belongs to the series' instrument alone. It cancels `across` two taps that it reads."""
    return bool(run.zero.cell or run.zero.filled) and not instrument.is_own and (instrument.reads_drops or not across)


def less_zero(reading: Reading, run: Run, instrument: HeadInstrument, at: Conditions, *, across: bool) -> float | None:
    """The head of a reading, less any reading at no flow."""
    head = head_of(reading, run, instrument, at)
    if head is None or not is_zeroed(run, instrument, across=across):
        return head
    zero = head_of(run.zero, run, run.instrument, at)
    return None if zero is None else head - at.given("zero", zero, Dimension.LENGTH)


def _heads(run: Run, at: Conditions) -> tuple[float | None, ...]:
    heads = [less_zero(one, run, run.wiring.at_tap(tap), at, across=False) for tap, one in enumerate(run.heads)]
    if not run.wiring.from_first_tap:
        return tuple(heads)
    # Drops fix no datum; the furthest tap read is given a head of 0.
    known = [drop for drop in heads[1:] if drop is not None]
    if not known:
        return (None,) * len(heads)
    return (known[-1], *(None if drop is None else known[-1] - drop for drop in heads[1:]))
