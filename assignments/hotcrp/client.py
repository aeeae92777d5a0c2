"""Calls to HotCRP's API, with time-outs and bounded retries. Only this module holds the token."""

import html
import json
import math
import re
import socket
import ssl
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from email.utils import mktime_tz, parsedate_tz
from typing import Any, NamedTuple
from urllib.parse import urlencode

import urllib3

from assignments.formats.tables import cells
from assignments.formats.tables.source import MAX_BYTES
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import counted

from .addresses import Site, check_site

TIMEOUT = 300  # seconds for one answer
ATTEMPTS = 4
PUSH_SCOPE = "read review:admin"  # HotCRP's “write” does not let a chair assign reviews

_CONNECT_TIMEOUT, _MOST_MESSAGES = 15, 100
_USUAL_WAIT, _LONGEST_WAIT = 30, 120  # enough for HotCRP's limit by the minute, not by the hour
_BUSY, _OUT_OF_SERVICE = 429, (500, 502, 503, 504)


class HotcrpError(BadInputError):
    pass


class UnansweredError(HotcrpError):
    """The request may or may not have been carried out."""


class RefusedError(HotcrpError):
    pass


class ScopeError(HotcrpError):
    def __init__(self, lacking: str) -> None:
        super().__init__(
            f"This token's scope lacks {lacking}, so HotCRP would leave things out. Make a new one "
            f"under Account settings, Developer, with the scope “read” to pull, or “{PUSH_SCOPE}” "
            "to push too."
        )


class Answer(NamedTuple):
    status: int
    body: bytes
    retry_after: str


def checked_token(text: str) -> str:
    if not re.fullmatch(r"[\w.~+/=-]{8,500}", token := text.strip(), re.ASCII):
        raise BadInputError(
            "That is no API token. Make one in HotCRP, under Account settings, Developer."
        )
    return token


def _seconds_asked(retry_after: str) -> int:
    """HotCRP gives seconds. A proxy may give a date, or nothing."""
    if re.fullmatch("[0-9]{1,9}", retry_after):
        return int(retry_after)
    try:
        date = parsedate_tz(retry_after)
        return max(0, math.ceil(mktime_tz(date) - time.time())) if date else _USUAL_WAIT
    except (ValueError, OverflowError):
        return _USUAL_WAIT


def _too_many_requests(seconds: int) -> HotcrpError:
    """With the time too, since a page may show this much later."""
    minutes = max(1, math.ceil(seconds / 60))
    then = time.strftime("%H:%M UTC on %d %B", time.gmtime(time.time() + 60 * minutes + 59))
    return HotcrpError(
        "HotCRP has had as many requests from your account as it allows for now. "
        f"Try again in {counted(minutes, 'minute')}, at {then}."
    )


