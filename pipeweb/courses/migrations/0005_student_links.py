from django.db import migrations, models

import pipeweb.courses.models


class Migration(migrations.Migration):
    dependencies = [
        ("courses", "0004_time_zone"),
    ]

    operations = [
        migrations.AddField(
            model_name="student",
            name="link_salt",
            field=models.CharField(default=pipeweb.courses.models.new_join_code, editable=False, max_length=8),
        ),
    ]
