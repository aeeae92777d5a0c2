"""A run's options as the API's fields."""

from functools import cache
from typing import Any

from rest_framework import serializers as fields
from rest_framework.serializers import Serializer

from assignments.planning.model.option import Kind, Option
from assignments.planning.model.records import MAX_LABEL_LENGTH, Bid
from assignments.planning.model.wording import capitalised
from assignments.planning.options import OPTIONS, SETTINGS_BY_ROLE

from .fields import count_field, id_field, ids_field

_MOST_ROLES = 50


class Options(Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        return {name: _field(option) for name, option in OPTIONS.items()}


class Variation(Options):
    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {
            "absent": fields.ListField(
                child=id_field(), default=list, max_length=1000, help_text="Who gets no papers."
            ),
            "keep_pairs": fields.BooleanField(default=False, help_text="Fix all other pairs."),
        }


class Role(Serializer[Any]):
    def get_fields(self) -> dict[str, Any]:
        return {
            "name": _role_name(help_text="Empty for everyone else."),
            "reviews": count_field(required=True),
            **{name: _field(OPTIONS[name]) for name in SETTINGS_BY_ROLE},
        }


def _field(option: Option) -> Any:
    shared: dict[str, Any] = {"required": False, "help_text": f"{capitalised(option.help)}."}
    low, high = option.bounds or (None, None)
    bounds: dict[str, Any] = {"min_value": low, "max_value": high}
    match option.kind:
        case Kind.PANEL:
            return fields.ListField(child=Role(), max_length=_MOST_ROLES, **shared)
        case Kind.ROLE:
            return _role_name(allow_null=option.default is None, **shared)
        case Kind.TAGS:
            return ids_field(**shared)
        case Kind.CHOICE:
            return fields.ChoiceField(list(map(str, option.choices)), **shared)
        case Kind.COUNTS:
            return fields.ListField(child=_entry_of(option.name)(), **shared)
        case Kind.BID_WEIGHTS:
            weight = fields.FloatField(**bounds)
            return fields.ListField(
                child=weight, min_length=len(Bid), max_length=len(Bid), **shared
            )
        case Kind.NUMBER:
            return fields.FloatField(allow_null=option.default is None, **bounds, **shared)
        case Kind.INTEGER:
            return fields.IntegerField(allow_null=option.default is None, **bounds, **shared)
        case Kind.SWITCH:
            return fields.BooleanField(**shared)


@cache  # the schema wants one class for each name
def _entry_of(name: str) -> type[Serializer[Any]]:
    low, high = OPTIONS[name].bounds or (None, None)
    bounds: dict[str, Any] = {"min_value": low, "max_value": high}
    entry: dict[str, Any] = {"count": fields.IntegerField(**bounds)}
    return type(
        name.title().replace("_", ""), (Serializer,), entry | {OPTIONS[name].counted: id_field()}
    )


def _role_name(**options: Any) -> fields.CharField:
    return fields.CharField(max_length=MAX_LABEL_LENGTH, allow_blank=True, **options)
