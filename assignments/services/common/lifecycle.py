"""The life of a run or job: queued, claimed once, kept alive by a heartbeat, and ended once."""

import logging
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any, TypeVar

from celery import current_app
from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from assignments.models import Job, Run, Status, Worker
from assignments.planning.model.errors import OUT_OF_MEMORY, BadInputError, TooLargeError

WORK_QUEUE, MAIL_QUEUE = "work", "mail"
WORK_TASK = "assignments.work"
MAX_ATTEMPTS = 3
MODELS: dict[str, type[Run | Job]] = {"run": Run, "job": Job}

_NOT_QUEUED = (
    "This could not be queued, because the broker did not answer. "
    "Check that it is running, then try again."
)
_FAULT = (
    "ConfMatch met a fault of its own, and kept no result. "
    "The worker's log has the details. Your data is unchanged."
)

_Work = TypeVar("_Work", bound=Run | Job)
_Result = TypeVar("_Result")

logger = logging.getLogger(__name__)


class NoLongerWantedError(Exception):
    """The work was cancelled, or given to another worker."""


def enqueue(work: Run | Job) -> None:
    """Tell the workers once the transaction commits."""

    def send() -> None:
        if not _send(work):
            stop(work, Status.FAILED, _NOT_QUEUED)

    transaction.on_commit(send)


def stop(work: Run | Job, status: Status, error: str = "") -> bool:
    """End work from outside its worker, unless it has ended already."""
    unfinished = type(work).objects.filter(pk=work.pk, finished_at=None)
    return bool(unfinished.update(status=status, error=error, finished_at=timezone.now()))


def claim(model: type[_Work], pk: int) -> _Work | None:
    """However often a task is delivered, one delivery gets the work."""
    rows: QuerySet[Any] = model.objects.filter(pk=pk)
    now = timezone.now()
    with transaction.atomic():
        claimed = rows.filter(status=Status.QUEUED).update(
            status=Status.RUNNING,
            attempts=F("attempts") + 1,
            stages=[],
            started_at=now,
            heard_at=now,
        )
        return rows.select_related("conference").get() if claimed else None


def report(work: Run | Job, **fields: Any) -> None:
    """Write to claimed work, which also counts as a heartbeat."""
    claimed = type(work).objects.filter(pk=work.pk, status=Status.RUNNING, attempts=work.attempts)
    if not claimed.update(heard_at=timezone.now(), **fields):
        raise NoLongerWantedError


def begin(work: Run | Job, stage: str) -> None:
    work.stages.append(stage)
    report(work, stages=work.stages)


def advance(work: Run | Job, stage: str) -> None:
    """Reword the present stage, to say how far it has come."""
    work.stages[-1] = stage
    report(work, stages=work.stages)


def finish(work: Run | Job, status: Status, **fields: Any) -> None:
    """Call this in the transaction that stores the result, which it undoes if that is unwanted."""
    report(work, status=status, finished_at=timezone.now(), **fields)


def attempt(work: _Work, do: Callable[[_Work], _Result]) -> _Result | None:
    """Do claimed work, and turn whatever goes wrong into a clear end."""
    name, started = f"{work} of {work.conference.slug}", time.monotonic()
    result = None
    logger.info("%s began, attempt %s", name, work.attempts)
    try:
        try:
            result = do(work)
        except NoLongerWantedError:
            raise
        except BadInputError as error:
            finish(work, Status.FAILED, error=str(error), error_code=error.code)
        except MemoryError:
            finish(work, Status.FAILED, error=OUT_OF_MEMORY, error_code=TooLargeError.code)
        except Exception:
            logger.exception("%s failed", name)
            finish(work, Status.FAILED, error=_FAULT)
    except NoLongerWantedError:
        logger.info("%s is no longer wanted", name)
    else:
        logger.info("%s ended after %.1f s", name, time.monotonic() - started)
    return result


def recover() -> None:
    """Take work back from workers that have gone silent. An idle worker will ask for it."""
    for model in MODELS.values():
        lost = model.objects.filter(status=Status.RUNNING, heard_at__lt=_silence_began())
        if lost.exists():
            lost.filter(attempts__gte=MAX_ATTEMPTS).update(
                status=Status.FAILED,
                finished_at=timezone.now(),
                error=f"The worker died {MAX_ATTEMPTS} times while doing this, perhaps for lack "
                "of memory. Check its log, then try again.",
            )
            n_queued = lost.update(status=Status.QUEUED)
            logger.warning("A worker went silent. Queued again: %s", n_queued)


def resend_overdue() -> None:
    """A message may have died with a worker or the broker. A second copy does no harm."""
    for model in MODELS.values():
        overdue = model.objects.filter(status=Status.QUEUED, heard_at__lt=_silence_began())
        for work in overdue.only("pk"):
            if overdue.filter(pk=work.pk).update(heard_at=timezone.now()):
                _send(work)


def has_worker(queue: str = WORK_QUEUE) -> bool:
    return Worker.objects.filter(queues__contains=queue, heard_at__gt=_silence_began()).exists()


def has_worker_on(host: str) -> bool:
    on_host = Worker.objects.filter(name__startswith=f"{host}:")
    return on_host.filter(heard_at__gt=_silence_began()).exists()


def _silence_began() -> datetime:
    return timezone.now() - timedelta(seconds=settings.WORKER_TIMEOUT)


def _send(work: Run | Job) -> bool:
    return send_task(WORK_TASK, WORK_QUEUE, model=work._meta.model_name, pk=work.pk)


def send_task(name: str, queue: str, **arguments: Any) -> bool:
    """By name, so that the web process never imports the solver."""
    try:
        current_app.send_task(name, kwargs=arguments, queue=queue)
    except Exception as error:  # each broker has errors of its own
        logger.error("The broker did not take %s: %s", name, type(error).__name__)
        return False
    return True
