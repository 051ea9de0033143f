"""The search for the slip that puts runs off their curve: in a flow, in the heads, in a shared size, or in a row."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from analysis.findings.causes import Slip, clear_cause
from analysis.findings.codes import Code
from analysis.findings.confusions import confusions_of
from analysis.findings.curves.curve import BORE, DROP, FLOW, LENGTH, VISCOSITY, WHOLE_DROP, Curve
from analysis.findings.evidence import WHERE, Verdict
from analysis.findings.observation import Floats, Observation
from analysis.findings.taps.slips import swapped
from analysis.findings.wording import amount_noun, heads_noun, names_of, reading_named
from analysis.sheets.sheet import Reading

_Range = tuple[float, float] | None
_Readings = Sequence[Reading]
# By column of the state: the power of a slip's factor in it.
_Powers = Mapping[int, float]
_Field = Callable[[Observation], _Readings]


class _Reach(NamedTuple):
    """The runs with one `key`, and the chances on a sheet of a flow or heads wrong by any factor in them, or in a unit.

    `gauge` scales the last for a gauge. A series' own is easily left in another unit, but seldom for one reading.
    """

    key: Callable[[Observation], object]
    any_flow: float
    any_heads: float
    unit: float
    gauge: float = 1.0


_SHEET = _Reach(lambda _: None, 0.045, 0.001, 0.01)
_SERIES = _Reach(attrgetter("run.series", "run.instrument.scale"), 0.005, 0.001, 0.004, 3.0)
_PIPE, _RUN = _Reach(attrgetter("pipe"), 0.01, 0.0005, 0.004), _Reach(attrgetter("index"), 0.04, 0.02, 0.02, 0.2)
# The chance on a sheet of a decimal slip in one reading and in each of several, and of an exchange of runs or pipes.
_DECIMAL, _DECIMAL_IN_ALL, _EXCHANGED = 0.02, 0.0002, 0.02
# The same of a radius for a diameter, of crossed tubes, and of a gauge and of tubes off zero.
_RADIUS, _CROSSED, _GAUGE_OFFSET, _TUBE_OFFSET = 0.004, 0.03, 0.02, 0.001
# The weight of odd runs that are right as typed.
_NO_SLIP = 0.135
# The share of wrong heads that make the drop negative, and of wrong units that are in one cell alone.
_ANY_SIGN, _LONE_CELL = 0.1, 0.15
# A slip of no particular size changes ln f by a log-normal amount with this median and spread, either way.
_USUAL_EFFECT, _EFFECT_SPREAD = 0.55, 0.95
# SI. What a teaching rig's readings usually lie between, where no other run shows it.
_USUAL_TIME, _USUAL_HEIGHT, _USUAL_AMOUNTS = (4.0, 150.0), (0.03, 2.0), {"rise": (0.02, 0.21), "volume": (1e-5, 0.06)}
_USUAL_SIDE, _USUAL_LENGTH, _USUAL_BORE = (0.12, 0.7), (0.25, 7.5), (0.002, 0.11)
# Log odds against a reading per unit of ln beyond its usual range, and at most.
_UNUSUAL = 5.0
# Normal deviates of runs that their cause leaves unexplained.
_UNEXPLAINED = 3.8
# A long sheet is searched in this many of each: the odd runs, the others of their pipe, and the rest.
_SAMPLE = 12
_HEADS = {DROP: 1, WHOLE_DROP: 1}


def cause_on_curve(whole: Curve, odd: Sequence[Observation]) -> Verdict | None:
    """Each slip that could have spoilt the first of the odd runs is undone, and the sheet is scored again."""
    curve = whole if len(whole.runs) <= 3 * _SAMPLE else _sample(whole, odd)
    slips, tried = [Slip(_NO_SLIP, curve.state), *_exchanges(curve, odd[0])], [[odd[0]]]
    for reach in (_SHEET, _SERIES, _PIPE, _Reach(set(odd).__contains__, 0.002, 0.0005, 0.002), _RUN):
        scope = _Scope(reach, odd[0], whole.runs, curve)
        if reach in (_SHEET, _RUN) or scope.runs not in tried:
            tried.append(scope.runs)
            slips += (*_in_flows(scope), *_in_heads(scope), *_in_single_drops(scope), *_in_sizes(scope))
    cause = clear_cause(slips, curve.log_density(np.array([slip.undone for slip in slips])))
    return cause.verdict if cause and _fits(curve, cause.undone, odd[0]) else None


def _sample(curve: Curve, odd: Sequence[Observation]) -> Curve:
    others = [seen for seen in curve.runs if seen not in odd]
    groups = odd, [seen for seen in others if seen.pipe == odd[0].pipe], [s for s in others if s.pipe != odd[0].pipe]
    chosen = {seen for group in groups for seen in group[:: math.ceil(len(group) / _SAMPLE) or 1]}
    return Curve([seen for seen in curve.runs if seen in chosen], curve.evidence)


def _fits(curve: Curve, state: Floats, odd: Observation) -> bool:
    """The odd run, and all the changed ones together."""
    changed, after = np.flatnonzero((state != curve.state).any(1)).tolist(), Curve(curve.runs, curve.evidence, state)
    masks = curve.masks([changed, [curve.runs.index(odd)]])
    return bool(np.abs([after.by_theory.deviates(masks), after.by_tanks.deviates(masks)]).max() < _UNEXPLAINED)


class _Scope:
    """The runs of a `sheet` that one slip with this reach would spoil with the odd one. `rows` are those on the curve.

    `share` is their part of the chances of such a slip, and `miss` how far their ln drop is from theory.
    """

    def __init__(self, reach: _Reach, odd: Observation, sheet: Sequence[Observation], curve: Curve) -> None:
        self.reach, self.run, self.state, key = reach, odd.run, curve.state, reach.key
        self.has_gauge = not odd.run.wiring.at_tap(odd.places[0]).has_scale
        self.runs = [seen for seen in sheet if key(seen) == key(odd)]
        self.rows = [row for row, seen in enumerate(curve.runs) if key(seen) == key(odd)]
        self.miss, self.share = np.median(curve.theory_misses[self.rows]), 1 / len(set(map(key, sheet)))
        self._alike = [s for s in sheet if key(s) != key(odd) and s.run.instrument.scale == odd.run.instrument.scale]

    def readings(self, field: _Field) -> list[Reading]:
        return [reading for seen in self.runs for reading in field(seen) if reading.value is not None]

    def usual(self, field: _Field, default: _Range) -> _Range:
        """The range of these readings in the other runs on the same instrument, with room for one more run."""
        values = [abs(reading.value) for seen in self._alike for reading in field(seen) if reading.value]
        if len(self._alike) < 3 or not values:
            return default
        margin = max(1.2, (max(values) / min(values)) ** 0.35)
        return min(values) / margin, max(values) * margin

    def scaled(self, powers: _Powers, factors: Sequence[float] | Floats) -> Floats:
        """A state for each factor."""
        exponents = np.zeros_like(self.state)
        exponents[np.ix_(self.rows, [*powers])] = [*powers.values()]
        return np.asarray(self.state * np.reshape(factors, (-1, 1, 1)) ** exponents)

    def confused(self, read: _Readings, subject: str, powers: _Powers, usual: _Range, unit: float = 1) -> list[Slip]:
        """Another unit or a decimal slip in all these readings. `unit` scales the chance of the first."""
        readings, slips = [reading for reading in read if reading.cell], []
        largest = max([abs(reading.value or 0.0) for reading in readings], default=0.0)
        is_one_cell = len({reading.cell for reading in readings}) == 1
        unit *= self.reach.unit * (_LONE_CELL if is_one_cell and self.reach is _RUN else 1.0)
        confusions = confusions_of(readings, gauge=self.has_gauge and DROP in powers) if readings else ()
        for confusion, state in zip(confusions, self.scaled(powers, [one.factor for one in confusions]), strict=True):
            chance = self.share * confusion.weight * _nearer(largest, confusion.factor, usual)
            chance *= unit if confusion.unit else _DECIMAL if is_one_cell else _DECIMAL_IN_ALL
            slips.append(Slip(chance, state, confusion.verdict(self.runs, readings, subject)))
        return slips


def _effect_chances(effects: Floats) -> Floats:
    """For evenly spaced changes of ln f: the chance that a slip of no particular size makes each."""
    size = np.maximum(abs(effects), 0.05)
    density = np.exp(-((np.log(size / _USUAL_EFFECT) / _EFFECT_SPREAD) ** 2) / 2) / (size * _EFFECT_SPREAD)
    return np.asarray(density * (effects[1] - effects[0]) / (2 * math.sqrt(2 * math.pi)))


def _nearer(typed: float, factor: float, usual: _Range) -> float:
    """The odds in favour of a correction that brings a reading into its usual range."""
    if not usual or typed <= 0:
        return 1.0
    before, after = (math.log(max(usual[0] / value, value / usual[1], 1.0)) for value in (typed, typed * factor))
    return math.exp(_UNUSUAL * (min(before, 1.0) - min(after, 1.0)))


def _in_flows(scope: _Scope) -> Iterator[Slip]:
    # The drop goes as the flow, or nearly as its square, so the flow's factor lies between two that would fit.
    ends = 0.9 * scope.miss, 1.8 * scope.miss
    effects = np.linspace(min(ends) - 0.4, max(ends) + 0.4, 20)
    chances = scope.reach.any_flow * scope.share * _effect_chances(effects)
    yield from map(Slip, chances, scope.scaled({FLOW: 1 / 1.8}, np.exp(effects)))
    if all(seen.amounts for seen in scope.runs):
        noun, amounts, times = amount_noun(scope.run), attrgetter("amounts"), attrgetter("times")
        power, usual = 0.5 if noun == "traverse" else 1, scope.usual(amounts, _USUAL_AMOUNTS.get(noun))
        yield from scope.confused(scope.readings(amounts), f"the {noun}{WHERE}", {FLOW: power}, usual)
        usual = scope.usual(times, _USUAL_TIME)
        yield from scope.confused(scope.readings(times), f"the timing{WHERE}", {FLOW: -1}, usual)


def _in_heads(scope: _Scope) -> Iterator[Slip]:
    run, place, heads = scope.run, scope.runs[0].places[0], attrgetter("pressures")
    if len({seen.run.instrument.scale for seen in scope.runs}) > 1:
        return
    drop = scope.state[scope.rows[0], DROP]
    sign, centre, chance = (1, -scope.miss, 1.0) if drop > 0 else (-1, 0.0, _ANY_SIGN)
    effects = centre + np.linspace(-0.7, 0.7, 13)
    chances = chance * scope.reach.any_heads * scope.share * _effect_chances(effects)
    yield from map(Slip, chances, scope.scaled(_HEADS, sign * np.exp(effects)))
    usual = scope.usual(heads, None if scope.has_gauge or run.instrument.reads_drops else _USUAL_HEIGHT)
    subject = f"the {heads_noun(run)}{WHERE}" if len(scope.readings(heads)) > 1 else reading_named(run, place)
    # Another unit scales the datum too, so a lowest height that is already like the other runs' speaks against it.
    lowest = sum(reading.value or 0.0 for reading in scope.readings(_lowest_height))
    usual_lowest = scope.usual(_lowest_height, None) if len(scope.runs) == 1 else None
    unit = scope.reach.gauge if scope.has_gauge else 1.0
    for slip in scope.confused(scope.readings(heads), subject, _HEADS, usual, unit):
        odds = _nearer(lowest, slip.undone[scope.rows[0], DROP] / drop, usual_lowest)
        yield slip._replace(chance=slip.chance * min(odds, 1.0))


def _lowest_height(seen: Observation) -> Sequence[Reading]:
    heights = [reading for reading in seen.run.heads if reading.value and seen.run.instrument.shows_heights]
    return sorted(heights, key=attrgetter("value"))[:1]


def _in_single_drops(scope: _Scope) -> Iterator[Slip]:
    """A pipe with spare taps shows these slips in its shape. One with a single drop shows them only on its curve."""
    runs, first, drops = scope.runs, scope.runs[0], scope.state[scope.rows, DROP]
    if not all(len(seen.segments) == 1 and seen.places == first.places for seen in runs):
        return
    if (drops < 0).all():
        what, advice = f"The drop is negative{WHERE}, and would fit without its sign.", "Check which lead is upstream."
        leads = Verdict(Code.TAPS_SWAPPED, runs, scope.readings(attrgetter("pressures")), what, advice)
        verdict = swapped(runs, *first.places) if len(first.places) == 2 else leads
        yield Slip(_CROSSED * scope.share, scope.scaled(_HEADS, [-1.0])[0], verdict)
    if len(runs) > 2 and len({seen.pipe for seen in runs}) == 1 and scope.reach in (_SHEET, _SERIES, _PIPE):
        yield from _zero_offsets(scope, drops)
    if len(runs) == 1 and len(first.places) == 2:
        yield from (*_in_one_head(scope, first.places[0], 1), *_in_one_head(scope, first.places[1], -1))


def _in_one_head(scope: _Scope, place: int, sign: int) -> Iterator[Slip]:
    [seen], drop = scope.runs, scope.state[scope.rows[0], DROP]
    reading, usual = seen.readings[place], scope.usual(lambda other: other.readings[place : place + 1], _USUAL_HEIGHT)
    for slip in confusions_of([reading]):
        if not slip.unit and (meant := drop + sign * seen.part_typed(place) * (slip.factor - 1)) > 0:
            chance = _DECIMAL * slip.weight * scope.share * _nearer(abs(reading.value or 0.0), slip.factor, usual)
            verdict = slip.verdict([seen], [reading], reading_named(seen.run, place))
            yield Slip(chance * slip.factor * abs(drop) / meant, scope.scaled(_HEADS, [meant / drop])[0], verdict)


def _zero_offsets(scope: _Scope, drops: Floats) -> Iterator[Slip]:
    """The smallest drop is tried at many sizes, and the others move by the same length."""
    effects = np.linspace(-4.0, 3.0, 80)
    shifted = drops - drops.min() + (abs(drops.min()) + 0.02 * np.ptp(drops)) * np.exp(effects)[:, None]
    states = np.repeat(scope.state[None], len(shifted), 0)
    for column in _HEADS:
        states[:, scope.rows, column] *= shifted / drops
    # A shift stretches the drops' logarithms, in all runs but the one that fixes its size.
    stretch = np.delete(np.maximum(abs(drops), 0.1 * abs(drops).max()) / shifted, drops.argmin(), 1).prod(1)
    on_a_gauge, slowest = scope.run.instrument.reads_drops, min(scope.runs, key=attrgetter("flow"))
    what = f"The drop{WHERE} looks off by the same amount at each flow, as if the zero were wrong."
    remedy = "zero the instrument" if on_a_gauge else "bleed the tubes until they stand level"
    advice = f"Stop the flow, {remedy}, and take the readings again."
    verdict = Verdict(Code.ZERO_OFFSET, scope.runs, [*slowest.pressures, slowest.run.zero], what, advice)
    chances = (_GAUGE_OFFSET if on_a_gauge else _TUBE_OFFSET) * scope.share * _effect_chances(effects) * stretch
    return (Slip(chance, state, verdict) for chance, state in zip(chances, states, strict=True))


def _in_sizes(scope: _Scope) -> Iterator[Slip]:
    """A size that the rig fixes is not in doubt."""
    runs, tank = scope.runs, scope.run.tank
    if scope.reach not in (_PIPE, _SHEET):
        return
    if all(s.bore == s.run.diameter.value and s.run.diameter.cell and not s.run.pipe.diameter for s in runs):
        diameters = [seen.run.diameter for seen in runs]
        yield from scope.confused(diameters, "the diameter", {BORE: 1}, _USUAL_BORE, 0.3)
        what = "The readings would fit a bore twice as wide."
        radius = Verdict(Code.WRONG_DIMENSION, runs, diameters, what, "Type the diameter, not the radius.")
        yield Slip(_RADIUS * scope.share, scope.scaled({BORE: 1}, [2.0])[0], radius)
    if all(s.straight and s.run.positions[-1].cell and not s.run.pipe.positions for s in runs):
        noun = "the tap positions" if sum(bool(one.value) for one in scope.run.positions) > 1 else "the length"
        usual = scope.usual(lambda seen: seen.run.positions[-1:], _USUAL_LENGTH)
        yield from scope.confused([x for s in runs for x in s.run.positions if x.value], noun, {LENGTH: 1}, usual, 0.1)
    if scope.reach is _SHEET:
        yield from scope.confused(scope.readings(lambda s: [s.run.viscosity]), "the viscosity", {VISCOSITY: 1}, None)
    if scope.reach is _SHEET and all(s.is_tank_timed and s.run.tank == tank for s in runs):
        for side in tank:
            usual, unit = (_USUAL_SIDE, 0.1) if len(tank) == 2 else (None, 1.0)
            yield from scope.confused([side], names_of(scope.run)[side], {FLOW: 1}, usual, unit)
        if len(tank) == 2:
            yield from scope.confused(tank, "the tank's length and width", {FLOW: 2}, _USUAL_SIDE)


def _exchanges(curve: Curve, odd: Observation) -> Iterator[Slip]:
    """Good readings in each other's places: whole runs or, less often, their heads or their flows alone."""
    for pairs, chance in _pairings(curve.runs, odd):
        rows, others = np.array([*pairs, *(pair[::-1] for pair in pairs)]).T
        for columns, weight in (([*_HEADS, FLOW], 1.0), ([*_HEADS], 0.2), ([FLOW], 0.2)):
            state = curve.state.copy()
            state[rows[:, None], columns] = curve.state[others[:, None], columns]
            yield Slip(chance * weight, state, _exchanged([curve.runs[row] for row in sorted(rows)], len(columns) > 2))


