"""A backup is a gzipped SQLite database, whichever kind it was taken from.

It holds its own record of migrations, so any later release can bring it up to date in a scratch copy. Only a backup
that has passed that step is copied into the site's database, and in one transaction.
"""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django.apps import apps
from django.apps.registry import Apps
from django.conf import settings
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, DatabaseError, OperationalError, connection, connections, transaction
from django.db.backends.sqlite3.base import DatabaseWrapper as SqliteConnection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import BinaryField, Field, Model
from filelock import FileLock
from isal import igzip, isal_zlib

from pipeweb.ops.files import replacing
from pipeweb.ops.id_counters import raise_counters, read_counters
from pipeweb.site.progress import tracked
from pipeweb.site.rows import insert_rows

_SCRATCH = "scratch"
_SQLITE_MAGIC = b"SQLite format 3\0"
_FIRST_MIGRATION = ("sheets", "0001_initial")
_BLOCK = 2**20
_NOT_GZIP = (igzip.BadGzipFile, EOFError, isal_zlib.error)


class BackupError(Exception):
    """Nothing was changed. The message says why."""


FAILURES = (BackupError, OSError, DatabaseError, sqlite3.Error)


def damage_in(path: Path) -> str:
    """The first fault that SQLite finds in the file's pages, indexes and references, or ""."""
    try:
        with closing(sqlite3.connect(path)) as database:
            (verdict,) = database.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict != "ok":
                return " ".join(verdict.split())
            broken = database.execute("PRAGMA foreign_key_check").fetchone()
    except sqlite3.OperationalError:
        # A locked or unreadable file is not a damaged one.
        raise
    except sqlite3.DatabaseError as error:
        return str(error)
    return f"row {broken[1]} of {broken[0]} refers to a missing row of {broken[2]}" if broken else ""


def copy_sqlite_database(path: Path) -> None:
    """A snapshot of the site's SQLite file that does not hold up its writers."""
    connection.ensure_connection()
    with closing(sqlite3.connect(path)) as copy:
        connection.connection.backup(copy)
        copy.execute("PRAGMA journal_mode=DELETE")


def one_at_a_time() -> FileLock:
    """Whoever holds it may delete what an interrupted backup or restore left. A thread can take it more than once."""
    return FileLock(settings.DATA_DIR / "backups.lock", is_singleton=True)


def remove_scratch() -> None:
    with one_at_a_time():
        for folder in settings.DATA_DIR.glob("scratch-*"):
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _scratch_file() -> Iterator[Path]:
    """A path that this thread opens by the alias _SCRATCH. In the data folder, since a system's /tmp may be small."""
    with one_at_a_time():
        remove_scratch()
        with TemporaryDirectory(dir=settings.DATA_DIR, prefix="scratch-") as folder:
            path = Path(folder) / "backup.sqlite3"
            options = {"NAME": str(path), "OPTIONS": {"init_command": "PRAGMA synchronous=OFF"}}
            connections[_SCRATCH] = SqliteConnection(connection.settings_dict | options, _SCRATCH)
            try:
                yield path
            finally:
                connections[_SCRATCH].close()
                del connections[_SCRATCH]


def _tables(registry: Apps) -> dict[type[Model], list["Field[Any, Any]"]]:
    models = registry.get_models(include_auto_created=True)
    return {model: list(model._meta.fields) for model in models if model._meta.managed and not model._meta.proxy}


def _snapshot_postgresql() -> None:
    with transaction.atomic():
        with connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        loader, scratch = MigrationLoader(connection), connections[_SCRATCH]
        # The database may be a release behind this code: it is backed up as it is.
        applied = [key for key in loader.applied_migrations if key in loader.graph]
        tables = _tables(loader.project_state(applied).apps)
        with scratch.schema_editor() as editor:
            for model in tables:
                if not model._meta.auto_created:
                    editor.create_model(model)
        for app, name in applied:
            MigrationRecorder(scratch).record_applied(app, name)
        with transaction.atomic(_SCRATCH):
            for model, fields in tracked(list(tables.items()), "Reading the tables"):
                batch_size = 4 if any(isinstance(field, BinaryField) for field in fields) else 200
                rows = model._base_manager.order_by().values_list(*(field.attname for field in fields))
                stream = rows.iterator(chunk_size=batch_size)
                while batch := list(islice(stream, batch_size)):
                    insert_rows(model, [field.name for field in fields], batch, using=_SCRATCH)
            raise_counters(_SCRATCH, read_counters(DEFAULT_DB_ALIAS))


def _fill_postgresql(source: sqlite3.Connection) -> None:
    """PostgreSQL reads each value in the form in which SQLite stores it."""
    tables = _tables(apps)
    with transaction.atomic(), connection.cursor() as cursor, connection.wrap_database_errors:
        connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), [each._meta.db_table for each in tables]))
        for model, fields in tracked(list(tables.items()), "Writing the tables"):
            table, columns = model._meta.db_table, ", ".join(f'"{field.column}"' for field in fields)
            with cursor.copy(f'COPY "{table}" ({columns}) FROM STDIN') as copy:
                for row in source.execute(f'SELECT {columns} FROM "{table}"'):
                    copy.write_row(row)
        raise_counters(DEFAULT_DB_ALIAS, read_counters(_SCRATCH))


