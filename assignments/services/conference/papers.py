"""Papers, with their authors and delegates."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from assignments.eligibility import conflicts, name_matches
from assignments.formats.recognition.pasted import read_people
from assignments.models import Authorship, Conference, Paper, Person
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import listed
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.editing import (
    ADDED_HERE,
    edit_rows,
    protect,
    remove,
    rows_named,
    with_labels,
)

from . import identities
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
        paper = conference.papers.create(source_id=source_id, edited_fields=[ADDED_HERE])
        log(f"Added paper {source_id}.")
        edit_papers(conference, only(paper), values, actor.checked())
    return paper


@transaction.atomic
def edit_papers(
    conference: Conference, papers: QuerySet[Paper], values: dict[str, Any], actor: Actor
) -> None:
    """Tracks and topics come by name. Authors come pasted, the contact author first."""
    conference.lock()
    values = with_labels(conference, values)
    names_people = AUTHORS in values or DELEGATES in values
    papers = conference.papers.filter(pk__in=list(papers.values_list("pk", flat=True)))
    if AUTHORS in values:
        _set_authors(conference, papers, values.pop(AUTHORS), actor)
        actor = actor.checked()
    if DELEGATES in values:
        values[DELEGATES] = find_or_add(conference, values[DELEGATES])
    edit_rows(conference, papers, values, actor)
    if names_people:
        identities.refresh(conference)
    if DELEGATES in values:  # only now is it known who they are
        _refuse_conflicted(papers, values[DELEGATES])


def barred_delegates(paper: Paper) -> list[Person]:
    """Those who cannot rank for it, by an author's name or a conflict that came later."""
    barred = {row.person_id for rows in conflicts(paper=paper) for row in rows}
    return list(paper.delegates.filter(pk__in=barred))


def _refuse_conflicted(papers: QuerySet[Paper], delegates: list[Person]) -> None:
    """A namesake may be named, since the chair can dismiss that match afterwards."""
    where = {"paper__in": papers, "person__in": delegates}
    namesakes = set(name_matches(**where))
    clashes = {
        f"{row.person} on paper {row.paper.source_id}"
        for rows in conflicts(**where)
        for row in rows.select_related("person", "paper")
        if row not in namesakes
    }
    if clashes:
        raise BadInputError(
            "A delegate sees everyone's bids on a paper, so cannot be its author or in conflict "
            f"with it. That rules out {listed(sorted(clashes))}. Name someone else. "
            "Nothing was changed."
        )


def papers_named(conference: Conference, ids: str) -> list[Paper]:
    known = {paper.source_id: paper for paper in conference.papers.defer("abstract")}
    return rows_named(ids, known, "paper")


def _set_authors(
    conference: Conference, papers: QuerySet[Paper], pasted: str, actor: Actor
) -> None:
    with change(conference, actor, papers) as log:
        authors = find_or_add(conference, pasted)
        # An author with no address cannot be written in the list, and so is not dropped by it.
        written = Authorship.objects.filter(paper__in=papers).exclude(person__email="")
        remove(written.exclude(person__in=authors))
        Authorship.objects.filter(paper__in=papers).update(is_contact=False)
        given = dict(zip(authors, read_people(pasted), strict=True))
        Authorship.objects.bulk_create(
            (
                Authorship(
                    paper=paper,
                    person=person,
                    is_contact=person == authors[0],
                    name=each.name,
                    email=each.email,
                    affiliation=each.affiliation,
                )
                for paper in papers
                for person, each in given.items()
            ),
            update_conflicts=True,
            unique_fields=["person", "paper"],
            update_fields=["is_contact", "name", "email"],
        )
        protect(list(papers), [AUTHORS])
        names = listed(map(str, authors)) or "none"
        for paper in papers:
            log(f"Set the authors of paper {paper.source_id} to {names}.")
