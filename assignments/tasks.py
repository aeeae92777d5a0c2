from typing import Any

from celery import shared_task
from celery.signals import worker_init

from assignments.planning.pipeline import warm_up
from assignments.services.runs import SOLVE_TASK
from assignments.services.solving import execute_run


@shared_task(name=SOLVE_TASK)
def solve(*, run_id: int) -> None:
    execute_run(run_id)


@worker_init.connect
def compile_before_forking(**_: Any) -> None:
    warm_up()
