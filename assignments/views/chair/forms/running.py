from typing import Any

from django import forms

from assignments.models import Conference, Paper, Person
from assignments.planning.errors import BadInputError
from assignments.planning.options import MAX_SEED, MAX_WEIGHT, Eligible, Objective, Options
from assignments.planning.records import MAX_COUNT, Bid
from assignments.planning.wording import listed
from assignments.services.conference.people import people_by_name


class RunForm(forms.Form):
    """Its cleaned data becomes `options`."""

    reviews = forms.IntegerField(label="Reviews per paper", min_value=1, max_value=MAX_COUNT)
    min_load = forms.IntegerField(
        label="Minimum load", min_value=0, max_value=MAX_COUNT, required=False
    )
    max_load = forms.IntegerField(
        label="Maximum load", min_value=1, max_value=MAX_COUNT, required=False
    )
    role = forms.ChoiceField(label="Reviewers", required=False)
    objective = forms.ChoiceField(
        label="Among popular assignments, take",
        required=False,
        choices=[
            (Objective.SCORE.value, "The highest score"),
            (Objective.RANK_MAXIMAL.value, "The most first choices (rank-maximal)"),
            (Objective.EGALITARIAN.value, "The least sum of ranks (egalitarian)"),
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
    score_above = forms.FloatField(label="Only scores above", required=False)
    seed = forms.IntegerField(
        min_value=0, max_value=MAX_SEED, required=False, help_text="For the lottery among ties."
    )
    affinity_weight = forms.FloatField(
        label="Affinity", min_value=0, max_value=MAX_WEIGHT, required=False
    )

    top_up = forms.BooleanField(
        label="Keep the published pairs, and only fill the gaps", required=False
    )

    def __init__(self, data: Any, *, conference: Conference, start: Options) -> None:
        weights = dict(
            zip((f"weight_{bid.name.lower()}" for bid in Bid), start.bid_weights, strict=True)
        )
        super().__init__(data, initial=start.to_json() | weights)
        self.weight_names = list(weights)
        for name, bid in zip(weights, Bid, strict=True):
            self.fields[name] = forms.FloatField(
                label=bid.name.title(), min_value=-MAX_WEIGHT, max_value=MAX_WEIGHT, required=False
            )
        roles = set(conference.people.reviewers().values_list("role", flat=True)) - {""}
        self.fields["role"].choices = [("", "Everyone"), *((r, r) for r in sorted(roles))]  # type: ignore[attr-defined]
        if conference.is_instance:
            self.fields = {name: self.fields[name] for name in ("objective", "seed")}

    def has_unusual_options(self) -> bool:
        """Whether the last run left a choice among the folded ones, which should not hide."""
        usual = Options().to_json()
        folded = usual.keys() - {"reviews", "min_load", "max_load", "top_up"}
        return any(self.initial[name] != usual[name] for name in folded)

    def weights(self) -> list[forms.BoundField]:
        return [self[name] for name in (*self.weight_names, "affinity_weight")]

    def clean(self) -> None:
        if self.errors:
            return
        given = {key: value for key, value in self.cleaned_data.items() if value not in ("", None)}
        defaults = zip(self.weight_names, Options().bid_weights, strict=True)
        given["bid_weights"] = [given.pop(name, default) for name, default in defaults]
        try:
            self.options = Options.from_json(given)
        except BadInputError as error:
            raise forms.ValidationError(str(error)) from None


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
