"""The labs of other terms that ran on the same rig, in any of its versions."""

from collections.abc import Sequence
from itertools import accumulate, product, starmap

from django.db.models import Count, Q

from analysis.rigs.rig import Pipe, Rig
from analysis.rigs.spans import bores
from analysis.sheets.rig_changes import is_reordered
from pipeweb.courses.models import Course, Role, Staff
from pipeweb.labs.models import Lab, ReplacedRig
from pipeweb.labs.rig_differences import differences
from pipeweb.reports.classwide.loading import Class
from pipeweb.sheets.models import Bench

# Both bound the memory that one view takes.
MOST_TERMS = 12
MOST_EARLIER_SHEETS = 2000
# Two labs that were described apart may state one bore a little differently.
_SAME_DIAMETER = 0.03


def _same_pipe(one: Pipe, other: Pipe) -> bool:
    spans, others = one.spans, other.spans
    if (one.taps, [(s.taps, s.kind) for s in spans]) != (other.taps, [(s.taps, s.kind) for s in others]):
        return False
    sizes = [
        pair
        for a, b in zip(spans, others, strict=True)
        for pair in zip(bores(a, one.diameter), bores(b, other.diameter), strict=True)
    ]
    stated = [a / b for a, b in sizes if a and b]
    is_named_alike = len(stated) == len(sizes) or one.name.casefold() == other.name.casefold()
    return is_named_alike and all(abs(ratio - 1) <= _SAME_DIAMETER for ratio in stated)


def _same_rig(one: Rig, other: Rig) -> bool:
    """By the pipes and the fluid: the plan of runs, the units and the names of pipes with stated bores may change."""
    is_alike = len(one.pipes) == len(other.pipes) and one.fluid.name == other.fluid.name
    return is_alike and all(map(_same_pipe, one.pipes, other.pipes))


def _in_the_same_places(one: Rig, other: Rig) -> bool:
    """Pools are compared by their place on the rig. Sizes may differ, and either rig may go on past the other's end."""
    spans = [(a.spans, b.spans) for a, b in zip(one.pipes, other.pipes, strict=False)]
    return (
        one.fluid.name == other.fluid.name
        and not is_reordered(one.pipes, other.pipes)
        and not any(starmap(is_reordered, spans))
        and all(a.kind is b.kind for pair in spans for a, b in zip(*pair, strict=False))
    )


def other_rigs(lab: Lab, earlier: Sequence[Class]) -> list[tuple[str, list[str]]]:
    """The terms with results whose rig differs from this lab's, and how."""
    terms = (term for term in earlier if any(member.sheet.has_results for member in term.members))
    return [(str(term.lab.course), found) for term in terms if (found := differences(term.lab.rig, lab.rig))]


def on_the_same_bench(part: Class, earlier: Sequence[Class]) -> list[Class]:
    """The earlier terms' groups on the bench of `part`, or on the one that it was copied from."""
    benches = (other for term in earlier for other in term.parts.values())
    return [one for one in benches if one.bench and part.bench and one.bench.lineage == part.bench.lineage]


def _ancestors(course_id: int, earlier: dict[int, int]) -> set[int]:
    found: set[int] = set()
    while (course_id := earlier.get(course_id, 0)) and course_id not in found:
        found.add(course_id)
    return found


def earlier_labs(lab: Lab) -> list[Lab]:
    """Newest first: of the courses that this one was copied from, and of its instructors' others but for its copies."""
    course = lab.course
    earlier = dict(Course.objects.filter(earlier_term__isnull=False).values_list("pk", "earlier_term"))
    instructors = Staff.objects.filter(course=course, role=Role.INSTRUCTOR).values("user")
    theirs = Staff.objects.filter(user__in=instructors, role=Role.INSTRUCTOR).values("course")
    labs = (
        Lab.objects.filter(Q(course__in=_ancestors(course.pk, earlier)) | Q(course__in=theirs))
        .filter(course__simulated=course.simulated)
        .exclude(course=course)
        .select_related("course")
        .annotate(size=Count("sheets"))
        .order_by("-course_id", "pk")
    )
    versions = {one.pk: {one.rig} for one in (lab, *labs)}
    for replaced in ReplacedRig.objects.filter(lab__in=versions):
        versions[replaced.lab_id].add(replaced.rig)
    on_its_benches = set(Bench.objects.filter(lineage__in=lab.benches.values("lineage")).values_list("lab", flat=True))
    alike = [
        one
        for one in labs
        if (one.pk in on_its_benches or any(starmap(_same_rig, product(versions[lab.pk], versions[one.pk]))))
        and _in_the_same_places(lab.rig, one.rig)
        and course.pk not in _ancestors(one.course_id, earlier)
    ]
    before = accumulate((one.size for one in alike), initial=0)
    return [one for one, sheets in zip(alike[:MOST_TERMS], before, strict=False) if sheets < MOST_EARLIER_SHEETS]
