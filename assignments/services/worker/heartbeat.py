"""A thread in each worker process that proves it alive, and looks after lost work."""

import logging
import os
import socket
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.db import connection
from django.utils import timezone

from assignments.models import Job, Run, Status, Worker
from assignments.services.archiving import deleting
from assignments.services.common import lifecycle, outbox

_BEAT_SECONDS, _SWEEP_SECONDS = 1, 3600

logger = logging.getLogger(__name__)


class Heartbeat:
    def __init__(self) -> None:
        self._current: Run | Job | None = None
        self._unwanted: Run | Job | None = None
        self._next_round = self._next_sweep = 0.0

    def start(self, queues: Collection[str]) -> None:
        threading.Thread(target=self._live, args=[queues], daemon=True).start()

    @contextmanager
    def watching(self, claimed: Run | Job) -> Iterator[None]:
        self._current = claimed
        try:
            yield
        finally:
            self._current = None

    def _live(self, queues: Collection[str]) -> None:
        while True:
            try:
                if current := self._current:
                    self._beat(current)
                if time.monotonic() >= self._next_round:
                    self._next_round = time.monotonic() + min(5, settings.WORKER_TIMEOUT / 4)
                    self._go_round(queues)
            except Exception:  # the database may come back
                logger.exception("The worker could not report")
                connection.close()
            time.sleep(_BEAT_SECONDS)

    def _beat(self, current: Run | Job) -> None:
        limit = settings.TIME_LIMIT
        if current.started_at and timezone.now() - current.started_at > timedelta(seconds=limit):
            lifecycle.stop(
                current,
                Status.FAILED,
                f"This passed the time limit of {limit:,} seconds. "
                f"{_cure_for_slowness(current)}, or raise CONFMATCH_TIME_LIMIT.",
            )
        try:
            lifecycle.report(current)
        except lifecycle.NoLongerWantedError:
            if self._unwanted is current and self._current is current:
                # Compiled code cannot be interrupted. Celery replaces this process.
                logger.warning("Ending this process, to stop %s", current)
                os._exit(1)
            self._unwanted = current

    def _go_round(self, queues: Collection[str]) -> None:
        Worker.objects.update_or_create(
            name=f"{socket.gethostname()}:{os.getpid()}",
            defaults={"queues": ",".join(queues), "heard_at": timezone.now()},
        )
        if time.monotonic() >= self._next_sweep:
            self._next_sweep = time.monotonic() + _SWEEP_SECONDS
            deleting.sweep()
        lifecycle.recover()
        if lifecycle.WORK_QUEUE in queues and not self._current:
            lifecycle.resend_overdue()
        if lifecycle.MAIL_QUEUE in queues and outbox.is_any_due():
            outbox.wake_sender()


def _cure_for_slowness(work: Run | Job) -> str:
    if isinstance(work, Job) and work.kind == "affinity":
        return "Compute again, which goes on where it stopped"
    return "Make fewer pairs eligible"


heartbeat = Heartbeat()
