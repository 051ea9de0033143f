from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def store_results_uncompressed(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """Every save rewrites the results, and PostgreSQL would spend a tenth of its time on compressing them."""
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute("ALTER TABLE sheets_sheet ALTER COLUMN results_json SET STORAGE EXTERNAL")


class Migration(migrations.Migration):
    dependencies = [("sheets", "0002_own_numbers")]

    operations = [migrations.RunPython(store_results_uncompressed, migrations.RunPython.noop)]
