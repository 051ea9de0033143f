"""The choice of a lab for an LMS's link: one of the course's, or a new one on a preset rig."""

from typing import Any

from django.http import QueryDict

from analysis.rigs.presets import PRESETS, SIZES_TO_CHECK
from pipeweb.courses.models import Course
from pipeweb.labs.creating import create_lab
from pipeweb.labs.models import Lab
from pipeweb.site.ids import whole_number


def choices(course: Course) -> dict[str, Any]:
    """The context of lti/lab_choice.html."""
    presets = [(key, rig, SIZES_TO_CHECK.get(key)) for key, rig in PRESETS.items()]
    return {"course": course, "labs": list(course.labs.all()), "presets": presets}


def chosen_lab(course: Course, posted: QueryDict) -> Lab | None:
    choice = posted.get("lab", "")
    if choice in PRESETS:
        return create_lab(course, PRESETS[choice], posted.get("results_policy"))
    return course.labs.filter(pk=whole_number(choice)).first()
