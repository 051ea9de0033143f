from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError

from pipeweb.courses.models import Course
from pipeweb.ops import backups
from pipeweb.ops.database import migrate, safety_copy_path
from pipeweb.sheets.models import Reading


class Command(BaseCommand):
    help = "Bring a backup back, into the site that PIPEWEB_DATA_DIR or DATABASE_URL names. Stop the server first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a file that `pipeweb backup` wrote")
        parser.add_argument("--overwrite", action="store_true", help="replace what the database holds")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            if backups.holds_data():
                self._keep_what_is_there(options["overwrite"])
            with backups.opened_backup(options["file"]):
                migrate()
                backups.replace_with_opened_backup()
        except (backups.BackupError, OSError, DatabaseError) as error:
            raise CommandError(f"Nothing was restored. {error}") from error
        self.stdout.write(f"Restored. Courses: {Course.objects.count()}. Readings: {Reading.objects.count()}.")

    def _keep_what_is_there(self, overwrite: bool) -> None:
        if not overwrite:
            raise backups.BackupError(
                "This database already holds accounts or courses. Add --overwrite to replace them."
            )
        copy = safety_copy_path("restore", "backup")
        backups.write_backup(copy)
        self.stdout.write(f"What the database held is kept as {copy}")
