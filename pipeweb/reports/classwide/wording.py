"""Pooled results in words."""

from typing import NamedTuple

from analysis.classwide.pooling import Pooled
from analysis.classwide.scales import LABELS, Result
from analysis.classwide.taps import spare_taps
from analysis.findings.wording import listed
from analysis.reduction.display import NOTHING, Notation, display_unit, show, significant
from analysis.reduction.results import Interval
from analysis.rigs.rig import Rig, UnitSystem
from analysis.rigs.spans import bores


class Numbers(NamedTuple):
    """Writes results in the units and digits that the viewer chose. A unit is in the label alone."""

    units: UnitSystem
    four_digits: bool

    def label(self, field: str) -> str:
        symbol = display_unit(field, self.units).symbol
        return f"{LABELS[field]} ({symbol})" if symbol else LABELS[field]

    def own(self, field: str, result: Result) -> str:
        """A group's result, as its own page has it."""
        return Notation(self.units, self.four_digits).result(result, field, with_unit=False)

    def estimate(self, field: str, value: float, interval: Interval) -> str:
        return show(field, value, interval, self.units, with_unit=False, four_digits=self.four_digits)

    def as_measured(self, field: str, pooled: Pooled | None) -> str:
        return self.estimate(field, pooled.value, pooled.apparent) if pooled else NOTHING

    def between(self, field: str, ends: Interval | None, *, is_textbook: bool = False) -> str:
        """Quartiles or textbook values, which have no interval to be rounded to."""
        # K and n read as the textbook gives them, and as on a group's own page: 0.08, and not 0.080.
        as_given = is_textbook and field in ("k", "exponent")
        digits = (
            4
            if self.four_digits
            else 3
            if as_given or field in ("viscosity", "exponent", "discharge_coefficient")
            else 2
        )
        texts = (significant(display_unit(field, self.units).from_si(end), digits, trim=as_given) for end in ends or ())
        return " to ".join(dict.fromkeys(texts)) or NOTHING


def common_errors(rig: Rig) -> str:
    """What is the same error for every group on this rig."""
    sources = {
        "the taps' own errors": any(map(spare_taps, rig.pipes)),
        "the stated bores": any(any(bores(span, pipe.diameter)) for pipe in rig.pipes for span in pipe.spans),
        "the stated tap positions": any(pipe.positions for pipe in rig.pipes),
        "the stated tank area": rig.tank_area,
    }
    return listed([source for source, applies in sources.items() if applies] or ["none is stated for this rig"])


def against_textbook(pooled: Pooled) -> str:
    if pooled.textbook is None:
        return ""
    low, high = pooled.textbook
    if pooled.apparent[0] <= high and low <= pooled.apparent[1]:
        return "the class agrees"
    if pooled.interval[0] <= high and low <= pooled.interval[1]:
        return "within the rig's errors"
    return "the class lies above" if pooled.value > high else "the class lies below"
