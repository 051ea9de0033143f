"""Pooled results in words."""

from collections.abc import Mapping
from dataclasses import dataclass

from analysis.classwide.pooling import Pooled
from analysis.classwide.scales import LABELS
from analysis.display import NOTHING, display_unit, show, significant
from analysis.results import Interval
from analysis.rig import FlowMethod, Rig, UnitSystem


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


def number(field: str, value: float | None, units: UnitSystem) -> str:
    """With no interval to round by, to the digits that one group's result deserves."""
    digits = 3 if field in ("viscosity", "exponent") else 2
    return NOTHING if value is None else significant(display_unit(field, units).from_si(value), digits)


def between(field: str, ends: Interval | None, units: UnitSystem) -> str:
    return " to ".join(dict.fromkeys(number(field, end, units) for end in ends)) if ends else NOTHING


def apparent(field: str, pooled: Pooled | None, units: UnitSystem) -> str:
    return show(field, pooled.value, pooled.apparent, units, with_unit=False) if pooled else NOTHING


def pooled_rows(estimates: Mapping[str, Pooled], units: UnitSystem) -> list[PooledRow]:
    return [
        PooledRow(
            label(field, units),
            apparent(field, pooled, units),
            show(field, pooled.value, pooled.interval, units, with_unit=False),
            between(field, pooled.textbook, units),
            between(field, (pooled.quartiles[0], pooled.quartiles[2]), units),
            pooled.groups,
            pooled.outliers,
        )
        for field, pooled in estimates.items()
    ]


def common_errors(rig: Rig) -> str:
    """What is the same error for every group on this rig."""
    sources = {
        "the taps' own errors": True,
        "the stated diameter": any(pipe.diameter for pipe in rig.pipes),
        "the stated tap positions": any(pipe.positions for pipe in rig.pipes),
        "the stated tank area": rig.flow_method is FlowMethod.TANK and rig.tank_area,
    }
    if not any(pipe.taps > (3 if pipe.fitting_after else 2) for pipe in rig.pipes):
        named = [source for source, applies in list(sources.items())[1:] if applies] or ["none that is known"]
        return f"{listed(named)} (this rig has no spare tap to show the taps' own errors, so they are not included)"
    return listed([source for source, applies in sources.items() if applies])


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
            verdict = "differs from the textbook on this rig, but by no more than the rig's own errors allow"
        else:
            side = "above" if pooled.value > pooled.textbook[1] else "below"
            verdict = f"lies {side} the textbook's, even allowing for the rig's own errors"
        verdicts.setdefault(verdict, []).append(LABELS[field])
    return " ".join(_sentence(names, verdict) for verdict, names in verdicts.items())


def _sentence(names: list[str], verdict: str) -> str:
    verb, _, rest = verdict.partition(" ")
    return f"{listed(names)} {verb if len(names) == 1 else verb.removesuffix('s')} {rest}."


def listed(names: list[str], word: str = "and") -> str:
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else "".join(names)
