"""The chair's endpoints up to a run."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from assignments import models, permissions
from assignments.eligibility import counting_bids
from assignments.formats.mapping import read_mapping
from assignments.formats.tables.source import Source
from assignments.permissions import Visitor
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.records import Mark
from assignments.services.assigning.marks import set_mark
from assignments.services.bidding import invitations
from assignments.services.common import jobs, lifecycle, outbox
from assignments.services.common.changes import only
from assignments.services.conference import conferences, papers, people, suggested_conflicts
from assignments.services.conference.conflicts import edit_conflicts
from assignments.services.conference.scores import TextModel, start_computing
from assignments.services.importing import uploads
from assignments.services.importing.removals import checked_requests

from . import serializers as shapes
from .base import ChairEndpoint, Endpoint, accepted, by_id, download, found, get_or_404


@extend_schema(tags=["conferences"])
class Conferences(Endpoint):
    @extend_schema(responses=shapes.Conference(many=True), operation_id="conferences_list")
    def get(self, request: Request) -> Response:
        """The conferences that you chair."""
        chaired = permissions.conferences_chaired(Visitor(self.actor.user))
        return self.paged(shapes.Conference, chaired)

    @extend_schema(request=shapes.NewConference, responses={201: shapes.Conference})
    def post(self, request: Request) -> Response:
        chair = found(self.actor.user)
        conference = conferences.create_conference(**self.given(shapes.NewConference), chair=chair)
        return Response(shapes.Conference(conference).data, 201)


@extend_schema(tags=["conferences"])
class Conference(ChairEndpoint):
    serializer_class = shapes.Conference

    def get(self, request: Request, slug: str) -> Response:
        return Response(shapes.Conference(self.conference).data)

    def patch(self, request: Request, slug: str) -> Response:
        """Bidding is open between its two times."""
        given = self.given(shapes.Conference, partial=True)
        conferences.edit_settings(self.conference, given, self.actor)
        self.conference.refresh_from_db()
        return self.get(request, slug)


def _paper_values(given: dict[str, Any]) -> dict[str, Any]:
    pasted = {name: "\n".join(given[name]) for name in ("authors", "delegates") if name in given}
    return given | pasted | ({"track": given["track"] or ""} if "track" in given else {})


class Papers(ChairEndpoint):
    @extend_schema(responses=shapes.Paper(many=True), operation_id="papers_list")
    def get(self, request: Request, slug: str) -> Response:
        rows = self.conference.papers.select_related("track").prefetch_related("topics")
        return self.paged(shapes.Paper, rows)

    @extend_schema(request=shapes.Paper, responses={201: shapes.Paper})
    def post(self, request: Request, slug: str) -> Response:
        values = _paper_values(self.given(shapes.Paper))
        paper = papers.add_paper(self.conference, values.pop("source_id", ""), values, self.actor)
        return Response(shapes.Paper(only(paper).get()).data, 201)


class Paper(ChairEndpoint):
    serializer_class = shapes.Paper

    def get(self, request: Request, slug: str, id: str) -> Response:
        return Response(shapes.Paper(get_or_404(self.conference.papers, source_id=id)).data)

    def patch(self, request: Request, slug: str, id: str) -> Response:
        paper = get_or_404(self.conference.papers, source_id=id)
        values = _paper_values(self.given(shapes.Paper, partial=True))
        if values.pop("source_id", id) != id:
            raise BadInputError("A paper's ID cannot change.")
        papers.edit_papers(self.conference, only(paper), values, self.actor)
        return self.get(request, slug, id)


class Reviewers(ChairEndpoint):
    @extend_schema(responses=shapes.Reviewer(many=True), operation_id="reviewers_list")
    def get(self, request: Request, slug: str) -> Response:
        rows = self.conference.people.reviewers().prefetch_related("tracks", "tags")
        return self.paged(shapes.Reviewer, rows)

    @extend_schema(request=shapes.NewReviewers, responses=shapes.Message)
    def post(self, request: Request, slug: str) -> Response:
        given = self.given(shapes.NewReviewers)
        pasted = "\n".join(given["people"])
        new, known = people.add_reviewers(self.conference, pasted, given["role"], self.actor)
        return Response({"detail": f"Added {new}; {known} already on the committee."})


class Reviewer(ChairEndpoint):
    serializer_class = shapes.Reviewer

    def get(self, request: Request, slug: str, id: str) -> Response:
        return Response(shapes.Reviewer(get_or_404(self.conference.people, source_id=id)).data)

    def patch(self, request: Request, slug: str, id: str) -> Response:
        person = get_or_404(self.conference.people, source_id=id)
        given = self.given(shapes.Reviewer, partial=True)
        people.edit_people(self.conference, only(person), given, self.actor)
        return self.get(request, slug, id)


class Invitations(ChairEndpoint):
    @extend_schema(
        request=shapes.Invitation,
        responses={(200, "application/octet-stream"): bytes, 202: shapes.Message},
    )
    def post(self, request: Request, slug: str) -> HttpResponse:
        given, committee = self.given(shapes.Invitation), self.conference.people.reviewers()
        chosen = by_id(committee, given["reviewers"]) if "reviewers" in given else committee
        recipients = invitations.as_recipients(chosen)
        if not given["by_mail"]:
            table = invitations.links_table(self.conference, recipients, self.actor)
            return download("links.csv", table)
        kind, note = models.Mail.Kind.INVITATION, given["note"]
        posting = invitations.send_links(self.conference, recipients, kind, self.actor, note)
        return Response({"detail": str(posting)}, 202)


class Outbox(ChairEndpoint):
    serializer_class = shapes.Outbox

    def get(self, request: Request, slug: str) -> Response:
        return Response(shapes.Outbox(outbox.standing(outbox.mails_shown(self.conference))).data)

    @extend_schema(request=None)
    def post(self, request: Request, slug: str) -> Response:
        """Try again now, also what has failed."""
        outbox.try_again(self.conference)
        return self.get(request, slug)


class UnsentMail(ChairEndpoint):
    @extend_schema(responses=shapes.UnsentMail(many=True))
    def get(self, request: Request, slug: str) -> Response:
        return self.paged(shapes.UnsentMail, outbox.unsent(self.conference))


class Imports(ChairEndpoint):
    parser_classes = [MultiPartParser]

    @extend_schema(request=shapes.NewImport, responses={202: shapes.Job})
    def post(self, request: Request, slug: str) -> Response:
        """All or nothing, in a worker. Follow the job for the outcome."""
        given = self.given(shapes.NewImport)
        files, is_preview = given.pop("files"), given.pop("preview")
        mapping = given.pop("mapping", None)
        uploads.check_size(file.size for file in [*files, mapping] if file is not None)
        if mapping:
            given["mapping"] = read_mapping(Source(mapping.name, mapping.read())).to_json()
        given["remove"] = checked_requests(given.get("remove", ()))
        sources = [Source(file.name, file.read()) for file in files]
        upload = uploads.receive(self.conference, sources, **given)
        if is_preview:
            return accepted(uploads.ask_for_preview(upload))
        return accepted(uploads.confirm(upload, found(self.actor.user)))


class Affinity(ChairEndpoint):
    @extend_schema(request=shapes.NewAffinity, responses={202: shapes.Job})
    def post(self, request: Request, slug: str) -> Response:
        """Compute scores from text and topics."""
        model = TextModel(self.given(shapes.NewAffinity)["model"])
        return accepted(start_computing(self.conference, model, self.actor))


class Job(ChairEndpoint):
    serializer_class = shapes.Job

    def get(self, request: Request, slug: str, id: int) -> Response:
        lifecycle.recover()
        return Response(shapes.Job(self.job(id)).data)


class CancelJob(ChairEndpoint):
    @extend_schema(request=None, responses=shapes.Job)
    def post(self, request: Request, slug: str, id: int) -> Response:
        jobs.cancel(job := self.job(id))
        job.refresh_from_db()
        return Response(shapes.Job(job).data)


class _Statements(ChairEndpoint):
    def listed(self, shape: Any, rows: Any) -> Response:
        rows = rows.filter(paper__conference=self.conference)
        return self.paged(shape, rows.select_related("person", "paper").order_by("pk"))


class Bids(_Statements):
    @extend_schema(responses=shapes.StoredBid(many=True))
    def get(self, request: Request, slug: str) -> Response:
        return self.listed(shapes.StoredBid, counting_bids())


class Conflicts(_Statements):
    @extend_schema(responses=shapes.Conflict(many=True))
    def get(self, request: Request, slug: str) -> Response:
        return self.listed(shapes.Conflict, models.Conflict.objects)

    @extend_schema(request=shapes.Edit, responses={204: None})
    def post(self, request: Request, slug: str) -> Response:
        changes = {change: self.pairs(pairs) for change, pairs in self.given(shapes.Edit).items()}
        edit_conflicts(self.conference, self.actor, **changes)
        return Response(status=204)


class Suggestions(_Statements):
    @extend_schema(responses=shapes.Suggestion(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """Undecided possible conflicts: name matches now, others as of the last import or run."""
        return self.listed(shapes.Suggestion, suggested_conflicts.undecided(self.conference))

    @extend_schema(request=shapes.Decision, responses=shapes.Message)
    def post(self, request: Request, slug: str) -> Response:
        given = self.given(shapes.Decision)
        keys = {(person.pk, paper.pk) for person, paper in self.pairs(given["pairs"])}
        rows = suggested_conflicts.suggestions_on(self.conference, keys)
        done = suggested_conflicts.decide(self.conference, rows, self.actor, accept=given["accept"])
        return Response({"detail": done})


class Marks(_Statements):
    @extend_schema(responses=shapes.StoredMark(many=True))
    def get(self, request: Request, slug: str) -> Response:
        return self.listed(shapes.StoredMark, models.Mark.objects)

    @extend_schema(request=shapes.NewMark, responses={204: None})
    def post(self, request: Request, slug: str) -> Response:
        given = self.given(shapes.NewMark)
        ((person, paper),) = self.pairs([given])
        set_mark(person, paper, Mark[given["mark"].upper()] if given["mark"] else None, self.actor)
        return Response(status=204)
