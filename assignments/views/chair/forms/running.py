from itertools import product
from typing import Any

from django import forms

from assignments.models import Conference, Paper, Person
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.panel import Panel, Role, label_key
from assignments.planning.model.records import MAX_COUNT, Bid, is_stated
from assignments.planning.model.wording import listed
from assignments.planning.options import (
    MAX_SEED,
    MAX_WEIGHT,
    Eligible,
    Objective,
    Options,
    PapersRank,
    Ties,
)
from assignments.services.common.checksums import digest
from assignments.services.conference.people import people_by_name
from assignments.services.conference.roles import role_sizes
from assignments.views.common.fields import CountField, WordsField, as_labels

from .rules import RuleFields

_ROLE_SETTINGS = {"reviews": "Reviews", "min_load": "Minimum load", "max_load": "Maximum load"}
_RARE_ROLE_SETTINGS = {"default_load": "Default limit", "tags": "Tags"}  # shown if roles differ
_FOLDED = (
    *("role", "main_role", "tags", "objective", "eligible", "score_above", "seed"),
    *("papers_rank", "ties", "bid_weights", "affinity_weight"),
)


class RunForm(RuleFields):
    """Its cleaned data becomes `options`."""

    reviews = forms.IntegerField(
        label="Reviews per paper", min_value=1, max_value=MAX_COUNT, required=False
    )
    min_load = forms.IntegerField(
        label="Minimum load", min_value=0, max_value=MAX_COUNT, required=False
    )
    max_load = forms.IntegerField(
        label="Maximum load", min_value=1, max_value=MAX_COUNT, required=False
    )
    default_load = CountField(label="Default limit")
    role = forms.ChoiceField(label="In this run, assign", required=False)
    main_role = forms.ChoiceField(label="A paper's own number of reviews is for", required=False)
    tags = WordsField(label="Only reviewers with these tags")
    objective = forms.ChoiceField(
        label="Of those that no rival beats, take",
        required=False,
        choices=[
            (Objective.SCORE.value, "The highest score"),
            (Objective.RANK_MAXIMAL.value, "The most first choices (rank-maximal)"),
            (Objective.EGALITARIAN.value, "The best average place on both sides (egalitarian)"),
        ],
    )
    eligible = forms.ChoiceField(
        label="Eligible pairs",
        required=False,
        choices=[
            (Eligible.ALL.value, "All without a conflict"),
            (Eligible.POSITIVE_BIDS.value, "Only Eager and Willing bids"),
            (Eligible.LISTED.value, "Only pairs with an affinity score"),
        ],
    )
    papers_rank = forms.ChoiceField(
        label="A paper prefers the reviewer with",
        required=False,
        choices=[
            (PapersRank.SCORE.value, "The higher score: bid plus affinity"),
            (PapersRank.AFFINITY.value, "The higher affinity, whatever they bid"),
        ],
    )
    ties = forms.ChoiceField(
        label="Between equal pairs, go by",
        required=False,
        choices=[
            (Ties.INTEREST.value, "Bids on similar papers, then a lottery"),
            (Ties.LOTTERY.value, "A lottery alone"),
        ],
    )
    score_above = forms.FloatField(label="Only scores above", required=False)
    seed = forms.IntegerField(
        label="Lottery seed",
        min_value=0,
        max_value=MAX_SEED,
        required=False,
        help_text="Another number gives another draw between equal pairs.",
    )
    affinity_weight = forms.FloatField(
        label="Affinity", min_value=0, max_value=MAX_WEIGHT, required=False
    )

    top_up = forms.BooleanField(
        label="Keep the published pairs, and only fill the gaps", required=False
    )

    def __init__(self, data: Any, *, conference: Conference, start: Options) -> None:
        self.sizes = role_sizes(conference)
        self.roles = list(self.sizes) if len(self.sizes) > 1 else []
        self.weight_names = [f"weight_{bid.name.lower()}" for bid in Bid]
        self.settings = _ROLE_SETTINGS | {
            name: label
            for name, label in _RARE_ROLE_SETTINGS.items()
            if len({getattr(role, name) for role in start.to_panel().reviewing}) > 1
            or any(_field_name(role, name) in (data or ()) for role in self.roles)
        }
        super().__init__(data, initial=self._initial(start))
        for name, bid in zip(self.weight_names, Bid, strict=True):
            self.fields[name] = forms.FloatField(
                label=bid.name.title(), min_value=-MAX_WEIGHT, max_value=MAX_WEIGHT, required=False
            )
        for role, (setting, label) in product(self.roles, self.settings.items()):
            described = {"aria-label": f"{Role(role, 0).label}: {label}", "placeholder": " "}
            self.fields[_field_name(role, setting)] = (
                WordsField(widget=forms.TextInput(described))
                if setting == "tags"
                else CountField(widget=forms.NumberInput(described))
            )
        named = [(role, role) for role in self.sizes if role]
        self.fields["role"].choices = [("", "Every role"), *named]  # type: ignore[attr-defined]
        self.fields["main_role"].choices = [("", "The one with the most reviews"), *named]  # type: ignore[attr-defined]
        held = conference.tags.filter(people__is_reviewer=True).distinct()
        tags = listed(names := list(held.values_list("name", flat=True)))
        choices = [] if conference.is_instance else [*names, *filter(None, self.roles)]
        self.add_rules(start.rules, choices)
        self.has_tags, self.fields["tags"].help_text = bool(tags), f"Any of them will do: {tags}."
        if conference.is_instance:
            self.fields = {name: self.fields[name] for name in ("objective", "seed")}
            self.roles = []

    def has_unusual_options(self) -> bool:
        """Whether the last run left a choice among the folded ones, which should not hide."""
        usual = self._initial(Options())
        return any(self.initial[name] != usual[name] for name in _FOLDED)

    def weights(self) -> list[forms.BoundField]:
        return [self[name] for name in (*self.weight_names, "affinity_weight")]

    def panel_rows(self) -> list[tuple[str, int, list[tuple[str, forms.BoundField]]]]:
        """For each role: its name, its size, and its fields with their headings."""
        return [
            (
                Role(role, 0).label,
                self.sizes[role],
                [(label, self[_field_name(role, name)]) for name, label in self.settings.items()],
            )
            for role in self.roles
        ]

    def clean(self) -> None:
        if self.errors:
            return
        given = {key: value for key, value in self.cleaned_data.items() if is_stated(value)}
        self.take_rules(given)
        defaults = zip(self.weight_names, Options().bid_weights, strict=True)
        given["bid_weights"] = [given.pop(name, default) for name, default in defaults]
        rows = [
            {"name": role}
            | {name: given.pop(_field_name(role, name), None) for name in self.settings}
            for role in self.roles
        ]
        rows = [row | {"tags": row.get("tags") or ()} for row in rows]
        for row in rows:
            if row["reviews"] is None and (row["min_load"], row["max_load"]) != (None, None):
                self.add_error(
                    _field_name(row["name"], "reviews"), "Give its reviews, or no loads."
                )
        panel = [row for row in rows if row["reviews"] is not None]
        if only := [row for row in panel if row["name"] == given.get("role")]:
            given |= {key: v for key, v in only[0].items() if key != "name" and is_stated(v)}
        elif "role" not in given:
            given["panel"] = panel
        if "reviews" in self.fields and "reviews" not in given and not given.get("panel"):
            self.add_error("reviews", "Give the reviews per paper.")
        try:
            self.options = Options.from_json(given)
        except BadInputError as error:
            raise forms.ValidationError(str(error)) from None

    def _initial(self, start: Options) -> dict[str, Any]:
        panel = start.to_panel()
        first = panel.reviewing[0]
        initial = start.to_json() | dict(zip(self.weight_names, start.bid_weights, strict=True))
        initial |= {
            "default_load": first.default_load,
            "tags": as_labels(first.tags),
            "main_role": None,
        }
        if not (self.roles and panel.is_by_role):
            return initial | {
                "reviews": first.reviews,
                "min_load": first.min_load,
                "max_load": first.max_load,
            }
        initial |= {"role": "", "min_load": None, "max_load": None}
        if panel.named(panel.main) and panel.main != Panel.of(panel.roles).main:
            initial["main_role"] = panel.main
        initial |= dict.fromkeys(self.settings.keys() & _RARE_ROLE_SETTINGS.keys())
        for role, name in product(panel.roles, self.settings):
            own = as_labels(role.tags) if name == "tags" else getattr(role, name)
            initial[_field_name(role.name, name)] = own
        return initial


def _field_name(role: str, setting: str) -> str:
    """Not by position, since the committee may change while the form is open."""
    return f"panel_{digest([label_key(role)])[:8]}_{setting}"


class PairForm(forms.Form):
    reviewer = forms.CharField(help_text="A name, an address or an ID.")
    paper = forms.CharField(help_text="Its ID.")

    def __init__(self, data: Any, conference: Conference) -> None:
        super().__init__(data)
        self.conference = conference

    def clean_reviewer(self) -> Person:
        name, known = self.cleaned_data["reviewer"], people_by_name(self.conference)
        if person := known.get(name) or known.get(name.lower()):
            return person
        alike = {each for each in known.values() if name.casefold() in str(each).casefold()}
        if len(alike) == 1:
            return alike.pop()
        raise forms.ValidationError(
            f"That could be {listed(map(str, alike))}." if alike else "Nobody here goes by that."
        )

    def clean_paper(self) -> Paper:
        if paper := self.conference.papers.filter(source_id=self.cleaned_data["paper"]).first():
            return paper
        raise forms.ValidationError("No paper has that ID.")
