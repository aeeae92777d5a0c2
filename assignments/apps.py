from typing import Any

from django.apps import AppConfig
from django.db import connections
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate


class AssignmentsConfig(AppConfig):
    name = "assignments"

    def ready(self) -> None:
        post_migrate.connect(upgrade_data, sender=self)


def upgrade_data(using: str, **_: Any) -> None:
    """Not a migration, since it needs today's rules, and restoring an archive needs it too."""
    from assignments.services.archiving.upgrading import upgrade_all  # once the models are loaded

    executor = MigrationExecutor(connections[using])
    if not executor.migration_plan(executor.loader.graph.leaf_nodes("assignments")):
        upgrade_all()
