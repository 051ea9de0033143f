"""Checkpoints, which copy saves from SQLite's write-ahead log into the main file.

The WAL-reset bug (https://sqlite.org/wal.html#walresetbug) loses committed pages if one connection's write restarts the
log just as another begins a checkpoint. On the versions that have it, `environment.database` turns automatic
checkpoints off. Those made here hold the write lock. SQLite's own at the last close is safe, as it locks the file.
"""

import logging
import sqlite3
import time
from contextlib import closing
from pathlib import Path

from django.db import connection

from pipeweb.environment import DURABLE_WRITES, WAL_SIZE_LIMIT

logger = logging.getLogger(__name__)

# While a long read keeps the log from restarting, further tries would only delay the writers.
_SECONDS_BETWEEN_TRIES = 1
_next_try = 0.0


def checkpoint(database: str) -> None:
    # A RESTART checkpoint would take the write lock itself, but carries on without it when the wait times out.
    with closing(sqlite3.connect(database, timeout=1)) as lock, closing(sqlite3.connect(database)) as copier:
        copier.executescript(DURABLE_WRITES)
        lock.execute("BEGIN IMMEDIATE")
        copier.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()


def checkpoint_site(log_limit: int = 0) -> None:
    """If the log's file is larger than `log_limit`. SQLite cuts it back to WAL_SIZE_LIMIT when the log restarts."""
    global _next_try
    database = connection.settings_dict["NAME"]
    try:
        if Path(f"{database}-wal").stat().st_size > log_limit:
            _next_try = time.monotonic() + _SECONDS_BETWEEN_TRIES
            checkpoint(database)
    except FileNotFoundError:
        return
    except sqlite3.Error as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            logger.error("The database's checkpoint failed: %s", error)


def checkpoint_if_due(**_: object) -> None:
    """Runs after each response."""
    if time.monotonic() >= _next_try:
        checkpoint_site(WAL_SIZE_LIMIT)
