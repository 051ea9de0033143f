"""How finely a sheet's instruments were read, going by the digits that were typed."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from analysis.sheets.sheet import CACHED_RUNS, PARTS, Reading, Run

# The marks that a scale may have, in parts: sixteenths to quarters, 2 and 5 in any decimal place, and tens.
_MARKS = {PARTS // 16, PARTS // 8, PARTS // 4, *(first * 10**power for first in (2, 5) for power in range(14))}
_MARKS |= {PARTS * 10**power for power in range(1, 5)}
# Readings are taken to be rounded to a mark if they would all fall on one by chance less often than this.
_BY_CHANCE = 1e-3
# Timings within this ratio of each other were set, and the amount was read. Otherwise a mark was timed.
_SET_TIME = 1.2


def with_steps(runs: Sequence[Run]) -> tuple[Run, ...]:
    """The runs, each with the steps of its readings. Those of one instrument and unit show their step together."""
    heads: defaultdict[object, list[Reading]] = defaultdict(list)
    for run in runs:
        for place, reading in enumerate((*run.heads, *run.drops)):
            if reading.value is not None:
                heads[run.wiring.at_tap(place).scale, reading.unit.symbol].append(reading)
        for reading in run.pitots:
            if reading.value is not None:
                heads["Pitot", reading.unit.symbol].append(reading)
    flows: defaultdict[object, list[Reading]] = defaultdict(list)
    for reading in _flow_readings(runs):
        flows[reading.unit.symbol].append(reading)
    # A flow is often set to a round number, so round flows do not show a coarse scale.
    groups = [(each, _mark(each)) for each in heads.values()] + [(each, _last_digit(each)) for each in flows.values()]
    steps = {reading.cell: parts / PARTS * reading.unit.scale for each, parts in groups for reading in each}
    return tuple(
        _with(run, tuple([(r.cell, steps[r.cell]) for r in run.readings() if r.cell in steps])) for run in runs
    )


@lru_cache(maxsize=CACHED_RUNS)
def _with(run: Run, steps: tuple[tuple[str, float], ...]) -> Run:
    return replace(run, steps=dict(steps))


def _flow_readings(runs: Sequence[Run]) -> list[Reading]:
    trials = [trial for run in runs for trial in run.trials if trial.amount.value]
    times = [trial.time.value for trial in trials if trial.time.value]
    is_time_set = bool(times) and max(times) < _SET_TIME * min(times) and len({t.amount.value for t in trials}) > 1
    amounts = [trial.amount for trial in trials if is_time_set or not trial.is_timed]
    return [run.flow for run in runs if run.flow.value] + [trial.time for trial in trials if trial.time.value] + amounts


def _last_digit(readings: Sequence[Reading]) -> int:
    return min([reading.digits[1] for reading in readings])


def _mark(readings: Sequence[Reading]) -> int:
    digit, numbers = _last_digit(readings), {reading.digits[0] for reading in readings} - {0}
    mark = math.gcd(*numbers)
    return mark if mark in _MARKS and len(numbers) > 2 and (digit / mark) ** len(numbers) < _BY_CHANCE else digit
