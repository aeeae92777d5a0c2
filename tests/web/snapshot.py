"""Build a state of the database once, and put it back for each later test that asks for it."""

from django.apps import apps
from django.db import connection

_saved = {}


def _tables():
    models = apps.get_app_config("assignments").get_models(include_auto_created=True)
    tables = ["django_session", *(model._meta.db_table for model in models)]
    # SQLite's counters roll back with a test, and would then hand out a deleted row's key again.
    return [*tables, "sqlite_sequence"] if connection.vendor == "sqlite" else tables


def build_once(client, conference, build, *arguments):
    """`build` may change only the database, and only from a new conference with this chair."""
    key = build.__code__, arguments
    if key not in _saved:
        build(*arguments)
        with connection.cursor() as cursor:
            rows = {name: _rows(cursor, name) for name in _tables()}
        _saved[key] = rows, conference.pk, {k: v.value for k, v in client.cookies.items()}
    else:
        rows, conference.pk, cookies = _saved[key]
        with connection.cursor() as cursor:
            for name in filter(rows.get, rows):
                cursor.execute(f'DELETE FROM "{name}"')
                places = ", ".join(["%s"] * len(rows[name][0]))
                cursor.executemany(f'INSERT INTO "{name}" VALUES ({places})', rows[name])
        client.cookies.load(cookies)
    conference.refresh_from_db()


def _rows(cursor, name):
    cursor.execute(f'SELECT * FROM "{name}"')
    return cursor.fetchall()
