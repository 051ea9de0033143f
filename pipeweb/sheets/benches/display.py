"""A bench's baseline as staff read it. Groups never see these values."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from django.db.models import Min

from analysis.findings.bench import Baseline, Usual, typical
from analysis.findings.summary import KINDS, name_of
from analysis.physics.units import NO_UNIT, Unit, unit_named
from analysis.reduction.display import significant, with_decimals
from analysis.rigs.rig import Rig
from pipeweb.labs.rig_differences import differences
from pipeweb.sheets.models import Bench

_MILLIMETRE = 0.001
_MOST_TERMS = 6
_MOST_SHEETS_OF_A_TERM = 200


def _unit(usual: Usual, rig: Rig) -> Unit:
    """The unit in which groups type such a reading."""
    units = rig.units
    lengths = {"diameter": units.diameter, "position": units.position, "drop": rig.series[0].head_unit}
    symbol = {
        "m": lengths.get(usual.kind, units.tank),
        "m²": f"{unit_named(units.tank).symbol}²",
        "m³/s": units.flow,
        "K": units.temperature,
    }.get(usual.unit, usual.unit)
    unit = unit_named(symbol) if symbol else NO_UNIT
    is_same_dimension = not usual.unit or unit.dimension == unit_named(usual.unit).dimension
    return unit if is_same_dimension else unit_named(usual.unit)


def shown(usual: Usual | None, rig: Rig) -> str:
    if usual is None:
        return ""
    unit = _unit(usual, rig)
    if usual.kind == "position":
        # Staff check a position against a tape, so it is given to a millimetre or better.
        decimals = math.ceil(round(math.log10(unit.scale / _MILLIMETRE), 6))
        return f"{with_decimals(unit.from_si(usual.value), decimals)} {unit.symbol}"
    return f"{significant(unit.from_si(usual.value))} {unit.symbol}".strip()


def _spread(usual: Usual, rig: Rig) -> str:
    # Groups are not judged by their Re. It only says where on the curve the usual f lies.
    if usual.kind == "reynolds":
        return ""
    if KINDS[usual.kind].relative:
        return f"± {significant(100 * usual.spread, 2)}%"
    unit = _unit(usual, rig)
    return f"± {significant(unit.from_si(usual.spread) - unit.from_si(0), 2)} {unit.symbol}".strip()


def changes_in(baseline: Baseline, rig: Rig) -> list[str]:
    return [
        f"{change.after.label} was {shown(change.before, rig)}, and is {shown(change.after, rig)} for the last "
        f"{change.after.sheets} groups."
        for change in baseline.changes
    ]


class History(NamedTuple):
    """A row has a quantity's label, its baseline, its spread between groups, and its median in each of `terms`.

    A term's medians are on its own rig. `other_rigs` gives the terms whose rig differs from this lab's, and how.
    """

    terms: list[str]
    other_rigs: list[tuple[str, list[str]]]
    rows: list[tuple[str, str, str, list[str]]]


def _in_rig_order(quantities: Iterable[Usual], rig: Rig) -> list[Usual]:
    """Within each kind, pipes come as the rig lists them, and a pipe's spans along the flow."""
    places = [(pipe.name, span) for pipe in rig.pipes for span in (*(each.name for each in pipe.spans), "")]

    def rank(usual: Usual) -> tuple[int, int, str]:
        matches = (at for at, its in enumerate(places) if f"{usual.name},".startswith(f"{name_of(usual.kind, *its)},"))
        return list(KINDS).index(usual.kind), next(matches, len(places)), usual.name

    return sorted(quantities, key=rank)


def history_of(bench: Bench, usual: Mapping[str, Usual]) -> History:
    rig, copies = bench.lab.rig, Bench.objects.filter(lineage=bench.lineage).select_related("lab__course")
    copies = copies.annotate(first_used=Min("sheets__started_at")).filter(first_used__isnull=False)
    terms, other_rigs, medians, seen = [], [], [], [bench.reference] if bench.reference else []
    for copy in list(copies.order_by("-first_used")[:_MOST_TERMS])[::-1]:
        sheets = copy.sheets.filter(progress__gt=0).order_by("-started_at")
        summaries = [one for one in sheets.values_list("summary", flat=True)[:_MOST_SHEETS_OF_A_TERM] if one]
        if summaries:
            term = copy.lab.course.term or copy.lab.course.name
            terms.append(f"{term} ({len(summaries)})")
            if found := differences(copy.lab.rig, rig):
                other_rigs.append((term, found))
            medians.append(typical(summaries))
            seen.append({name: one.value for name, one in medians[-1].items()})
    rows = [
        (
            one.label,
            shown(usual.get(one.name), rig),
            _spread(usual[one.name], rig) if one.name in usual else "",
            [shown(of_term.get(one.name), rig) for of_term in medians],
        )
        for one in _in_rig_order(typical(seen).values(), rig)
    ]
    return History(terms, other_rigs, rows)
