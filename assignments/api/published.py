"""The endpoints for the weeks after publishing: answers, remedies, changes and area chairs."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from assignments import models, permissions
from assignments.planning.model.errors import BadInputError
from assignments.services.assigning import areas, ended_pairs, export_history, needs, notifications
from assignments.services.assigning.statistics import figures_of
from assignments.services.common.changes import Actor
from assignments.services.conference import people

from . import published_serializers as shapes
from .base import ChairEndpoint, Endpoint, ReviewerEndpoint, by_id, found, get_or_404, named_in
from .serializers import Message, Pair, Place


class Declines(ReviewerEndpoint):
    @extend_schema(request=shapes.Decline, responses={204: None})
    def post(self, request: Request, slug: str) -> Response:
        """Decline one of your papers, or report a conflict with it."""
        given = self.given(shapes.Decline)
        (paper,) = by_id(permissions.papers_assigned_to(self.reviewer), [given.pop("paper")])
        ended_pairs.decline(self.reviewer, paper, **given)
        return Response(status=204)


class Offer(ReviewerEndpoint):
    serializer_class = shapes.Offer

    def get(self, request: Request, slug: str) -> Response:
        """How many emergency reviews you still offer."""
        return Response({"count": self.reviewer.emergency_left})

    def put(self, request: Request, slug: str) -> Response:
        given = self.given(shapes.Offer)
        ended_pairs.offer_emergency_reviews(self.reviewer, given["count"])
        return Response(given)


class Needs(ChairEndpoint):
    @extend_schema(responses=shapes.AllNeeds)
    def get(self, request: Request, slug: str) -> Response:
        """What needs a chair, with the best remedy for each place."""
        conference, untold = self.conference, notifications.untold(self.conference)
        more = {
            "load_requests": people.load_requests(conference),
            "untold": {name: _named(conference, keys) for name, keys in untold._asdict().items()},
        }
        return Response(shapes.AllNeeds(_needs(conference, None) | more).data)

    @extend_schema(request=shapes.Remedy, responses=Message)
    def post(self, request: Request, slug: str) -> Response:
        """Change one published place, or fill all gaps, within the limits and the hard rules."""
        return _remedy(self.conference, None, self.given(shapes.Remedy), self.actor)


class Tell(ChairEndpoint):
    @extend_schema(request=shapes.Telling, responses=Message)
    def post(self, request: Request, slug: str) -> Response:
        """Tell reviewers what has changed for them."""
        given = self.given(shapes.Telling)
        return Response({"detail": notifications.tell(self.conference, self.actor, **given)})


class LoadAnswers(ChairEndpoint):
    @extend_schema(request=shapes.LoadAnswer, responses={204: None})
    def post(self, request: Request, slug: str) -> Response:
        given = self.given(shapes.LoadAnswer)
        person = named_in(given, "reviewer", self.conference.people.all())
        people.answer_load_request(person, accept=given["accept"], actor=self.actor)
        return Response(status=204)


class EndedPairs(ChairEndpoint):
    @extend_schema(responses=shapes.Parting(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """The declined and the removed pairs."""
        rows = models.EndedPair.objects.filter(paper__conference=self.conference)
        return self.paged(shapes.Parting, rows.select_related("person", "paper").order_by("pk"))

    @extend_schema(request=Pair, responses={204: None})
    def post(self, request: Request, slug: str) -> Response:
        """Allow one again."""
        (pair,) = self.pairs([self.given(Pair)])
        ended_pairs.allow_again(*pair, self.actor)
        return Response(status=204)


class Exports(ChairEndpoint):
    @extend_schema(responses=shapes.EarlierExport(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """The earlier exports, the newest first."""
        return self.paged(shapes.EarlierExport, export_history.history(self.conference))


class Changes(ChairEndpoint):
    @extend_schema(responses=shapes.Changes)
    def get(self, request: Request, slug: str, id: int, number: int) -> Response:
        """What has changed since an export. Unlike a download, this is not remembered."""
        assignment = self.assignment(id)
        since = get_or_404(export_history.history(self.conference), number=number)
        removed, added = export_history.changes_since(since, assignment)
        return Response({"removed": _as_pairs(removed), "added": _as_pairs(added)})


class Areas(ChairEndpoint):
    @extend_schema(responses=shapes.Holding(many=True))
    def get(self, request: Request, slug: str) -> Response:
        return self.paged(shapes.Holding, areas.holdings(self.conference))

    @extend_schema(request=shapes.Handover, responses=Message)
    def post(self, request: Request, slug: str) -> Response:
        """Hand tracks or papers over to area chairs."""
        given, conference = self.given(shapes.Handover), self.conference
        tracks, papers = given["tracks"], by_id(conference.papers.all(), given["papers"])
        pasted, notify = "\n".join(given["people"]), given["notify"]
        done = areas.hand_over(conference, pasted, tracks, papers, self.actor, notify=notify)
        return Response({"detail": done})


class TakeBack(ChairEndpoint):
    @extend_schema(request=shapes.AreaChair, responses={204: None})
    def post(self, request: Request, slug: str) -> Response:
        person = named_in(self.given(shapes.AreaChair), "area_chair", self.conference.people.all())
        areas.take_back(person, self.actor)
        return Response(status=204)


class _AreaEndpoint(Endpoint):
    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.person = found(permissions.area_chair_in(self.visitor, kwargs["slug"]))
        self.conference = self.person.conference
        self.papers = permissions.papers_in_area_of(self.person)


class AreaPapers(_AreaEndpoint):
    @extend_schema(responses=shapes.AreaPaper(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """The papers handed over to you, with their published reviewers."""
        page = list(self.paginate_queryset(self.papers.select_related("conference")) or ())
        pairs = areas.pairs_on(self.conference, page)
        for paper in page:
            vars(paper)["pairs"] = pairs[paper.pk]
        return self.get_paginated_response(shapes.AreaPaper(page, many=True).data)


class AreaNeeds(_AreaEndpoint):
    @extend_schema(responses=shapes.Needs)
    def get(self, request: Request, slug: str) -> Response:
        return Response(shapes.Needs(_needs(self.conference, self.papers)).data)

    @extend_schema(request=shapes.Remedy, responses=Message)
    def post(self, request: Request, slug: str) -> Response:
        """As a chair's, for your own papers."""
        actor = areas.actor_for(self.person)
        return _remedy(self.conference, self.papers, self.given(shapes.Remedy), actor)


