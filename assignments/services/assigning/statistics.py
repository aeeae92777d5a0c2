"""What the dashboards count."""

from dataclasses import dataclass, field
from typing import NamedTuple

from assignments.models import Assignment, Conference, Mark
from assignments.planning.options import Options
from assignments.planning.records import Mark as Kind
from assignments.services.common.queries import standing_pairs, willing_counts
from assignments.services.conference.suggested_conflicts import undecided

from .replacements import limit_of


class Row(NamedTuple):
    person: int
    paper: int
    bid: int
    score: float
    rank: int | None


@dataclass
class Share:
    """One paper's or reviewer's pairs. `bound` is its reviews or its limit."""

    key: int
    id: str
    label: str
    bound: int | None
    rows: list[Row] = field(default_factory=list)
    missing: int = 0

    @property
    def willing(self) -> int:
        return sum(row.bid > 0 for row in self.rows)

    @property
    def score(self) -> float:
        return sum(row.score for row in self.rows)

    @property
    def excess(self) -> int:
        return 0 if self.bound is None else max(0, len(self.rows) - self.bound)


@dataclass(frozen=True)
class Figures:
    """Papers and reviewers come worst-served first."""

    rows: list[Row]
    papers: list[Share]
    reviewers: list[Share]
    left_out: int
    forbidden: int
    suspected: int

    @property
    def score(self) -> float:
        return sum(row.score for row in self.rows)

    @property
    def missing(self) -> int:
        return sum(paper.missing for paper in self.papers)

    @property
    def overloaded(self) -> int:
        return sum(reviewer.excess > 0 for reviewer in self.reviewers)

    @property
    def unserved(self) -> int:
        return sum(bool(paper.bound) and not paper.willing for paper in self.papers)


@dataclass(frozen=True)
class Supply:
    """`most` is None where some reviewer has no limit."""

    needed: int
    least: int
    most: int | None
    average: float
    bids_per_paper: list[int]
    bids_per_reviewer: list[int]


def figures_of(assignment: Assignment) -> Figures:
    conference, options = assignment.conference, Options.from_json(assignment.run.options)
    fields = ("person", "paper", "bid", "score", "reviewer_rank")
    rows = [
        Row(*each)
        for each in standing_pairs(assignment).order_by("-score", "pk").values_list(*fields)
    ]
    papers = {
        pk: Share(pk, source_id, title, options.reviews if reviews is None else reviews)
        for pk, source_id, title, reviews in conference.papers.live().values_list(
            "pk", "source_id", "title", "reviews"
        )
    }
    people = conference.people.reviewers().values_list(
        "pk", "source_id", "name", "email", "role", "max_load"
    )
    reviewers, in_role = {}, set()
    for pk, source_id, name, email, role, limit in people:
        if options.role.casefold() in ("", role.casefold()):
            in_role.add(pk)
        bound = limit_of(limit, options) if pk in in_role else limit
        reviewers[pk] = Share(pk, source_id, name or email or f"Reviewer {source_id}", bound)
    rows = [row for row in rows if row.paper in papers and row.person in reviewers]
    for row in rows:
        papers[row.paper].rows.append(row)
        reviewers[row.person].rows.append(row)
    for paper in papers.values():
        paper.missing = max(0, (paper.bound or 0) - sum(r.person in in_role for r in paper.rows))

    banned = set(
        Mark.objects.filter(paper__conference=conference, kind=Kind.FORBID).values_list(
            "person", "paper"
        )
    )
    return Figures(
        rows,
        sorted(papers.values(), key=lambda p: (-p.missing, not p.bound, p.willing, p.score)),
        sorted(
            (each for each in reviewers.values() if each.rows or each.key in in_role),
            key=lambda r: (
                -r.excess,
                not r.rows,
                r.willing - len(r.rows),
                r.score / (len(r.rows) or 1),
            ),
        ),
        left_out=assignment.pairs.count() - len(rows),
        suspected=len(
            {row[:2] for row in rows} & set(undecided(conference).values_list("person", "paper"))
        ),
        forbidden=sum((row.person, row.paper) in banned for row in rows),
    )


def supply_of(conference: Conference, options: Options) -> Supply:
    papers = dict(conference.papers.live().values_list("pk", "reviews"))
    people = conference.people.reviewers()
    people = people.filter(role__iexact=options.role) if options.role else people
    limits = {
        pk: (max(low or 0, options.min_load or 0), limit_of(high, options))
        for pk, low, high in people.values_list("pk", "min_load", "max_load")
    }
    by_paper, by_person = willing_counts(conference)
    needed = sum(options.reviews if reviews is None else reviews for reviews in papers.values())
    highs = [high for _, high in limits.values()]
    return Supply(
        needed,
        least=sum(low if high is None else min(low, high) for low, high in limits.values()),
        most=None if None in highs else sum(filter(None, highs)),
        average=needed / (sum(high != 0 for high in highs) or 1),
        bids_per_paper=[by_paper[pk] for pk in papers],
        bids_per_reviewer=[by_person[pk] for pk in limits],
    )
