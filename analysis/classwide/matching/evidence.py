"""How much better "the same readings" explains two sheets than chance does.

The test is conservative: it assumes that the two groups set exactly the same flow, so that only reading errors make
them differ. A value that many groups read, or that is typed coarsely, then counts for next to nothing.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from analysis.classwide.matching.index import Index, RunPair
from analysis.classwide.matching.readings import HEAD_KINDS, RunPlace, SheetReadings, kind_of
from analysis.physics.units import NO_UNIT, find_unit
from analysis.rigs.rig import Rig
from analysis.rigs.wiring import series_instrument

# Steps that people read and round to, in the unit typed.
_STEPS = (*(10.0**power for power in range(-9, 4)), 500, 50, 5, 2, 0.5, 0.2, 0.05, 1 / 4, 1 / 8, 1 / 16, 1 / 32)
_ON_THE_STEP = 0.75
# Ways to copy: the share of runs taken over, then the shares of their heights and of their flow readings that are
# left as they were.
_WAYS = (
    *((taken, 0.9, 0.9) for taken in (0.1, 0.4, 0.95)),
    (0.95, 0.6, 0.6),
    *((taken, *kept) for taken in (0.35, 0.95) for kept in ((0.9, 0.0), (0.0, 0.9))),
)
# Two independent readings are taken to agree at least this often, on any instrument.
_LEAST_CHANCE = 0.01


@dataclass(frozen=True, slots=True)
class Match:
    """`first` and `second` are places in the list of sheets. `evidence` is log10 of the odds against chance.

    `runs` pairs each of the first sheet's runs with its counterpart, and names the fields that agree.
    """

    first: int
    second: int
    evidence: float
    agreeing: int
    compared: int
    runs: dict[RunPlace, tuple[RunPlace, frozenset[str]]]


@lru_cache(maxsize=65536)
def _steps_of(value: float, symbol: str) -> tuple[float, ...]:
    """In SI, every step that this value lies on."""
    unit = find_unit(symbol) or NO_UNIT
    number = unit.from_si(value)
    return tuple(step * unit.scale for step in _STEPS if abs(number / step - round(number / step)) < 1e-5)


class PairScorer:
    """Weighs the evidence that two of `sheets` hold the same readings."""

    def __init__(self, rig: Rig, sheets: Sequence[SheetReadings], index: Index, wander: float) -> None:
        self.rig, self.sheets, self.index, self.wander = rig, sheets, index, wander
        self._steps: dict[tuple[int, str, str], float] = {}

    def weigh(self, first: int, second: int, indexed: Iterable[RunPair], enough: float) -> Match | None:
        """None unless the evidence is `enough`. Runs are compared in their own places, and as the index paired them."""
        one, other = self.sheets[first], self.sheets[second]
        pairs = sorted({(run, run) for run in one if run in other}.union(indexed))
        chances = {pair: self._chances(first, pair[0], second, pair[1]) for pair in pairs}
        # Most pairs fall short even if only their agreements are counted.
        if -sum(math.log10(chance) for of_run in chances.values() for chance in of_run.values() if chance) < enough:
            return None
        best: dict[RunPlace, tuple[list[float], RunPlace, frozenset[str], int]] = {}
        for (run, counterpart), of_run in chances.items():
            # A run in another place was one of many that might have matched.
            doubt = 1 if run == counterpart else 2 * len(other)
            odds = [_odds(of_run, *way, doubt) for way in _WAYS]
            if run not in best or max(odds) > max(best[run][0]):
                best[run] = (odds, counterpart, frozenset(f for f, chance in of_run.items() if chance), len(of_run))
        totals = [sum(way) for way in zip(*(odds for odds, *_ in best.values()), strict=True)]
        evidence = max(totals) - math.log10(len(_WAYS))
        if evidence < enough:
            return None
        runs = {run: (counterpart, fields) for run, (_, counterpart, fields, _) in best.items()}
        compared = sum(count for *_, count in best.values())
        return Match(first, second, evidence, sum(len(fields) for _, fields in runs.values()), compared, runs)

    def _chances(self, first: int, run: RunPlace, second: int, counterpart: RunPlace) -> dict[str, float]:
        """By field that both have: the chance of agreeing as these two do, or 0 if they do not."""
        one, other = self.sheets[first][run], self.sheets[second][counterpart]
        chances = {}
        for field in one.keys() & other.keys():
            (a, a_unit), (b, b_unit) = one[field], other[field]
            kind = kind_of(field)
            # One agrees with the other if it could be the other, rounded.
            step = max(self._step(first, kind, a, a_unit), self._step(second, kind, b, b_unit))
            if abs(a - b) > 0.501 * step:
                chances[field] = 0.0
                continue
            error = self._error(first, run, kind, a)
            by_reading = math.erf(step / (4 * error)) if error else 1.0
            usual = max(self.index.share_of_others(run, field, a), self.index.share_of_others(counterpart, field, b))
            chances[field] = max(by_reading, usual, _LEAST_CHANCE)
        return chances

    def _step(self, sheet: int, kind: str, value: float, unit: str) -> float:
        """How finely this group writes such readings: the coarsest step that most of them, and this one, lie on."""
        key = (sheet, kind, unit)
        if key not in self._steps:
            alike = [
                _steps_of(*reading)
                for readings in self.sheets[sheet].values()
                for field, reading in readings.items()
                if reading[1] == unit and kind_of(field) == kind
            ]
            counts = Counter(step for steps in alike for step in steps)
            self._steps[key] = max((s for s, count in counts.items() if count >= _ON_THE_STEP * len(alike)), default=0)
        return min(self._steps[key], max(_steps_of(value, unit), default=0.0))

    def _error(self, sheet: int, run: RunPlace, kind: str, value: float) -> float:
        """The standard deviation of this reading if the very same run were repeated."""
        stated = self.rig.uncertainties
        if kind not in HEAD_KINDS:
            return {
                "time": stated.time,
                "rise": stated.rise,
                "volume": max(stated.volume, stated.volume_relative * value),
                "mass": max(stated.mass, stated.mass_relative * value),
            }.get(kind, stated.flow_relative * value)
        if not series_instrument(self.rig.series[run[1] - 1]).has_scale:
            return stated.gauge_relative * abs(value)
        heads = sorted(head for field, (head, _) in self.sheets[sheet][run].items() if kind_of(field) == kind)
        return max(stated.height, self.wander * (heads[-1] - heads[0]))


def _odds(chances: dict[str, float], taken: float, heads_kept: float, flow_kept: float, doubt: int) -> float:
    """log10 of the odds that one run gives to one way of copying."""
    odds = 1.0
    for field, chance in chances.items():
        kept = heads_kept if kind_of(field) in HEAD_KINDS else flow_kept
        odds *= 1 - kept + (kept / chance if chance else 0.0)
    return math.log10(1 - taken + taken * odds / doubt)
