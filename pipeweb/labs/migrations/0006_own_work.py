from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("labs", "0005_memo_choices"),
    ]

    operations = [
        migrations.AddField(
            model_name="lab",
            name="own_run",
            field=models.BooleanField(
                default=False,
                help_text="One of their group's runs, scaled, after the lab. It is always on while the rubric scores it.",
                verbose_name="Each student works out a run of their own",
            ),
        ),
        migrations.AddField(
            model_name="lab",
            name="prelab",
            field=models.BooleanField(
                default=False,
                help_text="About ten minutes on a simulated sheet of their own. It is always on while the rubric scores it.",
                verbose_name="Each student does a pre-lab",
            ),
        ),
        migrations.AddField(
            model_name="lab",
            name="safety_notes",
            field=models.TextField(
                blank=True,
                help_text="One to a line. Empty: general notes that suit the rig.",
                max_length=4000,
                verbose_name="Safety notes for the pre-lab",
            ),
        ),
        # Existing labs get True, and so keep their default rubric.
        migrations.AddField(
            model_name="lab",
            name="scores_supplied_items",
            field=models.BooleanField(default=True, editable=False),
        ),
        migrations.AlterField(
            model_name="lab",
            name="scores_supplied_items",
            field=models.BooleanField(default=False, editable=False),
        ),
    ]
