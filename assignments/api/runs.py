"""The chair's endpoints from a run to an export."""

from typing import Any

from django.db.models import OuterRef, Subquery
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from assignments import models
from assignments.eligibility import standing_pairs
from assignments.formats.exporting import ExportSettings
from assignments.models import hidden_papers
from assignments.planning.rules.shapes import Rule
from assignments.services.assigning import (
    drafts,
    edits,
    export_history,
    exports,
    publishing,
    replacements,
    undoing,
)
from assignments.services.assigning.attention import attention_of
from assignments.services.assigning.statistics import figures_of
from assignments.services.common import lifecycle
from assignments.services.common.checksums import fingerprint
from assignments.services.running import questions, runs, variations
from assignments.services.running.redaction import scores_shown

from . import serializers as shapes
from .base import ChairEndpoint, accepted, by_id, download, get_or_404, named_in
from .options import Options, Variation


class _RunEndpoint(ChairEndpoint):
    def runs(self) -> Any:
        results = models.Assignment.objects.filter(
            run=OuterRef("pk"), kind=models.Assignment.Kind.RESULT
        )
        return self.conference.runs.annotate(result_id=Subquery(results.values("pk")))

    def run(self, number: int, **where: Any) -> Any:
        return get_or_404(self.runs(), number=number, **where)


class Runs(_RunEndpoint):
    @extend_schema(responses=shapes.Run(many=True), operation_id="runs_list")
    def get(self, request: Request, slug: str) -> Response:
        return self.paged(shapes.Run, self.runs())

    @extend_schema(request=Options, responses={202: shapes.Run})
    def post(self, request: Request, slug: str) -> Response:
        """Options that are left out have the defaults of `confmatch solve`."""
        options = runs.options_from(self.conference, self.given(Options))
        run = runs.start_run(self.conference, options, self.actor)
        return Response(shapes.Run(self.run(run.number)).data, 202)


class Run(_RunEndpoint):
    serializer_class = shapes.Run

    def get(self, request: Request, slug: str, number: int) -> Response:
        lifecycle.recover()
        return Response(shapes.Run(self.run(number)).data)


class Cancel(_RunEndpoint):
    @extend_schema(request=None, responses=shapes.Run)
    def post(self, request: Request, slug: str, number: int) -> Response:
        runs.cancel_run(self.run(number), self.actor)
        return Response(shapes.Run(self.run(number)).data)


class HighestScore(_RunEndpoint):
    @extend_schema(request=None, responses={201: shapes.Assignment})
    def post(self, request: Request, slug: str, number: int) -> Response:
        """Make a draft of the run's highest-score assignment."""
        run = self.run(number, status=models.Status.CERTIFIED)
        return Response(shapes.Assignment(drafts.draft_highest_score(run, self.actor)).data, 201)


class Variations(_RunEndpoint):
    @extend_schema(request=Variation, responses={202: shapes.Run})
    def post(self, request: Request, slug: str, number: int) -> Response:
        """Start a run that changes no settings. Options that are left out stay as in this run."""
        origin, given = self.run(number), self.given(Variation)
        absent = by_id(self.conference.people.all(), given.pop("absent"))
        how = {"absent": absent, "keep_pairs": given.pop("keep_pairs")}
        options = runs.changed(origin.settings, given)
        run = variations.start_variation(origin, options, self.actor, **how)
        return Response(shapes.Run(self.run(run.number)).data, 202)


class Adopt(_RunEndpoint):
    @extend_schema(request=None, responses=shapes.Run)
    def post(self, request: Request, slug: str, number: int) -> Response:
        """Make a variation's settings the conference's."""
        variations.adopt(self.run(number), self.actor)
        return Response(shapes.Run(self.run(number)).data)


class Capacity(ChairEndpoint):
    @extend_schema(request=None, responses={202: shapes.Job})
    def post(self, request: Request, slug: str) -> Response:
        """For each topic, the reviews that it needs and how many suitable reviewers cannot give."""
        return accepted(questions.capacity(self.conference, fingerprint(self.conference)))


class Why(_RunEndpoint):
    @extend_schema(request=shapes.Question, responses={202: shapes.Job})
    def post(self, request: Request, slug: str, number: int) -> Response:
        """Explain any pair."""
        run = self.run(number, status=models.Status.CERTIFIED)
        (pair,) = self.pairs([given := self.given(shapes.Question)])
        kind = "reasons" if given["reasons_only"] else "explanation"
        return accepted(questions.explanation(run, *pair, kind))


