"""Settings that take more than reading a variable."""

import os
import re
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from django.core.exceptions import ImproperlyConfigured
from environ import Env

_WITH_PASSWORD = re.compile(r"([\w+]+://[^:/?#]*:)(.*)(@[^@]*)", re.DOTALL)
_ENDS_IN_QUERY = re.compile(r"[?&]\w+=[^@]*$")


def made(folder: Path) -> Path:
    """The data folder, which only the embedded database, queue and secret need."""
    with suppress(OSError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not folder.is_dir():
        raise ImproperlyConfigured(
            f"The data folder {folder} cannot be made. Name another in CONFMATCH_DATA_DIR."
        )
    return folder


def stored_secret(path: Path) -> str:
    """Made on first use. Linking a finished file means that racing processes agree on it."""
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft, suppress(FileExistsError):
            print(secrets.token_urlsafe(48), file=draft, flush=True)
            os.link(draft.name, path)
    return path.read_text().strip()


def with_password_quoted(url: str) -> str:
    """A password is pasted as it is, and a / or # in it would end the URL's host."""
    found = _WITH_PASSWORD.fullmatch(url)
    if not found or _ENDS_IN_QUERY.search(found[2]):
        return url
    return found[1] + quote(found[2], safe="%") + found[3]


def mail_settings(url: str) -> dict[str, Any]:
    """The parser's own errors would print a part of the password."""
    with suppress(ValueError, ImproperlyConfigured):
        return dict(Env.email_url_config(with_password_quoted(url)))
    raise ImproperlyConfigured(
        "CONFMATCH_EMAIL_URL must have the form smtp+tls://user:password@host:587. "
        "In a password, write % as %25 and ? as %3F."
    )
