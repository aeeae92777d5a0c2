"""A thread in each worker process that proves it alive, and looks after lost work."""

import logging
import os
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from django.conf import settings
from django.db import connection
from django.utils import timezone

from assignments.models import Job, Run, Worker
from assignments.services.archiving import deleting
from assignments.services.common import lifecycle, mail_server, outbox

from .backup_heartbeat import BackupHeartbeat
from .beats import beat, worker_name

_BEAT_SECONDS, _SWEEP_SECONDS = 1, 3600

logger = logging.getLogger(__name__)


class Heartbeat:
    def __init__(self) -> None:
        self._current: Run | Job | None = None
        self._unwanted: Run | Job | None = None
        self._backup: BackupHeartbeat | None = None
        self._next_round = self._next_sweep = 0.0

    def start(self, queues: Collection[str]) -> None:
        if lifecycle.WORK_QUEUE in queues:
            self._backup = BackupHeartbeat(
                patience=max(settings.WORKER_TIMEOUT / 6, 1.5 * _BEAT_SECONDS)
            )
            os.nice(10)  # on a shared machine, saving a bid comes before a solve
        threading.Thread(target=self._live, args=[queues], daemon=True).start()

    @contextmanager
    def watching(self, claimed: Run | Job) -> Iterator[None]:
        self._current = claimed
        self._tell_backup()
        try:
            yield
        finally:
            self._current = None
            self._tell_backup()

    def _tell_backup(self) -> None:
        if self._backup:
            work = self._current
            self._backup.tell(*((work._meta.model_name, work.pk, work.attempts) if work else ()))

    def _live(self, queues: Collection[str]) -> None:
        while True:
            self._tell_backup()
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
        if beat(current):
            return
        if self._unwanted is current and self._current is current:
            # Compiled code cannot be interrupted. Celery replaces this process.
            logger.warning("Ending this process, to stop %s", current)
            os._exit(1)
        self._unwanted = current

    def _go_round(self, queues: Collection[str]) -> None:
        Worker.objects.update_or_create(
            name=worker_name(os.getpid()),
            defaults={"queues": ",".join(queues), "heard_at": timezone.now()},
        )
        if lifecycle.MAIL_QUEUE in queues and not self._next_sweep:
            mail_server.resume()  # a new worker may have mended settings
        if time.monotonic() >= self._next_sweep:
            self._next_sweep = time.monotonic() + _SWEEP_SECONDS
            deleting.sweep()
        lifecycle.recover()
        if lifecycle.WORK_QUEUE in queues and not self._current:
            lifecycle.resend_overdue()
        if lifecycle.MAIL_QUEUE in queues and outbox.is_any_due():
            outbox.wake_sender()


heartbeat = Heartbeat()