class Assignments(ChairEndpoint):
    @extend_schema(responses=shapes.Assignment(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """Results, drafts, uploads and publications, the newest first."""
        return self.paged(shapes.Assignment, self.conference.assignments.select_related("run"))


class Pairs(ChairEndpoint):
    @extend_schema(responses=shapes.AssignedPair(many=True))
    def get(self, request: Request, slug: str, id: int) -> Response:
        assignment = self.assignment(id)
        pairs = standing_pairs(assignment).select_related("person", "paper").order_by("pk")
        page = list(self.paginate_queryset(pairs) or ())
        for pair, score in zip(page, scores_shown(assignment.run, page), strict=True):
            pair.score = score
        return self.get_paginated_response(shapes.AssignedPair(page, many=True).data)

    @extend_schema(request=shapes.Reassignment, responses=shapes.Message)
    def post(self, request: Request, slug: str, id: int) -> Response:
        """Change a draft or the published assignment, all or nothing.

        A change that breaks a rule gets 409, unless the rule only asks for a willing reviewer.
        """
        assignment, given = self.assignment(id), self.given(shapes.Reassignment)
        remove, add = self.pairs(given["remove"]), self.pairs(given["add"])

        def may_break(rule: Rule) -> bool:
            # Programs from before there were rules also edit runs that the form has given one.
            return bool(given["despite_rules"] or rule.option.suggested)

        done = edits.reassign(assignment, self.actor, remove=remove, add=add, may_break=may_break)
        return Response({"detail": done})


class Undo(ChairEndpoint):
    @extend_schema(request=None, responses=shapes.Message)
    def post(self, request: Request, slug: str, id: int) -> Response:
        """Take back a draft's last edit."""
        return Response({"detail": undoing.undo(self.assignment(id), self.actor)})


class Attention(ChairEndpoint):
    @extend_schema(responses=shapes.AttentionItem(many=True))
    def get(self, request: Request, slug: str, id: int) -> Response:
        """What needs attention in the assignment as it is now, the most serious first."""
        assignment = self.assignment(id)
        return self.paged(shapes.AttentionItem, attention_of(assignment, figures_of(assignment)))


class Replacements(ChairEndpoint):
    @extend_schema(parameters=[shapes.Place], responses=shapes.Replacement(many=True))
    def get(self, request: Request, slug: str, id: int) -> Response:
        """Who else could take a paper, the best first."""
        assignment, given = self.assignment(id), self.given(shapes.Place, request.query_params)
        paper = named_in(given, "paper", self.conference.papers.all())
        hidden_papers.refuse_papers([paper.pk])
        role = replacements.role_to_fill(assignment, paper, given.get("role"))
        leaving = named_in(given, "leaving", self.conference.people.all())
        everyone: Any = replacements.replacements(assignment, paper, role, leaving)
        page = list(self.paginate_queryset(everyone) or ())
        replacements.describe(paper, page)
        return self.get_paginated_response(shapes.Replacement(page, many=True).data)


class Draft(ChairEndpoint):
    @extend_schema(request=None, responses={201: shapes.Assignment})
    def post(self, request: Request, slug: str, id: int) -> Response:
        draft = drafts.make_draft(self.assignment(id), self.actor)
        return Response(shapes.Assignment(draft).data, 201)


class Verdict(ChairEndpoint):
    @extend_schema(request=None, responses={202: shapes.Job})
    def post(self, request: Request, slug: str, id: int) -> Response:
        """By how many votes can it be beaten, and by which swaps?"""
        return accepted(questions.verdict(self.assignment(id), fingerprint(self.conference)))


class Comparison(ChairEndpoint):
    @extend_schema(request=None, responses={202: shapes.Job})
    def post(self, request: Request, slug: str, id: int, other: int) -> Response:
        first, second = self.assignment(id), self.assignment(other)
        return accepted(questions.comparison(first, second, fingerprint(self.conference)))


class Publish(ChairEndpoint):
    @extend_schema(request=shapes.NewPublication, responses={201: shapes.Assignment})
    def post(self, request: Request, slug: str, id: int) -> Response:
        source, actor = self.assignment(id), self.actor
        published = publishing.publish(source, actor, **self.given(shapes.NewPublication))
        self.conference.refresh_from_db()
        return Response(shapes.Assignment(self.assignment(published.pk)).data, 201)


class Revert(ChairEndpoint):
    @extend_schema(request=shapes.Publication, responses=shapes.Conference)
    def post(self, request: Request, slug: str) -> Response:
        publishing.revert(self.conference, self.actor, **self.given(shapes.Publication))
        self.conference.refresh_from_db()
        return Response(shapes.Conference(self.conference).data)


class Export(ChairEndpoint):
    @extend_schema(parameters=[shapes.Export], responses={(200, "application/octet-stream"): bytes})
    def get(self, request: Request, slug: str, id: int) -> HttpResponse:
        assignment, given = self.assignment(id), self.given(shapes.Export, request.query_params)
        to, which = given.pop("to"), given.pop("since", "")
        since = export_history.earlier_export(self.conference, which, to) if which else None
        return download(*exports.download(assignment, to, ExportSettings(**given), since, request))
