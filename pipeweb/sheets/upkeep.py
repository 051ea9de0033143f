"""Every group has a sheet for every lab of its course, and results follow their lab's rig and method."""

from pipeweb.courses.models import Course, Group
from pipeweb.labs.models import Lab
from pipeweb.sheets import service
from pipeweb.sheets.benches.baselines import learn_reference
from pipeweb.sheets.catching_up import blank_columns, catch_up_soon
from pipeweb.sheets.models import Sheet

# A copied lab stands on the same benches.
_OF_A_BENCH = ("name", "lineage", "restarted_at", "reference_texts", "reference_rig_json", "reference", "reference_at")


def bring_up_to_date(lab: Lab) -> None:
    groups = Group.objects.filter(section__course=lab.course_id).exclude(sheets__lab=lab)
    if added := groups.values_list("pk", flat=True):
        blank = blank_columns(lab)
        Sheet.objects.bulk_create([Sheet(lab=lab, group_id=pk, **blank) for pk in added], ignore_conflicts=True)
    for bench in lab.benches.exclude(reference_at=None).exclude(reference_version=lab.rig_version):
        learn_reference(bench)
        bench.save()
    catch_up_soon(lab)


def on_groups_added(course: Course, **_: object) -> None:
    for lab in course.labs.all():
        bring_up_to_date(lab)


def on_group_saved(instance: Group, created: bool, raw: bool, **_: object) -> None:
    if created and not raw:
        on_groups_added(instance.section.course)


def on_lab_saved(instance: Lab, raw: bool, **_: object) -> None:
    if not raw:
        if not instance.benches.exists():
            old = instance.copied_from
            for bench in old.benches.values(*_OF_A_BENCH) if old else [{"name": "Bench 1"}]:
                instance.benches.create(**bench)
        # A release, or a new policy, changes what tablets may show. A save that read the lab earlier starts again.
        service.announce(instance.sheets.all())
        # The instance may be out of date in the fields that were not saved.
        bring_up_to_date(Lab.objects.get(pk=instance.pk))
