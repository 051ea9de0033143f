"""The ways in which readings go wrong, and the broad range of slips that the study plants in the untidy sheets."""

from collections.abc import Callable, Collection, Sequence
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple, TypeVar

from numpy.random import Generator

from analysis.answer_check.one_run import number_in
from analysis.rigs.rig import Rig
from analysis.sheets.assemble import assemble
from analysis.sheets.cells import AMOUNT_FIELDS, CellField, Texts, parse_key
from analysis.sheets.sheet import Reading, Run

_Item = TypeVar("_Item")
_Runs = Sequence[Run]
_Changes = dict[str, str]
_Field = Collection[CellField]
_Picker = Callable[[_Runs, Generator], _Runs]
Maker = Callable[[_Runs, Generator], _Changes]

HEADS, TIMES, _AMOUNT = {CellField.HEAD, CellField.DROP}, {CellField.TIME}, AMOUNT_FIELDS
_FLOW, _ROW = _AMOUNT | TIMES, _AMOUNT | TIMES | HEADS
_POSITIONS, _TANK = {CellField.POSITION}, {CellField.TANK_LENGTH, CellField.TANK_WIDTH}
_SUPPLY, _LEVELS = {CellField.SUPPLY_LEVEL}, {CellField.SUPPLY_LEVEL, CellField.RECEIVING_LEVEL}
_TEMPERATURE = {CellField.TEMPERATURE}


class Mistake(NamedTuple):
    """`pick` chooses the runs, and `make` gives their changed cells. `codes` are the right causes to name."""

    name: str
    pick: _Picker
    make: Maker
    codes: str = ""

    def changes(self, rig: Rig, texts: Texts, rng: Generator) -> _Changes:
        """The cells that it changes; none if it happens to change nothing."""
        changes = self.make(self.pick(assemble(rig, texts).runs, rng), rng)
        return {cell: text for cell, text in changes.items() if float(text) != float(texts[cell])}


def readings_in(run: Run, field: _Field) -> list[Reading]:
    read = [reading for reading in dict.fromkeys(run.readings()) if reading.filled]
    return [reading for reading in read if (key := parse_key(reading.cell)) and key.field in field]


def _any(items: Sequence[_Item], rng: Generator) -> _Item:
    return items[int(rng.integers(len(items)))]


def _text(number: float) -> str:
    return f"{number:.4g}"


def _all(runs: _Runs, rng: Generator) -> _Runs:
    return runs


def _alike(key: Callable[[Run], object], among: _Picker = _all) -> _Picker:
    """Any one run, with the others that have its key."""

    def pick(runs: _Runs, rng: Generator) -> _Runs:
        runs = among(runs, rng)
        chosen = key(_any(runs, rng))
        return [run for run in runs if key(run) == chosen]

    return pick


def _neighbours(runs: _Runs, rng: Generator) -> _Runs:
    """Two runs of one pipe and instrument, one row apart."""
    return _any([(a, b) for a, b in pairwise(runs) if a.pipe == b.pipe and a.instrument == b.instrument], rng)


def _two_pipes(runs: _Runs, rng: Generator) -> _Runs:
    first = _any(runs, rng).pipe
    second = _any([run for run in runs if run.pipe != first], rng).pipe
    return [run for pipe in (first, second) for run in runs if run.pipe == pipe]


def _tubes(runs: _Runs, rng: Generator) -> _Runs:
    return [run for run in runs if not run.instrument.reads_drops]


def _meter(runs: _Runs, rng: Generator) -> _Runs:
    return [run for run in runs if run.instrument.reads_drops]


_one, _one_on_tubes, _one_on_meter = (_alike(attrgetter("key"), among) for among in (_all, _tubes, _meter))
_pipe, _series = _alike(attrgetter("pipe")), _alike(attrgetter("series"))
_two_pipes_once = _alike(attrgetter("series"), _two_pipes)


def _changed(field: _Field, rules: Sequence[Callable[[float], float]], single: bool = False) -> Maker:
    """One of the `rules` is applied to the field's readings, or to the same `single` one in each run."""

    def make(runs: _Runs, rng: Generator) -> _Changes:
        read = [readings_in(run, field) for run in runs]
        rule, place = _any(rules, rng), int(rng.integers(len(read[0])))
        chosen = (reading for its in read for reading in (its[place : place + 1] if single else its))
        return {reading.cell: _text(rule(number_in(reading))) for reading in chosen}

    return make


def scaled(field: _Field, *factors: float, single: bool = False) -> Maker:
    return _changed(field, [float(factor).__mul__ for factor in factors], single)


def _shifted(field: _Field, *amounts: float, single: bool = False) -> Maker:
    return _changed(field, [float(amount).__add__ for amount in amounts], single)


