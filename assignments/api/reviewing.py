"""The endpoints of reviewers and delegates."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from assignments import permissions
from assignments.eligibility import papers_offered_to, reviewers_eligible_for
from assignments.formats.tables.source import Source
from assignments.models import Conference
from assignments.services.assigning import late_conflicts
from assignments.services.bidding import bids, candidates, rankings
from assignments.services.common.changes import Actor
from assignments.services.conference import past_work
from assignments.services.running.runs import next_options

from . import serializers as shapes
from .base import Endpoint, ReviewerEndpoint, by_id, get_or_404


class Papers(ReviewerEndpoint):
    @extend_schema(responses=shapes.OwnPaper(many=True))
    def get(self, request: Request, slug: str) -> Response:
        papers = papers_offered_to(self.reviewer).prefetch_related("topics")
        return self.paged(shapes.OwnPaper, papers, bids=bids.current_bids(self.reviewer))


class Assigned(ReviewerEndpoint):
    @extend_schema(responses=shapes.AssignedPaper(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """Your own papers in the published assignment."""
        papers = permissions.papers_assigned_to(self.reviewer).select_related("conference")
        current = bids.current_bids(self.reviewer)
        return self.paged(shapes.AssignedPaper, papers.prefetch_related("topics"), bids=current)


class Bids(ReviewerEndpoint):
    @extend_schema(request=shapes.OwnBids, responses=shapes.SavedBids)
    def post(self, request: Request, slug: str) -> Response:
        """Set or clear many bids, each saved or refused on its own. A conflict is never late."""
        given = {bid.pop("paper"): bid for bid in self.given(shapes.OwnBids)["bids"]}
        keys = dict(self.reviewer.conference.papers.values_list("source_id", "pk"))
        changes = [
            bids.BidChange(keys[paper], **bid) for paper, bid in given.items() if paper in keys
        ]
        reasons = late_conflicts.save_bids(self.reviewer, changes).refused
        refused = {p: reasons.get(keys[p]) if p in keys else "gone" for p in given}
        refused = {paper: reason for paper, reason in refused.items() if reason}
        return Response({"saved": len(given) - len(refused), "refused": refused})


class PastWork(ReviewerEndpoint):
    @extend_schema(responses=shapes.PastWork(many=True))
    def get(self, request: Request, slug: str) -> Response:
        return self.paged(shapes.PastWork, self.reviewer.past_work.all())

    @extend_schema(request=shapes.NewPastWork, responses=shapes.Message)
    def post(self, request: Request, slug: str) -> Response:
        """Add the entries of some BibTeX."""
        source = Source("bibtex", self.given(shapes.NewPastWork)["bibtex"].encode())
        return Response({"detail": past_work.add_bibtex(self.reviewer, [source])})


class Ranking(ReviewerEndpoint):
    serializer_class = shapes.Ranking

    def get(self, request: Request, slug: str) -> Response:
        groups = rankings.ranking_groups(self.reviewer).values()
        order = [paper.source_id for ranked, _ in groups for paper in ranked]
        return _with_revision(order, self.reviewer.conference)

    def put(self, request: Request, slug: str) -> Response:
        """Rank papers that you bid Eager or Willing on."""
        papers = by_id(papers_offered_to(self.reviewer), self.given(shapes.Ranking)["order"])
        rankings.rank_papers(self.reviewer, [paper.pk for paper in papers], None, self.seen)
        return self.get(request, slug)


class PaperRanking(Endpoint):
    """A paper's ranking of reviewers, for chairs and its delegates."""

    serializer_class = shapes.Ranking

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        papers, self.delegate = permissions.papers_to_rank_for(self.visitor, kwargs["slug"])
        self.paper = get_or_404(papers, source_id=kwargs["id"])

    def get(self, request: Request, slug: str, id: str) -> Response:
        conference = self.paper.conference  # first, so that the revision is never ahead
        everyone = candidates.candidates(self.paper, next_options(conference))
        order = [each.person.source_id for each in everyone if each.position]
        return _with_revision(order, conference)

    def put(self, request: Request, slug: str, id: str) -> Response:
        eligible = reviewers_eligible_for(self.paper)
        order = [person.pk for person in by_id(eligible, self.given(shapes.Ranking)["order"])]
        actor = Actor.ranking(self.visitor.user, self.delegate, self.seen)
        rankings.rank_reviewers(self.paper, order, None, eligible, actor)
        return self.get(request, slug, id)


def _with_revision(order: list[str], conference: Conference) -> Response:
    """Reviewers and delegates cannot read the conference, so their If-Match comes from here."""
    return Response({"order": order}, headers={"ETag": f'"{conference.last_revision}"'})
