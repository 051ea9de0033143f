"""Every group has a sheet for every lab of its course, and open sheets follow their lab's rig and method."""

from collections.abc import Iterable

from pipeweb.courses.models import Group
from pipeweb.labs.models import Lab
from pipeweb.sheets import service
from pipeweb.sheets.computing import analysis_digest, computed_columns
from pipeweb.sheets.models import Sheet


def _add_sheets(lab: Lab, groups: Iterable[Group]) -> None:
    blank = computed_columns(lab, {})
    Sheet.objects.bulk_create([Sheet(lab=lab, group=group, **blank) for group in groups], ignore_conflicts=True)


def bring_up_to_date(lab: Lab) -> None:
    _add_sheets(lab, Group.objects.filter(section__course=lab.course_id).exclude(sheets__lab=lab))
    stale = lab.sheets.filter(locked=False).exclude(analysed_with=analysis_digest(lab.rig_json, lab.method))
    for pk in stale.values_list("pk", flat=True):
        service.recompute(pk)


def on_group_saved(instance: Group, created: bool, raw: bool, **_: object) -> None:
    if created and not raw:
        for lab in Lab.objects.filter(course__sections=instance.section_id):
            _add_sheets(lab, [instance])


def on_lab_saved(instance: Lab, raw: bool, **_: object) -> None:
    if not raw:
        bring_up_to_date(instance)
        # A release, or a new policy, changes what tablets may show.
        service.announce(instance.sheets.all())
