"""Sheets whose readings match, as far as the viewer may know of them."""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

from analysis.classwide.matching import find_matches
from analysis.classwide.matching.evidence import Match
from analysis.classwide.matching.readings import SheetReadings, sheet_readings
from analysis.reduction.display import power_of_ten
from analysis.sheets.cells import parse_run_key
from pipeweb.labs.models import Lab
from pipeweb.reports.classwide.loading import Class, Member
from pipeweb.sheets.models import Reading

# The model of chance is not to be trusted much further out than this.
_MOST_EVIDENCE_SHOWN = 12
_MOST_LISTED = 200


@dataclass(frozen=True, slots=True)
class Side:
    member: Member
    lab: Lab
    is_earlier: bool

    @property
    def title(self) -> str:
        if not self.member.known:
            return f"a group of {self.lab.course}" if self.is_earlier else "a group of another section"
        return f"{self.member.title} ({self.lab.course})" if self.is_earlier else self.member.title


@dataclass(frozen=True, slots=True)
class Found:
    match: Match
    first: Side
    second: Side

    @property
    def sheets(self) -> list[int | None]:
        return [side.member.id if side.member.known else None for side in (self.first, self.second)]

    @property
    def names(self) -> list[str]:
        return [self.first.title, self.second.title]

    @property
    def chance(self) -> str:
        pairs = 10.0 ** min(math.floor(self.match.evidence), _MOST_EVIDENCE_SHOWN)
        return f"less than once in {power_of_ten(pairs)} pairs"


def matches_of(whole: Class, earlier: Sequence[Class]) -> list[Found]:
    """Those that concern a group of this class that the viewer teaches. The search itself takes in every sheet."""
    sides = [Side(member, one.lab, one is not whole) for one in (whole, *earlier) for member in one.members]
    readings = dict(_readings(whole, sides))
    sheets = [readings.get(side.member.id, {}) for side in sides]
    # The least scatter of any bench is the cautious choice: it makes an agreement by chance the likeliest.
    wander = min((part.taps.wander for part in whole.parts.values() if part.taps.wander), default=0.0)
    matches = find_matches(whole.lab.rig, sheets, len(whole.members), wander)
    found = (Found(match, sides[match.first], sides[match.second]) for match in matches)
    return [one for one in found if any(side.member.known and not side.is_earlier for side in (one.first, one.second))]


def matches_context(whole: Class, earlier: Sequence[Class]) -> dict[str, object]:
    matches = matches_of(whole, earlier)
    return {"searched": True, "matches": matches[:_MOST_LISTED], "match_count": len(matches)}


def _readings(whole: Class, sides: Sequence[Side]) -> Iterator[tuple[int, SheetReadings]]:
    members = {side.member.id: side.member for side in sides}
    stored = Reading.objects.filter(sheet__lab__in={whole.lab, *(side.lab for side in sides)}, value__isnull=False)
    rows = stored.order_by("sheet_id").values_list("sheet_id", "cell", "value", "unit").iterator(chunk_size=5000)
    for pk, cells in groupby(rows, itemgetter(0)):
        if pk in members:
            places = (
                parse_run_key(run.key) for runs in members[pk].sheet.runs[: len(whole.lab.rig.pipes)] for run in runs
            )
            runs = {place for place in places if place and place[1] <= len(whole.lab.rig.series)}
            typed = ((cell, value or 0.0, sys.intern(unit)) for _, cell, value, unit in cells)
            yield pk, sheet_readings(typed, runs)
