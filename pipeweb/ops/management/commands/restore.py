import shutil
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError
from django.db import connection

from pipeweb.accounts.models import User
from pipeweb.courses.models import Course
from pipeweb.ops import backups, in_use
from pipeweb.ops.database import safety_copy_path
from pipeweb.ops.files import clean_up_at_signals
from pipeweb.sheets.models import Edit, Reading


class Command(BaseCommand):
    help = "Bring a backup back, into the site that PIPEWEB_DATA_DIR or DATABASE_URL names."
    # They would load every page.
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a file that `pipeweb backup` wrote")
        parser.add_argument("--overwrite", action="store_true", help="replace what the database holds")

    def handle(self, *args: Any, **options: Any) -> None:
        clean_up_at_signals()
        try:
            with in_use.holding_database(alone=True):
                self._restore(options["file"], options["overwrite"])
        except backups.FAILURES as error:
            raise CommandError(f"Nothing was restored. {error}") from error
        courses = Course.objects.filter(practice=None)
        readings = Reading.objects.filter(sheet__lab__course__in=courses)
        self.stdout.write(f"Restored. Courses: {courses.count()}. Readings: {readings.count()}.")
        if newest := Edit.objects.filter(sheet__lab__course__in=courses).order_by("pk").last():
            self.stdout.write(f"The newest reading is from {newest.created_at:%Y-%m-%d %H:%M} UTC.")

    def _restore(self, file: Path, overwrite: bool) -> None:
        damage = backups.damage_in(Path(connection.settings_dict["NAME"])) if connection.vendor == "sqlite" else ""
        holds_data = not damage and backups.holds_a_site() and (User.objects.exists() or Course.objects.exists())
        if (damage or holds_data) and not overwrite:
            state = f"is damaged ({damage})" if damage else "already holds accounts or courses"
            raise backups.BackupError(f"This database {state}. Add --overwrite to replace it.")
        if holds_data:
            backups.write_backup(copy := safety_copy_path("restore", "backup"))
            self.stdout.write(f"What the database held is kept as {copy}")
        with backups.opened_backup(file):
            if damage:
                self._set_damaged_file_aside()
            backups.replace_with_opened_backup()

    def _set_damaged_file_aside(self) -> None:
        connection.close()
        kept = safety_copy_path("restore", "damaged")
        for ending in ("", "-wal", "-shm"):
            if (file := Path(f"{connection.settings_dict['NAME']}{ending}")).exists():
                shutil.move(file, f"{kept}{ending}")
        self.stdout.write(f"The damaged database is kept as {kept}")
