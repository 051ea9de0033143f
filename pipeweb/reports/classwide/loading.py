"""A class's sheets, read with a fixed number of queries and named only as far as the viewer may know."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import msgspec
import numpy as np
from django.db.models import Q, TextField
from django.db.models.functions import Cast

from analysis.classwide.pooling import Mask, Pool, pool_class
from analysis.classwide.sheets import ClassSheet, class_sheet, worked_out
from analysis.classwide.spans import is_pooled_by_span, pool_spans
from analysis.classwide.taps import TapSurvey, survey_taps
from analysis.figures.classwide.drawing import Plotted
from analysis.reduction.method import first_obstacle
from analysis.reduction.results import Finding
from pipeweb.courses.access import sections_of
from pipeweb.courses.actors import Actor
from pipeweb.labs.models import Lab
from pipeweb.reports.stored_results import Tables, stored_results
from pipeweb.sheets.catching_up import catch_up_labs
from pipeweb.sheets.models import Bench, PipeResult, PipeSpan, Run, Sheet, TapReading
from pipeweb.sheets.queries import texts_of

# The columns of a run that the pools and the figures use. The rest would only slow a large class.
_NAMES = ("pipe", "run", "key", "left_out")
_POOLED = (
    *_NAMES,
    "regime",
    "fit",
    "reynolds",
    "friction_factor",
    "k",
    "hydraulic_gradient",
    "temperature",
    "viscosity",
)
_DRAWN = (*_POOLED, "setting", "flow", "velocity", "diameter", "density")
_Item = TypeVar("_Item")


def evenly_spread(items: Sequence[_Item], most: int) -> list[_Item]:
    return list(items) if len(items) <= most else [items[step * len(items) // most] for step in range(most)]


class Member(NamedTuple):
    """One group of a class. If it is not `known` to the viewer, nothing but its points may reach the page."""

    id: int
    known: bool
    sheet: ClassSheet
    section_id: int
    section: str
    name: str
    progress: float
    left_out: str | None
    bench_id: int | None
    restated: bool

    @property
    def title(self) -> str:
        return f"{self.name}, {self.section}"

    def plotted(self, sheet: ClassSheet) -> Plotted:
        anonymous = Plotted(sheet, left_out=bool(self.left_out))
        return anonymous._replace(id=self.id, name=self.title) if self.known else anonymous

    @property
    def is_pooled(self) -> bool:
        return self.sheet.has_results and not self.left_out


class Outlier(NamedTuple):
    pool: Pool
    field: str
    side: str


@dataclass(frozen=True, eq=False)
class Class:
    """The groups of `lab` and the `benches` that they worked at. The taps are judged from at most `most_surveyed`."""

    lab: Lab
    members: Sequence[Member]
    benches: Sequence[Bench] = ()
    most_surveyed: int | None = None

    @property
    def has_several_benches(self) -> bool:
        return len(self.benches) > 1

    @property
    def bench(self) -> Bench | None:
        return self.benches[0] if len(self.benches) == 1 else None

    @cached_property
    def parts(self) -> dict[int | None, "Class"]:
        """By bench id. None stands for the sheets that name no bench, or for all where the lab has only one."""
        if not self.has_several_benches:
            return {None: self}
        benches: dict[int | None, list[Bench]] = {bench.pk: [bench] for bench in self.benches} | {None: []}
        return {
            pk: replace(self, members=[one for one in self.members if one.bench_id == pk], benches=bench)
            for pk, bench in benches.items()
        }

    def part_of(self, member: Member) -> "Class":
        return self.parts.get(member.bench_id, self.parts[None])

    @cached_property
    def places(self) -> dict[int, int]:
        """By a member's id, its place in the class and so in each pool."""
        return {member.id: place for place, member in enumerate(self.members)}

    @cached_property
    def sections(self) -> dict[int, str]:
        """The names of those that the viewer knows, by id."""
        return dict(sorted({member.section_id: member.section for member in self.members if member.known}.items()))

    def in_section(self, section_id: int | None) -> Mask | None:
        return np.array([member.section_id == section_id for member in self.members], bool) if section_id else None

    @cached_property
    def pools(self) -> dict[object, Pool]:
        """The pipes' and then the spans', by their keys."""
        sheets, counted = [one.sheet for one in self.members], [not one.left_out for one in self.members]
        spans = filter(self._may_be_shown, pool_spans(self.lab.rig, sheets, counted))
        return {pool.key: pool for pool in (*pool_class(self.lab.rig, sheets, counted), *spans)}

    def _may_be_shown(self, pool: Pool) -> bool:
        """A setting is text that a group typed. One that a single group used is for those who know that group."""
        values = [getattr(result, pool.fields[0]) for result in pool.results]
        users = [member for member, value in zip(self.members, values, strict=True) if value is not None]
        return pool.setting in (None, *pool.pipe.all_settings) or len(users) > 1 or any(user.known for user in users)

    @property
    def columns(self) -> list[tuple[Pool, str]]:
        """Each result that the lab is about."""
        return [(pool, field) for pool in self.pools.values() for field in pool.fields]

    @cached_property
    def outliers(self) -> defaultdict[int, list[Outlier]]:
        """By a member's id, its results that stand apart from the others on its bench."""
        found = defaultdict(list)
        for part in self.parts.values():
            for pool, field in part.columns:
                for place in np.flatnonzero(pool.columns[field].is_outlier).tolist():
                    found[part.members[place].id].append(Outlier(pool, field, pool.columns[field].side(place)))
        return found

    @cached_property
    def open_findings(self) -> defaultdict[int, set[Finding]]:
        """By a member's id, those on the runs that count."""
        sheets = Sheet.objects.filter(Q(open_findings__gt=0) | Q(restated=True), lab=self.lab)
        runs, found = Run.objects.filter(sheet__in=sheets, left_out=""), defaultdict[int, set[Finding]](set)
        for pk, text in runs.values_list("sheet", Cast("findings", TextField())):
            found[pk].update(one for one in msgspec.json.decode(text, type=list[Finding]) if one.is_open)
        return found

    @cached_property
    def taps(self) -> TapSurvey:
        pooled = [member for member in self.members if member.is_pooled]
        surveyed = evenly_spread(pooled, self.most_surveyed or len(pooled))
        return survey_taps(self.lab.rig, self.runs_in_detail(surveyed, [TapReading], _NAMES))

    def runs_in_detail(
        self, members: Sequence[Member], tables: Tables, columns: Sequence[str] = _DRAWN
    ) -> list[ClassSheet]:
        """Their runs' taps and spans are most of a class's rows, so they are read only where needed."""
        results = stored_results([one.id for one in members], self.lab.method, [Run, *tables], columns)
        return [class_sheet(results[one.id], self.lab.rig) for one in members]


