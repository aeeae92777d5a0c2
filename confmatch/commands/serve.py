"""The web server and a real Celery worker, started and stopped as one."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Iterator

import django
import waitress
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.db import OperationalError

from assignments.planning.errors import BadInputError

HOST = "127.0.0.1"
_GRACE_SECONDS = 5


class _WorkerStoppedError(Exception):
    pass


def run(args: Namespace) -> int:
    if args.data_dir:
        os.environ["CONFMATCH_DATA_DIR"] = str(args.data_dir.resolve())
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    listener = _listen(args.port)
    django.setup()
    try:
        call_command("migrate", verbosity=0)
    except OperationalError as error:
        raise BadInputError(
            f"Cannot use the database. Check CONFMATCH_DATABASE_URL.\n{error}"
        ) from None

    try:
        with _worker() as worker:
            server = waitress.create_server(get_wsgi_application(), sockets=[listener], threads=8)
            threading.Thread(target=server.run, daemon=True).start()
            _welcome(f"http://{HOST}:{listener.getsockname()[1]}", worker, demo=args.demo)
            worker.wait()
            raise _WorkerStoppedError
    except KeyboardInterrupt:
        return 0
    except _WorkerStoppedError:
        print("The worker stopped, so the server stops too. Its log is above.", file=sys.stderr)
        return 1


def _welcome(origin: str, worker: subprocess.Popen[bytes], *, demo: bool) -> None:
    # Models can be imported only once Django is set up, with the chosen data folder.
    from django.conf import settings

    from assignments.services import demo as demos
    from assignments.services import links

    chair = links.operator_account()
    lines = [f"Chair: {origin}{links.issue_for_user(chair)}"]
    if demo:
        print("Preparing the demo. The first start also compiles the solver.", file=sys.stderr)
        conference = demos.ensure_demo(chair)
        while not demos.is_ready(conference):
            if worker.poll() is not None:
                raise _WorkerStoppedError
            time.sleep(0.1)
        if reviewer := conference.people.reviewers().first():
            lines.append(f"Reviewer: {origin}{links.issue_for_person(reviewer)}")
    print(f"ConfMatch keeps its data in {settings.DATA_DIR}. Ctrl-C stops it.", file=sys.stderr)
    print(*lines, sep="\n", flush=True)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except (OSError, OverflowError) as error:
        raise BadInputError(
            f"Cannot listen on port {port}: {error}. "
            "Choose another with --port N, or with `make run PORT=N`."
        ) from None


@contextlib.contextmanager
def _worker() -> Iterator[subprocess.Popen[bytes]]:
    """In a session of its own, so that Ctrl-C reaches it once, from here, and in order."""
    command = [sys.executable, "-m", "celery", "--quiet", "--app", "confmatch.celery", "worker"]
    flags = ["--concurrency=1", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    worker = subprocess.Popen(
        command + flags, stdin=subprocess.DEVNULL, stdout=sys.stderr, start_new_session=True
    )
    try:
        yield worker
    finally:
        worker.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
            worker.wait(_GRACE_SECONDS)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(worker.pid, signal.SIGKILL)
        worker.wait()
