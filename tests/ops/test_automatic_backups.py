import gzip
import os
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from django.utils import timezone

from pipeweb.ops import automatic_backups, backups
from pipeweb.ops.automatic_backups import add_to_series, backup_status, backups_in
from pipeweb.ops.files import replacing
from tests.accounts.visitors import let_pass
from tests.server import pipeweb


@pytest.fixture
def quick_backups(backup_dir, monkeypatch):
    monkeypatch.setattr(automatic_backups, "write_backup", lambda path: path.write_bytes(b"a backup"))


def test_a_year_of_backups_thins_to_days_weeks_and_months(quick_backups, backup_dir, monkeypatch):
    backup_dir.mkdir()
    others = [backup_dir / "mine.backup", backup_dir / "pipeweb-20990101-000000Z.backup"]
    for path in others:
        path.touch()
    noons = [datetime(2026, 1, 1, 12, tzinfo=UTC) + timedelta(days=day) for day in range(365)]
    # Ten restarts on the last day must not push the earlier days out.
    for now in noons + [noons[-1] + timedelta(minutes=minute) for minute in range(1, 11)]:
        monkeypatch.setattr(timezone, "now", lambda now=now: now)
        add_to_series()
    kept = " ".join(f"{backup.made_at:%m-%d}" for backup in backups_in(backup_dir)[1:])
    assert kept == "12-31 12-31 12-31 12-30 12-29 12-28 12-27 12-26 12-25 12-20 12-13 11-30 10-31 09-30 08-31 07-31"
    assert all(path.exists() for path in others)


def test_an_unplugged_second_folder_is_reported(quick_backups, settings, tmp_path, caplog):
    drive = settings.BACKUP_COPY_DIR = tmp_path / "drive"
    assert add_to_series().exists()
    assert (drive.exists(), backup_status()["ok"], "Is its drive connected?" in caplog.text) == (False, False, True)
    drive.mkdir()
    assert (drive / add_to_series().name).read_bytes() == b"a backup"
    assert backup_status()["ok"]


def test_a_failed_daily_backup_is_tried_again_sooner(monkeypatch):
    began, hours, outcomes = timezone.now(), [], ["", "The disk is full.", "", ""]

    def back_up_now():
        hours.append(round((timezone.now() - began) / timedelta(hours=1)))
        return outcomes.pop(0)

    monkeypatch.setattr(automatic_backups, "back_up_now", back_up_now)
    # Each short sleep takes an hour, as it does when a laptop's lid is closed.
    monkeypatch.setattr(automatic_backups.time, "sleep", lambda _: let_pass(monkeypatch, hours=1))
    with pytest.raises(IndexError):
        automatic_backups.back_up_daily()
    assert hours == [0, 24, 25, 49, 73]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "backup"
    path.write_text("old")
    with pytest.raises(OSError, match="full"), replacing(path):
        raise OSError("The disk is full.")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_file_is_flushed_before_it_replaces_another(tmp_path, monkeypatch):
    path, while_flushing = tmp_path / "backup", []
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", lambda _: while_flushing.append(path.read_text()))
    with replacing(path) as unfinished:
        unfinished.write_text("new")
    assert (while_flushing[0], path.read_text()) == ("old", "new")


@pytest.mark.slow
def test_a_damaged_database_can_only_be_restored_over(tmp_path):
    released, database = Path(__file__).parent / "backups" / "format-1.backup", tmp_path / "pipeweb.sqlite3"
    database.write_bytes(gzip.decompress(released.read_bytes()))
    with closing(sqlite3.connect(database)) as file:
        (size,) = file.execute("PRAGMA page_size").fetchone()
        (page,) = file.execute("SELECT rootpage FROM sqlite_master WHERE name = 'sheets_reading'").fetchone()
    with database.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(bytes(size))

    refused = pipeweb("backup", "--series", site=tmp_path)
    assert ("The database is damaged" in refused.stderr, list((tmp_path / "backups").iterdir())) == (True, [])
    restored = pipeweb("restore", released, "--overwrite", site=tmp_path)
    assert "The damaged database is kept as" in restored.stdout, restored.stderr
    assert backups.damage_in(database) == ""
    with closing(sqlite3.connect(database)) as file:
        assert file.execute("SELECT id FROM accounts_user WHERE runs_site").fetchall() == [(1,)]
