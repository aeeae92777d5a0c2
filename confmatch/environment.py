"""Settings that take more than reading a variable."""

import logging
import os
import re
import secrets
import tempfile
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

from django.core.exceptions import ImproperlyConfigured
from django.utils.encoding import punycode
from environ import Env

_WITH_PASSWORD = re.compile(r"([\w+]+://[^:/?#]*:)(.*)(@[^@]*)", re.DOTALL)
_ENDS_IN_QUERY = re.compile(r"[?&]\w+=[^@]*$")
_STARTTLS_PORTS = (25, 587, 2525)

logger = logging.getLogger(__name__)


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


def mail_domain(public_url: str) -> str:
    """Its host as SMTP writes it. Postfix refuses a numeric address that has no brackets."""
    host = urlsplit(public_url).hostname or ""
    with suppress(ValueError):
        return f"[IPv6:{host}]" if ip_address(host).version == 6 else f"[{host}]"
    return punycode(host)


def mail_settings(url: str) -> dict[str, Any]:
    """The parser's own errors would print a part of the password."""
    with suppress(ValueError, ImproperlyConfigured):
        found = dict(Env.email_url_config(with_password_quoted(url)))
        if not url.lower().startswith("smtp"):
            return found
        if found["EMAIL_HOST"]:
            return _as_named(found, is_smtps=url.lower().startswith("smtps:"))
    raise ImproperlyConfigured(
        "CONFMATCH_EMAIL_URL must have the form smtp+tls://user:password@host:587. "
        "In a password, write % as %25 and ? as %3F."
    )


def _as_named(found: dict[str, Any], *, is_smtps: bool) -> dict[str, Any]:
    """The parser takes smtps for STARTTLS, and gives no scheme its usual port."""
    port = found["EMAIL_PORT"]
    if is_smtps and port in _STARTTLS_PORTS:
        logger.warning(
            "CONFMATCH_EMAIL_URL begins with smtps://, but port %s is for STARTTLS, so that is "
            "used. Write smtp+tls:// instead.",
            port,
        )
    elif is_smtps:
        found |= {"EMAIL_USE_TLS": False, "EMAIL_USE_SSL": True}
    usual = 465 if found.get("EMAIL_USE_SSL") else 587 if found.get("EMAIL_USE_TLS") else 25
    return found | {"EMAIL_PORT": port or usual}
