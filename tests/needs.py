"""A test whose service or data is missing skips on a user's machine, and fails in CI."""

import os

import pytest


def missing(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def setting(name, meaning):
    return os.environ.get(name) or missing(f"set {name} to {meaning}")
