import hashlib

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def hash_keys(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """It may run twice, if the next step fails. A hashed session key has 40 characters, and a plain one 32."""
    tokens, hashed, sessions = (
        apps.get_model(name).objects.using(schema_editor.connection.alias)
        for name in ("authtoken.Token", "accounts.ApiToken", "sessions.Session")
    )
    for key, user, created in tokens.values_list("key", "user", "created"):
        hashed.create(
            user_id=user, digest=hashlib.sha256(key.encode()).hexdigest(), ending=key[-4:], created_at=created
        )
    tokens.delete()
    for key in sessions.exclude(pk__regex="^.{40}$").values_list("pk", flat=True):
        sessions.filter(pk=key).update(session_key=hashlib.sha256(key.encode()).hexdigest()[:40])


def wipe_deleted_rows(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """A deleted row stays in the database's files, and so in a copy of them, until they are rewritten."""
    if schema_editor.connection.vendor == "sqlite":
        schema_editor.execute("VACUUM")
        schema_editor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    else:
        schema_editor.execute("VACUUM FULL authtoken_token, django_session")


class Migration(migrations.Migration):
    atomic = False
    dependencies = [("accounts", "0005_api_tokens"), ("authtoken", "0003_tokenproxy"), ("sessions", "0001_initial")]
    operations = [migrations.RunPython(hash_keys, atomic=True), migrations.RunPython(wipe_deleted_rows)]
