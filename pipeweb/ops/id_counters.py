"""The highest id that each table has given out. An LMS's link or a tablet may still hold the id of a deleted row, so a
counter must never go back, as it would when rows are copied or SQLite remakes a table in a migration."""

from collections.abc import Mapping

from django.db import connections

_POSTGRESQL_COUNTERS = """
    SELECT table_name, coalesce(last_value, 0) FROM information_schema.columns JOIN pg_sequences
    ON format('%I.%I', schemaname, sequencename)
        = pg_get_serial_sequence(format('%I.%I', table_schema, table_name), column_name)
    WHERE table_schema = current_schema() AND column_name = 'id'
"""


def read_counters(alias: str) -> dict[str, int]:
    database = connections[alias]
    with database.cursor() as cursor:
        if database.vendor == "postgresql":
            return dict(cursor.execute(_POSTGRESQL_COUNTERS).fetchall())
        tables = database.introspection.table_names(cursor)
        counted = cursor.execute("SELECT name, seq FROM sqlite_sequence").fetchall() if tables else []
    return dict.fromkeys(tables, 0) | dict(counted)


def raise_counters(alias: str, counters: Mapping[str, int]) -> None:
    database = connections[alias]
    with database.cursor() as cursor:
        for table, present in read_counters(alias).items():
            if counters.get(table, 0) <= present:
                continue
            if database.vendor == "postgresql":
                cursor.execute(
                    "SELECT setval(pg_get_serial_sequence(quote_ident(%s), 'id'), %s)", [table, counters[table]]
                )
            else:
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, counters[table]])
