"""Pooled results in words."""

from collections.abc import Mapping
from dataclasses import dataclass

from analysis.classwide.pooling import Pooled
from analysis.classwide.scales import LABELS
from analysis.classwide.taps import spare_taps
from analysis.reduction.display import NOTHING, display_unit, show, significant
from analysis.reduction.results import Interval
from analysis.rigs.rig import Rig, UnitSystem
from analysis.rigs.spans import bores

_IN_A_SENTENCE = {"viscosity": "the viscosity", "exponent": "the exponent"}


@dataclass(frozen=True, slots=True)
class PooledRow:
    label: str
    apparent: str
    true: str
    textbook: str
    middle_half: str
    groups: int
    outliers: int


def label(field: str, units: UnitSystem) -> str:
    symbol = display_unit(field, units).symbol
    return f"{LABELS[field]} ({symbol})" if symbol else LABELS[field]


def number(field: str, value: float | None, units: UnitSystem, four_digits: bool = False) -> str:
    """A quartile or a textbook value, which has no interval to be rounded to."""
    digits = 4 if four_digits else 3 if field in ("viscosity", "exponent", "discharge_coefficient") else 2
    return significant(None if value is None else display_unit(field, units).from_si(value), digits)


def _textbook(field: str, ends: Interval | None, units: UnitSystem, four_digits: bool) -> str:
    """K and n read as the textbook gives them, and as on a group's own page: 0.08, and not 0.080."""
    if ends and field in ("k", "exponent"):
        return " to ".join(dict.fromkeys(significant(end, 4 if four_digits else 3, trim=True) for end in ends))
    return between(field, ends, units, four_digits)


def between(field: str, ends: Interval | None, units: UnitSystem, four_digits: bool = False) -> str:
    return " to ".join(dict.fromkeys(number(field, end, units, four_digits) for end in ends)) if ends else NOTHING


def apparent(field: str, pooled: Pooled | None, units: UnitSystem, four_digits: bool = False) -> str:
    if pooled is None:
        return NOTHING
    return show(field, pooled.value, pooled.apparent, units, with_unit=False, four_digits=four_digits)


def pooled_rows(estimates: Mapping[str, Pooled], units: UnitSystem, four_digits: bool = False) -> list[PooledRow]:
    return [
        PooledRow(
            label(field, units),
            apparent(field, pooled, units, four_digits),
            show(field, pooled.value, pooled.interval, units, with_unit=False, four_digits=four_digits),
            _textbook(field, pooled.textbook, units, four_digits),
            between(field, (pooled.quartiles[0], pooled.quartiles[2]), units, four_digits),
            pooled.groups,
            pooled.outliers,
        )
        for field, pooled in estimates.items()
    ]


def common_errors(rig: Rig) -> str:
    """What is the same error for every group on this rig."""
    sources = {
        "the taps' own errors": any(map(spare_taps, rig.pipes)),
        "the stated bores": any(any(bores(span, pipe.diameter)) for pipe in rig.pipes for span in pipe.spans),
        "the stated tap positions": any(pipe.positions for pipe in rig.pipes),
        "the stated tank area": rig.tank_area,
    }
    return listed([source for source, applies in sources.items() if applies]) or "none is stated for this rig"


def _overlap(one: Interval, other: Interval) -> bool:
    return one[0] <= other[1] and other[0] <= one[1]


def what_pooling_leaves(estimates: Mapping[str, Pooled]) -> str:
    """How each result stands to the textbook's, once the errors common to all groups are allowed for."""
    verdicts: dict[str, list[str]] = {}
    for field, pooled in estimates.items():
        if pooled.textbook is None:
            continue
        if _overlap(pooled.apparent, pooled.textbook):
            verdict = "agrees with the textbook"
        elif _overlap(pooled.interval, pooled.textbook):
            verdict = "differs from the textbook as measured, but by no more than the rig's own errors allow"
        else:
            side = "above" if pooled.value > pooled.textbook[1] else "below"
            verdict = f"lies {side} the textbook's, even allowing for the rig's own errors"
        verdicts.setdefault(verdict, []).append(_IN_A_SENTENCE.get(field, LABELS[field]))
    return " ".join(_sentence(names, verdict) for verdict, names in verdicts.items())


def _sentence(names: list[str], verdict: str) -> str:
    verb, _, rest = verdict.partition(" ")
    subject = listed(names)
    subject = "T" + subject[1:] if subject.startswith("the") else subject
    return f"{subject} {verb if len(names) == 1 else verb.removesuffix('s')} {rest}."


def listed(names: list[str], word: str = "and") -> str:
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else "".join(names)
