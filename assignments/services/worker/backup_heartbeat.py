"""A process that reports for a worker whose heartbeat thread cannot run.

OR-Tools holds the interpreter's lock until it returns, which can take minutes. The backup is
needed only then, so it loads Django no sooner, and this module imports nothing of ours.
"""

import os
import select
import signal
import subprocess
import sys
from contextlib import suppress


class BackupHeartbeat:
    """Steps in after `patience` seconds with no word from a worker that has work."""

    def __init__(self, patience: float) -> None:
        command = [sys.executable, "-P", "-m", __name__, str(patience)]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0)

    def tell(self, *work: object) -> None:
        """The model, key and attempt of what the worker is doing, or nothing."""
        assert self._process.stdin
        with suppress(BrokenPipeError):  # the heartbeat goes on without it
            self._process.stdin.write(f"{' '.join(map(str, work))}\n".encode())


def _stand_by(patience: float) -> None:
    """Standard input closes however the worker dies, and then nobody vouches for it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    worker, is_wanted = os.getppid(), True
    work: list[str] = []
    while True:
        if select.select([0], [], [], patience if work else None)[0]:
            if not (said := os.read(0, 65536)):
                return
            work, is_wanted = said.decode().splitlines()[-1].split(), True
        elif is_wanted:
            is_wanted = _report(worker, *work)
        else:
            os.kill(worker, signal.SIGKILL)  # Celery replaces it
            return


def _report(worker: int, model: str, pk: str, attempts: str) -> bool:
    import django

    django.setup()
    from .beats import beat_for

    return beat_for(worker, model, int(pk), int(attempts))


if __name__ == "__main__":
    _stand_by(float(sys.argv[1]))
