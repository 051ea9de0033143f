from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("sheets", "0009_traverses_and_valve_settings")]

    operations = [migrations.AddField("ownnumbers", "near_misses", models.JSONField(blank=True, default=list))]
