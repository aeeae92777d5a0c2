"""Reviewers rank papers, and papers rank reviewers. Every ranking may be partial."""

from collections.abc import Collection, Sequence
from typing import Any

from django.db.models import Q, QuerySet

from assignments.eligibility import papers_offered_to
from assignments.models import (
    AuthorRank,
    Conference,
    Paper,
    PaperRank,
    Person,
    ReviewerRank,
    hidden_papers,
)
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Bid as Level
from assignments.planning.model.records import PairTable
from assignments.planning.model.wording import listed
from assignments.planning.scoring.rank_shares import rank_shares
from assignments.services.common.changes import Actor, StaleEditError, change, only
from assignments.services.common.editing import note_removal, remove
from assignments.services.common.queries import author_ranks_in_force

from .bids import open_papers

_CHANGED = "This ranking was changed elsewhere. Look at it as it is now, and try again."


def ranking_groups(reviewer: Person) -> dict[Level, tuple[list[Paper], list[Paper]]]:
    """For each bid, best first: the ranked papers in order, and the wanted ones that are not."""
    levels = dict(reviewer.bids.values_list("paper_id", "level"))
    ranked = _order(reviewer.reviewerranks.all(), "paper_id")
    place = {paper: place for place, paper in enumerate(ranked)}
    wanted = {paper for paper, level in levels.items() if level > 0}
    papers = papers_offered_to(reviewer).filter(pk__in=wanted.union(ranked)).defer("abstract")
    groups: dict[Level, tuple[list[Paper], list[Paper]]] = {level: ([], []) for level in Level}
    for paper in sorted(papers, key=lambda paper: place.get(paper.pk, len(place))):
        groups[Level(levels.get(paper.pk, 0))][paper.pk not in place].append(paper)
    return {level: group for level, group in groups.items() if any(group)}


def rank_shares_of(
    conference: Conference, people: Collection[int], papers: Collection[int]
) -> dict[tuple[int, int], float]:
    """As a run would count them, by primary key. They are right for pairs of these alone.

    A chair with hidden papers gets none, since they would tell where those stand in a ranking.
    """
    if hidden_papers.current():
        return {}
    in_a_run = Q(paper__is_withdrawn=False, person__is_reviewer=True)
    by_reviewers, by_papers, by_authors = (
        list(rows.filter(in_a_run).values_list("person", "paper", "position"))
        for rows in (
            ReviewerRank.objects.filter(person__in=people),
            PaperRank.objects.filter(paper__in=papers),
            author_ranks_in_force(conference).filter(paper__in=papers),
        )
    )
    shares = rank_shares(PairTable.of(by_reviewers), PairTable.of(by_papers + by_authors))
    return {(person, paper): share for person, paper, share in shares.rows()}


def rank_papers(
    reviewer: Person, order: Sequence[int], seen: Sequence[int] | None, revision: int | None = None
) -> None:
    """Replace their ranking, unless it has changed since the order or `revision` seen."""
    conference = reviewer.conference
    with change(conference, Actor(str(reviewer))):
        stamp = only(reviewer).select_for_update(no_key=True).values_list("ranking_revision").get()
        if revision is not None and stamp[0] > revision:
            raise StaleEditError(_CHANGED)
        if (still_open := open_papers(reviewer)) == set():
            raise BadInputError("Bidding is not open, so your ranking cannot change.")
        groups = ranking_groups(reviewer).values()
        current = [paper.pk for ranked, _ in groups for paper in ranked]
        _check(order, seen, current, [p.pk for group in groups for part in group for p in part])
        if still_open is not None:
            _check_closed_papers(reviewer, current, order, still_open)

        _clear(reviewer.reviewerranks.all())
        ReviewerRank.objects.bulk_create(
            ReviewerRank(person=reviewer, paper_id=paper, position=place)
            for place, paper in enumerate(order, start=1)
        )
        reviewer.ranking_revision = conference.last_revision
        reviewer.save(update_fields=["ranking_revision"])


def _check_closed_papers(
    reviewer: Person, before: Sequence[int], after: Sequence[int], still_open: set[int]
) -> None:
    """After the deadline, only the papers that the chairs ask about can move within their bid."""
    levels = dict(reviewer.bids.values_list("paper_id", "level"))
    old, new = (
        sorted((p for p in order if p not in still_open), key=lambda paper: levels.get(paper, 0))
        for order in (before, after)
    )
    if old != new:
        raise BadInputError(
            "Bidding has closed. You can move only the papers that you were asked about."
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
    with change(paper.conference, actor, *([] if as_author else [only(paper)])) as log:
        ranks = paper.authorranks.all() if as_author else ranks_in_force(paper)
        current = _order(ranks.filter(person__in=allowed), "person_id")
        people = allowed.in_bulk(order)
        _check(order, seen, current, people)
        if not as_author:
            set_aside_authors_ranking(paper)
        _clear(model.objects.filter(paper=paper))
        model.objects.bulk_create(
            model(person_id=person, paper=paper, position=place)
            for place, person in enumerate(order, start=1)
        )
        names = listed(f"{place}. {people[pk]}" for place, pk in enumerate(order, start=1))
        log(f"Ranked reviewers for paper {paper.source_id}: {names or 'nobody'}.", [paper.pk])


def set_aside_authors_ranking(paper: Paper) -> None:
    """So that it does not return when the paper's own is emptied. The author still sees it."""
    note_removal(paper.authorranks.all())


def ranks_in_force(paper: Paper) -> QuerySet[Any]:
    by_author = author_ranks_in_force(paper.conference).filter(paper=paper)
    return by_author if by_author.exists() else paper.paperranks.all()


def _clear(ranks: QuerySet[Any]) -> None:
    remove(ranks.filter(is_imported=True))
    ranks.delete()


def _order(ranks: QuerySet[Any], field: str) -> list[int]:
    return list(ranks.order_by("position", field).values_list(field, flat=True))


def _check(
    order: Sequence[int], seen: Sequence[int] | None, current: list[int], allowed: Collection[int]
) -> None:
    # An order equal to the stored one is a retry whose first answer was lost.
    if seen is not None and current not in (list(seen), list(order)):
        raise StaleEditError(_CHANGED)
    if len(set(order)) < len(order) or not set(order) <= set(allowed):
        raise BadInputError(
            "Something in this ranking can no longer be ranked. Try again without it."
        )