def _transposed(number: float) -> float:
    """
    >>> _transposed(31.25), _transposed(7.5)
    (13.25, 5.7)
    """
    text = f"{number:.4f}"
    first, second, *_ = (place for place, character in enumerate(text) if character.isdigit())
    return float(text[:first] + text[second] + text[first + 1 : second] + text[first] + text[second + 1 :])


def off_by(low: float, high: float, taps: Sequence[int]) -> Maker:
    """One of the `taps` is off by between so much of the drop, alike in each run."""

    def make(runs: _Runs, rng: Generator) -> _Changes:
        tap, share = _any(taps, rng), rng.uniform(low, high) * _any((1, -1), rng)
        drops = (number_in(run.heads[0]) - number_in(run.heads[-1]) for run in runs)
        pairs = zip((run.heads[tap] for run in runs), drops, strict=True)
        return {head.cell: _text(number_in(head) + share * drop) for head, drop in pairs if head.filled}

    return make


def crossed(field: _Field, *pairs: tuple[int, int]) -> Maker:
    def make(runs: _Runs, rng: Generator) -> _Changes:
        (first, second), read = _any(pairs, rng), [readings_in(run, field) for run in runs]
        return {its[a].cell: its[b].text for its in read for a, b in ((first, second), (second, first))}

    return make


def _reversed(runs: _Runs, rng: Generator) -> _Changes:
    return {a.cell: b.text for run in runs for a, b in zip(run.heads, run.heads[::-1], strict=True)}


