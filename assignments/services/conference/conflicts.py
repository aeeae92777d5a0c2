"""Conflicts that chairs state. Each binds the person, in every seat that they hold."""

from collections.abc import Collection, Iterable
from itertools import product

from assignments.eligibility import entries_of
from assignments.models import Conference, Conflict, Paper, Person
from assignments.planning.model.wording import listed
from assignments.services.common.changes import Actor, change
from assignments.services.common.editing import remove as remove_statements
from assignments.services.common.editing import store_pairs
from assignments.services.common.queries import grouped

from . import identities

Pairs = Collection[tuple[Person, Paper]]


def edit_conflicts(
    conference: Conference, actor: Actor, *, add: Pairs = (), remove: Pairs = ()
) -> None:
    """All or nothing. Removing one does not free an author, or someone with an author's name."""
    papers = conference.papers.filter(pk__in={paper.pk for _, paper in (*add, *remove)})
    with change(conference, actor, papers) as log:
        added = (Conflict(person=person, paper=paper) for person, paper in dict.fromkeys(add))
        store_pairs(Conflict, added, update=["is_own", "is_imported"])
        for person, their_papers in grouped(remove).items():
            stated = Conflict.objects.filter(person__in=entries_of([person]))
            remove_statements(stated.filter(paper__in=their_papers))
        identities.refresh_for(conference, {person for person, _ in (*add, *remove)})
        for verb, pairs in (("Added", add), ("Removed", remove)):
            alike = grouped((tuple(own), str(person)) for person, own in grouped(pairs).items())
            for own, people in alike.items():
                named = listed(f"paper {paper.source_id}" for paper in own)
                log(f"{verb} conflicts of {listed(people)} with {named}.", [p.pk for p in own])


def set_conflicts(
    conference: Conference,
    people: Iterable[Person],
    papers: Iterable[Paper],
    *,
    conflicted: bool,
    actor: Actor,
) -> None:
    """Between each of the people and each of the papers."""
    pairs = list(product(people, papers))
    edit_conflicts(conference, actor, **{"add" if conflicted else "remove": pairs})
