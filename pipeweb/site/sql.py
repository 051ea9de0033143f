"""Queries for the paths that every tablet takes every two seconds.

The ORM needs several times longer to build a small query than the database needs to run it. These are still written
as querysets and models; only the building is skipped.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Generic, TypeVar
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Field, Model, QuerySet

M = TypeVar("M", bound=Model)
Argument = int | str | UUID

_LARGEST_ID = 2**63 - 1


def _stand_in(index: int, kind: type) -> Argument:
    number = 2**31 - 1 - index
    return UUID(int=number) if kind is UUID else number if kind is int else f"<{index}>"


def _for_database(argument: Argument) -> Argument | None:
    if isinstance(argument, UUID):
        return argument if connection.features.has_native_uuid_field else argument.hex
    # SQLite raises on a larger number, where the ORM would match nothing.
    return None if isinstance(argument, int) and argument > _LARGEST_ID else argument


class Prepared(Generic[M]):
    """Decorates a function from ids or keys to a queryset. It must only filter by them, and never branch on them."""

    def __init__(self, build: Callable[..., QuerySet[M, Any]]) -> None:
        self._build = build
        self._compiled: dict[tuple[type, ...], tuple[type[M], str, list[tuple[int | None, object]]]] = {}

    def _bind(self, arguments: Sequence[Argument]) -> tuple[type[M], str, list[Any]]:
        kinds = tuple(map(type, arguments))
        if kinds not in self._compiled:
            stand_ins = [_stand_in(index, kind) for index, kind in enumerate(kinds)]
            places = {_for_database(stand_in): index for index, stand_in in enumerate(stand_ins)}
            queryset = self._build(*stand_ins)
            sql, parameters = queryset.query.sql_with_params()
            slots = [(places.get(parameter), parameter) for parameter in parameters]
            if {index for index, _ in slots} - {None} != set(places.values()):
                raise TypeError(f"{self._build.__name__} must pass each argument unchanged to a filter.")
            self._compiled[kinds] = (queryset.model, sql, slots)
        model, sql, slots = self._compiled[kinds]
        return model, sql, [fixed if index is None else _for_database(arguments[index]) for index, fixed in slots]

    def objects(self, *arguments: Argument) -> list[M]:
        model, sql, parameters = self._bind(arguments)
        return list(model._base_manager.raw(sql, parameters))

    def first(self, *arguments: Argument) -> M | None:
        return next(iter(self.objects(*arguments)), None)

    def rows(self, *arguments: Argument) -> list[tuple[Any, ...]]:
        """For a values_list of text and integers: no field converts these."""
        _, sql, parameters = self._bind(arguments)
        with connection.cursor() as cursor:
            cursor.execute(sql, parameters)
            return list(cursor.fetchall())


def _columns(fields: Iterable["Field[Any, Any]"]) -> list[str]:
    return [f'"{field.column}"' for field in fields]


def insert_rows(
    database: BaseDatabaseWrapper,
    model: type[Model],
    fields: Sequence["Field[Any, Any]"],
    rows: Iterable[Sequence[object]],
    on_conflict: str = "",
) -> None:
    """Values go in as they are: no defaults, timestamps or signals."""
    marks = ", ".join(["%s"] * len(fields))
    sql = f'INSERT INTO "{model._meta.db_table}" ({", ".join(_columns(fields))}) VALUES ({marks}) {on_conflict}'
    values = [[f.get_db_prep_save(value, database) for f, value in zip(fields, row, strict=True)] for row in rows]
    with database.cursor() as cursor:
        if len(values) == 1:
            cursor.execute(sql, values[0])
        else:
            cursor.executemany(sql, values)


def insert(objects: Sequence[Model], replacing: Sequence[str] = ()) -> None:
    """As bulk_create, but it sets no ids. A row that is equal in the unique fields `replacing` is overwritten."""
    if not objects:
        return
    meta = objects[0]._meta
    fields = [field for field in meta.concrete_fields if not field.primary_key]
    on_conflict = ""
    if replacing:
        unique = ", ".join(_columns(field for field in fields if field.name in replacing))
        others = _columns(field for field in fields if field.name not in replacing)
        on_conflict = f"ON CONFLICT ({unique}) DO UPDATE SET {', '.join(f'{c} = EXCLUDED.{c}' for c in others)}"
    rows = ([getattr(one, field.attname) for field in fields] for one in objects)
    insert_rows(connections[DEFAULT_DB_ALIAS], type(objects[0]), fields, rows, on_conflict)


def update(instance: Model, values: Mapping[str, object]) -> None:
    """Sets these fields on the instance and in its row."""
    meta, database = instance._meta, connections[DEFAULT_DB_ALIAS]
    fields = [field for field in meta.concrete_fields if field.name in values]
    assignments = ", ".join(f"{column} = %s" for column in _columns(fields))
    parameters = [field.get_db_prep_save(values[field.name], database) for field in fields]
    with database.cursor() as cursor:
        cursor.execute(f'UPDATE "{meta.db_table}" SET {assignments} WHERE id = %s', [*parameters, instance.pk])
    for name, value in values.items():
        setattr(instance, name, value)
