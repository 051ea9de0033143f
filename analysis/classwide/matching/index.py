"""Finds the few sheets that are worth comparing with each, in time that grows with the class and not with its pairs."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations, starmap
from operator import itemgetter

from analysis.classwide.matching.readings import HEAD_KINDS, RunPlace, RunReadings, SheetReadings, kind_of
from analysis.physics.units import INCH
from analysis.rigs.rig import Rig, Series
from analysis.rigs.wiring import series_instrument
from analysis.sheets.cells import CellField

Pair = tuple[int, int]
RunPair = tuple[RunPlace, RunPlace]

_TIME_STEP = 0.01
# Wide enough that a value which was converted and rounded to three digits mostly keeps its bin.
_RELATIVE_STEP = 0.008
_NEIGHBOURS = 3
_PARTNERS = 3
# In a large class every sheet shares a key or two with some other by chance.
_FEWEST_KEYS = 3
_DROPS = (CellField.DROP, CellField.SPAN_DROP)


@lru_cache(maxsize=256)
def _keys_of(fields: tuple[str, ...]) -> list[Callable[[Sequence[object]], object]]:
    """Each picks the readings of a run that go into one key. Changing one or two readings leaves some key whole."""
    count = len(fields)
    if count <= 4:
        # A lone drop is all that a two-tap gauge gives, so it is a key by itself.
        drops = [itemgetter(place) for place, field in enumerate(fields) if kind_of(field) in _DROPS]
        return [*starmap(itemgetter, combinations(range(count), 2)), *drops]
    times = [place for place, field in enumerate(fields) if kind_of(field) == "time"]
    triples = [itemgetter(start, (start + 1) % count, (start + 2) % count) for start in range(count)]
    # Heights alone can be many groups' by chance where the drop is small; times are rarely so.
    return [*triples, itemgetter(times[0], times[-1])] if len(times) > 1 else [*triples]


class Index:
    """Readings are put into bins as fine as the instruments, which a copy in other units falls into again."""

    def __init__(self, rig: Rig, sheets: Sequence[SheetReadings]) -> None:
        self._head_steps = list(map(_head_step, rig.series))
        self._sheets = len(sheets)
        self._holders: dict[int, list[tuple[int, RunPlace]]] = {}
        self._counts: dict[RunPlace, Counter[tuple[str, int]]] = defaultdict(Counter)
        self._runs: Counter[RunPlace] = Counter()
        seen = set()
        for number, sheet in enumerate(sheets):
            binned = {run: self._bins(run, readings) for run, readings in sorted(sheet.items())}
            for run, bins in binned.items():
                for pick in _keys_of(tuple(field for field, _ in bins)):
                    self._holders.setdefault(hash((run[:2], pick(bins))), []).append((number, run))
            # One sheet that half the class handed in must not make its values the usual ones.
            if (whole := hash(tuple(binned.items()))) not in seen:
                seen.add(whole)
                self._runs.update(binned.keys())
                for run, bins in binned.items():
                    self._counts[run].update(bins)

    def _bins(self, run: RunPlace, readings: RunReadings) -> tuple[tuple[str, int], ...]:
        return tuple([(field, self.bin(run, field, readings[field][0])) for field in sorted(readings)])

    def bin(self, run: RunPlace, field: str, value: float) -> int:
        kind = kind_of(field)
        if kind == "time":
            return round(value / _TIME_STEP)
        if kind in HEAD_KINDS and (step := self._head_steps[run[1] - 1]):
            return round(value / step)
        return round(math.log(abs(value)) / _RELATIVE_STEP) if value else 0

    def share_of_others(self, run: RunPlace, field: str, value: float) -> float:
        """Of the groups that have this run, two aside, the share that read this value too."""
        others = self._counts[run][field, self.bin(run, field, value)] - 2
        # The 2 in the divisor keeps a few sheets that agree from making their value the usual one.
        return max(others, 0) / (self._runs[run] + 2)

    def candidates(self, current: int) -> dict[Pair, set[RunPair]]:
        """For each likely pair of sheets, the runs that share a key."""
        votes: dict[Pair, float] = {}
        runs: dict[Pair, list[RunPair]] = {}
        for holders in self._holders.values():
            if len(holders) < 2:
                continue
            weight = 1 / (len(holders) - 1)
            # Each holder meets only the next few, or a common key would bring back all the pairs.
            reach = _NEIGHBOURS if len(holders) <= 2 * _NEIGHBOURS else 1
            for at, (first, first_run) in enumerate(holders):
                if first >= current:
                    break
                for second, second_run in holders[at + 1 : at + 1 + reach]:
                    if second != first:
                        votes[first, second] = votes.get((first, second), 0.0) + weight
                        runs.setdefault((first, second), []).append((first_run, second_run))
        partners = [0] * self._sheets
        chosen = {}
        likely = (pair for pair, shared in runs.items() if len(shared) >= _FEWEST_KEYS)
        for first, second in sorted(likely, key=votes.__getitem__, reverse=True):
            if min(partners[first], partners[second]) < _PARTNERS:
                partners[first] += 1
                partners[second] += 1
                chosen[first, second] = set(runs[first, second])
        return chosen


def _head_step(series: Series) -> float:
    """The usual mark of its instrument's scale, or 0 if that has none."""
    return (INCH / 16 if series.head_unit in ("in", "ft") else 1e-3) if series_instrument(series).has_scale else 0.0
