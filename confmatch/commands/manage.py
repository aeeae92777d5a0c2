"""The operator's commands, which Django runs."""

from argparse import Namespace

from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import DatabaseError, OperationalError, connection
from django.db.migrations.executor import MigrationExecutor

from assignments.planning.model.errors import BadInputError


def run(args: Namespace) -> int:
    try:
        execute_from_command_line(["confmatch", *args.arguments])
    except ImproperlyConfigured as error:
        raise BadInputError(str(error)) from None
    except PermissionError as error:
        cure = "Run this as the user who runs the server, or check CONFMATCH_DATA_DIR."
        raise BadInputError(f"{error.filename}: {error.strerror}. {cure}") from None
    except DatabaseError as error:
        if "--traceback" in args.arguments or not (trouble := _trouble_behind(error)):
            raise
        raise BadInputError(trouble) from None
    return 0


def _trouble_behind(error: DatabaseError) -> str:
    """Empty if the database is sound, so that the fault is ours."""
    name = connection.settings_dict["NAME"]
    cure = "Set CONFMATCH_DATA_DIR, or CONFMATCH_DATABASE_URL, to what the server uses."
    unusable = f"Cannot use the database {name}. {cure}\n{error}"
    try:
        executor = MigrationExecutor(connection)
    except DatabaseError:
        return unusable
    if not executor.loader.applied_migrations:
        return f"{name} holds no ConfMatch data. {cure} On a new server, run `confmatch migrate`."
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return f"{name} is from an earlier version of ConfMatch. Run `confmatch migrate`."
    return unusable if isinstance(error, OperationalError) else ""
