"""The outbox. Mail has a queue of its own, so it neither waits for a solve nor holds one up."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.core.mail import DNS_NAME, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.core.mail.message import sanitize_address
from django.db import transaction
from django.db.models import Count, F, Min, Q, QuerySet
from django.utils import timezone

from assignments.models import Conference, Mail, hidden_papers

from . import mail_server
from .lifecycle import MAIL_QUEUE, has_worker, send_task
from .mail_texts import compose

MAIL_TASK = "assignments.send_mail"
MAILS_PER_HOUR = 3
RETRY_SECONDS = (5, 60, 300, 1800, 3600)
_PATIENCE = 6  # failures in a row, which take a few minutes
_LEASE = timedelta(minutes=2)  # longer than one delivery can take

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class OutboxStatus:
    """How some mail stands. `reason` says why any of it waits."""

    sent: int
    waiting: int
    failed: int
    reason: str = ""
    next_attempt: datetime | None = None
    needs_operator: bool = False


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
    return _due().exists() and mail_server.is_ready()


def mails_shown(conference: Conference) -> QuerySet[Mail]:
    """Not those that would tell a chair who has a hidden paper."""
    telling = [Mail.Kind.ASSIGNMENT, Mail.Kind.REQUEST, Mail.Kind.NEEDS]
    return conference.mails.exclude(kind__in=telling if hidden_papers.current() else [])


def unsent(conference: Conference) -> QuerySet[Mail]:
    """Those in trouble first."""
    mails = mails_shown(conference).filter(sent_at=None).select_related("person", "user")
    return mails.order_by("-attempts", "pk")


def standing(mails: QuerySet[Mail]) -> OutboxStatus:
    counts = mails.aggregate(
        sent=Count("sent_at"),
        waiting=Count("due_at"),
        failed=Count("pk", Q(sent_at=None, due_at=None)),
        first=Min("due_at"),
    )
    if (first := counts.pop("first")) is None:
        return OutboxStatus(**counts)
    if not (is_configured() and has_worker(MAIL_QUEUE)):
        return OutboxStatus(**counts, reason="No mail worker is running", needs_operator=True)
    server = mail_server.state()
    turn = mail_server.next_turn(server)
    if server.trouble:
        reason = server.get_trouble_display()
    elif first > max(turn, timezone.now()):
        reason = "The mail server has put it off"
    elif pace := mail_server.pace(server):
        reason = f"At most {pace:,} go out a minute"
    else:
        reason = "It is going out now"
    return OutboxStatus(
        **counts,
        reason=reason,
        next_attempt=max(first, turn, timezone.now()),
        needs_operator=server.trouble in mail_server.NEEDS_OPERATOR,
    )


def stoppage(conference: Conference) -> str:
    """Why the conference's mail is held up, if only the operator can help or it has been long."""
    if not is_configured():
        return ""
    server = mail_server.state()
    is_long = server.failures > _PATIENCE or mail_server.is_on_long_break(server)
    is_stuck = is_long or server.trouble in mail_server.NEEDS_OPERATOR
    if is_stuck and mails_shown(conference).exclude(due_at=None).exists():
        return server.get_trouble_display()
    return ""


def try_again(conference: Conference) -> int:
    """End any pause, and queue anew what failed or was put off. Returns how many now wait."""
    transaction.on_commit(wake_sender)
    mail_server.resume()
    mails = mails_shown(conference).filter(sent_at=None)
    mails.exclude(error="").update(due_at=timezone.now(), attempts=0, error="")
    return mails.count()


def deliver_due() -> None:
    """At least once: a worker that dies between sending and saying so sends that mail again.

    One connection serves until the outbox is empty or must wait.
    """
    _name_this_machine()
    connection = get_connection()
    try:
        while mail_server.is_ready() and (mail := _due().order_by("due_at", "pk").first()):
            lease = {"due_at": timezone.now() + _LEASE, "attempts": F("attempts") + 1}
            if Mail.objects.filter(pk=mail.pk, due_at=mail.due_at).update(**lease):
                _deliver(mail, connection)
    finally:
        _hang_up(connection)


def _deliver(mail: Mail, connection: BaseEmailBackend) -> None:
    row, is_connected = Mail.objects.filter(pk=mail.pk), False
    try:
        _check_sender()
        connection.open()
        is_connected = True
        connection.send_messages([compose(mail)])
    except (OSError, ValueError) as error:
        logger.warning("Mail %s was not sent: %s", mail.pk, type(error).__name__)
        if trouble := mail_server.trouble_in(error, is_connected=is_connected):
            row.update(due_at=timezone.now(), attempts=mail.attempts)
            mail_server.pause(trouble, error)
        elif isinstance(error, ValueError) or mail_server.is_bad_address(error):
            row.update(due_at=None, error=mail_server.in_words(error))
            return
        else:
            row.update(due_at=_next_attempt(mail), error=mail_server.in_words(error))
            mail_server.pause(mail_server.Trouble.BUSY, error)  # some servers say so in this way
        _hang_up(connection)
    else:
        row.update(due_at=None, sent_at=timezone.now(), error="")
        mail_server.note_success()


def _check_sender() -> None:
    """Or a mistyped setting would count as a fault of each mail in turn."""
    try:
        sanitize_address(settings.DEFAULT_FROM_EMAIL, "utf-8")
    except ValueError:
        raise mail_server.BadSenderError(
            "CONFMATCH_EMAIL_FROM must be one address, such as confmatch@example.org."
        ) from None


def _due() -> QuerySet[Mail]:
    return Mail.objects.filter(due_at__lte=timezone.now())


def _next_attempt(mail: Mail) -> datetime | None:
    """While the server takes no mail at all, the fault may be its own, so none is given up."""
    last = len(RETRY_SECONDS) - 1
    if mail.attempts > last and Mail.objects.filter(sent_at__gt=mail.created_at).exists():
        return None
    return timezone.now() + timedelta(seconds=RETRY_SECONDS[min(mail.attempts, last)])


def _name_this_machine() -> None:
    """A container's bare ID gets a greeting refused, and marks a Message-ID as spam."""
    if "." not in DNS_NAME.get_fqdn():
        vars(DNS_NAME)["_fqdn"] = settings.MAIL_DOMAIN  # Django has no setting for it


def _hang_up(connection: BaseEmailBackend) -> None:
    with suppress(OSError):
        connection.close()


def has_had_enough(kind: Mail.Kind, **recipient: Any) -> bool:
    """Each kind counts on its own, so that a flood of one cannot block another."""
    an_hour_ago = timezone.now() - timedelta(hours=1)
    recent = Mail.objects.filter(kind=kind, **recipient, created_at__gt=an_hour_ago)
    return recent.count() >= MAILS_PER_HOUR
