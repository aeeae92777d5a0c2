"""One report that a worker lives, by its heartbeat or by the backup."""

import logging
import socket
from datetime import timedelta

from django.conf import settings
from django.db import DatabaseError, connection
from django.utils import timezone

from assignments.models import Job, Run, Status, Worker
from assignments.services.common import lifecycle

logger = logging.getLogger(__name__)


def worker_name(pid: int) -> str:
    return f"{socket.gethostname()}:{pid}"


def beat(work: Run | Job) -> bool:
    """Keep the claim on some work, within the time limit. Returns whether it is still wanted."""
    limit = settings.TIME_LIMIT
    if work.started_at and timezone.now() - work.started_at > timedelta(seconds=limit):
        lifecycle.stop(
            work,
            Status.FAILED,
            f"This passed the time limit of {limit:,} seconds. "
            f"{_cure_for_slowness(work)}, or raise CONFMATCH_TIME_LIMIT.",
        )
    try:
        lifecycle.report(work)
    except lifecycle.NoLongerWantedError:
        return False
    return True


def beat_for(pid: int, model: str, pk: int, attempts: int) -> bool:
    """On behalf of another process."""
    try:
        Worker.objects.filter(name=worker_name(pid)).update(heard_at=timezone.now())
        work = lifecycle.MODELS[model].objects.filter(pk=pk, attempts=attempts).first()
        return work is not None and beat(work)
    except DatabaseError:  # it may come back
        logger.exception("The worker's backup heartbeat could not report")
        connection.close()
        return True


def _cure_for_slowness(work: Run | Job) -> str:
    if isinstance(work, Job) and work.kind == "affinity":
        return "Compute again, which goes on where it stopped"
    return "Make fewer pairs eligible"