def _is_backup(path: Path) -> bool:
    with suppress(*_NOT_GZIP), igzip.open(path) as packed:
        return bool(packed.read(len(_SQLITE_MAGIC)) == _SQLITE_MAGIC)
    return False


def holds_a_site() -> bool:
    return _FIRST_MIGRATION in MigrationRecorder(connection).applied_migrations()


def _pack(source: Path, target: Path) -> None:
    with source.open("rb") as plain, igzip.open(target, "wb") as packed:
        for _ in tracked(range(0, source.stat().st_size, _BLOCK), "Packing the backup"):
            packed.write(plain.read(_BLOCK))
    try:
        # Reading to the end compares the bytes with the checksum of those that were packed.
        with igzip.open(target) as packed:
            while packed.read(_BLOCK):
                pass
    except _NOT_GZIP as error:
        raise BackupError("The file did not read back as it was written. Check the disk.") from error


def write_backup(path: Path) -> None:
    """The snapshot must pass SQLite's integrity check, and the packed file must unpack to the same bytes."""
    if not holds_a_site():
        raise BackupError("There is no site here to back up. Check PIPEWEB_DATA_DIR or DATABASE_URL.")
    if path.exists() and path.stat().st_size and not _is_backup(path):
        raise BackupError(f"{path} exists and is not a backup. Choose another name.")
    with _scratch_file() as scratch:
        if connection.vendor == "sqlite":
            copy_sqlite_database(scratch)
        else:
            _snapshot_postgresql()
        if damage := damage_in(scratch):
            raise BackupError(f"The database is damaged ({damage}). Stop the server and restore the last backup.")
        with replacing(path) as unfinished:
            _pack(scratch, unfinished)


def _copy_plain_file(path: Path, scratch: Path) -> None:
    """Copied and not opened, as SQLite would have to write beside it. Its latest saves may be in its log."""
    shutil.copyfile(path, scratch)
    if (log := Path(f"{path}-wal")).exists():
        shutil.copyfile(log, f"{scratch}-wal")
        return
    with closing(sqlite3.connect(scratch)) as copy:
        had_log = copy.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        has_users = copy.execute("SELECT 1 FROM sqlite_master WHERE name = 'accounts_user'").fetchone()
        if had_log and not (has_users and copy.execute("SELECT 1 FROM accounts_user").fetchone()):
            raise BackupError(f"{path} holds no account. Its saves may be in {log.name}: put that file beside it.")


def _unpack(path: Path, scratch: Path) -> None:
    """Also takes a plain SQLite file, such as the copy that is kept before an upgrade."""
    with path.open("rb") as file:
        is_plain = file.read(len(_SQLITE_MAGIC)) == _SQLITE_MAGIC
    if is_plain:
        _copy_plain_file(path, scratch)
    elif _is_backup(path):
        with path.open("rb") as file, igzip.open(file) as packed, scratch.open("wb") as plain:
            for position in tracked(range(0, path.stat().st_size, _BLOCK), "Unpacking the backup"):
                while file.tell() < position and (block := packed.read(_BLOCK)):
                    plain.write(block)
            shutil.copyfileobj(packed, plain)
    else:
        raise BackupError(f"{path} is not a Pipeweb backup.")


def _bring_up_to_date(path: Path) -> None:
    loader = MigrationLoader(connections[_SCRATCH])
    if _FIRST_MIGRATION not in loader.applied_migrations:
        raise BackupError(f"{path} is not a Pipeweb backup.")
    if any(key not in loader.graph for key in loader.applied_migrations):
        raise BackupError(f"{path} was made by a later release. Upgrade Pipeweb, then restore it.")
    migrate(_SCRATCH)


@contextmanager
def opened_backup(path: Path) -> Iterator[None]:
    """Checks the backup and makes it ready for `replace_with_opened_backup`."""
    with _scratch_file() as scratch:
        try:
            _unpack(path, scratch)
            if damage := damage_in(scratch):
                raise sqlite3.DatabaseError(damage)
            _bring_up_to_date(path)
        except (sqlite3.OperationalError, OperationalError):
            # A full disk is no fault of the file.
            raise
        except (*_NOT_GZIP, sqlite3.DatabaseError, DatabaseError) as error:
            raise BackupError(f"{path} is damaged or cut short: {error}") from error
        yield


def replace_with_opened_backup() -> None:
    with closing(sqlite3.connect(connections[_SCRATCH].settings_dict["NAME"])) as source:
        if connection.vendor == "postgresql":
            migrate()
            _fill_postgresql(source)
        else:
            raise_counters(_SCRATCH, read_counters(DEFAULT_DB_ALIAS))
            source.backup(connection.connection)


def migrate(alias: str = DEFAULT_DB_ALIAS) -> None:
    counters = read_counters(alias)
    call_command("migrate", database=alias, interactive=False, verbosity=0)
    raise_counters(alias, counters)
