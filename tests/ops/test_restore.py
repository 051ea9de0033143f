"""What `restore` refuses, what it keeps beside the rows, and what an interruption leaves."""

import gzip
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import connection

from analysis.rigs.presets import THREE_PIPE
from pipeweb.labs.models import Lab
from pipeweb.labs.practice import open_practice
from pipeweb.ops import backups, in_use
from tests.server import ServerProcess, pipeweb, process_environment

pytestmark = pytest.mark.slow

RELEASED = Path(__file__).parent / "backups" / "format-2.backup"


def query(file, statement):
    with closing(sqlite3.connect(file)) as database:
        return database.execute(statement).fetchall()


def test_a_restore_and_a_server_exclude_each_other(transactional_db, cast, tmp_path):
    cast.fill({"temperature": "20"})
    with ServerProcess("serve", "--processes", "1"):
        refused = pipeweb("restore", RELEASED, "--overwrite", PIPEWEB_DATA_DIR=str(tmp_path))
    assert (refused.returncode, "The site is running" in refused.stderr) == (1, True)
    assert cast.sheet.texts() == {"temperature": "20"}
    with in_use.holding_database(alone=True):
        assert "A restore is under way" in pipeweb("serve", "--port", "0").stderr


def test_a_deleted_labs_id_is_not_used_again(transactional_db, cast, tmp_path):
    open_practice(cast.lab, cast.instructor)
    cast.fill({"temperature": "20"})
    deleted = cast.add_lab(THREE_PIPE)
    highest = deleted.pk
    deleted.delete()
    assert pipeweb("backup", tmp_path / "backup").returncode == 0
    assert "Courses: 2. Readings: 1." in pipeweb("restore", tmp_path / "backup", site=tmp_path / "new").stdout
    assert query(tmp_path / "new/pipeweb.sqlite3", "SELECT seq FROM sqlite_sequence WHERE name = 'labs_lab'") == [
        (highest,)
    ]

    made_since = cast.add_lab(THREE_PIPE).pk
    assert pipeweb("restore", tmp_path / "backup", "--overwrite").returncode == 0
    assert cast.add_lab(THREE_PIPE).pk > made_since


def test_the_counters_outlast_an_upgrade(transactional_db, cast, tmp_path):
    (old := tmp_path / "old.sqlite3").write_bytes(gzip.decompress(RELEASED.read_bytes()))
    with closing(sqlite3.connect(old)) as database, database:
        database.execute("UPDATE sqlite_sequence SET seq = 900000 WHERE name = 'labs_lab'")
    assert pipeweb("restore", old, "--overwrite").returncode == 0
    assert Lab.objects.create(course_id=1, name="Next", rig=THREE_PIPE).pk == 900_001


@pytest.fixture
def copied_while_running(tmp_path):
    """A folder with a site's main file and its log, which has all of its rows."""
    (whole := tmp_path / "whole").write_bytes(gzip.decompress(RELEASED.read_bytes()))
    (folder := tmp_path / "copy").mkdir()
    with closing(sqlite3.connect(tmp_path / "live")) as live, closing(sqlite3.connect(whole)) as source:
        live.executescript("PRAGMA journal_mode=WAL; PRAGMA wal_autocheckpoint=0")
        live.executescript("\n".join(source.iterdump()))
        for ending in ("", "-wal"):
            shutil.copyfile(tmp_path / f"live{ending}", folder / f"site{ending}")
    return folder


def test_a_main_file_without_its_log_is_refused(db, copied_while_running):
    (copied_while_running / "site-wal").unlink()
    with pytest.raises(backups.BackupError, match="site-wal"), backups.opened_backup(copied_while_running / "site"):
        pass


def test_nothing_is_written_beside_the_file_so_a_read_only_folder_will_do(copied_while_running, tmp_path):
    def state():
        return copied_while_running.stat().st_mtime_ns, {
            path: path.read_bytes() for path in copied_while_running.iterdir()
        }

    before = state()
    outcome = pipeweb("restore", copied_while_running / "site", site=tmp_path / "new")
    assert (outcome.returncode, state()) == (0, before), outcome.stderr
    count = "SELECT count(*) FROM sheets_reading"
    assert query(tmp_path / "new/pipeweb.sqlite3", count) == query(tmp_path / "whole", count)


def test_an_interrupted_backups_files_are_removed(transactional_db, tmp_path):
    def interrupt(how):
        program = f"""
import django, os
django.setup()
import pipeweb.cli, pipeweb.ops.backups
pipeweb.ops.backups._pack = lambda *_: os.kill(os.getpid(), {int(how)})
pipeweb.cli.main()
"""
        command = [sys.executable, "-c", program, "backup", "--series"]
        assert subprocess.run(command, env=process_environment(PIPEWEB_DATA_DIR=str(tmp_path))).returncode

    def leftovers():
        return [*tmp_path.glob("scratch*"), *tmp_path.rglob("*.part")]

    interrupt(signal.SIGTERM)
    assert leftovers() == []
    interrupt(signal.SIGKILL)
    assert len(leftovers()) == 2
    assert pipeweb("backup", "--series", PIPEWEB_DATA_DIR=str(tmp_path)).returncode == 0
    assert leftovers() == []


def test_the_database_is_kept_before_it_is_migrated(transactional_db, cast, tmp_path):
    call_command("migrate", "admin", "0002", verbosity=0)
    try:
        with ServerProcess("serve", "--processes", "1", PIPEWEB_DATA_DIR=str(tmp_path)):
            (copy,) = tmp_path.glob("before-upgrade-*")
    finally:
        call_command("migrate", verbosity=0)
    if connection.vendor == "postgresql":
        copy.write_bytes(gzip.decompress(copy.read_bytes()))
    assert query(copy, "SELECT count(*) FROM django_migrations WHERE app = 'admin'") == [(2,)]
    assert query(copy, "SELECT count(*) FROM courses_course") == [(2,)]
