"""What `serve`, `web` and `worker` share."""

import os
import signal
import threading
from argparse import Namespace

import django
from django.core.exceptions import ImproperlyConfigured

from assignments.planning.model.errors import BadInputError


def set_up(args: Namespace) -> None:
    if args.supervised:
        threading.Thread(target=_end_with_supervisor, daemon=True).start()
    elif os.environ.get("CONFMATCH_DATABASE_URL") and not os.environ.get("CONFMATCH_SECRET_KEY"):
        raise BadInputError(
            "Set CONFMATCH_SECRET_KEY to 50 or more random characters, "
            "the same for every web server and worker."
        )
    set_up_django()


def set_up_django() -> None:
    try:
        django.setup()
    except ImproperlyConfigured as error:
        raise BadInputError(str(error)) from None


def _end_with_supervisor() -> None:
    """`serve` holds the other end of standard input, which closes however `serve` dies."""
    os.read(0, 1)
    os.killpg(0, signal.SIGKILL)
