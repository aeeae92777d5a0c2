import os
from importlib import import_module
from typing import Any

from celery import current_app, shared_task
from celery.signals import celeryd_after_setup, worker_process_init

from assignments.services.common import lifecycle, outbox
from assignments.services.worker.heartbeat import heartbeat


@shared_task(name=lifecycle.WORK_TASK)
def do_work(*, model: str, pk: int) -> None:
    from assignments.services.worker.dispatch import (
        perform,
    )  # the solver, which a mail worker never loads

    perform(model, pk)


@shared_task(name=outbox.MAIL_TASK)
def send_mail() -> None:
    outbox.deliver_due()


@celeryd_after_setup.connect
def compile_before_forking(**_: Any) -> None:
    if lifecycle.WORK_QUEUE in _queues():
        import_module("assignments.services.worker.dispatch")
        import_module("assignments.planning.pipeline").warm_up()


@worker_process_init.connect
def start_heartbeat(**_: Any) -> None:
    if lifecycle.WORK_QUEUE in _queues():
        os.nice(10)  # on a shared machine, saving a bid comes before a solve
    heartbeat.start(_queues())


def _queues() -> list[str]:
    amqp: Any = current_app.amqp
    return list(amqp.queues.consume_from)
