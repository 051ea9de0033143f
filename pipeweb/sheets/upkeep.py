"""Every group has a sheet for every lab of its course, and results follow their lab's rig and method."""

from collections.abc import Iterable

from django.db import transaction

from pipeweb.courses.models import Group
from pipeweb.labs.models import Lab
from pipeweb.sheets import service
from pipeweb.sheets.benches.relearning import relearn
from pipeweb.sheets.computing import analysis_digest, computed_columns
from pipeweb.sheets.models import Sheet
from pipeweb.sheets.models.benches import FIRST_BENCH_NAME
from pipeweb.sheets.result_rows import write_result_rows


def _add_sheets(lab: Lab, groups: Iterable[Group]) -> None:
    blank = computed_columns(lab.rig, lab.method, {})
    blank |= {"rig_version": lab.rig_version, "rows_digest": blank["analysed_with"]}
    with transaction.atomic():
        Sheet.objects.bulk_create([Sheet(lab=lab, group=group, **blank) for group in groups], ignore_conflicts=True)
        added = lab.sheets.filter(revision=0, runs=None).values_list("pk", flat=True)
        write_result_rows(dict.fromkeys(added, str(blank["results_json"])), stored={})


def _add_benches(lab: Lab) -> None:
    """A copied lab stands on the same benches."""
    kept = ("name", "lineage", "restarted_at", "reference_texts", "reference_rig_json", "reference", "reference_at")
    for bench in lab.copied_from.benches.values(*kept) if lab.copied_from else [{"name": FIRST_BENCH_NAME}]:
        lab.benches.create(**bench)


def bring_up_to_date(lab: Lab) -> None:
    _add_sheets(lab, Group.objects.filter(section__course=lab.course_id).exclude(sheets__lab=lab))
    digest = analysis_digest(lab.rig, lab.method)
    stale = lab.sheets.exclude(rows_digest=digest)
    # Work that was submitted on this rig and by this method keeps its rows, whatever has become of the analysis.
    kept = stale.filter(locked=True, restated=False, rig_version=lab.rig_version, results_method=lab.method.to_json())
    kept.update(rows_digest=digest)
    # Every summary comes first, because each sheet is judged against the others'.
    relearn(lab, list(stale.filter(progress__gt=0).exclude(rig_version=lab.rig_version).values_list("pk", flat=True)))
    for pk in stale.values_list("pk", flat=True):
        service.recompute(pk)


def on_group_saved(instance: Group, created: bool, raw: bool, **_: object) -> None:
    if created and not raw:
        for lab in Lab.objects.filter(course__sections=instance.section_id):
            _add_sheets(lab, [instance])


def on_lab_saved(instance: Lab, raw: bool, **_: object) -> None:
    if not raw:
        if not instance.benches.exists():
            _add_benches(instance)
        # The instance may be out of date in the fields that were not saved.
        bring_up_to_date(Lab.objects.get(pk=instance.pk))
        # A release, or a new policy, changes what tablets may show.
        service.announce(instance.sheets.all())
