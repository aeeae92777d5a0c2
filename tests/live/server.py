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
import uuid
from urllib.parse import urlsplit

import psycopg
from aiosmtpd.controller import Controller

START_SECONDS = 120
BROWSER_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


class Server:
    """One `confmatch serve`, on a free port. Its log goes to the test's captured output."""

    def __init__(self, folder, flags, settings):
        self.folder, self.flags, self.links = folder, flags, {}
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("CONFMATCH_", "DJANGO_"))
        }
        self.environment = inherited | settings
        self.process = subprocess.Popen(
            [
                sys.executable,
                "-m",
                "confmatch",
                "serve",
                "--port=0",
                f"--data-dir={folder}",
                *flags,
            ],
            env=self.environment,
            stdout=subprocess.PIPE,
            text=True,
        )

    def wait_for_links(self):
        patience = threading.Timer(START_SECONDS, self.process.terminate)
        patience.start()
        try:
            for who in ["Chair", "Reviewer"][: 1 + ("--demo" in self.flags)]:
                label, _, self.links[who] = self.process.stdout.readline().strip().partition(": ")
                assert label == who, "the server printed no link"
        finally:
            patience.cancel()
        self.origin = self.links["Chair"].partition("/link/")[0]
        return self

    def command(self, *arguments):
        """Another `confmatch` command, on the same data."""
        settings = self.environment | {"CONFMATCH_DATA_DIR": str(self.folder)}
        command = [sys.executable, "-m", "confmatch", *arguments]
        return subprocess.check_output(command, env=settings, text=True).strip()

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        self.process.stdout.close()
        return self.process.wait(30)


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
        self.stop = self.controller.stop

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.inbox.put(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def links(self, count):
        """Wait for some mails, and give the link in each by its recipient."""
        mails = [self.inbox.get(timeout=START_SECONDS) for _ in range(count)]
        return {mail["To"]: re.search(r"http\S+", mail.get_content())[0] for mail in mails}
