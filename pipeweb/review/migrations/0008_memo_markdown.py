from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("review", "0007_keep_grades_that_sum_differently")]

    operations = [
        # Text that is already stored was typed as plain text.
        migrations.AddField("draft", "is_markdown", models.BooleanField(default=False)),
        migrations.AddField("submission", "is_markdown", models.BooleanField(default=False)),
        migrations.AlterField("draft", "is_markdown", models.BooleanField(default=True)),
        migrations.AlterField("submission", "is_markdown", models.BooleanField(default=True)),
        migrations.AddField("submission", "memo_choices", models.JSONField(blank=True, default=dict)),
    ]
