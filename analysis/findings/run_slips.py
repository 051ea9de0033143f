"""Slips in the runs' own readings that put them off their curve: in the flow, or in all the heads alike."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from analysis.findings.causes import WHERE
from analysis.findings.confusions import confusions_of
from analysis.findings.curve import DOUBT, DROP, FLOW, WHOLE_DROP
from analysis.findings.scope import DECIMAL, Reach, Scope, Slip, exactly, nearer
from analysis.findings.shape import Floats
from analysis.findings.tap_advice import blocked, crossed, stuck_runs
from analysis.findings.wording import amount_noun, amounts, flow_readings, head_name, heads_noun, pressures, times
from analysis.sheets.sheet import Reading, Run

# The chance on a sheet of a flow, and of heads, that are wrong by a factor of any size.
_ANY_FLOW = {Reach.RUN: 0.04, Reach.PIPE: 0.005, Reach.SERIES: 0.005, Reach.SHEET: 0.02}
_ANY_HEADS = {Reach.RUN: 0.005, Reach.PIPE: 0.0005, Reach.SERIES: 0.001, Reach.SHEET: 0.001}
# The same of an amount and a time in each other's cells, of crossed tubes, and of a gauge and of tubes off zero.
_CELLS_SWAPPED, _CROSSED, _GAUGE_OFFSET, _TUBE_OFFSET = 0.002, 0.03, 0.006, 0.0008
# The same of a container that was not emptied between runs, and of a tare in every volume and in every mass.
_NOT_EMPTIED, _TARE = 0.001, {"volume": 0.0001, "mass": 0.005}
# The odds for a blocked tap, given that its readings are equal, and the error in ln f that it leaves in each run.
_STUCK_TAP, _STUCK_DOUBT = 10.0, 0.15
# SI. What a teaching rig's readings usually lie between, where no other run shows it.
_USUAL_TIME, _USUAL_HEIGHT, _USUAL_AMOUNTS = (4.0, 150.0), (0.03, 2.0), {"rise": (0.02, 0.3), "volume": (1e-5, 0.06)}
_HEADS = {DROP: 1, WHOLE_DROP: 1}


def flow_slips(scope: Scope) -> Iterator[Slip]:
    if not all(amounts(seen.run) for seen in scope.runs):
        return
    noun, timed, typed = amount_noun(scope.run), scope.readings(times), scope.readings(amounts)
    usual_amount, usual_time = scope.usual(amounts, _USUAL_AMOUNTS.get(noun)), scope.usual(times, _USUAL_TIME)
    check = f"that the {noun} written is the one that was timed" if timed else f"the {noun}'s reading"
    any_flow = scope.by_any_factor(_ANY_FLOW[scope.reach], scope.readings(flow_readings), check, {FLOW: 1}, -1.8)
    yield any_flow
    powers = {FLOW: 0.5 if typed[0] in scope.run.pitots else 1}
    yield from scope.confused(typed, f"the {noun}{WHERE}", powers, usual_amount, check=f"the {noun}'s unit and digits")
    yield from scope.confused(timed, f"the timing{WHERE}", {FLOW: -1}, usual_time)
    amount, number = typed[0].value or 0.0, round(_number(typed[0]), 6)
    if noun == "rise" and number in range(2, 11) and all(reading.value == amount for reading in typed):
        # A rise is timed between two marks, so a wrong one is usually another whole number, most often 5.
        for meant in {*range(2, 9), 10} - {number}:
            likely = max(nearer(amount, amount * meant / number, usual_amount), 1.0) * (0.3 if meant == 5 else 0.1)
            yield any_flow._replace(chance=any_flow.chance * likely, factor=meant / number)
    if noun in _TARE and len(timed) == len(typed) == len(scope.runs) > 2:
        yield from _not_emptied(scope, typed, noun)
    if scope.alone and len(timed) == len(typed) == 1:
        time = _number(timed[0])
        likely = nearer(time, number, usual_time) * nearer(amount, typed[0].unit.to_si(time), usual_amount)
        cause = scope.cause(typed + timed, f"that the {noun} and the time are in their own cells")
        yield Slip(_CELLS_SWAPPED * scope.share * likely, cause, any_flow.undo, (time / _number(typed[0])) ** 2)


def _not_emptied(scope: Scope, typed: Sequence[Reading], noun: str) -> Iterator[Slip]:
    """Each amount includes those before it, or all include the same tare."""
    read = np.array([reading.value for reading in typed], float)

    def with_amounts(meant: Floats) -> Floats:
        states = np.repeat(scope.state[None], len(meant), 0)
        states[:, scope.rows, FLOW] *= meant / read
        return states

    def less_a_tare(factors: Floats) -> Floats:
        """The factor is that on the smallest amount. A tare is never negative, so those over 1 change nothing."""
        return with_amounts(read - read.min() * (1 - np.minimum(factors, 1.0)[:, None]))

    weighed = noun == "mass"
    check = f"that the container was empty before each run{', and its own mass taken off' * weighed}"
    cause = scope.cause(typed, check)
    # One container serves every series.
    if scope.reach is Reach.SHEET:
        yield Slip(_TARE[noun], cause, less_a_tare)
    if ((added := np.diff(read, prepend=0.0)) > 0).all():
        yield exactly(_NOT_EMPTIED * scope.share, cause, with_amounts(added[None])[0])


def _number(reading: Reading) -> float:
    return reading.unit.from_si(reading.value or 0.0)


def _lowest_height(run: Run) -> Sequence[Reading]:
    heights = [reading for reading in run.heads if reading.value and run.instrument.shows_heights]
    return sorted(heights, key=lambda reading: reading.value or 0.0)[:1]


def head_slips(scope: Scope) -> Iterator[Slip]:
    if len({seen.run.instrument.scale for seen in scope.runs}) > 1:
        return
    typed, noun, first = scope.readings(pressures), heads_noun(scope.run), scope.runs[0]
    # With no spare tap, air in one tube looks like any other error of the drop.
    chance = _ANY_FLOW[Reach.RUN] if scope.reach is Reach.RUN and len(first.segments) < 3 else _ANY_HEADS[scope.reach]
    check = f"the {noun}, and that the flow held steady" if scope.alone else f"the {noun} and their unit"
    yield scope.by_any_factor(chance, typed, check, _HEADS)
    gauge = not scope.run.wiring.at_tap(first.places[0]).has_scale
    usual = scope.usual(pressures, None if gauge or scope.run.instrument.reads_drops else _USUAL_HEIGHT)
    subject = f"the {noun}{WHERE}" if len(typed) > 1 else head_name(scope.run, first.places[0])
    # A gauge's unit is seldom changed for one reading.
    unit = 0.03 if gauge and scope.reach is Reach.RUN else 1.0
    # Another unit scales the datum too, so a lowest height that is already like the other runs' speaks against it.
    lowest = sum(reading.value or 0.0 for reading in _lowest_height(scope.run))
    usual_lowest = scope.usual(_lowest_height, None) if scope.alone else None
    for slip in scope.confused(typed, subject, _HEADS, usual, unit=unit, gauge=gauge):
        likely = min(nearer(lowest, lowest * (slip.factor or 1.0), usual_lowest), 1.0)
        yield slip._replace(chance=slip.chance * likely)
    if all(len(seen.segments) == 1 and seen.places == first.places for seen in scope.runs):
        yield from _crossed(scope)
        yield from _one_head(scope) if scope.alone else (_zero_offset(scope), *_blocked(scope))


# A pipe with spare taps shows the slips below in its shape. One with a single drop shows them only on its curve.


def _with_drops(scope: Scope, drops: Floats) -> Floats:
    """A state for each row of `drops`."""
    states = np.repeat(scope.state[None], len(drops), 0)
    states[:, scope.rows, DROP] = drops
    states[:, scope.rows, WHOLE_DROP] = np.where(np.isnan(scope.state[scope.rows, WHOLE_DROP]), np.nan, drops)
    return states


def _crossed(scope: Scope) -> Iterator[Slip]:
    drops, places, typed = scope.state[scope.rows, DROP], scope.runs[0].places, scope.readings(pressures)
    if (drops < 0).all():
        state = _with_drops(scope, -drops[None])[0]
        message = f"The drop is negative{WHERE}, and fits without its sign. Check which lead goes to the upstream tap."
        leads = scope.cause(typed, "which lead goes to which tap", "taps-swapped", message)
        cause = partial(crossed, scope.runs, *places) if len(places) == 2 else leads
        yield exactly(_CROSSED * scope.share, cause, state)
        cause = scope.cause(typed, f"the {heads_noun(scope.run)}")
        yield Slip(_ANY_HEADS[Reach.RUN] * scope.share, cause, scope.scaled(_HEADS, state))


def _one_head(scope: Scope) -> Iterator[Slip]:
    seen, drop = scope.runs[0], float(scope.state[scope.rows[0], DROP])
    for place in seen.places if len(seen.places) == 2 else ():
        reading, sign = seen.readings[place], 1 if place == seen.segments[0].plus else -1
        size, usual = abs(reading.value or 0.0), scope.usual(partial(_pressure_at, place), _USUAL_HEIGHT)
        for confusion in (one for one in confusions_of([reading]) if not one.unit):
            meant = drop + sign * (seen.values[place] or 0.0) * (confusion.factor - 1)
            if meant > 0 and size:
                chance = DECIMAL * confusion.weight * scope.share * nearer(size, size * confusion.factor, usual)
                cause = partial(scope.confusion, [reading], head_name(scope.run, place), confusion)
                stretch = confusion.factor * abs(drop) / meant
                yield exactly(chance * stretch, cause, _with_drops(scope, np.array([[meant]]))[0])


def _pressure_at(place: int, run: Run) -> Sequence[Reading]:
    return pressures(run)[place : place + 1]


def _zero_offset(scope: Scope) -> Slip:
    """Its factor is that on the smallest drop; the others move by the same length."""
    drops, on_a_gauge = scope.state[scope.rows, DROP], scope.run.instrument.reads_drops

    def shifted(factors: Floats) -> Floats:
        return np.asarray(drops - drops.min() + (abs(drops.min()) + 0.02 * np.ptp(drops) + 1e-9) * factors[:, None])

    def log_stretch(factors: Floats) -> Floats:
        # A shift stretches the drops' logarithms, in all runs but the one that fixes its size.
        stretch = np.log(np.maximum(abs(drops), 0.1 * abs(drops).max()) / shifted(factors))
        return np.asarray(stretch.sum(1) - stretch[:, drops.argmin()])

    message = (
        f"The drop{WHERE} does not go to zero with the flow: the readings fit if all are off by the same amount. "
        f"Stop the flow, {'zero the instrument' if on_a_gauge else 'bleed the tubes until they stand level'}, and "
        "repeat the readings."
    )
    readings = scope.readings(lambda run: (*pressures(run), run.zero))
    cause = scope.cause(readings, "the reading at no flow", "zero-offset", message)
    chance = (_GAUGE_OFFSET if on_a_gauge else _TUBE_OFFSET) * scope.share * (1.0 if len(drops) > 2 else 0.1)
    return Slip(chance, cause, lambda factors: _with_drops(scope, shifted(factors)), None, 1.0, log_stretch)


def _blocked(scope: Scope) -> Iterator[Slip]:
    for place in scope.runs[0].places:
        # A tap that is open to the air reads 0 in every run, and rightly.
        if (stuck := stuck_runs(scope.runs, place)) and stuck[0].values[place]:
            state = scope.state.copy()
            state[scope.rows, DOUBT] = _STUCK_DOUBT
            yield Slip(_STUCK_TAP, partial(blocked, stuck, place), scope.scaled(_HEADS, state))
