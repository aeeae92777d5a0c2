import gc
from importlib import import_module

from django.apps import AppConfig


class ProjectConfig(AppConfig):
    name = "confmatch"

    def ready(self) -> None:
        # Not in __init__.py, because `confmatch solve` needs neither Celery nor Django.
        import_module("confmatch.celery")
        gc.set_threshold(50_000)  # a large conference's page would set off dozens of collections
