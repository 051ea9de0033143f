"""Inserts plain rows. `bulk_create` takes several times as long, and replaces automatic timestamps."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import islice
from operator import attrgetter
from typing import Any

import msgspec
from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.backends.base.base import BaseDatabaseWrapper

# SQLite takes 32,766 values in one statement.
_MOST_VALUES = 10_000
_SENT_AS_THEY_ARE = (models.FloatField, models.IntegerField, models.BooleanField, models.CharField, models.TextField)


def _adapter(field: "models.Field[Any, Any]", database: BaseDatabaseWrapper) -> Callable[[Any], Any] | None:
    if isinstance(field, models.JSONField):
        return lambda value: None if value is None else msgspec.json.encode(value).decode()
    if isinstance(field.target_field if isinstance(field, models.ForeignKey) else field, _SENT_AS_THEY_ARE):
        return None
    return partial(field.get_db_prep_save, connection=database)


def insert_rows(
    model: type[models.Model],
    names: Sequence[str],
    rows: Iterable[Sequence[Any]],
    *,
    replacing_by: Sequence[str] = (),
    using: str = DEFAULT_DB_ALIAS,
) -> dict[tuple[Any, ...], int]:
    """Each row has the values of the fields `names`, and no default is filled in.

    A row that equals a stored one in the unique fields `replacing_by` updates it. Returns the ids by those fields.
    """
    database, fields = connections[using], {field.name: field for field in model._meta.fields}
    column = {name: f'"{fields[name].column}"' for name in names}
    adapters = [(at, adapt) for at, name in enumerate(names) if (adapt := _adapter(fields[name], database))]
    start = f'INSERT INTO "{model._meta.db_table}" ({", ".join(column.values())}) VALUES '
    end = ""
    if replacing_by:
        updates = (f"{column[name]} = EXCLUDED.{column[name]}" for name in names if name not in replacing_by)
        unique = ", ".join(column[name] for name in replacing_by)
        end = f" ON CONFLICT ({unique}) DO UPDATE SET {', '.join(updates)} RETURNING id, {unique}"
    marks, width, remaining = f"({', '.join(['%s'] * len(names))})", len(names), iter(rows)
    ids: dict[tuple[Any, ...], int] = {}
    while batch := list(islice(remaining, _MOST_VALUES // width)):
        values = [value for row in batch for value in row]
        for at, adapt in adapters:
            values[at::width] = map(adapt, values[at::width])
        with database.cursor() as cursor:
            cursor.execute(start + ", ".join([marks] * len(batch)) + end, values)
            if replacing_by:
                ids |= {row[1:]: row[0] for row in cursor.fetchall()}
    return ids


def insert_objects(
    model: type[models.Model], objects: Iterable[models.Model], replacing_by: Sequence[str] = ()
) -> None:
    """The objects are not told their ids."""
    fields = [field for field in model._meta.fields if not field.primary_key]
    rows = map(attrgetter(*(field.attname for field in fields)), objects)
    insert_rows(model, [field.name for field in fields], rows, replacing_by=replacing_by)
