"""Reviewers rank papers, and papers rank reviewers. Every ranking may be partial."""

from collections.abc import Collection, Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from assignments.models import AuthorRank, Paper, PaperRank, Person, ReviewerRank
from assignments.permissions import papers_visible_to
from assignments.planning.errors import BadInputError
from assignments.planning.records import Bid as Level
from assignments.planning.wording import listed
from assignments.services.common.changes import Actor, StaleEditError, change
from assignments.services.common.queries import author_ranks_in_force

from .bids import open_papers


def ranking_groups(reviewer: Person) -> dict[Level, tuple[list[Paper], list[Paper]]]:
    """For each bid, best first: the ranked papers in order, and the wanted ones that are not."""
    levels = dict(reviewer.bids.values_list("paper_id", "level"))
    ranked = _order(reviewer.reviewerranks.all(), "paper_id")
    place = {paper: place for place, paper in enumerate(ranked)}
    wanted = {paper for paper, level in levels.items() if level > 0}
    papers = papers_visible_to(reviewer).filter(pk__in=wanted.union(ranked)).defer("abstract")
    groups: dict[Level, tuple[list[Paper], list[Paper]]] = {level: ([], []) for level in Level}
    for paper in sorted(papers, key=lambda paper: place.get(paper.pk, len(place))):
        groups[Level(levels.get(paper.pk, 0))][paper.pk not in place].append(paper)
    return {level: group for level, group in groups.items() if any(group)}


@transaction.atomic
def rank_papers(reviewer: Person, order: Sequence[int], seen: Sequence[int] | None) -> None:
    """Replace the reviewer's ranking, if it is still the one that they have `seen`."""
    Person.objects.select_for_update(no_key=True).filter(pk=reviewer.pk).exists()
    if open_papers(reviewer) == set():
        raise BadInputError("Bidding is not open, so your ranking cannot change.")
    groups = ranking_groups(reviewer).values()
    current = [paper.pk for ranked, _ in groups for paper in ranked]
    _check(order, seen, current, [paper.pk for group in groups for part in group for paper in part])
    reviewer.reviewerranks.all().delete()
    ReviewerRank.objects.bulk_create(
        ReviewerRank(person=reviewer, paper_id=paper, position=place)
        for place, paper in enumerate(order, start=1)
    )


def rank_reviewers(
    paper: Paper,
    order: Sequence[int],
    seen: Sequence[int] | None,
    allowed: QuerySet[Person],
    actor: Actor,
    *,
    as_author: bool = False,
) -> None:
    """Replace the paper's ranking, or its author's, with an order of some `allowed` people."""
    model: Any = AuthorRank if as_author else PaperRank
    with change(paper.conference, actor) as log:
        ranks = paper.authorranks.all() if as_author else ranks_in_force(paper)
        current = _order(ranks.filter(person__in=allowed), "person_id")
        people = allowed.in_bulk(order)
        _check(order, seen, current, people)
        model.objects.filter(paper=paper).delete()
        model.objects.bulk_create(
            model(person_id=person, paper=paper, position=place)
            for place, person in enumerate(order, start=1)
        )
        names = listed(f"{place}. {people[pk]}" for place, pk in enumerate(order, start=1))
        log(f"Ranked reviewers for paper {paper.source_id}: {names or 'nobody'}.")


def ranks_in_force(paper: Paper) -> QuerySet[Any]:
    by_author = author_ranks_in_force(paper.conference).filter(paper=paper)
    return by_author if by_author.exists() else paper.paperranks.all()


def _order(ranks: QuerySet[Any], field: str) -> list[int]:
    return list(ranks.order_by("position", field).values_list(field, flat=True))


def _check(
    order: Sequence[int], seen: Sequence[int] | None, current: list[int], allowed: Collection[int]
) -> None:
    # An order equal to the stored one is a retry whose first answer was lost.
    if seen is not None and current not in (list(seen), list(order)):
        raise StaleEditError("This ranking was changed elsewhere. Reload the page to see it.")
    if len(set(order)) < len(order) or not set(order) <= set(allowed):
        raise BadInputError("Something in this ranking can no longer be ranked. Reload the page.")
