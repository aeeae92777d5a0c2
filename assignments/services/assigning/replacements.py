"""Who else could take a paper, and which swaps are possible. Nobody in conflict is ever offered."""

import heapq
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from django.db.models import Count, Q, QuerySet

from assignments.eligibility import (
    PAIR_ROLE,
    Key,
    entries_of,
    papers_eligible_for,
    reviewers_eligible_for,
    sitting_on,
    standing_pairs,
)
from assignments.models import AssignedPair, Assignment, Bid, Paper, Person, Run, hidden_papers
from assignments.planning.model.panel import Panel, Role
from assignments.planning.model.records import SCORE_DECIMALS, PairTable
from assignments.planning.model.records import Bid as Level
from assignments.planning.rules.committee import Seat
from assignments.planning.rules.edit_effects import Effect
from assignments.planning.scoring.suitability import shared_topics
from assignments.services.bidding.rankings import rank_shares_of
from assignments.services.bidding.suitability import interest_model_of
from assignments.services.common.queries import topics_of
from assignments.services.conference.roles import taking_part
from assignments.services.conference.scores import affinities, combined_scores
from assignments.services.conference.suggested_conflicts import doubts
from assignments.services.running.redaction import scores_shown

from .rule_check import RuleCheck

_SWAPS_CHECKED = 2000  # the best by score, among which to look for some that keep the rules
_SLOW_TO_LOAD = ("edited_fields", "other_emails", "other_names", "external_ids", "columns")  # JSON


class Rating(NamedTuple):
    bid: Level
    score: float
    affinity: float

    def seat(self, reviewer: str, paper: str) -> Seat:
        return Seat(reviewer, paper, self.bid, self.affinity)


@dataclass
class Replacement:
    person: Person
    bid: Level
    score: float
    affinity: float
    interest: float
    load: int
    limit: int | None
    doubt: str = ""
    breaks: Sequence[str] = ()  # how it would break a rule
    was_removed: bool = False  # from this paper, by hand
    topics: Sequence[str] = ()  # shared with the paper

    @property
    def is_full(self) -> bool:
        return self.limit is not None and self.load >= self.limit

    def seat(self, paper: Paper) -> Seat:
        return Seat(self.person.source_id, paper.source_id, self.bid, self.affinity)


@dataclass
class Swap:
    """`person` comes over from `paper`. The bids are theirs, and the leaving reviewer's."""

    person: Person
    paper: Paper
    bids: tuple[Level, Level]
    gain: float
    breaks: Sequence[str] = ()
    doubt: str = ""
    topics: Sequence[str] = ()


def role_to_fill(assignment: Assignment, paper: Paper, held_as: str | None = None) -> Role:
    """The part that a role counts toward. With none named, the first that the paper lacks."""
    panel = assignment.panel
    if held_as is not None:
        return panel.role_for(held_as) or Role(held_as, 0)
    held = standing_pairs(assignment).filter(paper=paper).values_list(PAIR_ROLE, flat=True)
    filled = Counter(map(panel.role_for, held))
    lacking = [r for r in panel.reviewing if filled[r] < panel.reviews_of(r, paper.reviews)]
    return (lacking or panel.reviewing)[0]


