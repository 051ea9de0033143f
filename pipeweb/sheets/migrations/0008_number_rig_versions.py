"""Gives each lab the versions of its rig that its submissions hold, and each reference run its readings.

`prepare_database` then works out the class's rows on the present version, which needs the analysis.
"""

import json
from typing import Any

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def number_versions(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    alias = schema_editor.connection.alias
    for lab in list(apps.get_model("labs", "Lab").objects.using(alias)):
        submissions = apps.get_model("review", "Submission").objects.using(alias).filter(sheet__lab=lab)
        # A lab's text was rewritten only when its rig changed, so equal rigs in a row have equal text.
        rigs: list[str] = []
        for pk, rig in [*submissions.order_by("pk").values_list("pk", "rig_json"), (None, lab.rig_json)]:
            if rigs[-1:] != [rig]:
                rigs.append(rig)
            if pk and len(rigs) > 1:
                submissions.filter(pk=pk).update(rig_version=len(rigs))
        if len(rigs) == 1:
            continue
        for version, rig in enumerate(rigs[:-1], 1):
            lab.replaced_rigs.create(version=version, rig_json=rig)
        lab.rig_version = len(rigs)
        lab.save(using=alias, update_fields=["rig_version"])
        lab.sheets.update(rig_version=len(rigs))
        for pk in list(submissions.filter(is_current=True, sheet__locked=True).values_list("pk", flat=True)):
            submission = submissions.select_related("sheet").get(pk=pk)
            lab.sheets.filter(pk=submission.sheet_id).update(rig_version=version_of_sheet(submission, rigs))


def version_of_sheet(submission: Any, rigs: list[str]) -> int:
    """Its submission's, unless the sheet was returned, recomputed on a later rig, and then approved."""
    results = json.loads(submission.sheet.results_json)
    if results != json.loads(submission.results_json):
        diameters = {pipe["pipe"]: pipe["diameter"] for pipe in results["pipes"]}
        for version in range(len(rigs), submission.rig_version, -1):
            stated = {pipe["name"]: pipe["diameter"] for pipe in json.loads(rigs[version - 1])["pipes"]}
            if stated.keys() == diameters.keys() and all(stated[name] in (None, diameters[name]) for name in stated):
                return version
    return int(submission.rig_version)


def find_reference_readings(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """Only a summary was kept. A practice sheet that still has that summary holds its readings."""
    alias = schema_editor.connection.alias
    practice = apps.get_model("sheets", "Sheet").objects.using(alias).filter(lab__course__practice__isnull=False)
    summaries = list(practice.values_list("pk", "summary"))
    for bench in list(apps.get_model("sheets", "Bench").objects.using(alias).exclude(reference_at=None)):
        sheet = practice.filter(pk__in=[pk for pk, summary in summaries if summary == bench.reference]).first()
        bench.reference_texts = dict(sheet.readings.values_list("cell", "text")) if sheet else {}
        bench.reference_rig_json = (sheet or bench).lab.rig_json
        # No lab has a version 0, so a run with readings is learned again.
        bench.reference_version = 0 if sheet else bench.lab.rig_version
        bench.save(using=alias, update_fields=["reference_texts", "reference_rig_json", "reference_version"])


class Migration(migrations.Migration):
    dependencies = [("labs", "0004_rig_versions"), ("review", "0005_rig_versions"), ("sheets", "0007_rig_versions")]

    operations = [
        migrations.RunPython(number_versions, migrations.RunPython.noop),
        migrations.RunPython(find_reference_readings, migrations.RunPython.noop),
    ]
