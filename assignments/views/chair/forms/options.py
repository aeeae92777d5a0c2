"""The form fields for each kind of option."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from django import forms

from assignments.planning.model.option import MAX_COUNTS, Kind, Option
from assignments.planning.model.records import Bid
from assignments.planning.model.wording import listed
from assignments.views.common.fields import WordsField, as_labels


class Labels(NamedTuple):
    """Those that the committee has, among which some fields choose."""

    roles: Sequence[str]
    tags: Sequence[str]


class Control(NamedTuple):
    """One option's fields by name, and what turns their cleaned data into its value as JSON."""

    fields: dict[str, forms.Field]
    value: Callable[[dict[str, Any]], Any]


def control_for(option: Option, start: Any, labels: Labels, sent: Mapping[str, Any]) -> Control:
    """`start` is the option's value as JSON."""
    if option.kind == Kind.BID_WEIGHTS:
        return _bid_weights(option, start)
    if option.kind == Kind.COUNTS and option.choices:
        return _count_for_each_choice(option, start or [])
    if option.kind == Kind.COUNTS:
        return _counts_of_tags(option, start or [], [*labels.tags, *labels.roles], sent)
    field = _field(option, labels)
    field.initial = as_labels(start) if option.kind == Kind.TAGS else start
    return Control({option.name: field}, lambda cleaned: cleaned[option.name])


def _field(option: Option, labels: Labels) -> forms.Field:
    shared: dict[str, Any] = {"label": option.label, "help_text": option.hint, "required": False}
    if option.kind == Kind.SWITCH:
        return forms.BooleanField(**shared)
    if option.kind == Kind.TAGS:
        return WordsField(label=option.label, help_text=f"Any will do: {listed(labels.tags)}.")
    if option.kind in (Kind.CHOICE, Kind.ROLE):
        choices = [(str(value), label) for value, label in option.choices.items()]
        if option.kind == Kind.ROLE:
            choices += [(role, role) for role in labels.roles]
        return forms.ChoiceField(choices=choices, **shared)
    return _number(option, option.label, help_text=option.hint)


def _number(option: Option, label: str, **more: Any) -> forms.Field:
    low, high = option.bounds or (None, None)
    kind = forms.IntegerField if option.kind in (Kind.INTEGER, Kind.COUNTS) else forms.FloatField
    return kind(label=label, min_value=low, max_value=high, required=False, **more)


def _bid_weights(option: Option, start: list[float]) -> Control:
    fields = {
        f"weight_{bid.name.lower()}": _number(option, bid.name.title(), initial=weight)
        for bid, weight in zip(Bid, start, strict=True)
    }

    def value(cleaned: dict[str, Any]) -> list[float]:
        weights = zip(map(cleaned.get, fields), option.default, strict=True)
        return [default if given is None else given for given, default in weights]

    return Control(fields, value)


def _count_for_each_choice(option: Option, start: list[dict[str, Any]]) -> Control:
    counts = {each[option.counted]: each["count"] for each in start}
    names = {choice: f"{option.name.removeprefix('at_')}_{choice}" for choice in option.choices}
    fields = {
        names[choice]: _number(option, f"{option.label}, {words}", initial=counts.get(choice))
        for choice, words in option.choices.items()
    }

    def value(cleaned: dict[str, Any]) -> list[dict[str, Any]]:
        given = ((cleaned[name], choice) for choice, name in names.items())
        return [{"count": count, option.counted: choice} for count, choice in given if count]

    return Control(fields, value)


def _counts_of_tags(
    option: Option, start: list[dict[str, Any]], tags: list[str], sent: Mapping[str, Any]
) -> Control:
    """A count and a tag for each that it begins with, and for one more."""
    tags = sorted({*tags, *(each[option.counted] for each in start)}, key=str.casefold)
    choices = [("", "None"), *((tag, tag) for tag in tags)]
    names = [f"{option.name.removeprefix('at_')}_{row}" for row in range(MAX_COUNTS)]
    n_rows = max(len(start) + 1, sum(f"{name}_tag" in sent for name in names)) if tags else 0
    fields = {}
    for name, first in zip(names[:n_rows], [*start, *[{}] * n_rows], strict=False):
        fields[name] = _number(option, option.label, initial=first.get("count"))
        fields[f"{name}_tag"] = forms.ChoiceField(
            label="With the tag or role",
            choices=choices,
            required=False,
            initial=first.get(option.counted),
        )

    def value(cleaned: dict[str, Any]) -> list[dict[str, Any]]:
        found = []
        for name in names[:n_rows]:
            if tag := cleaned[f"{name}_tag"]:
                found.append({"count": cleaned[name] or 1, option.counted: tag})
            elif cleaned[name]:
                raise forms.ValidationError({f"{name}_tag": "Choose a tag, or empty the number."})
        return found

    return Control(fields, value)