def replacements(
    assignment: Assignment, paper: Paper, role: Role, leaving: Person | None = None
) -> list[Replacement]:
    """Those in the role. First those who keep the rules and have room.

    A wish for a willing or expert reviewer comes after room. Then the order is by score, predicted
    interest, and lighter load.
    """
    people = list(_candidates(assignment, paper, role).defer(*_SLOW_TO_LOAD))
    loads = Counter(dict(standing_pairs(assignment).values_list("person").annotate(Count("pk"))))
    values = ratings(assignment.run, [(each, paper) for each in people])
    interest_model = interest_model_of(assignment.conference)
    interests = interest_model.interest((each.pk for each in people), [paper.pk])
    found = [
        Replacement(person, *rating, interest, loads[person.pk], person.limit_as(role))
        for person, rating, (interest,) in zip(people, values, interests.tolist(), strict=True)
    ]
    check, gone = RuleCheck(assignment), [(leaving.source_id, paper.source_id)] if leaving else []
    places, ended = {}, set(paper.endedpairs.values_list("person", flat=True))
    effect = Effect([], 0)
    for each in found:
        if check.rules:  # or thousands of seats would be made for nothing
            effect = check.effect(gone, [each.seat(paper)])
            each.breaks = check.in_words(effect.breaks)
        each.was_removed = each.person.pk in ended
        by_rules = effect.is_hard, each.is_full, bool(effect.breaks), effect.remaining
        by_merit = -each.score, -each.interest, each.load
        places[each.person.pk] = each.was_removed, *by_rules, *by_merit
    return sorted(found, key=lambda each: places[each.person.pk])


def describe(
    paper: Paper,
    offered: Sequence[Replacement],
    leaving: Person | None = None,
    offered_swaps: Sequence[Swap] = (),
) -> None:
    """Give each of a few offers its shared topics, and why it may bring a conflict."""
    pairs = [(each.person, paper) for each in offered]
    pairs += [(swap.person, paper) for swap in offered_swaps]
    pairs += [(leaving, swap.paper) for swap in offered_swaps if leaving]
    found = doubts(pairs)
    liked = topics_of(Person, [person.pk for person, _ in pairs])
    covered = topics_of(Paper, [paper.pk])[paper.pk]
    for each in offered:
        each.topics = shared_topics(liked[each.person.pk], covered)
        each.doubt = found.get((each.person.pk, paper.pk), "")
    for swap in offered_swaps:
        swap.topics = shared_topics(liked[swap.person.pk], covered)
        keys = (swap.person.pk, paper.pk), (leaving.pk if leaving else 0, swap.paper.pk)
        swap.doubt = " ".join(found[key] for key in keys if key in found)


def swaps(assignment: Assignment, pair: AssignedPair, most: int) -> list[Swap]:
    """Exchanges within the pair's role that leave every load as it is, the best first.

    Those that keep the rules come before the others.
    """
    run, panel, person, paper = assignment.run, assignment.panel, pair.person, pair.paper
    role = role_to_fill(assignment, paper, pair.held_as)
    if role != role_to_fill(assignment, paper, person.role):  # they have changed roles since
        return []
    able = _candidates(assignment, paper, role).exclude(pk__in=paper.endedpairs.values("person"))
    people = dict(able.values_list("pk", "source_id"))
    their_pairs = standing_pairs(assignment).filter(person__in=entries_of([person]))
    open_papers = papers_eligible_for(person).exclude(pk__in=their_pairs.values("paper"))
    open_papers = open_papers.exclude(pk__in=person.endedpairs.values("paper"))
    papers = dict(open_papers.values_list("pk", "source_id"))
    coming = _ratings(run, people, _named([paper]), [(each, paper.pk) for each in people])
    going = _ratings(run, _named([person]), papers, [(person.pk, each) for each in papers])
    others = standing_pairs(assignment).filter(is_locked=False)
    interest_model = interest_model_of(assignment.conference)
    interests = interest_model.interest(people, [paper.pk])[:, 0].tolist()
    in_paper = dict(zip(people, interests, strict=True))
    interests = interest_model.interest([person.pk], papers)[0].tolist()
    of_person = dict(zip(papers, interests, strict=True))
    part, part_of = panel.role_for(role.name), cache(panel.role_for)
    rows = list(others.values_list("person", "paper", "score", PAIR_ROLE))
    if hidden_papers.current():
        scores = scores_shown(run, stored := list(others.select_related("person")))
        rows = [
            (p.person_id, p.paper_id, s, p.held_as) for p, s in zip(stored, scores, strict=True)
        ]
    losses = (
        (
            round(
                pair.score + score - coming[who, paper.pk].score - going[person.pk, what].score,
                SCORE_DECIMALS,
            ),
            -in_paper[who] - of_person[what],
            what,
            who,
        )
        for who, what, score, held_as in rows
        if who in people and what in papers and part_of(held_as) is part
    )
    check = RuleCheck(assignment)
    keeping: list[tuple[int, int, float, list[str]]] = []
    breaking = keeping.copy()
    for loss, _, what, who in heapq.nsmallest(_SWAPS_CHECKED if check.rules else most, losses):
        seats = [
            coming[who, paper.pk].seat(people[who], paper.source_id),
            going[person.pk, what].seat(person.source_id, papers[what]),
        ]
        gone = [(person.source_id, paper.source_id), (people[who], papers[what])]
        breaks = check.in_words(check.effect(gone, seats).breaks)
        (breaking if breaks else keeping).append((who, what, 0 - loss, breaks))
        if len(keeping) == most:
            break
    best = [*keeping, *breaking][:most]
    partners = Person.objects.in_bulk([who for who, *_ in best])
    origins = Paper.objects.in_bulk([what for _, what, *_ in best])
    found = []
    for who, what, gain, breaks in best:
        bids = coming[who, paper.pk].bid, going[person.pk, what].bid
        found.append(Swap(partners[who], origins[what], bids, gain, breaks))
    return found


