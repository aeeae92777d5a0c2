"""The form fields for each kind of option."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from django import forms

from assignments.planning.model.option import MAX_COUNTS, Kind, Option
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import Bid
from assignments.planning.model.wording import listed
from assignments.planning.options import OPTIONS
from assignments.views.common.fields import WordsField, as_labels

_OFF, _MUST, _PREFER = "off", "on", "prefer"
_MODES = {_OFF: "Off", _MUST: "Must", _PREFER: "Prefer"}
_ROW_LABELS = {
    "column": ("Limit reviewers who have something else in common", "What they have in common"),
    "tag": ("Require a kind of reviewer", "With the tag or role"),
}


class Labels(NamedTuple):
    """Those that the committee has, among which some fields choose."""

    roles: Sequence[str]
    tags: Sequence[str]
    columns: Sequence[str]
    unknown: Mapping[str, tuple[int, int]]  # for how many a column is empty, and of how many


class Control(NamedTuple):
    """An option's rows of fields, and what turns their cleaned data into options as JSON."""

    rows: list[dict[str, forms.Field]]
    values: Callable[[dict[str, Any]], dict[str, Any]]


def control_for(
    option: Option, start: Mapping[str, Any], labels: Labels, sent: Mapping[str, Any]
) -> Control:
    """`start` holds all options as JSON. A hard rule's control serves its preferred twin too."""
    twin = next((each.name for each in OPTIONS.values() if each.instead_of == option.name), "")
    names = {_MUST: option.name, _PREFER: twin}
    if option.kind == Kind.BID_WEIGHTS:
        return _bid_weights(option, start[option.name])
    if option.kind == Kind.COUNTS:
        among = labels.columns if option.choices else [*labels.tags, *labels.roles]
        return _counts(option, names, start, among, sent, labels.unknown)
    if twin:
        initial = next((mode for mode, name in names.items() if start.get(name)), _OFF)
        return Control(
            [{option.name: _mode(option.label, initial)}],
            lambda cleaned: {name: cleaned[option.name] == mode for mode, name in names.items()},
        )
    field, value = _field(option, labels), start.get(option.name)
    field.initial = as_labels(value or ()) if option.kind == Kind.TAGS else value
    return Control([{option.name: field}], lambda cleaned: {option.name: cleaned[option.name]})


def _mode(label: str, initial: str) -> forms.Field:
    return forms.ChoiceField(label=label, choices=_MODES, required=False, initial=initial)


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
        f"weight_{bid.name.lower()}": _number(
            option, f"Weight of {bid.name.title()}", initial=weight
        )
        for bid, weight in zip(Bid, start, strict=True)
    }

    def values(cleaned: dict[str, Any]) -> dict[str, Any]:
        weights = zip(map(cleaned.get, fields), option.default, strict=True)
        return {option.name: [default if given is None else given for given, default in weights]}

    return Control([fields], values)


def _counts(
    option: Option,
    names: dict[str, str],
    start: Mapping[str, Any],
    labels: Sequence[str],
    sent: Mapping[str, Any],
    unknown: Mapping[str, tuple[int, int]],
) -> Control:
    """A row for each of the option's usual choices, each other rule that is set, and one more."""
    prefix, key = option.name.removeprefix("at_"), option.counted
    stated = [
        (mode, each["count"], each[key]) for mode in names for each in start.get(names[mode], ())
    ]
    rows: dict[str, dict[str, forms.Field]] = {}

    def add_row(name: str, label: str, mode: str, count: int | None) -> None:
        number = _number(option, f"{option.label}, on each paper", initial=count or 1)
        rows[name] = {f"{name}_mode": _mode(label, mode), name: number}

    usual = {f"{prefix}_{choice}": choice for choice in option.choices}
    for name, choice in usual.items():
        first = next((each for each in stated if each[2] == choice), (_OFF, 1, ""))
        stated = [each for each in stated if each is not first]
        n_unknown, n_reviewers = unknown[choice]
        if (
            n_unknown == n_reviewers
            and first[0] == _OFF
            and not sent.keys() & {name, f"{name}_mode"}
        ):
            continue
        add_row(name, f"Limit reviewers {option.choices[choice]}", *first[:2])
        if n_unknown:
            rows[name][f"{name}_mode"].help_text = (
                f"We do not know the {choice} of {n_unknown:,} of {n_reviewers:,} reviewers, so "
                "this rule cannot apply to them."
            )

    spelled = {label_key(label): label for label in (*(each[2] for each in stated), *labels)}
    choices = [("", "None"), *((spelled[each], spelled[each]) for each in sorted(spelled))]
    n_sent = sum(f"{prefix}_{n}_tag" in sent for n in range(MAX_COUNTS))
    for n in range(min(MAX_COUNTS, max(len(stated) + 1, n_sent)) if spelled else 0):
        mode, count, label = stated[n] if n < len(stated) else (_OFF, 1, "")
        add_row(name := f"{prefix}_{n}", _ROW_LABELS[key][0], mode, count)
        rows[name][f"{name}_tag"] = forms.ChoiceField(
            label=_ROW_LABELS[key][1],
            choices=choices,
            required=False,
            initial=spelled.get(label_key(label)),
        )

    def values(cleaned: dict[str, Any]) -> dict[str, Any]:
        found: dict[str, Any] = {name: [] for name in names.values()}
        for name in rows:
            label = usual.get(name) or cleaned[f"{name}_tag"]
            is_filled = cleaned[name] or cleaned.get(f"{name}_tag")
            mode = cleaned[f"{name}_mode"] or (_MUST if is_filled else _OFF)
            if (
                mode == _OFF
                and name not in usual
                and label
                and not rows[name][f"{name}_tag"].initial
            ):
                raise forms.ValidationError(
                    {f"{name}_mode": "Choose Must or Prefer for this rule."}
                )
            if mode == _OFF:
                continue
            if not label:
                raise forms.ValidationError(
                    {f"{name}_tag": f"Choose a {key}, or turn the rule off."}
                )
            found[names[mode]].append({"count": cleaned[name] or 1, key: label})
        return found

    return Control(list(rows.values()), values)
