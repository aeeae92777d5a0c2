"""What the API takes and gives once an assignment is published."""

from typing import Any

from rest_framework import serializers as fields
from rest_framework.serializers import ModelSerializer, Serializer

from assignments import models
from assignments.models.statements import MAX_REASON_LENGTH
from assignments.planning.model.records import Bid
from assignments.services.assigning.ended_pairs import MAX_EMERGENCY_REVIEWS

from .fields import NamedField, id_field, ids_field
from .serializers import AssignedPair, Pair, Statement


class Decline(Serializer[Any]):
    paper, is_conflict = id_field(), fields.BooleanField(default=False)
    reason = fields.CharField(max_length=MAX_REASON_LENGTH, allow_blank=True, default="")


class Offer(Serializer[Any]):
    count = fields.IntegerField(min_value=0, max_value=MAX_EMERGENCY_REVIEWS)


class Parting(Statement):
    is_declined, reason = fields.BooleanField(), fields.CharField(allow_blank=True)


class Candidate(Serializer[Any]):
    reviewer, name = id_field(source="person.source_id"), fields.CharField(source="person")
    bid, score = NamedField(Bid), fields.FloatField()
    breaks = fields.ListField(
        child=fields.CharField(), help_text="The wishes that it leaves unmet."
    )


class Need(Serializer[Any]):
    paper = id_field(source="paper.source_id")
    role = fields.CharField(source="role.name", allow_blank=True)
    cause, remedy = fields.CharField(), Candidate(allow_null=True)
    leaving = id_field(source="leaving.source_id", allow_null=True, default=None)


class LoadRequest(Serializer[Any]):
    reviewer, load = id_field(source="source_id"), fields.IntegerField(source="requested_load")
    reason = fields.CharField(source="load_reason", allow_blank=True)


class LoadAnswer(Serializer[Any]):
    reviewer, accept = id_field(), fields.BooleanField()


class Changes(Serializer[Any]):
    removed, added = Pair(many=True), Pair(many=True)


class Needs(Serializer[Any]):
    count = fields.IntegerField(help_text="Of places that need a reviewer. The first are listed.")
    places = Need(many=True)


class AllNeeds(Needs):
    load_requests, untold = LoadRequest(many=True), Changes()


class Remedy(Serializer[Any]):
    paper = id_field(required=False, help_text="With none, every gap gets its best remedy.")
    joining, leaving = id_field(required=False), id_field(required=False)
    notify = fields.BooleanField(default=False, help_text="Mail those affected.")


class Telling(Serializer[Any]):
    by_mail = fields.BooleanField(default=True, help_text="Otherwise you have told them yourself.")
    note = fields.CharField(max_length=5000, allow_blank=True, default="")


class EarlierExport(ModelSerializer[Any]):
    class Meta:
        model = models.Export
        fields = ["number", "format", "settings", "origin", "is_changes", "created_at"]


class Holding(Serializer[Any]):
    area_chair, tracks, papers = id_field(source="person.source_id"), ids_field(), ids_field()


class Handover(Serializer[Any]):
    people = ids_field(help_text="As “Name <address>”.")
    tracks, papers = ids_field(default=list), ids_field(default=list)
    notify = fields.BooleanField(default=False, help_text="Mail them a link.")


class AreaChair(Serializer[Any]):
    area_chair = id_field()


class AreaPair(AssignedPair):
    name = fields.CharField(source="person")


class AreaPaper(Serializer[Any]):
    id, title = id_field(source="source_id"), fields.CharField(allow_blank=True)
    url, pairs = fields.CharField(allow_blank=True), AreaPair(many=True)
