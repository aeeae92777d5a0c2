"""The connection to HotCRP."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import fields
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import Serializer

from assignments.formats.exporting import ExportSettings
from assignments.hotcrp.addresses import MAX_ADDRESS_LENGTH
from assignments.services.connecting import access, pulls, pushes

from . import serializers as shapes
from .base import ChairEndpoint, accepted, found


class HotcrpAddress(Serializer[Any]):
    address = fields.CharField(allow_null=True, help_text="Null while you have no token here.")


class NewHotcrpAccess(Serializer[Any]):
    address = fields.CharField(max_length=MAX_ADDRESS_LENGTH)
    token = fields.CharField(write_only=True, help_text="A chair's. It is never shown again.")


class NewPull(Serializer[Any]):
    lock_existing = fields.BooleanField(default=True, help_text="Keep the reviews that it holds.")
    preview = fields.BooleanField(default=False, help_text="Only say what would change.")


class NewPush(shapes.ReviewTypes):
    round = fields.CharField(max_length=100, required=False)
    clear = fields.BooleanField(default=False, help_text="Remove this round's other reviews too.")
    restore = fields.BooleanField(default=False, help_text="Assign again what has left HotCRP.")


class Access(ChairEndpoint):
    @extend_schema(responses=HotcrpAddress)
    def get(self, request: Request, slug: str) -> Response:
        stored = access.access_of(self.conference, self.actor.user)
        return Response({"address": stored.address if stored else None})

    @extend_schema(request=NewHotcrpAccess, responses=HotcrpAddress)
    def put(self, request: Request, slug: str) -> Response:
        """Each chair gives their own token. It is tried first, and kept only if it can pull."""
        access.connect(self.conference, actor=self.actor, **self.given(NewHotcrpAccess))
        return self.get(request, slug)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, slug: str) -> Response:
        access.forget(self.conference, self.actor)
        return Response(status=204)


class Pull(ChairEndpoint):
    @extend_schema(request=NewPull, responses={202: shapes.Job})
    def post(self, request: Request, slug: str) -> Response:
        """Its result names a second `job`, which previews or imports what was fetched."""
        return accepted(pulls.start(self.conference, found(self.actor.user), **self.given(NewPull)))


class Compare(ChairEndpoint):
    @extend_schema(request=NewPush, responses={202: shapes.Job})
    def post(self, request: Request, slug: str, id: int) -> Response:
        """Compare with HotCRP and ask for its dry run. The job's result lists the changes."""
        assignment, given = self.assignment(id), self.given(NewPush)
        restore, chair = given.pop("restore"), found(self.actor.user)
        settings = ExportSettings(**given)
        return accepted(pushes.start_comparing(assignment, chair, settings, restore=restore))


class Apply(ChairEndpoint):
    @extend_schema(request=None, responses={202: shapes.Job})
    def post(self, request: Request, slug: str, id: int) -> Response:
        """Make the changes that this comparison's job showed, and read them back.

        If that push failed or was cancelled, this starts another, with your own token.
        """
        return accepted(pushes.start_applying(self.job(id), found(self.actor.user)))
