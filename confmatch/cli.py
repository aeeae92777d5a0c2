"""The `confmatch` command. Each subcommand is imported only when it runs, to start quickly."""

import atexit
import ctypes
import gc
import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from importlib import import_module

from assignments.planning.model.errors import (
    OUT_OF_MEMORY,
    BadInputError,
    NoAssignmentError,
    TooLargeError,
)

from .arguments import build_parser

BAD_INPUT, NO_ASSIGNMENT, INTERRUPTED = 2, 3, 130
_M_ARENA_MAX = -8


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "confmatch.settings")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not crash a plain console

    # Imports make many objects and no garbage. Looking for it would take a third of the start.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    command = arguments[0] if arguments else ""
    if command in ("solve", "capacity", "verify", "affinity"):
        _tune_for_one_long_job()
    parser, commands = build_parser(command)
    if command and not command.startswith("-") and command not in commands:
        module, args = "manage", Namespace(arguments=arguments)
    else:
        args = parser.parse_args(arguments)
        module = args.command
    try:
        return int(import_module(f"confmatch.commands.{module}").run(args))
    except BadInputError as error:
        print(f"Error: {error}", file=sys.stderr)
        if isinstance(error, TooLargeError):
            flags = "--eligible listed, --eligible positive-bids and --role"
            print(f"The flags are {flags}.", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print(f"Error: {OUT_OF_MEMORY}", file=sys.stderr)
        return BAD_INPUT
    except NoAssignmentError as error:
        print(f"No assignment exists.\n{error}", file=sys.stderr)
        return NO_ASSIGNMENT
    except KeyboardInterrupt:
        return INTERRUPTED


def _tune_for_one_long_job() -> None:
    gc.set_threshold(1_000_000)  # rows make millions more
    sys.setswitchinterval(0.0002)  # or a thread in NumPy waits 5 ms after each call
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # or its idle threads spin on both cores
    if sys.platform == "linux":  # one heap, so that a thread can use what another has freed
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
