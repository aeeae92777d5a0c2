"""Papers, their authors, and conflicts that chairs state."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from assignments.models import Authorship, Conference, Conflict, Paper, Person
from assignments.planning.errors import BadInputError
from assignments.planning.wording import listed
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.editing import edit_rows, protect, remove, rows_named, with_labels
from assignments.services.common.queries import grouped

from .people import find_or_add

# Fields that take a pasted list of people.
AUTHORS, DELEGATES = "authors", "delegates"


def add_paper(
    conference: Conference, source_id: str, values: dict[str, Any], actor: Actor
) -> Paper:
    with change(conference, actor) as log:
        if not source_id:
            taken = conference.papers.values_list("source_id", flat=True)
            numbers = (int(each) for each in taken if each.isascii() and each.isdigit())
            source_id = str(max(numbers, default=0) + 1)
        if conference.papers.filter(source_id=source_id).exists():
            raise BadInputError(f"There is already a paper {source_id}. Choose another ID.")
        paper = conference.papers.create(source_id=source_id)
        log(f"Added paper {source_id}.")
        edit_papers(conference, only(paper), values, actor)
    return paper


@transaction.atomic
def edit_papers(
    conference: Conference, papers: QuerySet[Paper], values: dict[str, Any], actor: Actor
) -> None:
    """Tracks and topics come by name. Authors come pasted, the contact author first."""
    values = with_labels(conference, values)
    papers = conference.papers.filter(pk__in=list(papers.values_list("pk", flat=True)))
    if AUTHORS in values:
        _set_authors(conference, papers, values.pop(AUTHORS), actor)
        actor = replace(actor, seen=None)  # checked, and the rows now bear this edit's stamp
    if DELEGATES in values:
        values[DELEGATES] = find_or_add(conference, values[DELEGATES])
    edit_rows(conference, papers, values, actor)


def papers_named(conference: Conference, ids: str) -> list[Paper]:
    known = {paper.source_id: paper for paper in conference.papers.defer("abstract")}
    return rows_named(ids, known, "paper")


def set_conflicts(
    conference: Conference,
    people: Iterable[Person],
    papers: Iterable[Paper],
    *,
    conflicted: bool,
    actor: Actor,
) -> None:
    """Between each of the people and each of the papers."""
    people, papers = list(people), list(papers)
    with change(conference, actor) as log:
        if conflicted:
            Conflict.objects.bulk_create(
                (Conflict(person=person, paper=paper) for person in people for paper in papers),
                batch_size=2000,
                update_conflicts=True,
                unique_fields=["person", "paper"],
                update_fields=["is_own"],
            )
        else:
            remove(Conflict.objects.filter(person__in=people, paper__in=papers))
        log(
            f"{'Added' if conflicted else 'Removed'} conflicts of {listed(map(str, people))} "
            f"with {listed(f'paper {paper.source_id}' for paper in papers)}."
        )


def _set_authors(
    conference: Conference, papers: QuerySet[Paper], pasted: str, actor: Actor
) -> None:
    with change(conference, actor, papers) as log:
        authors = find_or_add(conference, pasted)
        # An author with no address cannot be written in the list, and so is not dropped by it.
        Authorship.objects.filter(paper__in=papers).exclude(person__email="").delete()
        seats = grouped((each.email.lower(), each) for each in conference.people.exclude(email=""))
        Authorship.objects.bulk_create(
            Authorship(paper=paper, person=seat, is_contact=seat == authors[0])
            for paper in papers
            for seat in dict.fromkeys(s for a in authors for s in (a, *seats[a.email.lower()]))
        )
        protect(list(papers), [AUTHORS])
        names = listed(map(str, authors)) or "none"
        for paper in papers:
            log(f"Set the authors of paper {paper.source_id} to {names}.")
