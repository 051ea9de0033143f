"""When each group's work is due, and what lateness costs."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from math import ceil
from zoneinfo import ZoneInfo

from django.utils import timezone

from pipeweb.courses.actors import Actor
from pipeweb.courses.models import Course, Section
from pipeweb.labs.models import Lab
from pipeweb.review.guards import deciding
from pipeweb.review.models import DueDate, Extension, Grade, LatePenalty, Submission
from pipeweb.review.points import rounded_points
from pipeweb.review.signals import announce_grades
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.service import RefusedError


def _minute_of(time: datetime) -> datetime:
    """Due dates are set to the minute, and 23:59 means the whole of that minute."""
    return time.replace(second=0, microsecond=0)


class Deadlines:
    """A lab's due dates, extensions and late penalty, each read once."""

    def __init__(self, lab_id: int) -> None:
        self._lab_id = lab_id
        self.of_sections = dict(DueDate.objects.filter(lab=lab_id).values_list("section", "at"))
        self.extensions = dict(Extension.objects.filter(sheet__lab=lab_id).values_list("sheet", "until"))

    @cached_property
    def late_penalty(self) -> LatePenalty | None:
        return LatePenalty.objects.filter(lab=self._lab_id).first()

    @cached_property
    def _zone(self) -> ZoneInfo:
        return ZoneInfo(Course.objects.get(labs=self._lab_id).time_zone or "UTC")

    def _due(self, sheet_id: int | None, section_id: int | None) -> datetime | None:
        dates = (self.of_sections.get(section_id or 0), self.extensions.get(sheet_id or 0))
        return max(filter(None, dates), default=None)

    def due(self, sheet: Sheet, submission: Submission | None) -> datetime | None:
        return self._due(sheet.pk, submission.section_id if submission else sheet.group.section_id)

    def is_overdue(self, sheet_id: int | None, section_id: int | None) -> bool:
        """Whether a first submission would be late now."""
        due = self._due(sheet_id, section_id)
        return due is not None and due < _minute_of(timezone.now())

    def is_late(self, sheet: Sheet, submission: Submission | None) -> bool:
        """Whether the work came late, or is overdue."""
        return self.days_late(submission) > 0 if submission else self.is_overdue(sheet.pk, sheet.group.section_id)

    def days_late(self, submission: Submission) -> int:
        """A part of a day counts as a day, so this is 0 only for work that was on time."""
        due = self._due(submission.sheet_id, submission.section_id)
        if due is None or (handed_in := _minute_of(submission.first_submitted_at)) <= due:
            return 0
        # Python subtracts two times of one zone by the clock, so a day of 23 or 25 hours is still one day.
        return max(ceil((handed_in.astimezone(self._zone) - due.astimezone(self._zone)) / timedelta(days=1)), 1)

    def penalty(self, grade: Grade) -> Decimal:
        if (rule := self.late_penalty) is None or not (days := self.days_late(grade.submission)):
            return Decimal(0)
        return rounded_points(grade.out_of * min(rule.per_day * days, rule.most) / 100)


def set_due_dates(actor: Actor, lab: Lab, dates: Mapping[int, datetime | None], zone: str = "") -> None:
    """By section id; None takes a date away. Late marks follow at once, on work already submitted too.

    `zone` becomes the time zone of the lab's whole course.
    """
    with deciding(actor, lab):
        for section in lab.course.sections.filter(pk__in=list(dates)):
            if at := dates[section.pk]:
                DueDate.objects.update_or_create(lab=lab, section=section, defaults={"at": at})
            else:
                lab.due_dates.filter(section=section).delete()
        if zone and Course.objects.filter(pk=lab.course_id).exclude(time_zone=zone).update(time_zone=zone):
            for other in lab.course.labs.exclude(pk=lab.pk):
                announce_grades(other.pk)


def set_extension(actor: Actor, sheet: Sheet, until: datetime | None) -> None:
    """None takes the extension away."""
    with deciding(actor, sheet.lab):
        if until is None:
            Extension.objects.filter(sheet=sheet).delete()
        elif (due := section_due(sheet)) is None:
            raise RefusedError("This group's section has no due date to extend. Set one first.")
        elif until <= due:
            raise RefusedError("An extension must end after the section's due date.")
        else:
            Extension.objects.update_or_create(sheet=sheet, defaults={"until": until})


def section_due(sheet: Sheet) -> datetime | None:
    """The date that applies to the sheet without an extension."""
    section_id = sheet.submissions.values_list("section", flat=True).first() or sheet.group.section_id
    return Deadlines(sheet.lab_id).of_sections.get(section_id)


def set_late_penalty(actor: Actor, lab: Lab, per_day: Decimal | None, most: Decimal | None = None) -> None:
    """Percentages of the rubric's total. With no `per_day`, late work loses nothing."""
    with deciding(actor, lab):
        if per_day:
            rule = {"per_day": per_day, "most": 100 if most is None else most}
            LatePenalty.objects.update_or_create(lab=lab, defaults=rule)
        else:
            LatePenalty.objects.filter(lab=lab).delete()


def on_section_deleted(instance: Section, **_: object) -> None:
    """Groups that submitted in this section and then moved keep its date as their own, so late work stays late."""
    for due in DueDate.objects.filter(section=instance):
        moved = Submission.objects.filter(section=instance, sheet__lab=due.lab_id, is_current=True)
        for sheet_id in moved.values_list("sheet", flat=True):
            Extension.objects.get_or_create(sheet_id=sheet_id, defaults={"until": due.at})
            Extension.objects.filter(sheet=sheet_id, until__lt=due.at).update(until=due.at)


def on_lab_copied(old: Lab, new: Lab, **_: object) -> None:
    if rule := LatePenalty.objects.filter(lab=old).first():
        LatePenalty.objects.update_or_create(lab=new, defaults={"per_day": rule.per_day, "most": rule.most})
