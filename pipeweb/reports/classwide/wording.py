"""Pooled results in words."""

from collections.abc import Iterable

from analysis.classwide.pooling import Pool, Pooled
from analysis.classwide.scales import LABELS
from analysis.classwide.taps import spare_taps
from analysis.findings.wording import listed
from analysis.reduction.display import NOTHING, Notation, significant
from analysis.rigs.rig import Rig
from analysis.rigs.spans import bores


def as_measured(field: str, pooled: Pooled | None, notation: Notation) -> str:
    """Without its unit, which the label gives."""
    return notation.value(field, pooled.value, pooled.apparent, with_unit=False) if pooled else NOTHING


def pooled_row(pool: Pool, field: str, pooled: Pooled, notation: Notation) -> dict[str, object]:
    """A pooled result and its texts, for a row of a table."""
    return {
        "pool": pool,
        "field": field,
        "pooled": pooled,
        "label": notation.heading(LABELS[field], field),
        "as_measured": as_measured(field, pooled, notation),
        "with_rigs_errors": notation.value(field, pooled.value, pooled.interval, with_unit=False),
        "middle_half": _between(field, pooled.quartiles[::2], notation),
        # K and n read as the textbook gives them, and as on a group's own page: 0.08, and not 0.080.
        "textbook": _between(field, pooled.textbook or (), notation, as_given=field in ("k", "exponent")),
        "verdict": "" if pool.setting else _against_textbook(pooled),
    }


def _between(field: str, ends: Iterable[float], notation: Notation, *, as_given: bool = False) -> str:
    """Quartiles or textbook values, which have no interval to be rounded to."""
    usual = 3 if as_given or field in ("viscosity", "exponent", "discharge_coefficient") else 2
    digits, unit = 4 if notation.four_digits else usual, notation.unit(field)
    return " to ".join(dict.fromkeys(significant(unit.from_si(end), digits, trim=as_given) for end in ends)) or NOTHING


def common_errors(rig: Rig) -> str:
    """What is the same error for every group on this rig."""
    sources = {
        "the taps' own errors": any(map(spare_taps, rig.pipes)),
        "the stated bores": any(any(bores(span, pipe.diameter)) for pipe in rig.pipes for span in pipe.spans),
        "the stated tap positions": any(pipe.positions for pipe in rig.pipes),
        "the stated tank area": rig.tank_area,
    }
    return listed([source for source, applies in sources.items() if applies] or ["none is stated for this rig"])


def _against_textbook(pooled: Pooled) -> str:
    if pooled.textbook is None:
        return ""
    low, high = pooled.textbook
    if pooled.apparent[0] <= high and low <= pooled.apparent[1]:
        return "the class agrees"
    if pooled.interval[0] <= high and low <= pooled.interval[1]:
        return "within the rig's errors"
    return "the class lies above" if pooled.value > high else "the class lies below"