def _copied(field: _Field, both_ways: bool = False) -> Maker:
    """From the first half of the runs to the second."""

    def make(runs: _Runs, rng: Generator) -> _Changes:
        read = [readings_in(run, field) for run in runs]
        pairs = list(zip(read, read[len(runs) // 2 :], strict=False))
        pairs += [(b, a) for a, b in pairs if both_ways]
        return {to.cell: of.text for a, b in pairs for of, to in zip(a, b, strict=True)}

    return make


def _blocked(runs: _Runs, rng: Generator) -> _Changes:
    tap = int(rng.integers(len(runs[0].heads)))
    return {run.heads[tap].cell: runs[0].heads[tap].text for run in runs}


def _tap_repeated(runs: _Runs, rng: Generator) -> _Changes:
    tap = _any((1, 3, 4), rng)
    return {runs[0].heads[tap].cell: runs[0].heads[tap - 1].text}


def _datum_moved(runs: _Runs, rng: Generator) -> _Changes:
    heads, amount = runs[0].heads, _any((1, -1), rng) * rng.uniform(0.15, 0.3)
    drop = number_in(heads[0]) - number_in(heads[-1])
    return {head.cell: _text(number_in(head) + amount * drop) for head in heads[_any((2, 3), rng) :]}


def _not_emptied(runs: _Runs, rng: Generator) -> _Changes:
    first, second = (run.trials[0].amount for run in runs)
    return {second.cell: _text(number_in(first) + number_in(second))}


def _as_gaps(runs: _Runs, rng: Generator) -> _Changes:
    pairs = (pair for run in runs for pair in pairwise(run.positions))
    return {b.cell: _text(number_in(b) - number_in(a)) for a, b in pairs}


_UNIT, _DECIMAL, _SIZE = "wrong-unit", "decimal-slip", "wrong-dimension"
_SWAP, _EXCHANGE, _COPY = "taps-swapped", "runs-exchanged", "duplicate"
_IN_FAHRENHEIT = _changed(_TEMPERATURE, [lambda celsius: 1.8 * celsius + 32])

_THREE_PIPE = (
    Mistake("Neighbouring heights swapped", _one, crossed(HEADS, (0, 1), (2, 3), (3, 4)), _SWAP),
    Mistake("Heights 2 and 3 swapped", _one, crossed(HEADS, (1, 2)), _SWAP),
    Mistake("Distant heights swapped", _one, crossed(HEADS, (0, 2), (1, 3), (2, 4), (0, 4)), _SWAP),
    Mistake("Tubes crossed on a pipe", _pipe, crossed(HEADS, (0, 1), (2, 3), (3, 4)), _SWAP),
    Mistake("Tubes 2 and 3 crossed on a pipe", _pipe, crossed(HEADS, (1, 2)), _SWAP),
    Mistake("Tubes crossed in every run", _all, crossed(HEADS, (0, 1), (2, 3), (3, 4)), _SWAP),
    Mistake("A run's heights in reverse order", _one, _reversed, _SWAP),
    Mistake("All heights in reverse order", _all, _reversed, _SWAP),
    Mistake("All heights read downward", _all, _changed(HEADS, [lambda height: 72 - height]), _SWAP),
    Mistake("One height ×10 or ÷10", _one, scaled(HEADS, 10, 0.1, single=True), _DECIMAL),
    Mistake("One height's digits transposed", _one, _changed(HEADS, [_transposed], single=True)),
    Mistake("One height off by 10 or 12 in", _one, _shifted(HEADS, 10, 12, -10, single=True)),
    Mistake("One height in cm", _one, scaled(HEADS, 2.54, single=True), _UNIT),
    Mistake("One height typed for the next tap too", _one, _tap_repeated, _COPY),
    Mistake("Air at an inner tap, 15–40% of the drop", _one, off_by(0.15, 0.4, (1, 2, 3))),
    Mistake("Air at an end tap, 15–40% of the drop", _one, off_by(0.15, 0.4, (0, 4))),
    Mistake("A tap off by 15–30% in a pipe's runs", _pipe, off_by(0.15, 0.3, range(5))),
    Mistake("A blocked tap", _pipe, _blocked, "blocked-tap"),
    Mistake("The datum moved within a run", _one, _datum_moved),
    Mistake("A run's heights in cm", _one, scaled(HEADS, 2.54), _UNIT),
    Mistake("A pipe's heights in cm", _pipe, scaled(HEADS, 2.54), _UNIT),
    Mistake("A level's heights in cm", _series, scaled(HEADS, 2.54), _UNIT),
    Mistake("All heights in cm, mm or feet", _all, scaled(HEADS, 2.54, 25.4, 1 / 12), _UNIT),
    Mistake("One time ×0.6 or ×1.5", _one, scaled(TIMES, 0.6, 1.5, single=True)),
    Mistake("One time ×10 or ÷10", _one, scaled(TIMES, 10, 0.1, single=True), _DECIMAL),
    Mistake("One time off by 10 s", _one, _shifted(TIMES, 10, single=True)),
    Mistake("A run's times in minutes", _one, scaled(TIMES, 1 / 60), _UNIT),
    Mistake("A run's rise written as 3, 4, 6 or 8", _one, scaled(_AMOUNT, 0.6, 0.8, 1.2, 1.6)),
    Mistake("A run's rise in cm", _one, scaled(_AMOUNT, 2.54), _UNIT),
    Mistake("A run's rise ×10 or ÷10", _one, scaled(_AMOUNT, 10, 0.1), _DECIMAL),
    Mistake("A pipe's rises written as 3, 4, 6 or 8", _pipe, scaled(_AMOUNT, 0.6, 0.8, 1.2, 1.6)),
    Mistake("A level's rises written as 3, 4, 6 or 8", _series, scaled(_AMOUNT, 0.6, 0.8, 1.2, 1.6)),
    Mistake("Every rise written as 3, 4, 6 or 8", _all, scaled(_AMOUNT, 0.6, 0.8, 1.2, 1.6)),
    Mistake("Every rise in cm", _all, scaled(_AMOUNT, 2.54), _UNIT),
    Mistake("The tank in cm", _all, scaled(_TANK, 2.54), _UNIT),
    Mistake("The tank in feet", _all, scaled(_TANK, 1 / 12), _UNIT),
    Mistake("A side of the tank ×10 or ÷10", _all, scaled(_TANK, 10, 0.1, single=True), _DECIMAL),
    Mistake("The wrong part of the tank measured", _all, scaled(_TANK, 0.7, 1.4, 2, single=True), _SIZE),
    Mistake("A pipe's positions in cm", _pipe, scaled(_POSITIONS, 2.54), _UNIT),
    Mistake("All positions in cm or feet", _all, scaled(_POSITIONS, 2.54, 1 / 12), _UNIT),
    Mistake("One position ×10 or ÷10", _pipe, scaled(_POSITIONS, 10, 0.1, single=True), _DECIMAL),
    Mistake("One position off by 3 or 4 ft", _pipe, _shifted(_POSITIONS, 36, -36, 48, single=True), _SIZE),
    Mistake("Positions measured from tap to tap", _pipe, _as_gaps, _SIZE),
    Mistake("The levels in cm or feet", _all, scaled(_LEVELS, 2.54, 1 / 12), _UNIT),
    Mistake("A supply level ×10 or ÷10", _series, scaled(_SUPPLY, 10, 0.1), _DECIMAL),
    Mistake("Supply and receiving levels swapped", _one, crossed(_LEVELS, (0, 1)), _SIZE),
    Mistake("The temperature in °F", _all, _IN_FAHRENHEIT, _UNIT),
    Mistake("The temperature ÷10", _all, scaled(_TEMPERATURE, 0.1), _DECIMAL),
    Mistake("A run typed again in the next row", _neighbours, _copied(_ROW), _COPY),
    Mistake("A run's heights typed again in the next row", _neighbours, _copied(HEADS), _COPY),
    Mistake("A run's heights typed again for another pipe", _two_pipes_once, _copied(HEADS), _COPY),
    Mistake("A run's times typed again for another pipe", _two_pipes_once, _copied(TIMES), _COPY),
    Mistake("Two runs in each other's rows", _neighbours, _copied(_ROW, True), _EXCHANGE),
    Mistake("Two runs' heights in each other's rows", _neighbours, _copied(HEADS, True), _EXCHANGE),
    Mistake("Two runs' times in each other's rows", _neighbours, _copied(TIMES, True), _EXCHANGE),
    Mistake("Two pipes exchanged at one level", _two_pipes_once, _copied(_ROW, True), _EXCHANGE),
    Mistake("Two pipes exchanged", _two_pipes, _copied(_ROW, True), _EXCHANGE),
    Mistake("The flow changed before the heights were read", _one, scaled(HEADS, 0.6, 0.7, 1.35)),
)

_SMALL_BORE = (
    Mistake("A run's heights swapped", _one_on_tubes, crossed(HEADS, (0, 1)), _SWAP),
    Mistake("The tubes crossed in every run", _tubes, crossed(HEADS, (0, 1)), _SWAP),
    Mistake("The meter's leads crossed", _meter, scaled(HEADS, -1), _SWAP),
    Mistake("One height ×10 or ÷10", _one_on_tubes, scaled(HEADS, 10, 0.1, single=True), _DECIMAL),
    Mistake("One height's digits transposed", _one_on_tubes, _changed(HEADS, [_transposed], single=True)),
    Mistake("One height off by 100 mm", _one_on_tubes, _shifted(HEADS, 100, -100, single=True)),
    Mistake("Air in a tube, 25–50% of the drop", _one_on_tubes, off_by(0.25, 0.5, (0, 1))),
    Mistake("Air in a tube in every run, 30 or 50 mm", _tubes, _shifted(HEADS, 30, 50, single=True), "zero-offset"),
    Mistake("A blocked tap", _tubes, _blocked, "blocked-tap"),
    Mistake("A run's heights in cm", _one_on_tubes, scaled(HEADS, 0.1), f"{_UNIT} {_DECIMAL}"),
    Mistake("All heights in cm, inches or feet", _tubes, scaled(HEADS, 0.1, 1 / 25.4, 1 / 304.8), _UNIT),
    Mistake("One meter reading ×10 or ÷10", _one_on_meter, scaled(HEADS, 10, 0.1), _DECIMAL),
    Mistake("One meter reading off by 1 m", _one_on_meter, _shifted(HEADS, 1, -1)),
    Mistake("The meter in feet, inches or cm", _meter, scaled(HEADS, 3.281, 39.37, 100), _UNIT),
    Mistake("The meter in kPa, mbar or bar", _meter, scaled(HEADS, 9.79, 97.9, 0.0979), _UNIT),
    Mistake("The meter in psi", _meter, scaled(HEADS, 1.42), _UNIT),
    Mistake("The meter not zeroed, by 0.6 or 1 m", _meter, _shifted(HEADS, 0.6, 1, -0.6), "zero-offset"),
    Mistake("One volume ×10 or ÷10", _one, scaled(_AMOUNT, 10, 0.1), _DECIMAL),
    Mistake("One volume in litres", _one, scaled(_AMOUNT, 0.001), _UNIT),
    Mistake("One volume off by 20–50%", _one, scaled(_AMOUNT, 0.6, 0.8, 1.25, 1.5)),
    Mistake("Every volume in litres or fluid ounces", _all, scaled(_AMOUNT, 0.001, 1 / 29.57), _UNIT),
    Mistake("A series' volumes off by 30–100%", _series, scaled(_AMOUNT, 0.5, 0.7, 1.4, 2)),
    Mistake("The beaker not emptied between runs", _neighbours, _not_emptied),
    Mistake("One time ×10 or ÷10", _one, scaled(TIMES, 10, 0.1), _DECIMAL),
    Mistake("One time ×0.6 or ×1.5", _one, scaled(TIMES, 0.6, 1.5)),
    Mistake("Every time in minutes", _all, scaled(TIMES, 1 / 60), _UNIT),
    Mistake("A run's volume and time swapped", _one, crossed(_FLOW, (0, 1))),
    Mistake("The temperature in °F", _all, _IN_FAHRENHEIT, _UNIT),
    Mistake("The temperature ÷10", _all, scaled(_TEMPERATURE, 0.1), _DECIMAL),
    Mistake("A run typed again in the next row", _neighbours, _copied(_ROW), _COPY),
    Mistake("A run's heads typed again in the next row", _neighbours, _copied(HEADS), _COPY),
    Mistake("A run's volume and time typed again", _neighbours, _copied(_FLOW), _COPY),
    Mistake("Two runs' heads in each other's rows", _neighbours, _copied(HEADS, True), _EXCHANGE),
)

MISTAKES = {"Three-pipe": _THREE_PIPE, "Small-bore": _SMALL_BORE}
