import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest

from pipeweb import environment
from pipeweb.ops import wal


def test_the_versions_with_the_wal_reset_bug():
    affected = [(3, 40, 1), (3, 44, 5), (3, 45, 0), (3, 49, 9), (3, 50, 6), (3, 51, 2)]
    fixed = [(3, 44, 6), (3, 50, 7), (3, 51, 3), (3, 53, 0)]
    assert list(filter(environment.has_wal_reset_bug, affected + fixed)) == affected


@pytest.fixture
def writer(tmp_path, monkeypatch):
    """A connection opened as the site opens one on an affected version."""
    monkeypatch.delenv("DATABASE_URL", raising=False)
    monkeypatch.setattr(environment, "has_wal_reset_bug", lambda: True)
    config = environment.database(tmp_path)
    monkeypatch.setattr(wal, "connection", SimpleNamespace(settings_dict=config))
    monkeypatch.setattr(wal, "_SECONDS_BETWEEN_TRIES", 0)
    monkeypatch.setattr(wal, "_next_try", 0)
    with closing(sqlite3.connect(config["NAME"], isolation_level=None, timeout=0)) as database:
        database.executescript(f"{config['OPTIONS']['init_command']}; CREATE TABLE files (data)")
        yield database


def test_our_checkpoint_keeps_the_log_small(writer, tmp_path):
    writer.execute("INSERT INTO files VALUES (zeroblob(?))", [environment.WAL_SIZE_LIMIT])
    assert (tmp_path / "pipeweb.sqlite3").stat().st_size < 10_000
    wal.checkpoint_if_due()
    assert (tmp_path / "pipeweb.sqlite3").stat().st_size > environment.WAL_SIZE_LIMIT
    writer.execute("INSERT INTO files VALUES (1)")
    assert (tmp_path / "pipeweb.sqlite3-wal").stat().st_size <= environment.WAL_SIZE_LIMIT


def test_a_checkpoint_and_a_write_exclude_each_other(writer, tmp_path, monkeypatch):
    connect, refusals = sqlite3.connect, []

    def write_during(statement):
        if "wal_checkpoint" in statement:
            try:
                writer.execute("INSERT INTO files VALUES (1)")
            except sqlite3.OperationalError as error:
                refusals.append(str(error))

    def connect_and_watch(path, **_):
        database = connect(path, timeout=0)
        database.set_trace_callback(write_during)
        return database

    monkeypatch.setattr(sqlite3, "connect", connect_and_watch)
    wal.checkpoint(str(tmp_path / "pipeweb.sqlite3"))
    assert refusals == ["database is locked"]
    writer.execute("BEGIN IMMEDIATE")
    with pytest.raises(sqlite3.OperationalError, match="locked"):
        wal.checkpoint(str(tmp_path / "pipeweb.sqlite3"))
    assert len(refusals) == 1


def test_a_save_is_flushed_from_a_macs_drive_cache(writer):
    assert [writer.execute(f"PRAGMA {name}").fetchone() for name in ("synchronous", "fullfsync")] == [(2,), (1,)]


@pytest.mark.parametrize(
    ("kind", "options", "journal"),
    [("apfs", "rw", "wal"), ("nfs4", "rw", "truncate"), ("smbfs", "rw", "truncate"), ("NTFS", "rw,remote", "truncate")],
)
def test_a_network_drive_gets_no_write_ahead_log(tmp_path, monkeypatch, kind, options, journal):
    mounts = [("/", "ext4", "rw"), (str(tmp_path.resolve()), kind, options), (f"{tmp_path}-other", "nfs", "rw")]
    found = [SimpleNamespace(mountpoint=path, fstype=fstype, opts=opts) for path, fstype, opts in mounts]
    monkeypatch.setattr(environment.psutil, "disk_partitions", lambda all: found)
    monkeypatch.delenv("DATABASE_URL", raising=False)
    config = environment.database(tmp_path)
    with closing(sqlite3.connect(config["NAME"])) as database:
        database.executescript(config["OPTIONS"]["init_command"])
        assert database.execute("PRAGMA journal_mode").fetchone() == (journal,)
