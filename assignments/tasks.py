import os
from importlib import import_module
from typing import Any

from celery import current_app, shared_task
from celery.signals import celeryd_after_setup, worker_process_init

from assignments.services import mail, work
from assignments.services.pulse import pulse


@shared_task(name=work.WORK_TASK)
def do_work(*, model: str, pk: int) -> None:
    from assignments.services.worker import perform  # the solver, which a mail worker never loads

    perform(model, pk)


@shared_task(name=mail.MAIL_TASK)
def send_mail() -> None:
    mail.deliver_due()


@celeryd_after_setup.connect
def compile_before_forking(**_: Any) -> None:
    if work.WORK_QUEUE in _queues():
        import_module("assignments.services.worker")
        import_module("assignments.planning.pipeline").warm_up()


@worker_process_init.connect
def start_pulse(**_: Any) -> None:
    if work.WORK_QUEUE in _queues():
        os.nice(10)  # on a shared machine, saving a bid comes before a solve
    pulse.start(_queues())


def _queues() -> list[str]:
    amqp: Any = current_app.amqp
    return list(amqp.queues.consume_from)