def ratings(run: Run, pairs: Sequence[tuple[Person, Paper]]) -> list[Rating]:
    """From the present bids and affinities, under the run's weights."""
    people, papers = (_named(pair[end] for pair in pairs) for end in (0, 1))
    keys = [(person.pk, paper.pk) for person, paper in pairs]
    values = _ratings(run, people, papers, keys)
    return [values[key] for key in keys]


def _named(rows: Iterable[Person | Paper]) -> dict[int, str]:
    return {row.pk: row.source_id for row in rows}


def _ratings(
    run: Run, people: dict[int, str], papers: dict[int, str], pairs: Sequence[Key]
) -> dict[Key, Rating]:
    """`ratings` by primary key, for thousands of pairs. Keys map to the sources' IDs."""
    options, tables = run.settings, run.conference.score_tables.current()
    scores = combined_scores(tables, list(people.values()), list(papers.values()))
    row, column = ({pk: place for place, pk in enumerate(side)} for side in (people, papers))
    wanted = PairTable.of((row[person], column[paper], 0) for person, paper in pairs)
    affinity = {(r, p): v for r, p, v in scores[scores.among(wanted)].rows()}
    if not tables and run.conference.topics.exists():
        stand_ins = [Person(pk=pk) for pk in people], [Paper(pk=pk) for pk in papers]
        by_topics = affinities(run.conference, *stand_ins)
        affinity = {(r, p): float(by_topics[r, p]) for r, p, _ in wanted.rows()}
    smaller_side = Q(person__in=people) if len(people) < len(papers) else Q(paper__in=papers)
    bids = Bid.objects.filter(smaller_side)
    levels = {(r, p): Level(level) for r, p, level in bids.values_list("person", "paper", "level")}
    bid_of = [levels.get(pair, Level.NEUTRAL) for pair in pairs]
    affinity_of = [affinity.get((row[person], column[paper]), 0.0) for person, paper in pairs]
    shares = rank_shares_of(run.conference, people, papers)
    score_of = options.score(bid_of, affinity_of, [shares.get(pair, 0) for pair in pairs]).tolist()
    return dict(zip(pairs, map(Rating, bid_of, score_of, affinity_of), strict=True))


def _candidates(assignment: Assignment, paper: Paper, role: Role) -> QuerySet[Person]:
    panel = assignment.panel
    if role not in panel.roles:
        panel = Panel.of([role, *panel.roles])
    in_role = taking_part(assignment.conference, panel, role)
    people = reviewers_eligible_for(paper).filter(pk__in=in_role.values("pk"))
    return people.exclude(pk__in=sitting_on(assignment, paper).values("pk"))
