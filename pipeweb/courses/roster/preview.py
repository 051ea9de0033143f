"""Previewing and confirming an import, for people from any source."""

from collections.abc import Callable, Sequence

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render

from pipeweb.courses.lms import Person
from pipeweb.courses.matching import match_people
from pipeweb.courses.models import Course, ErasedIds, Group
from pipeweb.courses.roster.plan import Matcher, Plan
from pipeweb.site.ids import whole_number


def answers(posted: QueryDict, prefix: str) -> dict[str, str]:
    """The fields whose names start with `prefix`, by the rest of their names."""
    return {name.removeprefix(prefix): str(posted[name]) for name in posted if name.startswith(prefix)}


def _roster_now(course: Course) -> object:
    groups, erased = Group.objects.filter(section__course=course), ErasedIds.objects.filter(course=course)
    return [list(rows.order_by("pk").values_list()) for rows in (course.students, course.sections, groups, erased)]


def preview_or_import(
    request: HttpRequest,
    course: Course,
    people: Sequence[Person],
    template: str,
    context: dict[str, object],
    matcher: Matcher = match_people,
    afterwards: Callable[[Plan], None] | None = None,
) -> HttpResponse:
    """Imports if the request confirms exactly this plan. `template` extends courses/roster/plan.html."""
    same_as = {whole_number(student): whole_number(row) for student, row in answers(request.POST, "same-").items()}
    ticked, confirmed = request.POST.getlist("bring-back"), request.POST.get("confirm")
    bring_back = {person.row for person in people} if "all" in ticked else set(map(whole_number, ticked))
    planned_on = _roster_now(course) if confirmed else None
    try:
        plan = Plan(course, people, answers(request.POST, "section-"), same_as, matcher, bring_back)
    except ValidationError as error:
        return render(request, template, context | {"course": course, "refusal": error.messages[0]})
    if confirmed == plan.digest:
        with transaction.atomic():
            # Locked, or two requests at once would add everybody twice.
            Course.objects.select_for_update().get(pk=course.pk)
            if _roster_now(course) == planned_on:
                plan.carry_out()
                if afterwards:
                    afterwards(plan)
                counts = plan.counts
                messages.success(request, f"The roster is imported: {counts['new']} new, {counts['changed']} updated.")
                return redirect("roster", course.pk)
    if confirmed:
        messages.warning(request, "The roster or your choices changed after the preview was made. Check it once more.")
    return render(request, template, context | {"course": course, "plan": plan})