@dataclass
class Client:
    """`say` tells how far the work has come. It is called often, and may raise to end it."""

    site: Site
    token: str = field(repr=False)
    allowed: Collection[str] = ()
    timeout: float = TIMEOUT
    say: Callable[[str], object] = lambda text: None
    attempts: int = ATTEMPTS

    def json(self, name: str, **query: str) -> dict[str, Any]:
        answer = self._call(name, query)
        if not (data := self._parsed(answer))["ok"]:
            raise self._refusal(name, data)
        return data

    def table(self, action: str, **query: str) -> str:
        """One of the downloads of a search."""
        answer = self._call("searchaction", {"action": f"get/{action}"} | query)
        if answer.status != 200 or answer.body.lstrip()[:1] in (b"{", b"<"):
            raise self._refusal(action, self._parsed(answer))
        return answer.body.decode(errors="replace")

    def assign(self, table: str, *, is_dry_run: bool) -> dict[str, Any]:
        """HotCRP's answer, even a refusal. An upload that is not dry is never sent twice here."""
        query = {"dry_run": "1"} if is_dry_run else {}
        return self._parsed(self._call("assign", query, table, may_repeat=is_dry_run))

    def messages(self, data: dict[str, Any]) -> list[str]:
        """The errors, or else the warnings, as plain text. <5> marks one that is HTML."""
        texts = []
        entries = [each for each in data.get("message_list", ()) if each.get("status", 2) > 0]
        errors = [each for each in entries if each.get("status", 2) > 1]
        for entry in (errors or entries)[:_MOST_MESSAGES]:
            text = cells.text(entry.get("message", ""))
            if text.startswith("<5>"):
                text = html.unescape(re.sub("<[^<>]*>", " ", text))
            text = re.sub("^<[0-9]>", "", text).replace(self.token, "(the token)")
            texts.append("".join(c for c in " ".join(text.split()) if c.isprintable())[:500])
        return list(filter(None, dict.fromkeys(texts)))

    def wait(self, seconds: float) -> None:
        time.sleep(seconds)

    @contextmanager
    def expecting_hotcrp(self) -> Iterator[None]:
        """Around code that takes answers apart."""
        try:
            yield
        except BadInputError:
            raise
        except (AttributeError, KeyError, TypeError, ValueError):
            raise self._not_hotcrp() from None

    def _call(
        self, name: str, query: dict[str, str], table: str | None = None, may_repeat: bool = True
    ) -> Answer:
        target = f"{self.site.path}/api/{name}?{urlencode(query)}".removesuffix("?")
        for attempt in range(1, self.attempts + 1):
            try:
                answer = self._send(target, table)
            except UnansweredError as error:
                if not may_repeat:
                    raise
                trouble, seconds = str(error), 2**attempt
            else:
                if answer.status != _BUSY:
                    return answer
                trouble, seconds = (
                    "HotCRP asks us to slow down.",
                    _seconds_asked(answer.retry_after),
                )
                if seconds > _LONGEST_WAIT or attempt == self.attempts:
                    raise _too_many_requests(seconds)
            if attempt < self.attempts:
                self.say(f"{trouble} Trying again in {seconds} s")
                self.wait(seconds)
        tried = f" Gave up after {self.attempts} attempts." if self.attempts > 1 else ""
        raise UnansweredError(f"{trouble}{tried} Check the address, or try again later.")

    def _send(self, target: str, table: str | None) -> Answer:
        """To an address that was checked, and not to whatever the name may mean a moment later."""
        *others, last = self._addresses()
        try:
            for address in others:
                try:
                    return self._exchange(address, target, table)
                except urllib3.exceptions.ConnectTimeoutError:  # or refused: nothing was sent
                    continue
            return self._exchange(last, target, table)
        except urllib3.exceptions.SSLError as error:
            if isinstance(error.args[0], ssl.SSLEOFError | ssl.SSLZeroReturnError):
                raise UnansweredError("The connection to HotCRP broke.") from None
            raise HotcrpError(
                f"{self.site.host} has no certificate that this machine trusts, so the token was "
                "not sent. Check the address, or add the issuer with SSL_CERT_FILE."
            ) from None
        except urllib3.exceptions.ConnectTimeoutError:
            raise UnansweredError(f"{self.site} cannot be reached.") from None
        except (urllib3.exceptions.TimeoutError, TimeoutError):
            raise UnansweredError(f"HotCRP did not answer within {self.timeout:g} s.") from None
        except (urllib3.exceptions.HTTPError, OSError):
            raise UnansweredError("The connection to HotCRP broke.") from None

    def _addresses(self) -> list[str]:
        site = self.site
        check_site(site, (), self.allowed)
        try:
            found = socket.getaddrinfo(site.host, site.port, type=socket.SOCK_STREAM)
        except OSError:
            raise HotcrpError(
                f"There is no server called {site.host}. Check the address."
            ) from None
        addresses = list(dict.fromkeys(str(entry[4][0]) for entry in found))
        check_site(site, addresses, self.allowed)
        return addresses

    def _exchange(self, address: str, target: str, table: str | None) -> Answer:
        site, deadline = self.site, time.monotonic() + self.timeout
        pool = (
            urllib3.HTTPSConnectionPool(address, site.port, server_hostname=site.host)
            if site.scheme == "https"
            else urllib3.HTTPConnectionPool(address, site.port)
        )
        headers = {
            "Host": site.authority,
            "Authorization": f"bearer {self.token}",
            "User-Agent": "ConfMatch",
        } | ({} if table is None else {"Content-Type": "text/csv"})
        with (
            pool,
            pool.urlopen(
                "GET" if table is None else "POST",
                target,
                None if table is None else table.encode(),
                headers,
                retries=False,
                redirect=False,
                preload_content=False,
                timeout=urllib3.Timeout(connect=_CONNECT_TIMEOUT, read=self.timeout),
            ) as response,
        ):
            self._check_status(response.status, response.headers.get("WWW-Authenticate", ""))
            body = bytearray()
            while piece := response.read1(2**16):
                body += piece
                if time.monotonic() > deadline:
                    raise TimeoutError
                if len(body) > MAX_BYTES:
                    raise HotcrpError(f"The limit for an answer is {MAX_BYTES >> 20:,} MB.")
            if response.status == 403 and b"API access disabled" in body:
                raise HotcrpError(
                    "HotCRP's API is switched off for your account, so no token will work. Ask "
                    "whoever runs HotCRP to switch it on, or use its downloads and bulk assignment."
                )
            return Answer(response.status, bytes(body), response.headers.get("Retry-After", ""))

    def _check_status(self, status: int, challenge: str) -> None:
        if status in _OUT_OF_SERVICE:
            raise UnansweredError(f"HotCRP is out of service ({status}).")
        if 300 <= status < 400:
            raise HotcrpError(
                f"{self.site} leads on to another address, where the token is not sent. Open it "
                "in a browser, and give the address at which you arrive."
            )
        if status == 413:
            raise HotcrpError(
                "The web server in front of HotCRP refuses a request this large, so HotCRP never "
                "got it. Ask whoever runs that server to raise its limit on uploads, which nginx "
                "calls client_max_body_size."
            )
        if status == 401 and "insufficient_scope" in challenge:
            named = re.search(r'\bscope="([a-z: ]{1,100})"', challenge)
            raise ScopeError(f"“{named[1]}”" if named else "“read”")
        if status == 401:
            raise HotcrpError(
                "HotCRP does not accept this token. It may have expired, or be another "
                "conference's. Make a new one under Account settings, Developer."
            )

    def _parsed(self, answer: Answer) -> dict[str, Any]:
        try:
            data = json.loads(answer.body)
        except (ValueError, RecursionError):
            raise self._not_hotcrp() from None
        if not isinstance(data, dict) or "ok" not in data:
            raise self._not_hotcrp()
        return data

    def _refusal(self, what: str, data: dict[str, Any]) -> RefusedError:
        reason = " ".join(self.messages(data)[:3]) or "no reason given"
        return RefusedError(
            f"HotCRP refuses “{what}” ({reason}). Use a chair's token with the scope “read”."
        )

    def _not_hotcrp(self) -> HotcrpError:
        return HotcrpError(
            f"{self.site} does not answer as HotCRP 3.4 does. Check that this is the address of "
            "your conference's front page. From an older HotCRP, use its downloads."
        )
