"""With no database to use, an operator's command names the cure and prints no traceback."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest


def empty(folder):
    return {}


def damaged(folder):
    (folder / "db.sqlite3").write_text("These are notes, and no database.")
    return {}


def outdated(folder):
    with closing(sqlite3.connect(folder / "db.sqlite3")) as database:
        database.executescript(
            "CREATE TABLE django_migrations (id INTEGER, app, name, applied datetime);"
            "INSERT INTO django_migrations VALUES (1, 'contenttypes', '0001_initial', NULL)"
        )
    return {}


def misspelt(folder):
    return {"CONFMATCH_DATABASE_URL": "confmatch"}


@pytest.mark.parametrize(
    ("command", "state", "words"),
    [
        ("link kim@example.org", empty, "holds no ConfMatch data. Set CONFMATCH_DATA_DIR"),
        ("audit ex", outdated, "earlier version of ConfMatch. Run `confmatch migrate`"),
        ("restore ex.zip", damaged, "Cannot use the database"),
        ("migrate", misspelt, "CONFMATCH_DATABASE_URL must have the form"),
    ],
)
def test_a_database_that_cannot_be_used(tmp_path, command, state, words):
    settings = {
        "DJANGO_SETTINGS_MODULE": "confmatch.settings",
        "CONFMATCH_DATA_DIR": str(tmp_path),
        "CONFMATCH_DATABASE_URL": "",
    }
    done = subprocess.run(
        [sys.executable, "-m", "confmatch", *command.split()],
        env=os.environ | settings | state(tmp_path),
        capture_output=True,
        text=True,
    )
    assert words in done.stderr
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
