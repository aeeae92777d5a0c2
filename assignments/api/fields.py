"""The kinds of field that several of the API's shapes have."""

from typing import Any

from rest_framework import serializers as fields

from assignments.planning.model.records import MAX_COUNT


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
