"""Keep a chair's own papers from them.

While a screen is up, the default managers leave out every row about those papers. So pages, counts
and exports lack them without asking, as Django's time zone applies without being passed.
Whatever must work on the whole conference, as every edit does, lifts the screen meanwhile.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from django.db import models

from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import listed

_Row = TypeVar("_Row", bound=models.Model)


class ScreenedError(BadInputError):
    pass


class _Screen(NamedTuple):
    papers: Mapping[int, str]
    is_lifted: bool


_NONE = _Screen({}, is_lifted=False)
_current = ContextVar("screen", default=_NONE)


@contextmanager
def hiding(papers: Mapping[int, str], *, is_lifted: bool = False) -> Iterator[None]:
    """The papers are IDs by primary key."""
    token = _current.set(_Screen(papers, is_lifted))
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def lifted() -> Iterator[None]:
    with hiding(_current.get().papers, is_lifted=True):
        yield


def hidden() -> Mapping[int, str]:
    screen = _current.get()
    return {} if screen.is_lifted else screen.papers


def label() -> str:
    """Names the screen, lifted or not, to tell what was made behind it from the rest."""
    return ",".join(map(str, sorted(_current.get().papers)))


def mention() -> str:
    """A pattern for text that names a hidden paper, which Python and both databases read alike."""
    ids = "|".join(map(re.escape, hidden().values()))
    return rf"[Pp]aper ({ids})([ .,;:]|$)"


def refuse_papers(keys: Iterable[int]) -> None:
    if own := [hidden()[key] for key in set(keys) & hidden().keys()]:
        raise ScreenedError(f"You are in conflict with paper {listed(own)}. A co-chair handles it.")


def refuse(what: str) -> None:
    """For what cannot leave the hidden papers out."""
    if hidden():
        raise ScreenedError(
            f"{what} would reveal the papers that you are in conflict with. "
            "Ask a co-chair who has no conflict, or whoever runs the server."
        )


class ByPaper(models.Manager[_Row]):
    """For rows that refer to a paper."""

    def get_queryset(self) -> models.QuerySet[_Row]:
        rows = super().get_queryset()
        return rows.exclude(paper__in=list(hidden())) if hidden() else rows


class ByScreen(models.Manager[_Row]):
    """For rows that hold the `label` of the screen that they were made behind."""

    def get_queryset(self) -> models.QuerySet[_Row]:
        rows = super().get_queryset()
        return rows.filter(self.visible()) if hidden() else rows

    def visible(self) -> models.Q:
        return models.Q(screen=label())


def field() -> "models.TextField[Any, Any]":
    return models.TextField(default=label, editable=False, help_text="The papers hidden from it.")
