"""The words for readings, amounts and runs."""

from collections.abc import Sequence
from itertools import groupby

from analysis.sheets.cells import CellField, run_cell_key
from analysis.sheets.sheet import Reading, Run

_MOST_NAMES = 5


def listed(names: Sequence[str], conjunction: str = "and") -> str:
    """
    >>> listed(["a"]), listed(["a", "b", "c"], "or")
    ('a', 'a, b or c')
    """
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} {conjunction} {names[-1]}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def unit_in_words(symbol: str) -> str:
    return "inches" if symbol == "in" else symbol


def typed(reading: Reading, factor: float = 1.0) -> str:
    """The reading, or a multiple of it, in the unit that the group used."""
    return f"{reading.unit.from_si(reading.value or 0.0) * factor:.5g} {reading.unit.symbol}"


def runs_named(runs: Sequence[Run], sheet_runs: Sequence[Run]) -> str:
    """Such as "every run", "the runs of Small steel" or "run 2 and run 5 to run 9"."""
    keys, pipes = {run.key for run in runs}, [*dict.fromkeys(run.pipe.name for run in runs)]
    read = [run for run in sheet_runs if any(one.filled for one in run.heads + run.drops) and not run.left_out]
    several_pipes = len({run.pipe.name for run in sheet_runs}) > 1
    if len(runs) > 2:
        if keys == {run.key for run in read} and (len(pipes) > 1 or not several_pipes):
            return "every run"
        if keys == {run.key for run in read if run.pipe.name in pipes}:
            return f"the runs of {listed(pipes)}"
        if runs[0].series and keys == {run.key for run in read if run.series == runs[0].series}:
            return f"the {runs[0].series} runs"
    names: list[str] = []
    for (is_named, pipe), neighbours in groupby(sheet_runs, lambda run: (run.key in keys, run.pipe.name)):
        own = [f"run {run.name}" if run.name[:1].isdigit() else run.name for run in neighbours if is_named]
        own = [f"{own[0]} to {own[-1]}"] if len(own) > 2 else own
        names += (f"{pipe} {name}" if several_pipes else name for name in own)
    return listed(names) if len(names) <= _MOST_NAMES else f"{len(runs)} runs"


def tap_named(run: Run, tap: int) -> str:
    """`tap` counts from 0, and goes on past the heads into the spans' drops."""
    if tap >= len(run.heads):
        return f"the drop across {run.pipe.spans[tap - len(run.heads)].name}"
    if tap == 0 or not run.wiring.from_first_tap:
        return f"tap {run.pipe.tap_name(tap + 1)}"
    noun = f"the {run.instrument.label.lower()}"
    return noun if len(run.heads) == 2 else f"{noun} to tap {run.pipe.tap_name(tap + 1)}"


def reading_named(run: Run, tap: int) -> str:
    name = tap_named(run, tap)
    return f"the reading at {name}" if name.startswith("tap") else name


def heads_noun(run: Run) -> str:
    return "heights" if run.instrument.shows_heights else "pressure readings"


def tube_noun(run: Run, tap: int) -> str:
    return "tube" if run.wiring.at_tap(tap).shows_heights else "line"


def amount_noun(run: Run) -> str:
    if run.flow.filled or not (run.flow_instrument.is_timed or run.pitots):
        return "flow"
    return "traverse" if run.pitots else run.flow_instrument.label.lower()


def names_of(run: Run) -> dict[Reading, str]:
    """The run's readings with their names, in the order of the procedure."""
    tank = ("the tank's area",) if len(run.tank) == 1 else ("the tank's length", "the tank's width")
    names = {
        run.temperature: "the water temperature" if run.fluid.is_water else "the temperature",
        run.density: "the density",
        run.viscosity: "the viscosity",
        run.diameter: "the diameter",
        **dict(zip(run.tank, tank, strict=False)),
        **{position: run.pipe.tap_symbol("L", tap) for tap, position in enumerate(run.positions, 1)},
        run.receiving_level: "the receiving level",
        run.supply_level: f"the supply level {run.series}".strip(),
        run.zero: "the reading at no flow",
        Reading(run_cell_key(run.key, CellField.SETTING)): "the valve's setting",
        run.flow: "the flow",
        **{reading: f"Pitot {number}" for number, reading in enumerate(run.pitots, 1)},
    }
    noun, is_single = run.flow_instrument.label.lower(), len(run.trials) == 1
    for trial in run.trials:
        names[trial.amount] = f"the {noun}" if is_single or trial.amount in names else f"{noun} {trial.number}"
        names[trial.time] = "the time" if is_single else f"time {trial.number}"
    return names | {head: tap_named(run, tap) for tap, head in enumerate(run.heads + run.drops)}
