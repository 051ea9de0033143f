"""The labs of other terms that ran on the same rig."""

from collections.abc import Sequence
from itertools import accumulate

from django.db.models import Count, Q

from analysis.rigs.rig import Pipe, Rig
from analysis.rigs.spans import bores
from pipeweb.courses.models import Course, Role, Staff
from pipeweb.labs.models import Lab
from pipeweb.reports.classwide.loading import Class

# Both bound the memory that one view takes.
MOST_TERMS = 12
MOST_EARLIER_SHEETS = 2000
# A bore that was measured again is still the same pipe.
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


def same_rig(one: Rig, other: Rig) -> bool:
    """By the pipes and the fluid: the plan of runs, the units and the names of pipes with stated bores may change."""
    if len(one.pipes) != len(other.pipes) or one.fluid.name != other.fluid.name:
        return False
    return all(map(_same_pipe, one.pipes, other.pipes))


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
    alike = [one for one in labs if same_rig(lab.rig, one.rig) and course.pk not in _ancestors(one.course_id, earlier)]
    before = accumulate((one.size for one in alike), initial=0)
    return [one for one, sheets in zip(alike[:MOST_TERMS], before, strict=False) if sheets < MOST_EARLIER_SHEETS]
