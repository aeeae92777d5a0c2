from dataclasses import dataclass

from django.db import transaction
from django.db.models import Sum

from assignments.models import Bid, Conference, Conflict, Mark, PaperRank, ReviewerRank, User


@dataclass(frozen=True)
class Holdings:
    """How much a run would have to work with."""

    papers: int
    reviewers: int
    bids: int
    conflicts: int
    scores: int
    ranks: int
    marks: int

    @property
    def can_run(self) -> bool:
        return bool(self.papers and self.reviewers)


@transaction.atomic
def create_conference(*, name: str, slug: str, chair: User) -> Conference:
    conference = Conference.objects.create(name=name, slug=slug)
    conference.chairs.add(chair)
    return conference


def holdings(conference: Conference) -> Holdings:
    live = {"paper__conference": conference, "paper__is_withdrawn": False}
    bids, conflicts, reviewer_ranks, paper_ranks, marks = (
        model.objects.filter(**live, person__is_reviewer=True).count()
        for model in (Bid, Conflict, ReviewerRank, PaperRank, Mark)
    )
    return Holdings(
        papers=conference.papers.live().count(),
        reviewers=conference.people.reviewers().count(),
        bids=bids,
        conflicts=conflicts,
        scores=conference.score_tables.aggregate(pairs=Sum("size", default=0))["pairs"],
        ranks=reviewer_ranks + paper_ranks,
        marks=marks,
    )
