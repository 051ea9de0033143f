"""Sheets whose readings agree far beyond chance. An index proposes a few partners for each, and those are weighed."""

import math
from collections.abc import Sequence

from analysis.classwide.matching.evidence import Match, PairScorer
from analysis.classwide.matching.index import Index
from analysis.classwide.matching.readings import SheetReadings
from analysis.rigs.rig import Rig

# At most this share of honest classes is shown a match, however many pairs of sheets they hold.
_FALSE_ALARMS = 0.01
_LEAST_ODDS = 1e6


def find_matches(rig: Rig, sheets: Sequence[SheetReadings], current: int, wander: float = 0.0) -> list[Match]:
    """Strongest first. The first `current` sheets are this class's; a pair of the others is of no interest.

    `wander` is the scatter of a height between readings, as a fraction of the run's drop.
    """
    filled, own = sum(map(bool, sheets)), sum(map(bool, sheets[:current]))
    pairs = own * (own - 1) / 2 + own * (filled - own)
    # By Markov's inequality, odds of n to 1 come by chance at most once in n pairs.
    enough = math.log10(max(pairs / _FALSE_ALARMS, _LEAST_ODDS))
    index = Index(rig, sheets)
    scorer = PairScorer(rig, sheets, index, wander)
    matches = (scorer.weigh(*pair, runs, enough) for pair, runs in index.candidates(current).items())
    return sorted(filter(None, matches), key=lambda match: (-match.evidence, match.first, match.second))
