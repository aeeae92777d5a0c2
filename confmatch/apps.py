import gc
from importlib import import_module
from typing import Any

from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.dispatch import receiver


class ProjectConfig(AppConfig):
    name = "confmatch"

    def ready(self) -> None:
        # Not in __init__.py, because `confmatch solve` needs neither Celery nor Django.
        import_module("confmatch.celery")
        gc.set_threshold(200_000)  # a large conference's page would set off dozens of collections


@receiver(connection_created)
def turn_jit_off(connection: Any, **_: Any) -> None:
    """PostgreSQL would spend a second compiling a list's query, to save a tenth of one."""
    if connection.vendor == "postgresql":
        connection.connection.execute("SET jit = off")
