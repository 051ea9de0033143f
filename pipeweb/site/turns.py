"""A long job writes in turns, because SQLite has one write lock for the whole site."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

_free_until = 0.0


@contextmanager
def turn() -> Iterator[None]:
    """A transaction that first leaves the lock free for as long as the last turn held it.

    SQLite has no queue: a waiting writer sleeps between tries, and would never find the lock free.
    """
    global _free_until
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        time.sleep(max(0, _free_until - time.monotonic()))
    with transaction.atomic():
        began = time.monotonic()
        yield
    _free_until = 2 * time.monotonic() - began
