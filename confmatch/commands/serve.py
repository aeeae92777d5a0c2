"""The web server and a real Celery worker, started and stopped as one."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator

from django.conf import settings
from django.core.management import call_command
from django.db import OperationalError

from assignments.planning.model.errors import BadInputError

from .parts import set_up_django

HOST = "127.0.0.1"


class _PartStoppedError(Exception):
    pass


def run(args: Namespace) -> int:
    if args.data_dir:
        os.environ["CONFMATCH_DATA_DIR"] = str(args.data_dir.resolve())
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    listener = _listen(args.port)
    if not os.environ.get("CONFMATCH_URL"):
        os.environ["CONFMATCH_URL"] = f"http://{HOST}:{listener.getsockname()[1]}"
    os.environ.setdefault("CONFMATCH_LOG_LEVEL", "WARNING")
    set_up_django()
    try:
        call_command("migrate", verbosity=0)
    except OperationalError as error:
        raise BadInputError(
            f"Cannot use the database. Check CONFMATCH_DATABASE_URL.\n{error}"
        ) from None

    try:
        with _parts(listener) as wait:
            _welcome(wait, demo=args.demo)
            while True:
                wait()
    except KeyboardInterrupt:
        return 0
    except _PartStoppedError:
        print(
            "A part of the server stopped, so all of it stops. The log is above.", file=sys.stderr
        )
        return 1


def _welcome(wait: Callable[[], None], *, demo: bool) -> None:
    # Models can be imported only once Django is set up, with the chosen data folder.
    from assignments.services import demo as demos
    from assignments.services.common import links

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
def _parts(listener: socket.socket) -> Iterator[Callable[[], None]]:
    """Start the commands of a deployment. Yields a function that pauses, and raises if one died."""
    commands = [["web", f"--bind=fd://{listener.fileno()}"], ["worker"]]
    if settings.MAIL_IS_CONFIGURED:
        commands.append(["worker", "--queue=mail", "--processes=1"])
    parts = [
        subprocess.Popen(
            [sys.executable, "-P", "-m", "confmatch", *command, "--supervised"],
            stdin=subprocess.PIPE,
            stdout=sys.stderr,
            pass_fds=[listener.fileno()] if "web" in command else [],
            process_group=0,  # so that its whole pool can be ended at once
        )
        for command in commands
    ]

    def wait() -> None:
        time.sleep(0.1)
        if any(part.poll() is not None for part in parts):
            raise _PartStoppedError

    try:
        yield wait
    finally:
        # No need to be gentle: work that is cut off stores nothing, and is done again later.
        for part in parts:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(part.pid, signal.SIGKILL)
            part.wait()
