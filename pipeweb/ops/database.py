"""Getting the database ready for this release."""

from pathlib import Path

from django.conf import settings
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from pipeweb.labs.models import Lab
from pipeweb.ops.backups import FAILURES, copy_sqlite_database, holds_a_site, migrate, write_backup
from pipeweb.ops.files import replacing
from pipeweb.review.own_numbers import add_missing_verdicts
from pipeweb.sheets.upkeep import bring_up_to_date
from pipeweb.site.progress import tracked


def safety_copy_path(occasion: str, suffix: str) -> Path:
    return Path(settings.DATA_DIR) / f"before-{occasion}-{timezone.now():%Y%m%d-%H%M%S}.{suffix}"


def _keep_copy() -> Path:
    if connection.vendor == "sqlite":
        with replacing(copy := safety_copy_path("upgrade", "sqlite3")) as unfinished:
            copy_sqlite_database(unfinished)
    else:
        write_backup(copy := safety_copy_path("upgrade", "backup"))
    return copy


def upgrade() -> None:
    """A database that is about to change is copied first."""
    try:
        executor = MigrationExecutor(connection)
    except DatabaseError as error:
        raise CommandError(f"Cannot open the database: {error}") from error
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return
    if holds_a_site():
        try:
            print(f"Upgrading the database. The old one is kept as {_keep_copy()}", flush=True)
        except FAILURES as error:
            raise CommandError(f"The database was not upgraded, as no copy of it could be kept. {error}") from error
    migrate()


def prepare_database() -> None:
    """Open sheets are recomputed if this release's analysis differs from the one that gave their results."""
    upgrade()
    add_missing_verdicts()
    call_command("clearsessions")
    for lab in tracked(list(Lab.objects.all()), "Checking the labs"):
        bring_up_to_date(lab)
