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
from collections.abc import Callable, Iterator

import django
import waitress
from django.conf import settings
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application
from django.db import OperationalError

from assignments.planning.errors import BadInputError

HOST = "127.0.0.1"


class _WorkerStoppedError(Exception):
    pass


def run(args: Namespace) -> int:
    if args.data_dir:
        os.environ["CONFMATCH_DATA_DIR"] = str(args.data_dir.resolve())
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    listener = _listen(args.port)
    if not os.environ.get("CONFMATCH_URL"):
        os.environ["CONFMATCH_URL"] = f"http://{HOST}:{listener.getsockname()[1]}"
    django.setup()
    try:
        call_command("migrate", verbosity=0)
    except OperationalError as error:
        raise BadInputError(
            f"Cannot use the database. Check CONFMATCH_DATABASE_URL.\n{error}"
        ) from None

    try:
        # Two processes for work, so that a long run does not hold up a page's question.
        with _workers({"work": 2} | ({"mail": 1} if settings.MAIL_IS_CONFIGURED else {})) as wait:
            server = waitress.create_server(get_wsgi_application(), sockets=[listener], threads=8)
            threading.Thread(target=server.run, daemon=True).start()
            _welcome(wait, demo=args.demo)
            while True:
                wait()
    except KeyboardInterrupt:
        return 0
    except _WorkerStoppedError:
        print("A worker stopped, so the server stops too. Its log is above.", file=sys.stderr)
        return 1


def _welcome(wait: Callable[[], None], *, demo: bool) -> None:
    # Models can be imported only once Django is set up, with the chosen data folder.
    from assignments.services import demo as demos
    from assignments.services import links

    chair = links.operator_account()
    lines = [f"Chair: {links.issue_for_user(chair)}"]
    if demo:
        print("Preparing the demo. The first start also compiles the solver.", file=sys.stderr)
        conference = demos.ensure_demo(chair)
        while not demos.is_ready(conference):
            wait()
        if reviewer := conference.people.reviewers().first():
            lines.append(f"Reviewer: {links.issue_for_person(reviewer)}")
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
def _workers(queues: dict[str, int]) -> Iterator[Callable[[], None]]:
    """A worker for each queue. Yields a function that pauses, and raises if one has died."""
    workers = [_start_worker(queue, processes) for queue, processes in queues.items()]

    def wait() -> None:
        time.sleep(0.1)
        if any(worker.poll() is not None for worker in workers):
            raise _WorkerStoppedError

    try:
        yield wait
    finally:
        # No need to be gentle: work that is cut off stores nothing, and is done again later.
        for worker in workers:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(worker.pid, signal.SIGKILL)
            worker.wait()


def _start_worker(queue: str, processes: int) -> subprocess.Popen[bytes]:
    """In a session of its own, so that its whole pool can be ended at once."""
    command = [sys.executable, "-m", "celery", "--quiet", "--app=confmatch.celery", "worker"]
    flags = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    return subprocess.Popen(
        [*command, *flags, f"--queues={queue}", f"--concurrency={processes}"],
        stdin=subprocess.DEVNULL,
        stdout=sys.stderr,
        start_new_session=True,
    )
