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

# Two taps counted from 0, upstream first.
TapPair = tuple[int, int]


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


def measure(run: Run) -> Measured:
    return measure_with(run, density_of(run))


def density_of(run: Run) -> float | None:
    return run.density.value if run.density.filled else run.fluid.density_at(run.fluid_temperature)


def conditions_of(run: Run, density: float | None) -> Conditions:
    """A gauge's liquid is at the temperature of flowing water, or else at the room's."""
    temperature = run.fluid_temperature if run.fluid.is_water else None
    is_gas = run.fluid.is_gas or (run.density.value or HEAVIEST_GAS) < HEAVIEST_GAS
    return Conditions(density, temperature or _ROOM_TEMPERATURE, is_gas, tank_area(run))


def measure_with(run: Run, density: float | None) -> Measured:
    """The run's readings, converted with this density."""
    at = conditions_of(run, density)
    trial_flows = tuple([trial_flow(trial, run, at) for trial in run.trials])
    used = [q for q, trial in zip(trial_flows, run.trials, strict=True) if q is not None and not trial.left_out]
    mean_flow = sum(used) / len(used) if used else None
    positions = [position.value for position in run.positions]
    for tap in out_of_order(positions):
        positions[tap] = None
    supply, receiving = run.supply_level.value, run.receiving_level.value
    drops: list[float | None] = [None] * len(run.drops)
    read_as_drop = [False] * len(run.drops)
    for index, instrument in enumerate(run.wiring.drops):
        if instrument:
            drops[index] = drop_of(run.drops[index], run, instrument, at)
            read_as_drop[index] = run.drops[index].filled or instrument.reads_drops
    pitots = tuple([drop_of(reading, run, run.instrument, at) for reading in run.pitots])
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
        read_as_drop=tuple(read_as_drop),
        pitots=pitots,
    )
    meter = flow_meter(run.pipe)
    in_use = (trial for trial in run.trials if trial.started and not trial.left_out)
    if meter and not any(one.filled for one in (run.flow, *run.pitots)) and not any(in_use):
        measured = structs.replace(measured, flow_span=meter.name)
        return structs.replace(measured, flow=flow_of(measured, measure_spans(run.pipe, measured)))
    return measured


def drop_between(measured: Measured, span: TapPair) -> float | None:
    first, last = measured.heads[span[0]], measured.heads[span[1]]
    if first is None or last is None:
        return None
    drop = first - last
    # Subtracting gives exactly 0, and keeps any derivatives that the heads carry.
    return drop - float(drop) if -SAME_HEAD <= drop <= SAME_HEAD else drop


def length_between(measured: Measured, span: TapPair) -> float | None:
    first, last = measured.positions[span[0]], measured.positions[span[1]]
    return None if first is None or last is None else last - first


def measure_spans(pipe: Pipe, measured: Measured) -> list[MeasuredSpan]:
    found = []
    for index, span in enumerate(pipe.spans):
        taps = span.taps[0] - 1, span.taps[1] - 1
        as_drop = measured.read_as_drop[index]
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


def _less_zero(head: float | None, run: Run, at: Conditions) -> float | None:
    zero = head_of(run.zero, run, run.instrument, at)
    return None if head is None or zero is None else head - zero


def drop_of(reading: Reading, run: Run, instrument: HeadInstrument, at: Conditions) -> float | None:
    """A reading that is the difference of two heads."""
    head = head_of(reading, run, instrument, at)
    return _less_zero(head, run, at) if is_zeroed(run, instrument, across=True) else head


def tap_head(run: Run, index: int, at: Conditions) -> float | None:
    """What the cell of this tap, counted from 0, stands for: its head, or its drop from the first tap."""
    instrument = run.wiring.at_tap(index)
    head = head_of(run.heads[index], run, instrument, at)
    return _less_zero(head, run, at) if is_zeroed(run, instrument) else head


def _heads(run: Run, at: Conditions) -> tuple[float | None, ...]:
    heads = [tap_head(run, index, at) for index in range(len(run.heads))]
    if not run.wiring.from_first_tap:
        return tuple(heads)
    # Drops fix no datum; the furthest tap read is given a head of 0.
    known = [drop for drop in heads[1:] if drop is not None]
    if not known:
        return (None,) * len(heads)
    return (known[-1], *(None if drop is None else known[-1] - drop for drop in heads[1:]))
