"""A class's sheets, read with a fixed number of queries and named only as far as the viewer may know."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from analysis.classwide.pooling import Mask, PipePool, Pool, pool_class
from analysis.classwide.sheets import ClassSheet, worked_out
from analysis.classwide.spans import SpanPool, pool_spans
from analysis.classwide.taps import TapSurvey, survey_taps
from analysis.figures.classwide.group_traces import Plotted
from analysis.reduction.method import Method, first_obstacle
from pipeweb.courses.access import sections_of
from pipeweb.courses.actors import Actor
from pipeweb.labs.models import Lab
from pipeweb.reports.classwide.rows import read_sheets, with_heads
from pipeweb.reports.classwide.wording import common_errors
from pipeweb.reports.group.subject import method_in_words
from pipeweb.sheets.catching_up import catch_up_labs
from pipeweb.sheets.models import Bench, Sheet
from pipeweb.sheets.queries import texts_of

NO_BENCH = "Bench not given"
_COLUMNS = (
    *("group", "group__name", "group__section", "group__section__name"),
    *("progress", "left_out_of_pool__reason", "bench", "restated"),
)


_Item = TypeVar("_Item")


def evenly_spread(items: Sequence[_Item], most: int) -> list[_Item]:
    return list(items) if len(items) <= most else [items[step * len(items) // most] for step in range(most)]


@dataclass(frozen=True, slots=True)
class Member:
    """One group of a class. If it is not `known` to the viewer, nothing but its points may reach the page."""

    id: int
    name: str
    section_id: int
    section: str
    progress: float
    left_out: str
    known: bool
    sheet: ClassSheet
    bench_id: int | None
    restated: bool

    @property
    def title(self) -> str:
        return f"{self.name}, {self.section}"

    def plotted(self, sheet: ClassSheet) -> Plotted:
        if not self.known:
            return Plotted(sheet, left_out=bool(self.left_out))
        return Plotted(sheet, self.id, self.title, bool(self.left_out))


class Class:
    """The groups of `lab`, with their results on its rig.

    `benches` are the ones that they worked at. If there are several, `parts` has a Class for each. The taps are
    judged from at most `most_surveyed` groups.
    """

    def __init__(
        self, lab: Lab, members: Sequence[Member], benches: Sequence[Bench] = (), most_surveyed: int | None = None
    ) -> None:
        self.lab, self.members, self.rig, self.benches = lab, members, lab.rig, benches
        self.sheets, self._most_surveyed = [member.sheet for member in members], most_surveyed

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
        members: dict[int | None, list[Member]] = {bench.pk: [] for bench in self.benches} | {None: []}
        for member in self.members:
            members.get(member.bench_id, members[None]).append(member)
        return {
            pk: Class(self.lab, own, [bench for bench in self.benches if bench.pk == pk], self._most_surveyed)
            for pk, own in members.items()
        }

    def part_of(self, place: int) -> tuple["Class", int]:
        """The bench's Class that holds the member at `place`, and the member's place in it."""
        return self._places[self.members[place].id]

    @cached_property
    def _places(self) -> dict[int, tuple["Class", int]]:
        return {one.id: (part, place) for part in self.parts.values() for place, one in enumerate(part.members)}

    @cached_property
    def pools(self) -> list[PipePool]:
        return pool_class(self.rig, self.sheets, [not member.left_out for member in self.members])

    @cached_property
    def span_pools(self) -> list[SpanPool]:
        """A setting is text that a group typed. One that a single group used is for those who know that group."""

        def may_be_shown(pool: SpanPool) -> bool:
            users = [
                member
                for member, result in zip(self.members, pool.results, strict=True)
                if getattr(result, pool.field) is not None
            ]
            return (
                pool.setting in (None, *pool.pipe.all_settings) or len(users) > 1 or any(user.known for user in users)
            )

        pools = pool_spans(self.rig, self.sheets, [not member.left_out for member in self.members])
        return list(filter(may_be_shown, pools))

    @cached_property
    def all_pools(self) -> dict[object, Pool]:
        """The pipes' and then the spans', by a key that is the same for every class on this rig."""
        return {pool.key: pool for pool in (*self.pools, *self.span_pools) if pool.fields}

    @cached_property
    def taps(self) -> TapSurvey:
        places = [place for place, one in enumerate(self.members) if self.with_results[place] and not one.left_out]
        surveyed = evenly_spread(places, self._most_surveyed or len(places))
        return survey_taps(self.rig, list(self.with_heads(surveyed).values()))

    def with_heads(self, places: Sequence[int]) -> dict[int, ClassSheet]:
        """These members' sheets, by place. Tap readings are most of a class's rows, so they are read only on demand."""
        sheets = with_heads({self.members[place].id: self.sheets[place] for place in places})
        return {place: sheets[self.members[place].id] for place in places}

    @cached_property
    def with_results(self) -> Mask:
        return np.array([sheet.has_results for sheet in self.sheets], bool)

    @cached_property
    def sections(self) -> dict[int, str]:
        """The names of those that the viewer knows, by id."""
        return dict(sorted({member.section_id: member.section for member in self.members if member.known}.items()))

    @property
    def method_in_words(self) -> str:
        return method_in_words(self.lab.method, self.rig).removesuffix(".")

    @property
    def common_errors(self) -> str:
        return common_errors(self.rig)

    def in_section(self, section_id: int | None) -> Mask:
        return np.array([section_id in (None, member.section_id) for member in self.members], bool)

    def to_plot(self, places: Sequence[int]) -> dict[int, Plotted]:
        return {place: self.members[place].plotted(sheet) for place, sheet in self.with_heads(places).items()}


def load_classes(
    actor: Actor,
    lab: Lab,
    others: Sequence[Lab] = (),
    *,
    in_detail: bool = True,
    all_spans: bool = False,
    most_surveyed: int | None = None,
) -> list[Class]:
    """The class of `lab`, then those of `others`, each on its own rig and all by the method of `lab`.

    Pooling needs no run's findings or spans. Those of `lab` are read if `in_detail`.
    `all_spans` is as for `read_sheets`.
    """
    labs = {one.pk: one for one in (lab, *others)}
    catch_up_labs(labs.values())
    sections = set(sections_of(actor).values_list("pk", flat=True))
    own_group = actor.group.pk if actor.group else None
    sheets = Sheet.objects.filter(lab__in=labs)
    rows = list(sheets.order_by("group__section_id", "group_id").values_list("pk", "lab", *_COLUMNS))
    by_other_method = [one for one in others if one.method != lab.method and any(map(first_obstacle, one.rig.pipes))]
    results = read_sheets(
        {pk: labs[lab_id].rig for pk, lab_id, *_ in rows},
        sheets.exclude(lab__in=by_other_method),
        lab.method,
        in_detail=sheets.filter(lab=lab) if in_detail else sheets.none(),
        all_spans=all_spans,
    )
    for one in by_other_method:
        results |= _by_method(one, lab.method)
    members: dict[int, list[Member]] = {pk: [] for pk in labs}
    for pk, lab_id, group_id, name, section_id, section, progress, reason, bench_id, restated in rows:
        known = section_id in sections or group_id == own_group
        members[lab_id].append(
            Member(pk, name, section_id, section, progress, reason or "", known, results[pk], bench_id, restated)
        )
    benches = list(Bench.objects.filter(lab__in=labs))
    return [Class(one, members[pk], [b for b in benches if b.lab_id == pk], most_surveyed) for pk, one in labs.items()]


def _by_method(lab: Lab, method: Method) -> dict[int, ClassSheet]:
    texts = texts_of(lab.sheets.all())
    # The fullest come first, because only the first get intervals.
    in_order = sorted(texts, key=lambda pk: (-len(texts[pk]), pk))
    return dict(zip(in_order, worked_out(lab.rig, method, map(texts.__getitem__, in_order)), strict=True))
