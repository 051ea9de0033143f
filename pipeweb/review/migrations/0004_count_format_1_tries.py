from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def count_tries(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """Format 1 stored no verdicts with a submission. They take the whole analysis, so `serve` adds them afterwards."""
    alias = schema_editor.connection.alias
    submissions = apps.get_model("review", "Submission").objects.using(alias)
    tries = apps.get_model("sheets", "OwnNumbers").objects.using(alias)
    for pk, sheet, submitted_at in list(submissions.filter(own_numbers={}).values_list("pk", "sheet", "submitted_at")):
        count = tries.filter(sheet=sheet, created_at__lte=submitted_at).count()
        submissions.filter(pk=pk).update(own_numbers={"count": count, "shown": []})


class Migration(migrations.Migration):
    dependencies = [("review", "0003_keep_earned_grades"), ("sheets", "0006_complete_format_1_results")]

    operations = [
        migrations.AlterField("submission", "own_numbers", models.JSONField(default=dict), preserve_default=False),
        migrations.RunPython(count_tries, migrations.RunPython.noop),
    ]
