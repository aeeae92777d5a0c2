import logging
import os
from importlib import import_module
from typing import Any

from celery import current_app, shared_task
from celery.signals import celeryd_after_setup, worker_process_init

from assignments.planning.model.errors import BadInputError
from assignments.services.common import lifecycle, outbox
from assignments.services.worker.heartbeat import heartbeat

# A pool's process that is spawned, as on macOS, learns its queues in no other way.
_QUEUES = "_CONFMATCH_QUEUES"

logger = logging.getLogger(__name__)


@shared_task(name=lifecycle.WORK_TASK)
def do_work(*, model: str, pk: int) -> None:
    # Only now, as it loads the solver, which a mail worker never needs.
    from assignments.services.worker.dispatch import perform

    perform(model, pk)


@shared_task(name=outbox.MAIL_TASK)
def send_mail() -> None:
    outbox.deliver_due()


@celeryd_after_setup.connect
def compile_before_forking(**_: Any) -> None:
    amqp: Any = current_app.amqp
    os.environ[_QUEUES] = ",".join(amqp.queues.consume_from)
    if lifecycle.WORK_QUEUE in _queues():
        import_module("assignments.services.worker.dispatch")
        try:
            import_module("assignments.planning.pipeline").warm_up()
        except BadInputError as error:
            logger.error("Not even the smallest run can be solved here. %s", error)


@worker_process_init.connect
def start_heartbeat(**_: Any) -> None:
    heartbeat.start(_queues())


def _queues() -> list[str]:
    return os.environ[_QUEUES].split(",")
