"""A long job writes in turns, because SQLite has one write lock for the whole site."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from django.db import connection, transaction

from pipeweb.site.progress import tracked

_Item = TypeVar("_Item")
_free_until = 0.0


def batches(items: Sequence[_Item], size: int, label: str) -> Iterator[Sequence[_Item]]:
    return (items[start : start + size] for start in tracked(range(0, len(items), size), label))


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
