"""The search for the slip that puts runs off their curve: in a flow, in the heads, in a shared size, or in a row."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from analysis.findings.causes import Cause, named
from analysis.findings.codes import Code
from analysis.findings.confusions import DECIMAL_SLIPS, confusions_of
from analysis.findings.curves.curve import BORE, DROP, FLOW, LENGTH, VISCOSITY, WHOLE_DROP, Curve
from analysis.findings.curves.exchanges import exchanges
from analysis.findings.curves.scope import DECIMAL, Reach, Scope, Slip, effect_chances, nearer
from analysis.findings.evidence import WHERE, Verdict
from analysis.findings.observation import Floats, Observation
from analysis.findings.taps.slips import swapped
from analysis.findings.wording import amount_noun, amounts, heads_noun, pressures, reading_named, tank_names, times
from analysis.sheets.sheet import Reading, Run

# The chance on a sheet of a flow, and of heads, that are wrong by a factor of any size.
_ANY_FLOW = {Reach.RUN: 0.04, Reach.BLOCK: 0.002, Reach.PIPE: 0.01, Reach.SERIES: 0.005, Reach.SHEET: 0.045}
_ANY_HEADS = {Reach.RUN: 0.02, Reach.BLOCK: 0.0005, Reach.PIPE: 0.0005, Reach.SERIES: 0.001, Reach.SHEET: 0.001}
# The share of those that make the drop negative.
_ANY_SIGN = 0.1
# The same of a radius for a diameter, of crossed tubes, and of a gauge and of tubes off zero.
_RADIUS, _CROSSED, _GAUGE_OFFSET, _TUBE_OFFSET = 0.004, 0.03, 0.02, 0.001
# The changes of ln drop at which a zero offset is tried on the smallest drop.
_OFFSET_EFFECTS = np.linspace(-4.0, 3.0, 80)
# SI. What a teaching rig's readings usually lie between, where no other run shows it.
_USUAL_TIME, _USUAL_HEIGHT, _USUAL_AMOUNTS = (4.0, 150.0), (0.03, 2.0), {"rise": (0.02, 0.21), "volume": (1e-5, 0.06)}
_USUAL_SIDE, _USUAL_LENGTH, _USUAL_BORE = (0.12, 0.7), (0.25, 7.5), (0.002, 0.11)
# The log odds that runs which a plain check finds odd are right as typed.
_NO_SLIP = -2.0
# Normal deviates of runs that their cause leaves unexplained.
_UNEXPLAINED = 3.8
# A long sheet is searched in this many of each: the odd runs, the others of their pipe, and the rest.
_SAMPLE = 12
_HEADS = {DROP: 1, WHOLE_DROP: 1}


def cause_on_curve(whole: Curve, odd_rows: Sequence[int]) -> Verdict | None:
    """Each slip that could have spoilt the first of the odd runs is undone, and the sheet is scored again."""
    odd = whole.runs[odd_rows[0]]
    curve = _sample(whole, odd_rows)
    slips = list(exchanges(curve, odd))
    scopes = [Scope(reach, [whole.runs[row] for row in odd_rows], whole.runs, curve) for reach in Reach]
    for scope in scopes:
        # A pipe, series or block that is just the whole sheet, or another of these, adds nothing.
        is_repeated = any(other.runs == scope.runs and other.reach.value > scope.reach.value for other in scopes)
        if scope.reach is Reach.RUN or (len(scope.runs) > 1 and not is_repeated) or scope.reach is Reach.SHEET:
            slips += (*_in_flows(scope), *_in_heads(scope), *_in_single_drops(scope), *_in_sizes(scope, curve))
    # All states are scored in one stack, which makes the search quick.
    scores = curve.log_density(np.concatenate([curve.as_read[None], *(slip.states for slip in slips)]))
    causes, start = [Cause(_NO_SLIP)], 1
    for slip in slips:
        odds = scores[start : (start := start + len(slip.states))] - scores[0] + np.log(slip.chances)
        total = float(np.logaddexp.reduce(odds))
        causes.append(Cause(total, slip.verdict, partial(_fits, curve, slip.states[odds.argmax()], odd)))
    return named(causes)


def _sample(curve: Curve, odd_rows: Sequence[int]) -> Curve:
    if len(curve.runs) <= 3 * _SAMPLE:
        return curve
    others = [row for row in range(len(curve.runs)) if row not in odd_rows]
    of_pipe = [row for row in others if curve.same_curve[odd_rows[0], row]]
    groups = (odd_rows, of_pipe, [row for row in others if row not in of_pipe])
    rows = sorted({row for group in groups for row in group[:: math.ceil(len(group) / _SAMPLE) or 1]})
    return Curve([curve.runs[row] for row in rows], curve.evidence)


def _fits(curve: Curve, state: Floats, odd: Observation) -> bool:
    """Together, and each but one, which may have a slip of its own."""
    changed = np.flatnonzero(np.nansum(abs(state - curve.as_read), 1)).tolist()
    fit, masks = curve.fit_of(state), curve.masks([changed, curve.rows_of([odd])])
    still_odd = abs(fit.by_theory.deviates(curve.masks([[row] for row in changed]))) > 1.5 * _UNEXPLAINED
    return still_odd.sum() < 2 and all(
        abs(p.deviates(masks)).max() < _UNEXPLAINED for p in (fit.by_theory, fit.by_tanks)
    )


def _in_flows(scope: Scope) -> Iterator[Slip]:
    # The drop goes as the flow, or nearly as its square, so the flow's factor lies between two that would fit.
    ends = 0.9 * scope.miss, 1.8 * scope.miss
    effects = np.linspace(min(ends) - 0.4, max(ends) + 0.4, 20)
    chances = _ANY_FLOW[scope.reach] * scope.share * effect_chances(effects)
    yield Slip(chances, scope.scaled({FLOW: 1 / 1.8}, np.exp(effects)))
    if all(amounts(seen.run) for seen in scope.runs):
        noun, power = amount_noun(scope.run), 0.5 if scope.run.pitots and not scope.run.flow.filled else 1
        usual = scope.usual(amounts, _USUAL_AMOUNTS.get(noun))
        yield from scope.confused(amounts, f"the {noun}{WHERE}", {FLOW: power}, usual)
        yield from scope.confused(times, f"the timing{WHERE}", {FLOW: -1}, scope.usual(times, _USUAL_TIME))


def _in_heads(scope: Scope) -> Iterator[Slip]:
    run, first = scope.run, scope.runs[0]
    if len({seen.run.instrument.scale for seen in scope.runs}) > 1:
        return
    sign, centre, chance = (1, -scope.miss, 1.0) if scope.state[scope.rows[0], DROP] > 0 else (-1, 0.0, _ANY_SIGN)
    effects = centre + np.linspace(-0.7, 0.7, 13)
    chances = chance * _ANY_HEADS[scope.reach] * scope.share * effect_chances(effects)
    yield Slip(chances, scope.scaled(_HEADS, sign * np.exp(effects)))
    gauge = not run.wiring.at_tap(first.places[0]).has_scale
    usual = scope.usual(pressures, None if gauge or run.instrument.reads_drops else _USUAL_HEIGHT)
    subject = (
        f"the {heads_noun(run)}{WHERE}" if len(scope.readings(pressures)) > 1 else reading_named(run, first.places[0])
    )
    # A series' own gauge is easily left in another unit, which is seldom changed for one reading.
    unit = {Reach.RUN: 0.2, Reach.SERIES: 3.0}.get(scope.reach, 1.0) if gauge else 1.0
    # Another unit scales the datum too, so a lowest height that is already like the other runs' speaks against it.
    lowest = sum(reading.value or 0.0 for reading in _lowest_height(run))
    usual_lowest = scope.usual(_lowest_height, None) if len(scope.runs) == 1 else None
    for slip in scope.confused(pressures, subject, _HEADS, usual, unit=unit, gauge=gauge):
        factor = slip.states[0, scope.rows[0], DROP] / scope.state[scope.rows[0], DROP]
        yield slip._replace(chances=slip.chances * min(nearer(lowest, lowest * factor, usual_lowest), 1.0))


def _lowest_height(run: Run) -> Sequence[Reading]:
    heights = [reading for reading in run.heads if reading.value and run.instrument.shows_heights]
    return sorted(heights, key=lambda reading: reading.value or 0.0)[:1]


def _in_single_drops(scope: Scope) -> Iterator[Slip]:
    """A pipe with spare taps shows these slips in its shape. One with a single drop shows them only on its curve."""
    first, drops = scope.runs[0], scope.state[scope.rows, DROP]
    if not all(len(seen.segments) == 1 and seen.places == first.places for seen in scope.runs):
        return
    if (drops < 0).all():
        what, advice = f"The drop is negative{WHERE}, and would fit without its sign.", "Check which lead is upstream."
        leads = partial(Verdict, Code.TAPS_SWAPPED, scope.runs, scope.readings(pressures), what, advice)
        verdict = partial(swapped, scope.runs, *first.places) if len(first.places) == 2 else leads
        yield Slip(_CROSSED * scope.share, scope.scaled(_HEADS, -1.0), verdict)
    if len(scope.runs) > 2 and len({seen.pipe for seen in scope.runs}) == 1 and scope.reach is not Reach.BLOCK:
        yield _zero_offset(scope, drops)
    for place in first.places if len(scope.runs) == 1 and len(first.places) == 2 else ():
        reading, sign = first.readings[place], 1 if place == first.segments[0].plus else -1
        size, usual = abs(reading.value or 0.0), scope.usual(partial(_pressure_at, place), _USUAL_HEIGHT)
        for slip in DECIMAL_SLIPS if confusions_of([reading]) and size else ():
            if (meant := drops[0] + sign * (first.values[place] or 0.0) * (slip.factor - 1)) > 0:
                chance = DECIMAL * slip.weight * scope.share * nearer(size, size * slip.factor, usual)
                verdict = partial(slip.verdict, [first], [reading], reading_named(first.run, place))
                yield Slip(
                    chance * slip.factor * abs(drops[0]) / meant, scope.scaled(_HEADS, meant / drops[0]), verdict
                )


def _pressure_at(place: int, run: Run) -> Sequence[Reading]:
    return pressures(run)[place : place + 1]


def _zero_offset(scope: Scope, drops: Floats) -> Slip:
    """The smallest drop is tried at many sizes, and the others move by the same length."""
    shifted = drops - drops.min() + (abs(drops.min()) + 0.02 * np.ptp(drops)) * np.exp(_OFFSET_EFFECTS)[:, None]
    states = np.repeat(scope.state[None], len(shifted), 0)
    for column in _HEADS:
        states[:, scope.rows, column] *= shifted / drops
    # A shift stretches the drops' logarithms, in all runs but the one that fixes its size.
    stretch = np.delete(np.maximum(abs(drops), 0.1 * abs(drops).max()) / shifted, drops.argmin(), 1).prod(1)
    on_a_gauge, slowest = scope.run.instrument.reads_drops, min(scope.runs, key=lambda seen: seen.flow or 0.0)
    what = f"The drop{WHERE} looks off by the same amount at each flow, as if the zero were wrong."
    remedy = "zero the instrument" if on_a_gauge else "bleed the tubes until they stand level"
    advice = f"Stop the flow, {remedy}, and take the readings again."
    verdict = partial(Verdict, Code.ZERO_OFFSET, scope.runs, [*slowest.pressures, slowest.run.zero], what, advice)
    chance = (_GAUGE_OFFSET if on_a_gauge else _TUBE_OFFSET) * scope.share
    return Slip(chance * effect_chances(_OFFSET_EFFECTS) * stretch, states, verdict)


def _in_sizes(scope: Scope, curve: Curve) -> Iterator[Slip]:
    """A size that the rig fixes, or that the bench has confirmed, is not in doubt."""
    known, runs, tank = {name.partition(":")[0] for name in curve.evidence.bench.usual}, scope.runs, scope.run.tank
    if scope.reach not in (Reach.PIPE, Reach.SHEET):
        return
    measured = all(s.bore == s.run.diameter.value and s.run.diameter.cell and not s.run.pipe.diameter for s in runs)
    if measured and "diameter" not in known:
        yield from scope.confused(lambda run: [run.diameter], "the diameter", {BORE: 1}, _USUAL_BORE, unit=0.3)
        what, advice = (
            "The readings would fit a bore twice as wide.",
            "Check that you typed the diameter, not the radius.",
        )
        radius = partial(Verdict, Code.WRONG_DIMENSION, runs, scope.readings(lambda run: [run.diameter]), what, advice)
        yield Slip(_RADIUS * scope.share, scope.scaled({BORE: 1}, 2.0), radius)
    if (
        all(s.straight and s.run.positions[-1].cell and not s.run.pipe.positions for s in runs)
        and "position" not in known
    ):
        noun = "the tap positions" if len(_positions(scope.run)) > 1 else "the length"
        usual = scope.usual(lambda run: run.positions[-1:], _USUAL_LENGTH)
        yield from scope.confused(_positions, noun, {LENGTH: 1}, usual, unit=0.1)
    if scope.reach is Reach.SHEET:
        yield from scope.confused(lambda run: [run.viscosity], "the viscosity", {VISCOSITY: 1}, None)
    if (
        scope.reach is Reach.SHEET
        and all(s.is_tank_timed and s.run.tank == tank for s in runs)
        and "tank_area" not in known
    ):
        for side, name in zip(tank, tank_names(scope.run), strict=True) if len(tank) == 2 else ():
            yield from scope.confused(partial(_just, side), name, {FLOW: 1}, _USUAL_SIDE, unit=0.1)
        name, usual = ("the tank's area", None) if len(tank) == 1 else ("the tank's length and width", _USUAL_SIDE)
        yield from scope.confused(lambda run: run.tank, name, {FLOW: len(tank)}, usual)


def _positions(run: Run) -> Sequence[Reading]:
    return [position for position in run.positions if position.value]


def _just(reading: Reading, _: Run) -> Sequence[Reading]:
    return [reading]
