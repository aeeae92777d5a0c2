"""Settings under which workers are spawned, and a run first keeps the interpreter to itself."""

import ctypes

from celery.signals import task_prerun

from confmatch.settings import *  # noqa: F403

CELERY_WORKER_POOL_START_METHOD = "spawn"


@task_prerun.connect
def hold_the_interpreter(**_):
    from assignments.services.running.solving import solve
    from assignments.services.worker import dispatch

    def slowly(run):
        ctypes.PyDLL(None).sleep(run.options["seed"])  # as a call into OR-Tools does
        return solve(run)

    dispatch.solve = slowly
