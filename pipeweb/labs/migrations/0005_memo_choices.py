from django.db import migrations, models

_FIGURES = "profile loss k-reynolds k-flow k-setting cd-reynolds grade-lines pressure gradient log-gradient moody"
_TABLES = "fittings estimates throttled meters traverse heads gradient fits pipes textbook shares power runs spans"
# The memo of an existing lab has every figure and table.
_ALL = [f"figure.{name}" for name in _FIGURES.split()] + [f"table.{name}" for name in _TABLES.split()]


class Migration(migrations.Migration):
    dependencies = [
        ("labs", "0004_rig_versions"),
    ]

    operations = [
        migrations.AddField("lab", "memo_choices", models.JSONField(default=dict.fromkeys(_ALL, "supplied"))),
        migrations.AlterField("lab", "memo_choices", models.JSONField(blank=True, default=dict)),
        migrations.AlterField(
            model_name="lab",
            name="results_policy",
            field=models.CharField(
                choices=[
                    ("at_once", "At once"),
                    ("after_own_numbers", "After their own numbers"),
                    ("after_release", "When I release them"),
                ],
                default="at_once",
                help_text="Warnings about a bad reading appear at the rig whatever you choose, and staff always see everything.",
                max_length=20,
                verbose_name="When do groups see their results?",
            ),
        ),
    ]
