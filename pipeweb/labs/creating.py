"""New labs: from a rig, or as a copy that follows its course into the next term."""

from itertools import count

from django.core.exceptions import BadRequest

from analysis.rigs.rig import Rig
from pipeweb.courses.models import Course
from pipeweb.labs.models import MAX_LAB_NAME_LENGTH, HandoutFile, Lab, ResultsPolicy
from pipeweb.labs.signals import lab_copied

_NOT_COPIED = {"id", "course", "created_at", "copied_from", "opens_at", "results_released", "rig_version"}


def create_lab(course: Course, rig: Rig, results_policy: str | None = None) -> Lab:
    """Named after its rig, and numbered if the course has that name already. `results_policy` is as it was posted."""
    if results_policy not in (None, *ResultsPolicy):
        raise BadRequest("That is not one of the choices of when groups see their results.")
    stem = rig.name if rig.name.casefold().endswith("lab") else f"{rig.name} lab"
    stem = stem[: MAX_LAB_NAME_LENGTH - len(" 9999")]
    taken = set(course.labs.values_list("name", flat=True))
    names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
    name = next(name for name in names if name not in taken)
    return course.labs.create(name=name, rig_json=rig.encode(), results_policy=results_policy or ResultsPolicy.AT_ONCE)


def copy_content(old: Lab, new: Lab) -> None:
    """Saves `new` with the rig, settings, texts and handout of `old`. What `_NOT_COPIED` names stays as it is."""
    for field in Lab._meta.fields:
        if field.name not in _NOT_COPIED:
            setattr(new, field.attname, getattr(old, field.attname))
    new.save()
    HandoutFile.objects.filter(lab=new).delete()
    if file := HandoutFile.objects.filter(lab=old).first():
        HandoutFile.objects.create(lab=new, data=file.data)


def copy_labs(old: Course, new: Course, **_: object) -> None:
    for lab in old.labs.all():
        copy = Lab(course=new, copied_from=lab, opens_at=lab.opens_at)
        copy_content(lab, copy)
        lab_copied.send(Lab, old=lab, new=copy)
