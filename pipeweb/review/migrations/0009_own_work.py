import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("courses", "0005_student_links"),
        ("labs", "0006_own_work"),
        ("review", "0008_memo_markdown"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Override",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("criterion", models.CharField(max_length=20)),
                ("points", models.DecimalField(decimal_places=2, max_digits=8)),
                ("reason", models.CharField(max_length=300)),
                (
                    "lab",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="overrides", to="labs.lab"
                    ),
                ),
                (
                    "student",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="courses.student"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("lab", "student", "criterion"), name="one_override_of_a_score")
                ],
            },
        ),
        migrations.CreateModel(
            name="OwnWork",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("task", models.CharField(choices=[("prelab", "Pre-lab"), ("own_run", "Own run")], max_length=10)),
                ("exercise", models.JSONField()),
                ("tries", models.JSONField(default=dict)),
                ("score", models.FloatField(default=0)),
                ("is_done", models.BooleanField(default=False)),
                (
                    "lab",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="own_work", to="labs.lab"
                    ),
                ),
                (
                    "student",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="courses.student"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("lab", "student", "task"), name="one_work_on_a_task")],
            },
        ),
        migrations.CreateModel(
            name="SimulatedSheet",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("rig_json", models.TextField()),
                ("texts", models.JSONField()),
                (
                    "lab",
                    models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name="+", to="labs.lab"),
                ),
                (
                    "student",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="courses.student"
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(fields=("lab", "student"), name="one_simulatedsheet_for_a_student")
                ],
            },
        ),
    ]
