"""Limits on guessing passwords and on asking for mail. They treat all addresses alike.

Every signed-in session names `LimitedBackend` by its path, so moving it would sign all chairs out.
"""

import ipaddress
import math
import time
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.forms import PasswordChangeForm
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from assignments.planning.model.wording import counted
from assignments.services.common import rate_limits

_WINDOW = 15 * 60
# One client's guesses at one account run out first, so that it cannot lock the owner out.
GUESSES, GUESSES_BY_CLIENT, GUESSES_AT_ACCOUNT = 5, 30, 100
MAIL_REQUESTS = 30
_MAIL_REQUEST_SECONDS = 0.25


class LimitedBackend(ModelBackend):
    """Both sign-in forms, ours and the admin's, show the error that this raises."""

    def authenticate(
        self,
        request: HttpRequest | None,
        username: str | None = None,
        password: str | None = None,
        **kwargs: Any,
    ) -> Any:
        client, account = client_of(request) if request else "", (username or "").upper()
        budgets = {
            f"guess {client} {account}": GUESSES,
            f"guess by {client}": GUESSES_BY_CLIENT,
            f"guess at {account}": GUESSES_AT_ACCOUNT,
        }
        for key, most in budgets.items():
            _count(key, most)
        user = super().authenticate(request, username, password, **kwargs)
        for key in budgets if user else ():
            rate_limits.forgive(key)
        return user


class LimitedPasswordChangeForm(PasswordChangeForm):
    def clean_old_password(self) -> str:
        _count(key := f"change {self.user.pk}", GUESSES)
        password = super().clean_old_password()
        rate_limits.forgive(key)
        return password


def ask_for_mail(request: HttpRequest, send: Callable[[], None]) -> None:
    """It takes as long for a known address as for an unknown one."""
    _count(f"mail {client_of(request)}", MAIL_REQUESTS)
    end = time.monotonic() + _MAIL_REQUEST_SECONDS
    send()
    time.sleep(max(0, end - time.monotonic()))


def client_of(request: HttpRequest) -> str:
    """Only the last forwarded address is the proxy's own word. IPv6 clients hold a whole /64."""
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.IS_BEHIND_PROXY else ""
    text = forwarded.rpartition(",")[2].strip() or request.META.get("REMOTE_ADDR", "")
    try:
        address = ipaddress.IPv6Address(text)
    except ValueError:
        return str(text)
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))


def _count(key: str, most: int) -> None:
    if seconds := rate_limits.hit(key, most, _WINDOW):
        wait = counted(math.ceil(seconds / 60), "minute")
        raise ValidationError(f"Too many attempts. Try again in {wait}.")