class AreaCandidates(_AreaEndpoint):
    @extend_schema(parameters=[Place], responses=shapes.Candidate(many=True))
    def get(self, request: Request, slug: str) -> Response:
        given = self.given(Place, request.query_params)
        paper = named_in(given, "paper", self.papers)
        held = areas.pairs_on(self.conference, [paper])[paper.pk]
        leaving = next((p for p in held if p.person.source_id == given.get("leaving")), None)
        return self.paged(shapes.Candidate, areas.candidates(paper, leaving, given.get("role")))


def _keys(area: QuerySet[models.Paper] | None) -> set[int] | None:
    return None if area is None else set(area.values_list("pk", flat=True))


def _needs(conference: models.Conference, area: QuerySet[models.Paper] | None) -> dict[str, Any]:
    if (published := conference.published) is None:
        return {"count": 0, "places": []}
    figures, keys = figures_of(published), _keys(area)
    count = needs.count_needs(figures, keys)
    return {"count": count, "places": needs.needs_of(published, figures, keys)}


def _remedy(
    conference: models.Conference,
    area: QuerySet[models.Paper] | None,
    given: dict[str, Any],
    actor: Actor,
) -> Response:
    notify = given.pop("notify")
    if not given:
        done = needs.fill_gaps(conference, actor, notify=notify, papers=_keys(area))
        return Response({"detail": done})
    if "paper" not in given:
        raise BadInputError("Name the paper, or leave out the reviewers too.")
    paper = named_in(given, "paper", conference.papers.all() if area is None else area)
    leaving = named_in(given, "leaving", conference.people.all())
    joining = named_in(given, "joining", conference.people.all())
    done = needs.give_place(paper, actor, leaving=leaving, joining=joining, notify=notify)
    return Response({"detail": done})


def _as_pairs(ids: Iterable[tuple[str, str]]) -> list[dict[str, str]]:
    return [{"reviewer": reviewer, "paper": paper} for reviewer, paper in sorted(ids)]


def _named(conference: models.Conference, keys: Iterable[tuple[int, int]]) -> list[dict[str, str]]:
    people = dict(conference.people.values_list("pk", "source_id"))
    papers = dict(conference.papers.values_list("pk", "source_id"))
    return [{"reviewer": people[person], "paper": papers[paper]} for person, paper in sorted(keys)]
