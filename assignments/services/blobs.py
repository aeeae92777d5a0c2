"""Rows of many megabytes. Django sends them to PostgreSQL as hexadecimal text, which takes
several times as long as the binary protocol used here."""

from collections.abc import Iterable, Sequence
from typing import Any

import psycopg
from django.db import connection
from django.db.models import Model, QuerySet


def fetch(rows: QuerySet[Any, Any]) -> list[tuple[Any, ...]]:
    """The tuples of a `values_list` of integers and bytes."""
    if connection.vendor != "postgresql":
        return list(rows)
    with _cursor() as cursor:
        return cursor.execute(*rows.query.sql_with_params(), binary=True).fetchall()


def insert(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    table, *names = map(connection.ops.quote_name, (model._meta.db_table, *columns))
    statement = (
        f"INSERT INTO {table} ({', '.join(names)}) VALUES ({', '.join(['%s'] * len(names))})"
    )
    with _cursor() if connection.vendor == "postgresql" else connection.cursor() as cursor:
        for row in rows:
            cursor.execute(statement, row)


def _cursor() -> psycopg.Cursor[Any]:
    connection.ensure_connection()
    return psycopg.Cursor(connection.connection)
