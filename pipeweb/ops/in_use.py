"""Servers share a lock on their database, and a restore needs it alone. The lock ends with its process."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from django.core.management import CommandError
from django.db import DatabaseError, InterfaceError, connection
from filelock import ReadWriteLock, Timeout

# PostgreSQL's advisory locks are named by numbers. This one spells "pipeweb".
_ADVISORY_LOCK = 0x70697065776562
_IN_USE = "Nothing was restored. The site is running, or another restore is. Stop it first."
_RESTORING = "A restore is under way. Start the server when it has finished."


def _ask_postgresql(function: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [_ADVISORY_LOCK])
        return bool(cursor.fetchone()[0])


@contextmanager
def holding_database(*, alone: bool) -> Iterator[None]:
    refusal = _IN_USE if alone else _RESTORING
    if connection.vendor == "sqlite":
        with closing(ReadWriteLock(f"{connection.settings_dict['NAME']}.lock", timeout=1, is_singleton=False)) as lock:
            try:
                lock.acquire_write() if alone else lock.acquire_read()
            except Timeout as error:
                raise CommandError(refusal) from error
            yield
        return
    kind = "" if alone else "_shared"
    if not _ask_postgresql(f"pg_try_advisory_lock{kind}"):
        raise CommandError(refusal)
    try:
        yield
    finally:
        with suppress(DatabaseError, InterfaceError):
            _ask_postgresql(f"pg_advisory_unlock{kind}")


def renew() -> None:
    """A server calls this now and then, because a PostgreSQL that restarts forgets its locks."""
    if connection.vendor == "postgresql":
        try:
            _ask_postgresql("pg_try_advisory_lock_shared")
        except (DatabaseError, InterfaceError):
            connection.close()
