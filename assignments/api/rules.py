"""What the rules read, which of them an assignment breaks, and the collusion report."""

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from assignments.services.assigning.rule_check import RuleCheck
from assignments.services.common.checksums import fingerprint
from assignments.services.conference import rule_data
from assignments.services.running import questions

from . import serializers as shapes
from .base import ChairEndpoint, accepted, by_id


class Groupings(ChairEndpoint):
    @extend_schema(parameters=[shapes.Column], responses=shapes.Spelling(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """Each spelling of an affiliation or a country, and what the rules take it for."""
        column = self.given(shapes.Column, request.query_params)["column"]
        return self.paged(shapes.Spelling, rule_data.spellings(self.conference, column))

    @extend_schema(request=shapes.NewGrouping, responses={204: None})
    def post(self, request: Request, slug: str) -> Response:
        given = self.given(shapes.NewGrouping)
        column, spelling = given["column"], given["spelling"]
        rule_data.regroup(self.conference, column, spelling, given["grouped_as"], self.actor)
        return Response(status=204)


class Apart(ChairEndpoint):
    @extend_schema(responses=shapes.Separation(many=True))
    def get(self, request: Request, slug: str) -> Response:
        rows = rule_data.separations(self.conference).select_related("person", "other")
        return self.paged(shapes.Separation, rows)

    @extend_schema(request=shapes.NewSeparation, responses={204: None})
    def post(self, request: Request, slug: str) -> Response:
        """Keep each two of these reviewers apart, or no longer."""
        given = self.given(shapes.NewSeparation)
        people = by_id(self.conference.people.all(), given["reviewers"])
        rule_data.set_apart(self.conference, people, self.actor, apart=given["apart"])
        return Response(status=204)


class Breaches(ChairEndpoint):
    @extend_schema(responses=shapes.Breach(many=True))
    def get(self, request: Request, slug: str, id: int) -> Response:
        """Where the assignment, as it is now, does not meet its run's rules."""
        check = RuleCheck(self.assignment(id))
        breaches = check.breaches()
        rows = [
            {"rule": each.rule.title, "paper": each.paper, "text": text}
            for each, text in zip(breaches, check.in_words(breaches), strict=True)
        ]
        return self.paged(shapes.Breach, rows)


class Collusion(ChairEndpoint):
    @extend_schema(request=shapes.NewCollusionReport, responses={202: shapes.Job})
    def post(self, request: Request, slug: str) -> Response:
        """Who bids for, or has, whose papers. It accuses nobody."""
        conference, assignment = self.conference, self.conference.published
        if key := self.given(shapes.NewCollusionReport).get("assignment"):
            assignment = self.assignment(key)
        return accepted(questions.collusion(conference, assignment, fingerprint(conference)))
