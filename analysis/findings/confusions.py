"""The factors by which a number goes wrong: a misplaced decimal point, or a reading taken in another unit."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from analysis.findings.codes import Code
from analysis.findings.evidence import Verdict
from analysis.findings.observation import Observation
from analysis.findings.wording import sentence, typed, unit_in_words
from analysis.physics.units import Dimension, Unit, unit_named, water_column
from analysis.sheets.sheet import Reading

# How often a unit is the one that was read, against the likeliest.
_LIKELY, _POSSIBLE, _RARE = 1.0, 0.3, 0.05
# Units that differ by less than this factor cannot be told apart by their effect.
_SAME_SIZE = 1.35


class Confusion(NamedTuple):
    """The true value is `factor` times the typed one. `unit` is what it was read in, or "" for a decimal slip."""

    factor: float
    weight: float
    unit: str = ""

    def verdict(self, runs: Sequence[Observation], readings: Sequence[Reading], subject: str) -> Verdict:
        example = next((reading for reading in readings if reading.value), readings[0])
        if self.unit:
            meant, assumed = unit_in_words(self.unit), unit_in_words(example.unit.symbol)
            what = f"{sentence(subject)} may be in {meant}, not {assumed}."
            advice = f"Check the scale, and if so type the unit too, as in “{typed(example).split()[0]} {self.unit}”."
            return Verdict(Code.WRONG_UNIT, runs, readings, what, advice)
        size = f"{max(self.factor, 1 / self.factor):.0f} times too {'small' if self.factor > 1 else 'large'}"
        what = f"{sentence(subject)} may be {size}: {typed(example, self.factor)} would fit, but not {typed(example)}."
        return Verdict(Code.DECIMAL_SLIP, runs, readings, what, "Check the decimal point, and read it again.")


DECIMAL_SLIPS = (Confusion(10.0, 0.45), Confusion(0.1, 0.45), Confusion(100.0, 0.04), Confusion(0.01, 0.06))

# Units that one scale or meter may show. A reading is likely to be in its unit's neighbour, such as the other edge of a
# tape, and possibly in the next but one.
_SCALES = (
    "ft in cm mm m",
    "m cm",
    "ft² in² cm² m² mm²",
    "mL L m³",
    "L gal",
    "g kg lb",
    "s min",
    "mL/min mL/s L/min L/s m³/s m³/h L/h L/min gpm",
    "ft³/s gpm in³/s mL/s L/s",
    "g/s kg/s kg/min kg/h",
    "poise Pa·s mPa·s",
    "Pa kPa bar psi",
)
# What a pressure meter's unit button steps through. The lengths are of water.
_ON_A_GAUGE = "mm cm m in ft Pa kPa mbar bar psi mmHg inHg"


def confusions_of(readings: Sequence[Reading], *, gauge: bool = False) -> tuple[Confusion, ...]:
    """The decimal slips, and then the other units if the readings share one.

    None for a raw reading, since ten times the reading need not stand for ten times as much.
    """
    units = {reading.unit for reading in readings}
    if any(unit.dimension is Dimension.RAW for unit in units):
        return ()
    return DECIMAL_SLIPS + (other_units(units.pop(), gauge) if len(units) == 1 else ())


@cache
def other_units(typed: Unit, gauge: bool = False) -> tuple[Confusion, ...]:
    """
    >>> [(confusion.unit, round(confusion.factor, 3)) for confusion in other_units(unit_named("in"))[:2]]
    [('ft', 12.0), ('cm', 0.394)]
    """
    weights = dict.fromkeys(_ON_A_GAUGE.split(), _LIKELY / 2) if gauge else {}
    for symbols in map(str.split, _SCALES if not gauge else ()):
        for (own, one), (place, other) in product(enumerate(symbols), repeat=2):
            if unit_named(one).dimension is typed.dimension and math.isclose(unit_named(one).scale, typed.scale):
                weights[other] = max({1: _LIKELY, 2: _POSSIBLE}.get(abs(place - own), _RARE), weights.get(other, 0.0))
    units = [Confusion(_scale(unit_named(one)) / _scale(typed), weight, one) for one, weight in weights.items()]
    return tuple(one for one in units if not 1 / _SAME_SIZE < one.factor < _SAME_SIZE)


def _scale(unit: Unit) -> float:
    """Lengths are taken as columns of water, so that they compare with pressures."""
    return (water_column(unit) if unit.dimension is Dimension.LENGTH else unit).scale
