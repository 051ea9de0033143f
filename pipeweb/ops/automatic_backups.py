"""The series of backups that `serve` keeps, in the data folder and in PIPEWEB_BACKUP_COPY_DIR."""

import filecmp
import logging
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.utils import timezone
from django.utils.timesince import timesince

from pipeweb.ops.backups import FAILURES, BackupError, one_at_a_time, write_backup
from pipeweb.ops.files import replacing

logger = logging.getLogger(__name__)

_NAME = "pipeweb-%Y%m%d-%H%M%SZ.backup"
_INTERVAL = timedelta(days=1)
_RETRY_AFTER = timedelta(minutes=30)
# The newest backup of each of the last so many seconds, days, weeks and months that have one. Days with no backup do
# not count, so a laptop that was off all summer keeps its series.
_KEPT = {"%Y%m%d%H%M%S": 3, "%Y%m%d": 7, "%G%V": 4, "%Y%m": 6}


@dataclass(frozen=True)
class Backup:
    made_at: datetime
    path: Path
    size: int


def backups_in(folder: Path) -> list[Backup]:
    """Newest first. Files with other names are not part of the series, and are never deleted."""
    found = []
    with suppress(OSError):
        for path in folder.iterdir():
            with suppress(ValueError, OSError):
                found.append(Backup(datetime.strptime(path.name, _NAME).replace(tzinfo=UTC), path, path.stat().st_size))
    return sorted(found, key=lambda backup: backup.made_at, reverse=True)


def _past_backups(folder: Path) -> list[Backup]:
    """A backup dated in the future, by a clock that was wrong, does not count."""
    return [backup for backup in backups_in(folder) if backup.made_at <= timezone.now()]


def backup_status() -> dict[str, object]:
    """What the site page and the set-up checklist say: `text`, and whether all is `ok`."""
    off = "" if settings.AUTOMATIC_BACKUPS else " Automatic backups are off."
    if not (backups := _past_backups(settings.BACKUP_DIR)):
        return {"ok": False, "text": f"There is no backup yet.{off}"}
    age = timezone.now() - backups[0].made_at
    ago = "less than a minute" if age < timedelta(minutes=1) else timesince(backups[0].made_at, depth=1)
    text = f"The last backup was made and verified {ago} ago.{off}"
    second = settings.BACKUP_COPY_DIR
    if second and backups[0].made_at not in (copy.made_at for copy in backups_in(second)):
        return {"ok": False, "text": f"{text} It was not copied to the second folder."}
    return {"ok": age < 2 * _INTERVAL, "text": text}


def _prune(folder: Path) -> None:
    backups = _past_backups(folder)
    surplus = {backup.path for backup in backups}
    for period, count in _KEPT.items():
        newest_of_each = {backup.made_at.strftime(period): backup.path for backup in reversed(backups)}
        surplus -= set(list(newest_of_each.values())[-count:])
    for path in [*surplus, *folder.glob("pipeweb-*.part")]:
        # Windows cannot delete a file that is being downloaded. It goes next time.
        with suppress(OSError):
            path.unlink()


def _copy(path: Path, folder: Path) -> None:
    # The folder is not made: if its drive is unplugged, that would put the copy on the first disk.
    if not folder.is_dir():
        raise BackupError("The folder does not exist. Is its drive connected?")
    with replacing(folder / path.name) as unfinished:
        shutil.copyfile(path, unfinished)
        if not filecmp.cmp(path, unfinished, shallow=False):
            raise BackupError("The copy differs from the backup.")
    _prune(folder)


def add_to_series() -> Path:
    """Older backups are deleted only after the new one is verified and on the disk."""
    folder: Path = settings.BACKUP_DIR
    folder.mkdir(mode=0o700, exist_ok=True)
    with one_at_a_time():
        path = folder / timezone.now().strftime(_NAME)
        write_backup(path)
        _prune(folder)
        if settings.BACKUP_COPY_DIR:
            try:
                _copy(path, settings.BACKUP_COPY_DIR)
            except (BackupError, OSError) as error:
                logger.error("The backup was made, but not copied to %s. %s", settings.BACKUP_COPY_DIR, error)
    return path


def back_up_now() -> str:
    """Returns why it failed, or ""."""
    try:
        add_to_series()
    except Exception as error:
        logger.error("The backup failed. %s", error, exc_info=not isinstance(error, FAILURES))
        return f"The backup failed. {error}"
    return ""


def back_up_daily() -> None:
    """Never returns. It goes by the calendar's clock, which keeps running while a laptop sleeps."""
    while True:
        began = timezone.now()
        due = began + (_RETRY_AFTER if back_up_now() else _INTERVAL)
        connection.close()
        while began <= timezone.now() < due:
            time.sleep(60)
