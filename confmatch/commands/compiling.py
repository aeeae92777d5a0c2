"""Explain the one long wait of a fresh installation."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from .files import note


class _Announcer(event.Listener):  # type: ignore[misc]
    has_spoken = False

    def on_start(self, _: Any) -> None:
        if not self.has_spoken:
            self.has_spoken = True
            note("Compiling the solver, which takes about a minute. Later runs reuse it.")

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def announcing_compilation() -> Iterator[None]:
    with event.install_listener("numba:compile", _Announcer()):
        yield
