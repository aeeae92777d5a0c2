"""The outbox. Mail has a queue of its own, so it neither waits for a solve nor holds one up."""

import logging
import smtplib
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.core.mail import get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from assignments.models import Conference, Mail, screen

from .lifecycle import MAIL_QUEUE, send_task
from .mail_texts import compose

MAIL_TASK = "assignments.send_mail"
MAILS_PER_HOUR = 3
RETRY_SECONDS = (5, 60, 300, 1800, 3600)
_LEASE = timedelta(minutes=2)  # longer than one delivery can take

logger = logging.getLogger(__name__)


def is_configured() -> bool:
    return bool(settings.MAIL_IS_CONFIGURED)


def post(mails: Iterable[Mail]) -> int:
    """Put mail in the outbox. If the broker is down, a worker finds it there later."""
    posted = Mail.objects.bulk_create([mail for mail in mails if mail.address], batch_size=2000)
    transaction.on_commit(wake_sender)
    return len(posted)


def wake_sender() -> None:
    send_task(MAIL_TASK, MAIL_QUEUE)


def is_any_due() -> bool:
    return _due().exists()


def mails_shown(conference: Conference) -> QuerySet[Mail]:
    """Behind a screen, not those that would tell who has a hidden paper."""
    telling = [Mail.Kind.ASSIGNMENT, Mail.Kind.REQUEST, Mail.Kind.NEEDS] if screen.hidden() else []
    return conference.mails.exclude(kind__in=telling)


def failed(conference: Conference) -> QuerySet[Mail]:
    return mails_shown(conference).filter(due_at=None, sent_at=None)


def retry_failed(conference: Conference) -> int:
    transaction.on_commit(wake_sender)
    return failed(conference).update(due_at=timezone.now(), attempts=0)


def deliver_due() -> None:
    """At least once: a worker that dies between sending and saying so sends that mail again."""
    server = get_connection()
    try:
        while mail := _due().first():
            own = Mail.objects.filter(pk=mail.pk)
            lease = {"due_at": timezone.now() + _LEASE, "attempts": F("attempts") + 1}
            if not own.filter(due_at=mail.due_at).update(**lease):
                continue
            try:
                server.open()
                server.send_messages([compose(mail)])
            except (OSError, ValueError) as error:
                logger.warning("Mail %s was not sent: %s", mail.pk, type(error).__name__)
                own.update(due_at=_next_attempt(mail, error), error=str(error)[:300])
                _hang_up(server)
            else:
                own.update(due_at=None, sent_at=timezone.now(), error="")
    finally:
        _hang_up(server)


def _due() -> QuerySet[Mail]:
    return Mail.objects.filter(due_at__lte=timezone.now())


def _next_attempt(mail: Mail, error: Exception) -> datetime | None:
    bad_address = isinstance(error, ValueError) or (
        isinstance(error, smtplib.SMTPRecipientsRefused)
        and all(code >= 500 for code, _ in error.recipients.values())
    )
    if bad_address or mail.attempts >= len(RETRY_SECONDS):
        return None
    return timezone.now() + timedelta(seconds=RETRY_SECONDS[mail.attempts])


def _hang_up(server: BaseEmailBackend) -> None:
    with suppress(OSError):
        server.close()


def has_had_enough(kind: Mail.Kind, **recipient: Any) -> bool:
    """Each kind counts on its own, so that a flood of one cannot block another."""
    recent = Mail.objects.filter(
        kind=kind, **recipient, created_at__gt=timezone.now() - timedelta(hours=1)
    )
    return recent.count() >= MAILS_PER_HOUR
