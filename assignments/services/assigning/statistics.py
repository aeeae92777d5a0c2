"""What the dashboards count."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from operator import itemgetter
from typing import NamedTuple

from assignments.eligibility import (
    PAIR_ROLE,
    Key,
    name_matches,
    not_certainly_in_conflict,
    same_pair_in,
    standing_pairs,
)
from assignments.models import Assignment, Conference, EndedPair, Mark, hidden_papers
from assignments.planning.model.panel import Panel, Role
from assignments.planning.model.records import Mark as Kind
from assignments.planning.model.records import Pair
from assignments.planning.model.wording import natural
from assignments.planning.reporting import worst_served
from assignments.services.common.queries import grouped, neutral_bids, pair_keys, willing_counts
from assignments.services.conference.roles import taking_part
from assignments.services.conference.suggested_conflicts import undecided
from assignments.services.running.redaction import scores_shown


class Row(NamedTuple):
    person: int
    paper: int
    bid: int
    score: float
    affinity: float
    role: str


@dataclass(slots=True)
class Share:
    """One paper's or reviewer's pairs. `bound` is its reviews or its limit."""

    key: int
    id: str
    label: str
    bound: int | None
    rows: list[Row] = field(default_factory=list)
    role: str = ""  # a reviewer's
    gaps: dict[Role, int] = field(default_factory=dict)  # a paper's missing reviews
    surplus: int = 0

    @property
    def missing(self) -> int:
        return sum(self.gaps.values())

    @property
    def score(self) -> float:
        return sum([row.score for row in self.rows])

    @property
    def excess(self) -> int:
        return 0 if self.bound is None else max(0, len(self.rows) - self.bound)


@dataclass(frozen=True)
class Figures:
    rows: list[Row]
    keys: set[Key]
    papers: list[Share]
    reviewers: list[Share]  # who have papers or could
    everyone: list[Share]  # on the committee
    left_out: int
    forbidden: set[Key]
    removed_before: int  # from a publication, by hand
    suspected: set[Key]
    name_matches: int  # among those left out
    unmet_locks: int
    surplus: int  # reviews beyond what the panel asks
    neutral: set[Key]  # the pairs bid Neutral. Others at that level have no bid

    @cached_property
    def worst_papers(self) -> list[Share]:
        """All of them, the worst served first."""
        return sorted(self.papers, key=_paper_order)

    @cached_property
    def worst_reviewers(self) -> list[Share]:
        return sorted(self.reviewers, key=_reviewer_order)

    @cached_property
    def with_gaps(self) -> list[Share]:
        return sorted((paper for paper in self.papers if paper.gaps), key=_paper_order)

    @property
    def ids(self) -> set[Pair]:
        ids = {paper.key: paper.id for paper in self.papers}
        return {(each.id, ids[row.paper]) for each in self.reviewers for row in each.rows}

    @cached_property
    def score(self) -> float:
        return math.fsum(row.score for row in self.rows)

    @property
    def missing(self) -> int:
        return sum(paper.missing for paper in self.with_gaps)

    @property
    def missing_by_role(self) -> list[tuple[Role, int]]:
        return list(sum((Counter(paper.gaps) for paper in self.with_gaps), Counter()).items())

    @cached_property
    def over_limit(self) -> list[Share]:
        return sorted((each for each in self.reviewers if each.excess), key=_reviewer_order)

    @property
    def n_bid_for(self) -> int:
        return sum(row.bid > 0 for row in self.rows)


@dataclass(frozen=True)
class Supply:
    """Of one role. `most` is None where some reviewer has no limit."""

    role: Role
    needed: int
    least: int
    most: int | None
    average: float


def figures_of(assignment: Assignment) -> Figures:
    conference, panel = assignment.conference, assignment.panel
    fields = ("person", "paper", "bid", "score", "affinity", PAIR_ROLE)
    standing = standing_pairs(assignment).order_by()
    reviewers, at_work = _reviewers(conference, panel)
    live = conference.papers.live().shown()
    wanted = {row[0]: row for row in live.values_list("pk", "source_id", "title", "reviews")}
    stored = map(partial(tuple.__new__, Row), standing.values_list(*fields))  # twice as quick
    rows = [r for r in stored if r.paper in wanted and r.person in reviewers]  # if edited meanwhile
    if hidden_papers.current():
        scores = scores_shown(assignment.run, rows)
        rows = [row._replace(score=score) for row, score in zip(rows, scores, strict=True)]
    for row in rows:
        reviewers[row.person].rows.append(row)
    papers = _papers(wanted.values(), rows, panel)

    keys = set(map(itemgetter(0, 1), rows))
    marks = Mark.objects.filter(paper__conference=conference)
    held = name_matches(paper__is_withdrawn=False).filter(not_certainly_in_conflict())
    locks = marks.filter(kind=Kind.LOCK, paper__is_withdrawn=False)
    lockable = {key for key in pair_keys(locks) if key[0] in at_work}
    ended = EndedPair.objects.filter(paper__conference=conference)
    return Figures(
        rows,
        keys,
        papers,
        [each for each in reviewers.values() if each.rows or each.key in at_work],
        list(reviewers.values()),
        left_out=assignment.pairs.count() - len(rows),
        suspected=keys & pair_keys(undecided(conference)),
        forbidden=keys & pair_keys(marks.filter(kind=Kind.FORBID)),
        removed_before=len(keys & pair_keys(ended)),
        name_matches=assignment.pairs.filter(same_pair_in(held), person__is_reviewer=True).count(),
        unmet_locks=len(lockable - keys),
        surplus=sum(paper.surplus for paper in papers),
        neutral=keys & pair_keys(neutral_bids(paper__conference=conference)),
    )


def _paper_order(paper: Share) -> tuple[object, ...]:
    return -paper.missing, not paper.bound, *worst_served.paper_key(paper.rows), natural(paper.id)


def _reviewer_order(each: Share) -> tuple[object, ...]:
    return -each.excess, not each.rows, *worst_served.reviewer_key(each.rows), natural(each.id)


def _reviewers(conference: Conference, panel: Panel) -> tuple[dict[int, Share], set[int]]:
    """The whole committee, and the keys of those who take part in the panel."""
    fields = ("pk", "source_id", "name", "email", "role", "max_load", "emergency_offer")
    people = conference.people.reviewers().values_list(*fields)
    parts: dict[str, Role | None] = {}
    shares = {}
    for pk, source_id, name, email, role, limit, offer in people:
        if role not in parts:
            parts[role] = panel.role_for(role)
        bound = part.limit(limit) if (part := parts[role]) else limit
        bound = None if bound is None else bound + offer
        label = name or email or f"Reviewer {source_id}"
        shares[pk] = Share(pk, source_id, label, bound, role=role)
    at_work = (taking_part(conference, panel, role) for role in panel.reviewing)
    return shares, {pk for people in at_work for pk in people.values_list("pk", flat=True)}


def _papers(
    wanted: Iterable[tuple[int, str, str, int | None]], rows: list[Row], panel: Panel
) -> list[Share]:
    @cache  # most papers are alike in this
    def standing(reviews: int | None, held_as: tuple[str, ...]) -> tuple[int, dict[Role, int], int]:
        held = Counter(map(panel.role_for, held_as))
        needs = {role: panel.reviews_of(role, reviews) for role in panel.reviewing}
        gaps = {role: n - held[role] for role, n in needs.items() if n > held[role]}
        return sum(needs.values()), gaps, sum(max(0, held[role] - n) for role, n in needs.items())

    by_paper, shares = grouped((row.paper, row) for row in rows), []
    for pk, source_id, title, reviews in wanted:
        bound, gaps, surplus = standing(reviews, tuple([row.role for row in by_paper[pk]]))
        shares.append(Share(pk, source_id, title, bound, by_paper[pk], "", dict(gaps), surplus))
    return shares


def supply_of(conference: Conference, panel: Panel) -> list[Supply]:
    papers = list(conference.papers.live().values_list("reviews", flat=True))
    supplies = []
    for role in panel.reviewing:
        people = taking_part(conference, panel, role).values_list("min_load", "max_load")
        limits = [(max(low or 0, role.min_load or 0), role.limit(high)) for low, high in people]
        needed = sum(panel.reviews_of(role, reviews) for reviews in papers)
        highs = [high for _, high in limits]
        least = sum(low if high is None else min(low, high) for low, high in limits)
        most = None if None in highs else sum(filter(None, highs))
        average = needed / (sum(high != 0 for high in highs) or 1)
        supplies.append(Supply(role, needed, least, most, average))
    return supplies


def bid_counts(conference: Conference) -> tuple[list[int], list[int]]:
    """Eager and Willing bids on each live paper, and by each reviewer."""
    by_paper, by_person = willing_counts(conference)
    return (
        [by_paper[pk] for pk in conference.papers.live().shown().values_list("pk", flat=True)],
        [by_person[pk] for pk in conference.people.reviewers().values_list("pk", flat=True)],
    )
