"""When each section's work is due."""

from collections.abc import Mapping
from datetime import datetime

from django.db import transaction

from pipeweb.courses.actors import Actor
from pipeweb.labs.models import Lab
from pipeweb.review.guards import instructor_user
from pipeweb.review.models import DueDate


def due_dates(lab_id: int) -> dict[int, datetime]:
    """By section id."""
    return dict(DueDate.objects.filter(lab=lab_id).values_list("section", "at"))


@transaction.atomic
def set_due_dates(actor: Actor, lab: Lab, dates: Mapping[int, datetime | None]) -> None:
    """By section id; None takes a date away. Late marks follow at once, on work already submitted too."""
    instructor_user(actor, lab)
    for section in lab.course.sections.filter(pk__in=list(dates)):
        if at := dates[section.pk]:
            DueDate.objects.update_or_create(lab=lab, section=section, defaults={"at": at})
        else:
            lab.due_dates.filter(section=section).delete()
