"""Past the ORM, in the two places where it is too slow.

Building and planning a query takes several times as long as running it, which matters when
hundreds of reviewers save a bid each second. And Django sends bytes to PostgreSQL as
hexadecimal text, which matters for a hundred megabytes of scores.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

import psycopg
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Model, QuerySet
from psycopg.pq import Format

Build = Callable[..., QuerySet[Any, Any]]
Row = Any  # a tuple or list of column values

_UNLIKELY_KEY = 7_654_321_000_000_000


def rows_of(build: Build, *arguments: int | str) -> list[Row]:
    """The same as ``list(build(*arguments))`` for a `values_list`, with the SQL built once.

    `build` must use its arguments in exact look-ups alone, and depend on nothing else.
    """
    query = _compiled(build, tuple(map(type, arguments)))
    values = [arguments[query.places[p]] if p in query.places else p for p in query.parameters]
    with _cursor() as cursor:
        cursor.execute(query.sql, values)
        return list(query.compiler.apply_converters(cursor.fetchall(), query.converters))


def fetch_bytes(rows: QuerySet[Any, Any]) -> list[Row]:
    """The same as ``list(rows)``, for a `values_list` of integers and bytes."""
    if connections[DEFAULT_DB_ALIAS].vendor != "postgresql":
        return list(rows)
    with _cursor() as cursor:
        cursor.cursor.format = Format.BINARY
        cursor.execute(*rows.query.sql_with_params())
        return list(cursor.fetchall())


def insert(
    model: type[Model], columns: Sequence[str], rows: Iterable[Row], unique: Sequence[str] = ()
) -> None:
    """Values are as the database takes them. A row replaces one with the same `unique` columns."""
    table, *names = (f'"{name}"' for name in (model._meta.db_table, *columns))
    sql = f"INSERT INTO {table} ({', '.join(names)}) VALUES ({', '.join(['%s'] * len(names))})"
    if unique:
        updates = ", ".join(f'"{c}" = EXCLUDED."{c}"' for c in columns if c not in unique)
        sql += f" ON CONFLICT ({', '.join(unique)}) DO UPDATE SET {updates}"
    with _cursor() as cursor:
        if isinstance(rows, list) and len(rows) == 1:
            cursor.execute(sql, rows[0])  # which takes one round trip fewer
        else:
            cursor.executemany(sql, rows)


class _Query(NamedTuple):
    sql: str
    parameters: Sequence[Any]
    places: dict[Any, int]  # among the arguments, of each stand-in among the parameters
    compiler: Any
    converters: Any


@lru_cache(maxsize=64)
def _compiled(build: Build, kinds: tuple[type, ...]) -> _Query:
    places = {kind(_UNLIKELY_KEY + place): place for place, kind in enumerate(kinds)}
    compiler = build(*places).query.get_compiler(DEFAULT_DB_ALIAS)
    sql, parameters = compiler.as_sql()
    converters = compiler.get_converters([column[0] for column in compiler.select])
    return _Query(sql, parameters, places, compiler, converters)


@contextmanager
def _cursor() -> Iterator[Any]:
    """On PostgreSQL, one that sends values apart from the SQL, and prepares what it repeats."""
    connection = connections[DEFAULT_DB_ALIAS]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.cursor.close()
            cursor.cursor = psycopg.Cursor(connection.connection)
        yield cursor