def load_classes(
    actor: Actor, lab: Lab, others: Sequence[Lab] = (), *, all_spans: bool = False, most_surveyed: int | None = None
) -> list[Class]:
    """The class of `lab`, then those of `others`, each on its own rig and all by the method of `lab`.

    The spans that a pipe only implies repeat its own results, so they are read for `all_spans` alone.
    """
    labs = {one.pk: one for one in (lab, *others)}
    catch_up_labs(labs.values())
    sheets = Sheet.objects.filter(lab__in=labs)
    by_other_method = [one for one in others if one.method != lab.method and any(map(first_obstacle, one.rig.pipes))]
    by_span = all_spans or any(is_pooled_by_span(pipe) for one in labs.values() for pipe in one.rig.pipes)
    tables = [Run, PipeResult, PipeSpan] if by_span else [Run, PipeResult]
    results = stored_results(sheets.exclude(lab__in=by_other_method), lab.method, tables, _POOLED)
    for one in by_other_method:
        # The fullest come first, because only the first get intervals.
        texts = dict(sorted(texts_of(one.sheets.all()).items(), key=lambda sheet: (-len(sheet[1]), sheet[0])))
        results.update(zip(texts, worked_out(one.rig, lab.method, texts.values()), strict=True))
    taught, members = set(sections_of(actor).values_list("pk", flat=True)), defaultdict(list)
    for pk, lab_id, group_id, section_id, *details in sheets.order_by("group__section_id", "group_id").values_list(
        *("pk", "lab", "group", "group__section", "group__section__name", "group__name"),
        *("progress", "left_out_of_pool__reason", "bench", "restated"),
    ):
        known = section_id in taught or bool(actor.group and actor.group.pk == group_id)
        members[lab_id].append(Member(pk, known, class_sheet(results[pk], labs[lab_id].rig), section_id, *details))
    benches = list(Bench.objects.filter(lab__in=labs))
    return [Class(one, members[pk], [b for b in benches if b.lab_id == pk], most_surveyed) for pk, one in labs.items()]
