"""The practice sheet behind "View as a group": a copy of the lab, in a course that has one group and no staff."""

from django.db import transaction
from django.db.models import Model, ProtectedError, QuerySet

from analysis.sheets.rig_changes import harm_to_readings
from pipeweb.accounts.models import User
from pipeweb.courses.models import Course, Group
from pipeweb.labs.creating import copy_content
from pipeweb.labs.models import Lab, Practice
from pipeweb.labs.signals import practice_opened


@transaction.atomic
def open_practice(lab: Lab, user: User) -> Group:
    """The user's practice group, with its copy of the lab brought up to date. Readings stay if they fit the rig."""
    # The lock makes a double tap create one practice course.
    lab = Lab.objects.select_for_update(no_key=True).get(pk=lab.pk)
    copy = Lab.objects.filter(course__practice__lab=lab, course__practice__user=user).first()
    if copy is None or harm_to_readings(copy.rig, lab.rig, copy.cells_in_use()):
        lab.practices.filter(user=user).delete()
        copy = Lab(course=Course.objects.create(name=lab.course.name, term="practice"))
        copy.course.sections.create(name="Practice").groups.create(name="Practice group")
        lab.practices.create(user=user, course=copy.course)
    Course.objects.filter(pk=copy.course_id).update(name=lab.course.name)
    copy.results_released = lab.results_released
    copy_content(lab, copy)
    practice_opened.send(Lab, old=lab, new=copy)
    return Group.objects.get(section__course=copy.course_id)


def on_practice_deleted(instance: Practice, **_: object) -> None:
    _delete_with_work(Course.objects.filter(pk=instance.course_id))


def _delete_with_work(rows: QuerySet[Model]) -> None:
    """Readings and submissions protect their sheet from deletion, so they are deleted first."""
    try:
        rows.delete()
    except ProtectedError as error:
        for model in {type(row) for row in error.protected_objects}:
            keys = [row.pk for row in error.protected_objects if type(row) is model]
            _delete_with_work(model._default_manager.filter(pk__in=keys))
        rows.delete()
