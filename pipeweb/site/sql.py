"""Queries for the paths that every tablet takes every two seconds.

The ORM needs several times longer to build a small query than the database needs to run it. These are still written
as querysets and models; only the building is skipped.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any, Generic, NamedTuple, TypeVar, cast

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Field, Model, QuerySet

M = TypeVar("M", bound=Model)
Argument = int | str

_LARGEST_ID = 2**63 - 1


def _stand_in(index: int, kind: type) -> Argument:
    number = 2**31 - 1 - index
    return number if kind is int else f"<{index}>"


def _for_database(argument: Argument) -> Argument | None:
    # SQLite raises on a larger number, where the ORM would match nothing.
    return None if isinstance(argument, int) and argument > _LARGEST_ID else argument


class _Part(NamedTuple):
    """The columns of a row that make one object."""

    model: type[Model]
    names: list[str]
    places: slice

    def of(self, row: Sequence[Any]) -> Model:
        return self.model.from_db(DEFAULT_DB_ALIAS, self.names, row[self.places])


def _parts(fields: Iterable["Field[Any, Any]"]) -> list[_Part]:
    parts, start = [], 0
    for model, own in groupby(fields, key=lambda field: field.model):
        names = [field.attname for field in own]
        parts.append(_Part(model, names, slice(start, start := start + len(names))))
    return parts


class _Compiled(NamedTuple):
    """A slot is the index of an argument, or None with a fixed value. `converters` are by column."""

    sql: str
    slots: list[tuple[int | None, object]]
    parts: list[_Part]
    converters: dict[int, tuple[list[Callable[..., object]], object]]


class Prepared(Generic[M]):
    """Decorates a function from ids or keys to a queryset. It must only filter by them, and never branch on them."""

    def __init__(self, build: Callable[..., QuerySet[M, Any]]) -> None:
        self._build = build
        self._compiled: dict[tuple[type, ...], _Compiled] = {}

    def _compile(self, kinds: tuple[type, ...], database: BaseDatabaseWrapper) -> _Compiled:
        stand_ins = [_stand_in(index, kind) for index, kind in enumerate(kinds)]
        places: dict[object, int] = {one: index for index, one in enumerate(stand_ins)}
        queryset = self._build(*stand_ins)
        compiler = queryset.query.get_compiler(connection=database)
        sql, parameters = compiler.as_sql()
        slots: list[tuple[int | None, object]] = [(places.get(parameter), parameter) for parameter in parameters]
        if {index for index, _ in slots} - {None} != set(places.values()):
            raise TypeError(f"{self._build.__name__} must pass each argument unchanged to a filter.")
        columns = [column for column, _, _ in compiler.select]
        return _Compiled(sql, slots, _parts(column.target for column in columns), compiler.get_converters(columns))

    def _run(self, arguments: Sequence[Argument]) -> tuple[_Compiled, list[Sequence[Any]]]:
        database, kinds = connections[DEFAULT_DB_ALIAS], tuple(map(type, arguments))
        if kinds not in self._compiled:
            self._compiled[kinds] = self._compile(kinds, database)
        query = self._compiled[kinds]
        values = [fixed if index is None else _for_database(arguments[index]) for index, fixed in query.slots]
        with database.cursor() as cursor:
            cursor.execute(query.sql, values)  # type: ignore[arg-type]
            rows = cursor.fetchall()
        if not query.converters:
            return query, list(rows)
        converted = [list(row) for row in rows]
        for row in converted:
            for place, (converters, column) in query.converters.items():
                for convert in converters:
                    row[place] = convert(row[place], column, database)
        return query, list(converted)

    def rows(self, *arguments: Argument) -> list[Sequence[Any]]:
        """For a values_list."""
        return self._run(arguments)[1]

    def objects(self, *arguments: Argument) -> list[M]:
        """A relation in `select_related` must be direct, never null, and named for its model."""
        query, rows = self._run(arguments)
        found = []
        for row in rows:
            one, *related = [part.of(row) for part in query.parts]
            for other in related:
                setattr(one, str(other._meta.model_name), other)
            found.append(cast(M, one))
        return found

    def first(self, *arguments: Argument) -> M | None:
        return next(iter(self.objects(*arguments)), None)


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


def update(instance: Model, values: Mapping[str, object], unless_changed: str) -> bool:
    """Sets these fields on the instance and in its row, if the row's `unless_changed` is still the instance's."""
    meta, database = instance._meta, connections[DEFAULT_DB_ALIAS]
    fields = [field for field in meta.concrete_fields if field.name in values]
    assignments = ", ".join(f"{column} = %s" for column in _columns(fields))
    parameters = [field.get_db_prep_save(values[field.name], database) for field in fields]
    sql = f'UPDATE "{meta.db_table}" SET {assignments} WHERE id = %s AND "{unless_changed}" = %s'
    with database.cursor() as cursor:
        cursor.execute(sql, [*parameters, instance.pk, getattr(instance, unless_changed)])
        if not cursor.rowcount:
            return False
    for name, value in values.items():
        setattr(instance, name, value)
    return True
