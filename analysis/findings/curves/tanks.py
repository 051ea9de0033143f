"""The energy balance: the share of the tanks' difference of levels that is lost between the first and last taps."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from analysis.findings.bench import Baseline
from analysis.findings.curves.misses import Misses, log_density
from analysis.findings.observation import Floats, Observation
from analysis.findings.summary import name_of

# Standard deviations of ln(drop ÷ the levels' difference): shared by the sheet, by a pipe, by a level, and in one run.
_SHEET, _PIPE, _LEVEL, _RUN = 0.2, 0.07, 0.035, 0.04
# With a baseline, little is left of the first three.
_ON_A_BENCH = 0.02
# The same for a level that was not measured, and for a run whose flow a valve may have set.
_ANY_LEVEL, _THROTTLED = 1.5, 0.25
# A usual f, and the loss outside the taps: a share of the friction between them, and velocity heads.
_USUAL_F, _OUTER_PIPE, _OUTER_K = 0.027, 0.12, 3.5


class Tanks:
    """Scores stacks of drops, differences of levels and L/D. NaN stands for a drop or level that is not known.

    The balance holds where each level drives one run of each pipe. Other runs have no miss.
    """

    def __init__(self, runs: Sequence[Observation], bench: Baseline) -> None:
        places = Counter((seen.pipe, seen.run.series) for seen in runs)
        planned = {series.name for series in runs[0].rig.series if series.runs == 1 and not series.open_ended}
        read = [s.rig.tank_levels and s.is_whole and s.is_line and s.run.series in planned for s in runs]
        driven = [is_read and places[s.pipe, s.run.series] == 1 for is_read, s in zip(read, runs, strict=True)]
        self._driven, self._count = np.array(driven), sum(driven)
        self._precision = np.zeros((len(runs), len(runs)))
        if not self._count:
            return
        self._usual_drop, self._usual_head, shared, level, own = np.array([_row(seen, bench) for seen in runs]).T
        on_bench = ~np.isnan(self._usual_drop)
        if not on_bench.any() and all(seen.system_head is None for seen in runs):
            own += _THROTTLED**2
        pipes, levels = np.array([(hash(seen.pipe), hash(seen.run.series)) for seen in runs]).T
        pipe = np.where(on_bench, _ON_A_BENCH, _PIPE)
        covariance = shared[:, None] * shared + (pipes[:, None] == pipes) * pipe[:, None] * pipe
        covariance += (levels[:, None] == levels) * level[:, None] * level
        both = self._driven[:, None] & self._driven
        self._precision = both * np.linalg.inv(both * covariance + np.diag(own))

    def misses(self, drop: Floats, head: Floats, slenderness: Floats) -> Misses:
        """Of ln drop."""
        if not self._count:
            return Misses(np.zeros_like(drop), self._precision)
        head = np.maximum(head, 1e-6)
        friction = _USUAL_F * slenderness.clip(40, 400) + 0.3
        by_theory = _or(head, 0.6) * friction / ((1 + _OUTER_PIPE) * friction + _OUTER_K)
        expected = _or(self._usual_drop * _or(head / self._usual_head, 1.0), by_theory)
        return Misses(np.where(self._driven, np.log(np.fmax(drop, 1e-9) / expected), 0.0), self._precision)

    def log_density(self, drop: Floats, head: Floats, slenderness: Floats) -> Floats:
        misses = self.misses(drop, head, slenderness).misses
        return log_density(((misses @ self._precision) * misses).sum(1), 0.0, self._count)


def _or(values: Floats, otherwise: Floats | float) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


def _row(seen: Observation, bench: Baseline) -> tuple[float, ...]:
    """The usual drop and head; the standard deviations shared by the sheet and by a level; and the run's variance."""
    drop = bench.usual.get(name_of("drop", seen.pipe, seen.run.series)) if bench else None
    own = min(_RUN**2 + 2 * (max(seen.floors) / (abs(seen.whole_drop) + 1e-9)) ** 2, 2 * _RUN**2)
    if drop is None:
        return math.nan, math.nan, _SHEET, _ANY_LEVEL if seen.system_head is None else _LEVEL, own
    head = bench.usual.get(name_of("system_head", seen.run.series))
    level = _LEVEL if head and seen.system_head is not None else drop.spread
    # Where groups set the flow with a valve, the baseline's spread shows it.
    own += max(drop.spread**2 - 2 * _RUN**2, 0.0)
    return drop.value, head.value if head else math.nan, _ON_A_BENCH, level, own
