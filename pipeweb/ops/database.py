"""Getting the database ready for this release."""

from pathlib import Path

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from pipeweb.labs.models import Lab
from pipeweb.ops.backups import copy_sqlite_database
from pipeweb.review.own_numbers import add_missing_verdicts
from pipeweb.sheets.upkeep import bring_up_to_date


def safety_copy_path(occasion: str, suffix: str) -> Path:
    return Path(settings.DATA_DIR) / f"before-{occasion}-{timezone.now():%Y%m%d-%H%M%S}.{suffix}"


def migrate() -> None:
    """An SQLite file that is about to change is copied first."""
    try:
        executor = MigrationExecutor(connection)
    except DatabaseError as error:
        raise CommandError(f"Cannot open the database: {error}") from error
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        if connection.vendor == "sqlite" and executor.loader.applied_migrations:
            copy = safety_copy_path("upgrade", "sqlite3")
            copy_sqlite_database(copy)
            print(f"Upgrading the database. The old one is kept as {copy}", flush=True)
        call_command("migrate", interactive=False, verbosity=0)


def prepare_database() -> None:
    """Open sheets are recomputed if this release's analysis differs from the one that gave their results."""
    migrate()
    add_missing_verdicts()
    call_command("clearsessions")
    for lab in Lab.objects.all():
        bring_up_to_date(lab)
