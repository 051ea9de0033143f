from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError

from pipeweb.ops.automatic_backups import add_to_series
from pipeweb.ops.backups import FAILURES, write_backup
from pipeweb.ops.files import clean_up_at_signals


class Command(BaseCommand):
    help = "Write everything to one file. Safe while a class is typing."
    # They would load every page.
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, nargs="?", help="the file to write, such as pipeweb.backup")
        parser.add_argument("--series", action="store_true", help="add to the series that `serve` keeps instead")

    def handle(self, *args: Any, **options: Any) -> None:
        clean_up_at_signals()
        path: Path | None = options["file"]
        if (path is None) != options["series"]:
            raise CommandError("Give either the file to write or --series.")
        try:
            if path is None:
                path = add_to_series()
            else:
                write_backup(path)
        except FAILURES as error:
            raise CommandError(f"No backup was written. {error}") from error
        self.stdout.write(f"Wrote {path} ({path.stat().st_size / 1e6:.2f} MB).")
