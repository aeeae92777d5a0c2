"""Chairs' edits: one at a time, logged, and never silently over another's.

Each change takes the conference's next revision and stamps it on the rows that it touches.
A form carries the revision at which it was shown, so a later stamp reveals an unseen edit.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

from django.db import transaction
from django.db.models import QuerySet

from assignments.models import Conference, Job, LogEntry, Paper, Person, User, hidden_papers
from assignments.models.raw_sql import insert
from assignments.planning.model.errors import BadInputError

ANY_PAPER = None  # for an entry that could tell of any, as a count of pairs could


class Log(Protocol):
    """An entry concerns the papers that its change edits, unless it gives the keys of others."""

    def __call__(self, text: str, papers: Collection[int] | None = ...) -> None: ...


class StaleEditError(BadInputError):
    pass


@dataclass(frozen=True)
class Actor:
    """Who makes a change, and the revision that they were looking at, if they said."""

    name: str
    user: User | None = None
    seen: int | None = None

    @classmethod
    def of(cls, user: User, seen: int | None = None) -> Self:
        return cls(user.email, user, seen)

    @classmethod
    def behind(cls, job: Job) -> Self:
        return cls.of(job.created_by) if job.created_by else cls("A former chair")

    @classmethod
    def ranking(cls, user: User | None, delegate: Person | None, seen: int | None = None) -> Self:
        if user and not delegate:
            return cls.of(user, seen)
        return cls(f"{delegate} (delegate)", seen=seen)

    def checked(self) -> Self:
        """For the later steps of one edit, whose rows already bear its own stamp."""
        return replace(self, seen=None)


OPERATOR = Actor("The server's operator")


@contextmanager
def change(conference: Conference, actor: Actor, *targets: QuerySet[Any]) -> Iterator[Log]:
    """A transaction that edits the `targets`. It yields a function that writes to the log.

    It refuses a paper that is hidden from the chair, and otherwise works on the whole conference.
    """
    with transaction.atomic():
        conference.lock()
        seen = actor.seen
        if seen is not None and any(rows.filter(revision__gt=seen).exists() for rows in targets):
            latest = actor.user and conference.log.first()  # which only chairs may read
            raise StaleEditError(
                "This was changed after you opened the page, so nothing was saved. "
                + (f"The latest change is by {latest.actor}: {latest.text} " if latest else "")
                + "Check it, then try again."
            )
        of_papers = (rows.values_list("pk", flat=True) for rows in targets if rows.model is Paper)
        edited = set[int]().union(*of_papers)
        hidden_papers.refuse_papers(edited)
        conference.last_revision += 1
        conference.save(update_fields=["last_revision"])
        for rows in targets:
            rows.update(revision=conference.last_revision)

        def log(text: str, papers: Collection[int] | None = edited) -> None:
            record(conference, actor, text, papers)

        with hidden_papers.included():
            yield log


def record(
    conference: Conference, actor: Actor, text: str, papers: Collection[int] | None = ()
) -> None:
    """The entry is kept from any chair from whom one of its papers is hidden."""
    entry = conference.log.create(actor=actor.name, text=text, is_about_any_paper=papers is None)
    if papers:
        insert(
            LogEntry.papers.through,
            ("logentry_id", "paper_id"),
            ((entry.pk, p) for p in set(papers)),
        )


def only(row: Any) -> QuerySet[Any]:
    """One row as a target."""
    rows: QuerySet[Any] = type(row).objects.filter(pk=row.pk)
    return rows
