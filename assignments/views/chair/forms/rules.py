"""The run form's rules, and the forms for what they read."""

from typing import Any

from django import forms

from assignments.planning.model.records import MAX_LABEL_LENGTH
from assignments.planning.rules.choices import COLUMNS, MAX_COUNT, MAX_RULES, Rules
from assignments.views.common.fields import TextField

_AT_MOST = {"affiliation": "At most, from one institution", "country": "At most, from one country"}


def _count(label: str) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=1, max_value=MAX_COUNT, required=False)


class RuleFields(forms.Form):
    """There is a row for each tag that the rules begin with, and one more."""

    willing_reviewer = forms.BooleanField(
        label="Give every paper a reviewer who bid for it, wherever possible", required=False
    )
    expert_above = forms.FloatField(
        label="An expert, with an affinity above", required=False, help_text="Wherever possible."
    )
    keep_apart = forms.BooleanField(
        label="Keep co-authors, and those listed, on different papers", required=False
    )
    no_reciprocal = forms.BooleanField(
        label="No two people review each other's papers", required=False
    )
    max_chance = forms.FloatField(
        label="Highest chance of any one pair",
        min_value=0,
        max_value=1,
        required=False,
        help_text="Such as 0.5. A secret draw sets pairs aside, so that no bid is sure to succeed.",
    )

    def add_rules(self, start: Rules, tags: list[str]) -> None:
        self.has_rules_unfolded = any(rule.kind != "willing_reviewer" for rule in start.each())
        for column, label in _AT_MOST.items():
            self.fields[f"most_{column}"] = _count(label)
        self.initial.update({f"most_{column}": count for count, column in start.at_most})
        tags = sorted({*tags, *(tag for _, tag in start.at_least)}, key=str.casefold)
        sent = sum(f"least_{row}_tag" in self.data for row in range(MAX_RULES))
        self._rows = range(min(max(len(start.at_least) + 1, sent), MAX_RULES) if tags else 0)
        for row in self._rows:
            self.fields[f"least_{row}"] = _count("At least")
            self.fields[f"least_{row}_tag"] = forms.ChoiceField(
                label="With the tag or role",
                choices=[("", "None"), *((tag, tag) for tag in tags)],
                required=False,
            )
        for row, (count, tag) in enumerate(start.at_least):
            self.initial.update({f"least_{row}": count, f"least_{row}_tag": tag})

    def tag_rows(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [(self[f"least_{row}"], self[f"least_{row}_tag"]) for row in self._rows]

    def take_rules(self, given: dict[str, Any]) -> None:
        """Put the counts among the stated values into the form that `Rules.from_json` reads."""
        counts = {column: given.pop(f"most_{column}", None) for column in COLUMNS}
        given["at_most"] = [{"count": n, "column": column} for column, n in counts.items() if n]
        given["at_least"] = []
        for row in self._rows:
            count, tag = given.pop(f"least_{row}", None), given.pop(f"least_{row}_tag", None)
            if tag:
                given["at_least"].append({"count": count or 1, "tag": tag})
            elif count:
                self.add_error(f"least_{row}_tag", "Choose a tag, or empty the number.")


class GroupingForm(forms.Form):
    spelling = forms.CharField(max_length=MAX_LABEL_LENGTH)
    names = forms.CharField(max_length=MAX_LABEL_LENGTH, required=False)


class ApartForm(forms.Form):
    people = TextField(
        rows=3,
        required=True,
        label="People of whom no two should share a paper",
        help_text="One a line: a name, an address or an ID.",
    )
