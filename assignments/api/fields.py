"""The kinds of field that several of the API's shapes have, and the keys that none knows."""

from collections.abc import Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from rest_framework import serializers as fields

from assignments.planning.model.records import MAX_COUNT

_FOR_EVERY_ENDPOINT = {"page", "page_size", "format"}


def id_field(**options: Any) -> fields.RegexField:
    return fields.RegexField(r"^[^\x00-\x1f\x7f]+$", max_length=254, **options)


def count_field(required: bool = False, **options: Any) -> fields.IntegerField:
    return fields.IntegerField(min_value=0, max_value=MAX_COUNT, required=required, **options)


def ids_field(**options: Any) -> fields.ListField:
    return fields.ListField(child=id_field(), max_length=MAX_COUNT, **options)


class LabelsField(fields.ListField):
    child = id_field()

    def to_representation(self, data: Any) -> list[str]:
        return [str(each) for each in data.all()]


class NamedField(fields.ChoiceField):
    """An enumeration, by its members' names in lower case."""

    def __init__(self, kind: Any, **options: Any) -> None:
        self.kind = kind
        super().__init__([member.name.lower() for member in kind], **options)

    def to_representation(self, value: Any) -> str:
        return str(self.kind(value).name.lower())


def unknown_keys(field: Any, given: Any) -> list[str]:
    """A sentence for each key, at any depth, that a serializer would pass over in silence."""
    found = []
    if isinstance(field, fields.ListField) and isinstance(given, list):
        found = [text for each in given for text in unknown_keys(field.child, each)]
    elif isinstance(field, fields.Serializer) and isinstance(given, Mapping):
        for key in given:
            if key in field.fields:
                found += unknown_keys(field.fields[key], given[key])
            elif key not in _FOR_EVERY_ENDPOINT:
                found.append(_was_ignored(key[:60], tuple(field.fields)))
    return list(dict.fromkeys(found))


@lru_cache(maxsize=100)  # a long list may repeat one mistake
def _was_ignored(key: str, known: tuple[str, ...]) -> str:
    hint = "".join(f" Did you mean '{each}'?" for each in get_close_matches(key, known, n=1))
    return f"The key '{key}' is not known here, and was ignored.{hint}"
