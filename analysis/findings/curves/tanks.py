"""The energy balance: the share of the tanks' difference of levels that is lost between the first and last taps."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from analysis.findings.bench import Baseline
from analysis.findings.observation import Floats, Observation
from analysis.findings.summary import is_driven

# Standard deviations of ln(drop ÷ the levels' difference): shared by the sheet, by a pipe, by a level, and in one run.
_SHEET, _PIPE, _LEVEL, _RUN = 0.2, 0.07, 0.035, 0.04
# With a baseline, little is left of the first two.
_ON_A_BENCH = 0.02
# The same for a level that was not measured, and for a run whose flow a valve may have set.
_ANY_LEVEL, _THROTTLED = 1.5, 0.25
# A usual f, and the loss outside the taps: a share of the friction between them, and velocity heads.
_USUAL_F, _OUTER_PIPE, _OUTER_K = 0.027, 0.12, 3.5


class Tanks:
    """The balance holds for the runs that are `driven`, each alone on its pipe and level. Other runs have no miss."""

    def __init__(self, runs: Sequence[Observation], bench: Baseline) -> None:
        places = Counter((seen.pipe, seen.run.series) for seen in runs)
        whole = [seen.is_whole and seen.is_line and is_driven(seen) for seen in runs]
        self.driven = np.array([places[seen.pipe, seen.run.series] == 1 for seen in runs]) & whole
        self._on_bench, self._scale, level, own = np.array([_row(seen, bench) for seen in runs]).T
        if not self._on_bench.any() and all(seen.system_head is None for seen in runs):
            own += _THROTTLED**2
        pipes, levels = np.array([(hash(seen.pipe), hash(seen.run.series)) for seen in runs]).T
        sheet, pipe = np.where(self._on_bench, _ON_A_BENCH, [[_SHEET], [_PIPE]])
        covariance = sheet[:, None] * sheet + (pipes[:, None] == pipes) * pipe[:, None] * pipe
        covariance += (levels[:, None] == levels) * level[:, None] * level
        both = self.driven[:, None] & self.driven
        self.precision = both * np.linalg.inv(both * covariance + np.diag(own))

    def misses(self, drop: Floats, slenderness: Floats) -> Floats:
        """Of ln drop, for stacks of drops and of L/D."""
        friction = _USUAL_F * slenderness.clip(40, 400) + 0.3
        share = np.where(self._on_bench, 1.0, friction / ((1 + _OUTER_PIPE) * friction + _OUTER_K))
        return np.asarray(self.driven * np.log(np.fmax(abs(drop), 1e-9) / (self._scale * share)))


def _row(seen: Observation, bench: Baseline) -> tuple[bool, float, float, float]:
    """Whether the bench knows its drop; that drop or the levels' difference; the level's error; its own variance."""
    own = min(_RUN**2 + 2 * (max(seen.floors) / (abs(seen.whole_drop) + 1e-9)) ** 2, 2 * _RUN**2)
    if drop := bench.get("drop", seen.pipe, seen.run.series):
        # Where groups set the flow with a valve, the baseline's spread shows it.
        return True, drop.value, drop.spread, own + max(drop.spread**2 - 2 * _RUN**2, 0.0)
    head = None if seen.system_head is None else max(seen.system_head, 1e-6)
    return False, head or 0.6, _LEVEL if head else _ANY_LEVEL, own