def _pairings(runs: Sequence[Observation], odd: Observation) -> Iterator[tuple[list[tuple[int, int]], float]]:
    """The rows to exchange, and the chance of that: the odd run and another, or its pipe or level and another."""
    own, pipe, series = runs.index(odd), odd.pipe, odd.run.series
    for row, seen in enumerate(runs):
        alike = seen.pipe == pipe or seen.run.series == series
        if row != own and alike and seen.run.instrument.scale == odd.run.instrument.scale:
            yield [(own, row)], _EXCHANGED / len(runs) * (1.0 if abs(row - own) == 1 else 0.3)
    rows = {(seen.pipe, seen.run.series): row for row, seen in enumerate(runs)}
    pipes, levels = ([*dict.fromkeys(names)] for names in zip(*rows, strict=True))
    of_pipes = ([((pipe, level), (other, level)) for level in levels] for other in pipes if other != pipe)
    of_levels = ([((one, series), (one, other)) for one in pipes] for other in levels if other != series)
    for places in (*of_pipes, *of_levels) if len(rows) == len(runs) else ():
        if len(pairs := [(rows[a], rows[b]) for a, b in places if a in rows and b in rows]) > 1:
            yield pairs, _EXCHANGED / len(pipes)


def _exchanged(runs: Sequence[Observation], whole: bool) -> Verdict:
    """Heads in each other's rows can seldom be told from flows, nor two pipes' runs from their two diameters."""
    noun, also = "readings" if whole else f"{heads_noun(runs[0].run)} or the flows", ""
    readings = [reading for seen in runs for reading in (*seen.flow_readings, *seen.pressures)]
    levels = [seen.run.supply_level for seen in runs if seen.system_head]
    diameters = [seen.run.diameter for seen in runs if seen.run.pipe.diameter is None]
    for name, sizes in (("diameter", diameters), ("supply level", levels)):
        if whole and len(runs) > 2 and len(set(sizes)) == 2:
            readings, also = sizes + readings, f", and which {name} is which"
    what = f"The {noun}{WHERE} would fit in each other's places."
    return Verdict(Code.RUNS_EXCHANGED, runs, readings, what, f"Check which run and pipe each belongs to{also}.")
