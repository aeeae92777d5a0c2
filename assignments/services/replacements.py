"""Who else could take a paper, and which swaps are possible. Nobody in conflict is ever offered."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from django.db.models import Q, QuerySet

from assignments.models import Assignment, Bid, Paper, Person, Run
from assignments.permissions import papers_visible_to
from assignments.planning.options import Options
from assignments.planning.records import SCORE_DECIMALS, PairTable
from assignments.planning.records import Bid as Level
from assignments.planning.records import Mark as Kind

from .candidates import eligible
from .queries import standing_pairs
from .scores import combined_scores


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
    people = _candidates(assignment, paper)
    loads = Counter(standing_pairs(assignment).values_list("person", flat=True))
    found = [
        Replacement(person, bid, score, loads[person.pk], limit_of(person.max_load, options))
        for person, (bid, score) in zip(
            people, bids_and_scores(assignment.run, [(each, paper) for each in people]), strict=True
        )
    ]
    return sorted(found, key=lambda each: (each.is_full, -each.score, each.load))


def swaps(assignment: Assignment, person: Person, paper: Paper, most: int) -> list[Swap]:
    """Exchanges that leave every load as it is, the best for the score first."""
    own = assignment.pairs.filter(person=person)
    people = {each.pk: each for each in _candidates(assignment, paper)}
    open_papers = can_take(person).exclude(pk__in=own.values("paper")).defer("abstract")
    papers = {each.pk: each for each in open_papers}
    coming, going = (
        dict(zip(keys, bids_and_scores(assignment.run, pairs), strict=True))
        for keys, pairs in (
            (people, [(each, paper) for each in people.values()]),
            (papers, [(person, each) for each in papers.values()]),
        )
    )
    present = own.get(paper=paper).score
    others = assignment.pairs.filter(is_locked=False).values_list("person", "paper", "score")
    ranked = sorted(
        (present + score - coming[who][1] - going[what][1], what, who)
        for who, what, score in others
        if who in people and what in papers
    )
    return [
        Swap(people[who], papers[what], (coming[who][0], going[what][0]), 0 - loss)
        for loss, what, who in ranked[:most]
    ]


def limit_of(personal: int | None, options: Options) -> int | None:
    return min((each for each in (personal, options.max_load) if each is not None), default=None)


def bids_and_scores(run: Run, pairs: Sequence[tuple[Person, Paper]]) -> list[tuple[Level, float]]:
    """From the present bids and affinities, under the run's weights."""
    options, conference = Options.from_json(run.options), run.conference
    people = {person: row for row, person in enumerate({person for person, _ in pairs})}
    papers = {paper: column for column, paper in enumerate({paper for _, paper in pairs})}
    scores = combined_scores(
        conference.score_tables.current(),
        [person.source_id for person in people],
        [paper.source_id for paper in papers],
    )
    wanted = PairTable.of((people[person], papers[paper], 0) for person, paper in pairs)
    affinity = {(r, p): v for r, p, v in scores[np.isin(scores.keys(), wanted.keys())].rows()}
    bids = (
        Bid.objects.filter(person__in=people)
        if len(people) < len(papers)
        else Bid.objects.filter(paper__in=papers)
    )
    levels = {(r, p): level for r, p, level in bids.values_list("person", "paper", "level")}
    weights = dict(zip(Level, options.bid_weights, strict=True))
    found = []
    for person, paper in pairs:
        level = Level(levels.get((person.pk, paper.pk), 0))
        own = options.affinity_weight * affinity.get((people[person], papers[paper]), 0)
        found.append((level, round(weights[level] + own, SCORE_DECIMALS)))
    return found


def _candidates(assignment: Assignment, paper: Paper) -> list[Person]:
    people = eligible(paper).exclude(pk__in=assignment.pairs.filter(paper=paper).values("person"))
    role = assignment.run.options["role"]
    return list(people.filter(role__iexact=role) if role else people)
