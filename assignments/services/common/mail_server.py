"""When the mail server can take the next mail. Its faults pause the whole outbox."""

import smtplib
import ssl
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from assignments.models import Mail, MailServer

Trouble = MailServer.Trouble
NEEDS_OPERATOR = (Trouble.PASSWORD, Trouble.TLS, Trouble.SENDER)

_CLOSING = 421
_BREAK_SECONDS = (1, 5, 15, 30, 60)
_LONG_BREAK = timedelta(minutes=15)  # since wrong passwords in quick succession lock an account
_MINUTE = timedelta(minutes=1)
# What was learnt from a limit by the hour or day may be far too low, so it is tried anew.
_LEAST_PACE, _PACE_LASTS = 10, timedelta(minutes=10)


def state() -> MailServer:
    return MailServer.objects.first() or MailServer(pk=1, resumes_at=timezone.now())


def pace(server: MailServer) -> int:
    """The most mails a minute, as set or as learnt. 0 stands for any number."""
    learnt = server.pace if server.pace_ends_at > timezone.now() else 0
    return min((each for each in (settings.MAIL_RATE, learnt) if each > 0), default=0)


def next_turn(server: MailServer) -> datetime:
    most = pace(server)
    latest = _sent_in_last_minute().order_by("-sent_at").values_list("sent_at", flat=True)
    filled = latest[most - 1 : most].first() if most else None
    return max(server.resumes_at, filled + _MINUTE) if filled else server.resumes_at


def is_ready() -> bool:
    return next_turn(state()) <= timezone.now()


def trouble_in(error: Exception, *, is_connected: bool) -> Trouble | None:
    """None if the fault may lie with the one mail."""
    codes = reply_codes(error)
    if _CLOSING in codes:
        return Trouble.BUSY
    if is_connected and not isinstance(error, smtplib.SMTPSenderRefused):
        return None
    if codes and max(codes) < 500:
        return Trouble.BUSY
    if isinstance(error, smtplib.SMTPAuthenticationError | UnicodeError) or 530 in codes:
        return Trouble.PASSWORD
    if isinstance(error, ssl.SSLError | smtplib.SMTPNotSupportedError):
        return Trouble.TLS
    return Trouble.SENDER if codes else Trouble.DOWN


def reply_codes(error: Exception) -> list[int]:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return [code for code, _ in error.recipients.values()]
    return [error.smtp_code] if isinstance(error, smtplib.SMTPResponseException) else []


def pause(trouble: Trouble, error: Exception) -> None:
    server, now = state(), timezone.now()
    # One refusal may be a limit on a connection. A second, on a new one, is a limit on the rate.
    if trouble == Trouble.BUSY and server.failures == 1:
        server.pace = max(_LEAST_PACE, _sent_in_last_minute().count())
        server.pace_ends_at = now + _PACE_LASTS
    seconds = _BREAK_SECONDS[min(server.failures, len(_BREAK_SECONDS) - 1)]
    wait = _LONG_BREAK if trouble in NEEDS_OPERATOR else timedelta(seconds=seconds)
    server.trouble, server.error, server.resumes_at = trouble, str(error)[:300], now + wait
    server.failures += 1
    server.save()


def note_success() -> None:
    MailServer.objects.exclude(trouble="").update(trouble="", error="", failures=0)


def resume() -> None:
    MailServer.objects.update(resumes_at=timezone.now())


def _sent_in_last_minute() -> QuerySet[Mail]:
    return Mail.objects.filter(sent_at__gt=timezone.now() - _MINUTE)
