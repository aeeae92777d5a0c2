"""Who else could take a paper, and which swaps are possible. Nobody in conflict is ever offered."""

import heapq
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from django.db.models import Count, Q, QuerySet

from assignments.models import Assignment, Bid, Paper, Person, Run
from assignments.permissions import papers_visible_to
from assignments.planning.options import Options
from assignments.planning.records import SCORE_DECIMALS, PairTable
from assignments.planning.records import Bid as Level
from assignments.planning.records import Mark as Kind
from assignments.services.bidding.candidates import eligible
from assignments.services.common.queries import standing_pairs
from assignments.services.conference.scores import combined_scores

_Key = tuple[int, int]  # the primary keys of a person and a paper


@dataclass(frozen=True)
class Replacement:
    person: Person
    bid: Level
    score: float
    load: int
    limit: int | None

    @property
    def is_full(self) -> bool:
        return self.limit is not None and self.load >= self.limit


@dataclass(frozen=True)
class Swap:
    """`person` comes over from `paper`. The bids are theirs, and the leaving reviewer's."""

    person: Person
    paper: Paper
    bids: tuple[Level, Level]
    gain: float


def can_take(person: Person) -> QuerySet[Paper]:
    papers = papers_visible_to(person).exclude(
        pk__in=person.marks.filter(kind=Kind.FORBID).values("paper")
    )
    if tracks := list(person.tracks.all()):
        papers = papers.filter(Q(track=None) | Q(track__in=tracks))
    return papers if person.is_reviewer else papers.none()


def replacements(assignment: Assignment, paper: Paper) -> list[Replacement]:
    """Those with room first, by score and then by the lighter load."""
    options = Options.from_json(assignment.run.options)
    people = list(_candidates(assignment, paper))
    loads = Counter(dict(standing_pairs(assignment).values_list("person").annotate(Count("pk"))))
    found = [
        Replacement(person, bid, score, loads[person.pk], limit_of(person.max_load, options))
        for person, (bid, score) in zip(
            people, bids_and_scores(assignment.run, [(each, paper) for each in people]), strict=True
        )
    ]
    return sorted(found, key=lambda each: (each.is_full, -each.score, each.load))


def swaps(assignment: Assignment, person: Person, paper: Paper, most: int) -> list[Swap]:
    """Exchanges that leave every load as it is, the best for the score first."""
    run, own = assignment.run, assignment.pairs.filter(person=person)
    people = dict(_candidates(assignment, paper).values_list("pk", "source_id"))
    open_papers = can_take(person).exclude(pk__in=own.values("paper"))
    papers = dict(open_papers.values_list("pk", "source_id"))
    coming = _values(run, people, _named([paper]), [(each, paper.pk) for each in people])
    going = _values(run, _named([person]), papers, [(person.pk, each) for each in papers])
    present = own.get(paper=paper).score
    others = assignment.pairs.filter(is_locked=False).values_list("person", "paper", "score")
    losses = (
        (present + score - coming[who, paper.pk][1] - going[person.pk, what][1], what, who)
        for who, what, score in others
        if who in people and what in papers
    )
    best = heapq.nsmallest(most, losses)
    partners = Person.objects.in_bulk([who for _, _, who in best])
    origins = Paper.objects.in_bulk([what for _, what, _ in best])
    return [
        Swap(
            partners[who],
            origins[what],
            (coming[who, paper.pk][0], going[person.pk, what][0]),
            0 - loss,
        )
        for loss, what, who in best
    ]


def limit_of(personal: int | None, options: Options) -> int | None:
    return min((each for each in (personal, options.max_load) if each is not None), default=None)


def bids_and_scores(run: Run, pairs: Sequence[tuple[Person, Paper]]) -> list[tuple[Level, float]]:
    """From the present bids and affinities, under the run's weights."""
    people, papers = (_named(pair[end] for pair in pairs) for end in (0, 1))
    keys = [(person.pk, paper.pk) for person, paper in pairs]
    values = _values(run, people, papers, keys)
    return [values[key] for key in keys]


def _named(rows: Iterable[Person | Paper]) -> dict[int, str]:
    return {row.pk: row.source_id for row in rows}


def _values(
    run: Run, people: dict[int, str], papers: dict[int, str], pairs: Sequence[_Key]
) -> dict[_Key, tuple[Level, float]]:
    """`bids_and_scores` by primary key, for thousands of pairs. Keys map to the sources' IDs."""
    options, tables = Options.from_json(run.options), run.conference.score_tables.current()
    scores = combined_scores(tables, list(people.values()), list(papers.values()))
    row, column = ({pk: place for place, pk in enumerate(side)} for side in (people, papers))
    wanted = PairTable.of((row[person], column[paper], 0) for person, paper in pairs)
    affinity = {(r, p): v for r, p, v in scores[np.isin(scores.keys(), wanted.keys())].rows()}
    bids = Bid.objects.filter(
        Q(person__in=people) if len(people) < len(papers) else Q(paper__in=papers)
    )
    levels = {(r, p): Level(level) for r, p, level in bids.values_list("person", "paper", "level")}
    weights, found = dict(zip(Level, options.bid_weights, strict=True)), {}
    for person, paper in pairs:
        level = levels.get((person, paper), Level.NEUTRAL)
        own = options.affinity_weight * affinity.get((row[person], column[paper]), 0)
        found[person, paper] = level, round(weights[level] + own, SCORE_DECIMALS)
    return found


def _candidates(assignment: Assignment, paper: Paper) -> QuerySet[Person]:
    people = eligible(paper).exclude(pk__in=assignment.pairs.filter(paper=paper).values("person"))
    role = assignment.run.options["role"]
    return people.filter(role__iexact=role) if role else people
