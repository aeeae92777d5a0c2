"""Keep a chair's own papers from them.

Inside `hiding`, the default managers leave out every row about those papers. So pages, counts and
exports lack them without asking, as Django's time zone applies without being passed. Whatever must
work on the whole conference, as every edit does, runs inside `included`.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

from django.db import models

from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import listed

_Row = TypeVar("_Row", bound=models.Model)


class HiddenPaperError(BadInputError):
    pass


class _Hiding(NamedTuple):
    papers: Mapping[int, str]
    are_included: bool


_NONE = _Hiding({}, are_included=False)
_state = ContextVar("hidden_papers", default=_NONE)


@contextmanager
def hiding(papers: Mapping[int, str], *, are_included: bool = False) -> Iterator[None]:
    """The papers are IDs by primary key."""
    token = _state.set(_Hiding(papers, are_included))
    try:
        yield
    finally:
        _state.reset(token)


@contextmanager
def included() -> Iterator[None]:
    with hiding(_state.get().papers, are_included=True):
        yield


def current() -> Mapping[int, str]:
    """The IDs of the papers that are left out now, by primary key."""
    state = _state.get()
    return {} if state.are_included else state.papers


def label() -> str:
    """Names the hidden papers, even inside `included`, to mark what was made without them."""
    return ",".join(map(str, sorted(_state.get().papers)))


def refuse_papers(keys: Iterable[int]) -> None:
    if hidden := [current()[key] for key in set(keys) & current().keys()]:
        raise HiddenPaperError(
            f"You are in conflict with paper {listed(hidden)}. A co-chair handles it."
        )


def refuse(what: str) -> None:
    """For what cannot leave the hidden papers out."""
    if current():
        raise HiddenPaperError(
            f"{what} would reveal the papers that you are in conflict with. "
            "Ask a co-chair who has no conflict, or whoever runs the server."
        )


class ByPaper(models.Manager[_Row]):
    """For rows that refer to a paper."""

    def get_queryset(self) -> models.QuerySet[_Row]:
        rows = super().get_queryset()
        return rows.exclude(paper__in=list(current())) if current() else rows


class ByHiddenPapers(models.Manager[_Row]):
    """For rows that hold the `label` of the papers that were hidden when they were made."""

    def get_queryset(self) -> models.QuerySet[_Row]:
        rows = super().get_queryset()
        return rows.filter(self.visible()) if current() else rows

    def visible(self) -> models.Q:
        return models.Q(screen=label())


def field() -> "models.TextField[Any, Any]":
    return models.TextField(default=label, editable=False, help_text="The papers hidden from it.")
