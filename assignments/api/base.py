"""Tokens, throttling, paging and errors, and the views that the endpoints build on."""

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import Any, TypeVar

from django.conf import settings
from django.db.models import Manager, Model, QuerySet
from django.http import HttpResponse
from django.utils.cache import add_never_cache_headers
from django.utils.http import content_disposition_header
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import exceptions, parsers
from rest_framework.authentication import BaseAuthentication
from rest_framework.generics import GenericAPIView
from rest_framework.pagination import PageNumberPagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer
from rest_framework.throttling import BaseThrottle

from assignments import permissions
from assignments.models import Assignment, Conference, Job, Paper, Person, hidden_papers
from assignments.permissions import Visitor
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.wording import listed
from assignments.services.assigning.rule_check import BreaksRulesError
from assignments.services.common import links, rate_limits
from assignments.services.common.changes import Actor, StaleEditError
from assignments.services.common.request_limits import limit_passed

from . import serializers as shapes
from .fields import unknown_keys

_MOST_WARNINGS = 10

_Row = TypeVar("_Row", bound=Model)


class TokenAuthentication(BaseAuthentication):
    """`request.auth` becomes the visitor that the token stands for."""

    def authenticate(self, request: Request) -> tuple[Any, Visitor]:
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        is_known_scheme = scheme.lower() in ("bearer", "token")
        token = links.find(secret.strip(), is_token=True) if is_known_scheme else None
        if token is None:
            raise exceptions.AuthenticationFailed(
                "Send a valid token as “Authorization: Bearer TOKEN”."
            )
        return token, Visitor(token.user, [token.pk] if token.person_id else [])

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class TokenScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class Throttle(BaseThrottle):
    """By holder, so that more tokens give no more requests."""

    def allow_request(self, request: Request, view: Any) -> bool:
        token: Any = request.user
        holder = f"api {token.user_id} {token.person_id}"
        self.seconds = rate_limits.hit(holder, settings.API_RATE, 60)
        return not self.seconds

    def wait(self) -> float:
        return self.seconds


class Pages(PageNumberPagination):
    page_size, page_size_query_param, max_page_size = 100, "page_size", 1000


class Endpoint(GenericAPIView):  # type: ignore[type-arg]
    authentication_classes = [TokenAuthentication]
    permission_classes = []
    throttle_classes = [Throttle]
    pagination_class = Pages
    parser_classes: list[type[parsers.BaseParser]] = [parsers.JSONParser]
    warnings: Sequence[str] = ()

    @property
    def visitor(self) -> Visitor:
        visitor: Any = self.request.auth
        assert isinstance(visitor, Visitor)
        return visitor

    @property
    def actor(self) -> Actor:
        if self.visitor.user is None:
            raise exceptions.PermissionDenied("This needs an account's token.")
        return Actor.of(self.visitor.user, self.seen)

    @property
    def seen(self) -> int | None:
        """`If-Match` carries the revision that the client saw, as a page's form does."""
        text = self.request.headers.get("If-Match", "").removeprefix("W/").strip('"')
        if text in ("", "*"):
            return None
        if not re.fullmatch("[0-9]{1,9}", text):
            raise BadInputError("If-Match must be a revision of the conference, such as 12.")
        return int(text)

    def given(
        self, kind: type[Serializer[Any]], data: Any = None, **options: Any
    ) -> dict[str, Any]:
        serializer = kind(data=self.request.data if data is None else data, **options)
        self.warnings = [*self.warnings, *unknown_keys(serializer, serializer.initial_data)]
        serializer.is_valid(raise_exception=True)
        return dict(serializer.validated_data)

    def paged(self, kind: type[Serializer[Any]], rows: Any, **context: Any) -> Response:
        page = self.paginate_queryset(rows)
        return self.get_paginated_response(kind(page, many=True, context=context).data)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if "\0" in request.path or "%00" in request.get_full_path():
            raise exceptions.NotFound

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, hidden_papers.HiddenPaperError):
            return Response({"detail": str(exc)}, 403)
        if isinstance(exc, BreaksRulesError):
            return Response({"detail": str(exc), "breaks": exc.warnings}, 409)
        if isinstance(exc, BadInputError):
            return Response({"detail": str(exc)}, 409 if isinstance(exc, StaleEditError) else 400)
        if limit := limit_passed(exc):
            return Response({"detail": limit}, 400)
        if isinstance(exc, RecursionError):
            return Response({"detail": "The request is too large, or nests too deeply."}, 400)
        return super().handle_exception(exc)

    def finalize_response(
        self, request: Request, response: Any, *args: Any, **kwargs: Any
    ) -> Response:
        add_never_cache_headers(response)
        if warnings := self.warnings[:_MOST_WARNINGS]:
            response["ConfMatch-Warnings"] = json.dumps(warnings)  # a file has no place for them
            if isinstance(getattr(response, "data", None), dict):
                response.data = {**response.data, "warnings": warnings}
        return super().finalize_response(request, response, *args, **kwargs)


class ChairEndpoint(Endpoint):
    conference: Conference

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        with ExitStack() as self._until_answered:
            return super().dispatch(request, *args, **kwargs)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.conference = found(permissions.conference_for_chair(self.visitor, kwargs["slug"]))
        hidden = permissions.papers_hidden_from(self.visitor.user, self.conference)
        self._until_answered.enter_context(hidden_papers.hiding(hidden))

    def assignment(self, id: int) -> Assignment:
        return get_or_404(self.conference.assignments, pk=id)

    def job(self, id: int) -> Job:
        return get_or_404(self.conference.jobs, pk=id)

    def pairs(self, given: Iterable[dict[str, Any]]) -> list[tuple[Person, Paper]]:
        given = list(given)
        people = by_id(self.conference.people.all(), [pair["reviewer"] for pair in given])
        papers = by_id(self.conference.papers.all(), [pair["paper"] for pair in given])
        return list(zip(people, papers, strict=True))


class ReviewerEndpoint(Endpoint):
    reviewer: Person

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.reviewer = found(permissions.reviewer_in(self.visitor, kwargs["slug"]))


def found(row: Any) -> Any:
    if row is None:
        raise exceptions.NotFound
    return row


def get_or_404(rows: QuerySet[_Row] | Manager[_Row], **where: Any) -> _Row:
    row: _Row = found(rows.filter(**where).first())
    return row


def by_id(rows: QuerySet[Any], ids: list[str]) -> list[Any]:
    known = {row.source_id: row for row in rows.filter(source_id__in=set(ids))}
    if unknown := set(ids) - known.keys():
        noun = rows.model._meta.verbose_name
        raise BadInputError(f"No {noun} here has the ID {listed(unknown)}.")
    return [known[each] for each in ids]


def named_in(given: dict[str, Any], key: str, rows: QuerySet[Any]) -> Any:
    """The row whose ID is given under `key`, or None if that was left out."""
    return by_id(rows, [given[key]])[0] if key in given else None


def accepted(job: Job) -> Response:
    return Response(shapes.Job(job).data, 202)


def download(name: str, content: str | bytes) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, "application/octet-stream", headers=headers)
