"""Previewing and confirming an import, for people from any source. The page extends courses/roster/plan.html."""

from collections.abc import Callable, Sequence

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest

from pipeweb.courses.lms import Person
from pipeweb.courses.matching import match_people
from pipeweb.courses.models import Course, ErasedIds, Group
from pipeweb.courses.roster.forms import Choices
from pipeweb.courses.roster.plan import Matcher, Plan


def _plan(request: HttpRequest, course: Course, people: Sequence[Person], matcher: Matcher) -> Plan | str:
    """The plan under the choices that the preview posted, or why there can be none."""
    choices = Choices(request.POST)
    try:
        return Plan(course, people, choices.sections, choices.same_as, matcher, choices.bring_back)
    except ValidationError as error:
        return error.messages[0]


def preview_context(
    request: HttpRequest, course: Course, people: Sequence[Person], matcher: Matcher = match_people
) -> dict[str, object]:
    plan = _plan(request, course, people, matcher)
    return {"course": course, "plan" if isinstance(plan, Plan) else "refusal": plan}


def _roster_now(course: Course) -> object:
    of_course = (course.students, course.sections, ErasedIds.objects.filter(course=course))
    return [
        list(rows.order_by("pk").values_list()) for rows in (*of_course, Group.objects.filter(section__course=course))
    ]


def import_if_confirmed(
    request: HttpRequest,
    course: Course,
    people: Sequence[Person],
    matcher: Matcher = match_people,
    afterwards: Callable[[Plan], None] | None = None,
) -> bool:
    """Imports if the request confirms a preview of exactly this plan. Tells the user the outcome."""
    if "confirm" not in request.POST:
        return False
    planned_on, plan = _roster_now(course), _plan(request, course, people, matcher)
    is_as_shown = isinstance(plan, Plan) and plan.digest == request.POST["confirm"]
    with transaction.atomic():
        # Locked, or two requests at once would add everybody twice.
        Course.objects.select_for_update().get(pk=course.pk)
        if isinstance(plan, str) or not is_as_shown or _roster_now(course) != planned_on:
            changed = "The roster or your choices changed after the preview was made. Check it once more."
            messages.warning(request, changed)
            return False
        plan.carry_out()
        if afterwards:
            afterwards(plan)
    messages.success(request, f"The roster is imported: {plan.counts['new']} new, {plan.counts['changed']} updated.")
    return True
