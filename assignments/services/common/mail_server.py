"""When the mail server can take the next mail. Its faults pause the whole outbox."""

import re
import smtplib
import ssl
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from assignments.models import Mail, MailServer

Trouble = MailServer.Trouble
NEEDS_OPERATOR = (Trouble.PASSWORD, Trouble.TLS, Trouble.SENDER)

_CLOSING, _SIGN_IN_FIRST = 421, 530
# Postfix and others judge the sender, too, only once they hear the recipient. So a reply's
# place says little of whose fault it is: its status (RFC 3463) and its words must tell.
_STATUS = re.compile(r"\b[45]\.(\d{1,3}\.\d{1,3})\b(?!\.\d)")
_NO_MAILBOX = ("1.1", "1.2", "1.3", "1.4", "1.6", "1.10", "2.1", "2.2")
_BAD_SENDER, _QUOTA_STATUS = ("1.7", "1.8"), "4.5"
_NAMES = re.compile(r"\S*(@|[a-z]\.[a-z])\S*")  # an address or a host may hold any word
_UNKNOWN = re.compile(r"unknown|no such|not exist|unrouteable|mailbox unavailable")
_QUOTA = re.compile(r"(daily|hourly|sending|submission|rate).{0,20}(quota|limit)|too much mail")
_ABOUT_US = re.compile(r"relay|sender|\bhelo\b|\behlo\b|client host|authenticat|starttls")
_BREAK_SECONDS = (1, 5, 15, 30, 60)
_LONG_BREAK = timedelta(minutes=15)  # since wrong passwords in quick succession lock an account
_MINUTE = timedelta(minutes=1)
# What was learnt from a limit by the hour or day may be far too low, so it is tried anew.
_LEAST_PACE, _PACE_LASTS = 10, timedelta(minutes=10)


class BadSenderError(ValueError):
    """The sender's address, as set, cannot be put on a mail."""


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
    code, status, words = _parts(error)
    if code == _CLOSING:
        return Trouble.BUSY
    if is_connected and not _is_about_us(error):
        return None
    if _is_quota(status, words) or (0 < code < 500 and "relay" not in words):
        return Trouble.BUSY
    if isinstance(error, ssl.SSLError | smtplib.SMTPNotSupportedError) or "starttls" in words:
        return Trouble.TLS
    if isinstance(error, smtplib.SMTPAuthenticationError | UnicodeError) or code == _SIGN_IN_FIRST:
        return Trouble.PASSWORD
    return Trouble.SENDER if code or isinstance(error, BadSenderError) else Trouble.DOWN


def is_bad_address(error: Exception) -> bool:
    """Whether the server says, for good, that the recipient has no mailbox that takes mail."""
    code, status, words = _parts(error)
    if code < 500 or not isinstance(error, smtplib.SMTPRecipientsRefused):
        return False
    return status in _NO_MAILBOX if status else bool(_UNKNOWN.search(words))


def _reply(error: Exception) -> tuple[int, str]:
    """The server's code and text, or else 0 and the error's own."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        error = smtplib.SMTPResponseException(*next(iter(error.recipients.values())))
    if not isinstance(error, smtplib.SMTPResponseException):
        return 0, str(error)
    said = error.smtp_error
    return error.smtp_code, said.decode(errors="replace") if isinstance(said, bytes) else said


def in_words(error: Exception) -> str:
    code, text = _reply(error)
    return (f"The mail server said: {code} {text}" if code else text).replace("\0", "")[:300]


def _parts(error: Exception) -> tuple[int, str, str]:
    """A reply's code, its status less the first digit, and its plain words."""
    code, text = _reply(error)
    text = text[:1000].lower() if code else ""
    status = _STATUS.search(text)
    return code, status[1] if status else "", _NAMES.sub("", text)


def _is_quota(status: str, words: str) -> bool:
    return status == _QUOTA_STATUS or bool(_QUOTA.search(words))


def _is_about_us(error: Exception) -> bool:
    """Whether any other mail would have had the same reply."""
    code, status, words = _parts(error)
    if isinstance(error, smtplib.SMTPSenderRefused) or code == _SIGN_IN_FIRST:
        return True
    if status in _NO_MAILBOX and "sender address" not in words:
        return False
    if status in _BAD_SENDER or _is_quota(status, words) or _ABOUT_US.search(words):
        return True
    # A refusal by policy, before the server has seen the text, that does not blame the recipient.
    is_policy = code >= 500 and status.startswith("7.") and "recipient" not in words
    return is_policy and isinstance(error, smtplib.SMTPRecipientsRefused)


def pause(trouble: Trouble, error: Exception) -> None:
    server, now = state(), timezone.now()
    # One refusal may be a limit on a connection. A second, on a new one, is a limit on the rate.
    if trouble == Trouble.BUSY and server.failures == 1:
        server.pace = max(_LEAST_PACE, _sent_in_last_minute().count())
        server.pace_ends_at = now + _PACE_LASTS
    seconds = _BREAK_SECONDS[min(server.failures, len(_BREAK_SECONDS) - 1)]
    code, status, words = _parts(error)
    is_lasting = trouble in NEEDS_OPERATOR or (code >= 500 and _is_quota(status, words))
    wait = _LONG_BREAK if is_lasting else timedelta(seconds=seconds)
    server.trouble, server.error, server.resumes_at = trouble, in_words(error), now + wait
    server.failures += 1
    server.save()


def is_on_long_break(server: MailServer) -> bool:
    return server.resumes_at > timezone.now() + timedelta(seconds=max(_BREAK_SECONDS))


def note_success() -> None:
    MailServer.objects.exclude(trouble="").update(trouble="", error="", failures=0)


def resume() -> None:
    MailServer.objects.update(resumes_at=timezone.now())


def _sent_in_last_minute() -> QuerySet[Mail]:
    return Mail.objects.filter(sent_at__gt=timezone.now() - _MINUTE)
