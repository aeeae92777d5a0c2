import contextlib
import email.policy
import os
import queue
import re
import signal
import socket
import subprocess
import sys
import threading
import time
import uuid
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.parse import urljoin, urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import psycopg
from aiosmtpd.controller import Controller
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

CONFMATCH = [sys.executable, "-m", "confmatch"]
START_SECONDS = 120
BROWSER_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
_LIKE_THE_DEMO = """
from assignments.services import demo
from assignments.services.common import links
demo.SLUG = {!r}
conference = demo.ensure_demo(links.operator_account())
print(links.issue_for_person(conference.people.reviewers().first()))
"""


def environment(settings):
    """Ours, with just these settings."""
    own = ("CONFMATCH_", "DJANGO_")
    return {
        name: value for name, value in os.environ.items() if not name.startswith(own)
    } | settings


def wait_until(condition, seconds=START_SECONDS, pause=0.05):
    """Returns what the condition does, once that is true."""
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "the wait was in vain"
        time.sleep(pause)
    return found


def descendants(pid):
    table = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,stat="], text=True)
    rows = [line.split() for line in table.splitlines()]
    found = [pid]
    for parent in found:
        found += [int(own) for own, up, state in rows if int(up) == parent and state[0] != "Z"]
    return found[1:]


class Visitor:
    """A browser with no scripts: it keeps cookies, and sends the CSRF token with a form."""

    def __init__(self, origin):
        self.origin, self.cookies = origin, CookieJar()
        self._open = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.cookies)).open

    def cookie(self, name):
        return next((each.value for each in self.cookies if each.name == name), "")

    @property
    def token(self):
        return self.cookie("csrftoken")

    def get(self, url):
        with self._open(urljoin(self.origin, url), timeout=START_SECONDS) as response:
            return response.read().decode()

    def post(self, url, **fields):
        headers = {"X-CSRFToken": self.token, "Content-Type": MULTIPART_CONTENT}
        request = Request(urljoin(self.origin, url), encode_multipart(BOUNDARY, fields), headers)
        with self._open(request, timeout=START_SECONDS) as response:
            self.url = response.url
            return response.read().decode()


class Server:
    """One `confmatch serve`, on a free port."""

    def __init__(self, folder, flags, settings):
        self.folder, self.flags, self.links = folder, flags, {}
        self.environment = environment(settings)
        self.log = Path(folder).with_name(f"server-{uuid.uuid4().hex}.log")
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*CONFMATCH, "serve", "--port=0", f"--data-dir={folder}", *flags],
                env=self.environment,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )

    def wait_for_links(self):
        patience = threading.Timer(START_SECONDS, self.process.terminate)
        patience.start()
        try:
            for who in ["Chair", "Reviewer"][: 1 + ("--demo" in self.flags)]:
                label, _, self.links[who] = self.process.stdout.readline().strip().partition(": ")
                assert label == who, self.log.read_text()
        finally:
            patience.cancel()
        self.origin = self.links["Chair"].partition("/link/")[0]
        return self

    def command(self, *arguments):
        """Another `confmatch` command, on the same data."""
        settings = {"CONFMATCH_DATA_DIR": str(self.folder), "CONFMATCH_URL": self.origin}
        env = self.environment | settings
        return subprocess.check_output([*CONFMATCH, *arguments], env=env, text=True).strip()

    def add_generated(self, slug):
        """A conference like the demo, with a run under way. Returns a reviewer's link."""
        return self.command("shell", "-v0", "-c", _LIKE_THE_DEMO.format(slug))

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        self.process.stdout.close()
        return self.process.wait(30)

    def close(self):
        self.stop()
        print(self.log.read_text()[-20_000:])  # which pytest shows if a test fails


@contextlib.contextmanager
def scratch_database(url):
    name = f"confmatch_{uuid.uuid4().hex}"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(url)._replace(path=f"/{name}").geturl()
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class MailServer:
    """A real SMTP server on loopback."""

    def __init__(self):
        self.inbox = queue.Queue()
        self.controller = Controller(self, "127.0.0.1", free_port())
        self.controller.start()
        self.settings = {"CONFMATCH_EMAIL_URL": f"smtp://127.0.0.1:{self.controller.port}"}
        self.close = self.controller.stop

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.inbox.put(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def links(self, count):
        """Wait for some mails, and give the link in each by its recipient."""
        mails = self.wait_for(count)
        return {mail["To"]: re.search(r"http\S+", mail.get_content())[0] for mail in mails}

    def wait_for(self, count):
        return [self.inbox.get(timeout=START_SECONDS) for _ in range(count)]
