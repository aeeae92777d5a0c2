"""A paper's possible reviewers, in the order that a run would give them."""

from dataclasses import dataclass
from itertools import pairwise
from math import inf

from django.db.models import QuerySet

from assignments.eligibility import reviewers_eligible_for
from assignments.models import Mark, Paper, Person
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Bid as Level
from assignments.planning.model.records import Mark as Kind
from assignments.planning.options import Options, PapersRank
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.editing import remove
from assignments.services.common.queries import grouped, neutral_bids, pair_keys
from assignments.services.conference.scores import affinities

from .rankings import rank_shares_of, ranks_in_force, set_aside_authors_ranking


@dataclass
class Candidate:
    """`is_tied` is with the candidate before. A run breaks ties."""

    person: Person
    position: int | None
    affinity: float | None
    bid: Level | None
    topics: list[str]
    mark: Kind | None
    is_tied: bool = False


def candidates(paper: Paper, options: Options) -> list[Candidate]:
    """By the paper's ranking, and then by the rule and the weights of these options."""
    conference, people = paper.conference, list(reviewers_eligible_for(paper))
    has_scores = conference.score_tables.current().exists()
    positions = dict(ranks_in_force(paper).values_list("person_id", "position"))
    bids = dict(paper.bids.exclude(level=0).values_list("person_id", "level"))
    bids |= {person: Level.NEUTRAL for person, _ in pair_keys(neutral_bids(paper=paper))}
    marks = dict(paper.marks.values_list("person_id", "kind"))
    shared = Person.topics.through.objects.filter(topic__papers=paper)
    topics = grouped(shared.order_by("topic__name").values_list("person_id", "topic__name"))
    column = affinities(conference, people, [paper])[:, 0]
    keys = [person.pk for person in people]
    affinity = dict(zip(keys, column.tolist(), strict=True))
    shares = rank_shares_of(conference, keys, [paper.pk])
    ranked = [shares.get((pk, paper.pk), 0) for pk in keys]
    scores = options.score([bids.get(pk, 0) for pk in keys], column, ranked)
    score = dict(zip(keys, scores, strict=True))
    found = [
        Candidate(
            person,
            positions.get(person.pk),
            affinity[person.pk] if has_scores else None,
            Level(bids[person.pk]) if person.pk in bids else None,
            topics[person.pk],
            Kind(marks[person.pk]) if person.pk in marks else None,
        )
        for person in people
    ]

    def merit(each: Candidate) -> tuple[float, ...]:
        place = each.position or inf
        if options.papers_rank == PapersRank.SCORE:
            return place, -score[each.person.pk]
        return place, 0 if has_scores else -(each.bid or 0), -affinity[each.person.pk]

    found.sort(key=lambda each: (merit(each), -(each.bid or 0), -len(each.topics)))
    for before, each in pairwise(found):
        each.is_tied = merit(before) == merit(each)
    return found


def unsuitable_marks(paper: Paper, *, for_delegate: bool) -> QuerySet[Mark]:
    """An unsuitable reviewer is a forbidden pair. A delegate sees and lifts only delegates'."""
    marks = paper.marks.filter(kind=Kind.FORBID).select_related("person")
    return marks.filter(is_by_delegate=True) if for_delegate else marks


def set_unsuitable(
    paper: Paper, person: Person, unsuitable: bool, actor: Actor, *, as_delegate: bool
) -> None:
    with change(paper.conference, actor, only(paper)) as log:
        remove(unsuitable_marks(paper, for_delegate=as_delegate).filter(person=person))
        if paper.marks.filter(person=person).exists():
            raise BadInputError(f"A chair has marked {person} for this paper, and that stands.")
        if unsuitable:
            paper.marks.create(person=person, kind=Kind.FORBID, is_by_delegate=as_delegate)
            if paper.paperranks.filter(person=person).delete()[0]:
                set_aside_authors_ranking(paper)
        word = "unsuitable" if unsuitable else "suitable"
        log(f"Marked {person} {word} for paper {paper.source_id}.")
