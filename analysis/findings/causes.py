"""The slips that may be the cause of an oddity, and the one that can be named."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.findings.evidence import Verdict
from analysis.findings.observation import Floats

# The least share of the odds of all slips at which one is named. Wrong advice on many runs does more harm.
_NAMED, _NAMED_IN_MANY = 0.8, 0.9


class Slip(NamedTuple):
    """Its `chance` on a sheet, and a model's numbers once it is `undone`.

    One with no `verdict`, such as a misreading of any size, is only a rival to the others.
    """

    chance: float
    undone: Floats
    verdict: Verdict | None = None


def clear_cause(slips: Sequence[Slip], log_densities: Floats) -> Slip | None:
    """The likeliest slip, if it has a verdict and is clearly more likely than those on other cells."""
    log_odds = log_densities + np.log([slip.chance for slip in slips])
    best, odds = slips[int(log_odds.argmax())], np.exp(log_odds - log_odds.max())
    if not (verdict := best.verdict):
        return None
    agreeing = sum(its for slip, its in zip(slips, odds, strict=True) if its > 1e-3 and _agrees(slip.verdict, verdict))
    return best if agreeing / odds.sum() >= (_NAMED if len(verdict.runs) < 3 else _NAMED_IN_MANY) else None


def _agrees(one: Verdict | None, other: Verdict) -> bool:
    return one is not None and (one.cells == other.cells or (one.code is other.code and bool(one.cells & other.cells)))
