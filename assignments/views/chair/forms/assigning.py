"""Publishing and exporting."""

from dataclasses import fields
from typing import Any

from django import forms

from assignments.formats.exporting import MAX_ALTERNATES, REVIEW_TYPES, ExportSettings
from assignments.models import Assignment, Conference
from assignments.services.assigning import exports
from assignments.views.common.fields import NoteField, TextField


class PublishForm(forms.Form):
    notify = forms.BooleanField(label="Mail each reviewer whose papers change", required=False)
    note = NoteField()
    overwrite = forms.BooleanField(
        label="Publish it anyway, and undo those changes", required=False
    )


_TYPES = [(name, name) for name in REVIEW_TYPES]


class ReviewTypesForm(forms.Form):
    """HotCRP's type of review: one for all, and where there are several roles, one for each."""

    review_type = forms.ChoiceField(
        required=False, choices=[("", "primary, unless the role's name says otherwise"), *_TYPES]
    )

    def __init__(self, data: Any, assignment: Assignment) -> None:
        super().__init__(data)
        self.roles = exports.roles_in(assignment)
        self._typed = {f"type_{n}": role for n, role in enumerate(self.roles) if self.roles[1:]}
        for name, role in self._typed.items():
            usual = ExportSettings().type_of(role)
            choices = [("", f"As above, or else {usual}"), *_TYPES]
            self.fields[name] = forms.ChoiceField(label=role, required=False, choices=choices)

    @property
    def role_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._typed]

    def start_from(self, settings: dict[str, Any]) -> None:
        """As an earlier export had them."""
        by_role = settings.get("review_types", {})
        self.initial.update(settings | {n: by_role.get(role) for n, role in self._typed.items()})

    def settings(self) -> ExportSettings:
        given = {name: value for name, value in self.cleaned_data.items() if value}
        by_role = {role: given[name] for name, role in self._typed.items() if name in given}
        names = [each.name for each in fields(ExportSettings)]
        chosen = {name: given[name] for name in names if name in given}
        return ExportSettings(**chosen, review_types=by_role)


class ExportForm(ReviewTypesForm):
    to = forms.ChoiceField(label="Format", help_text="Choose the one for your conference's system.")
    role = forms.ChoiceField(
        label="Pairs",
        required=False,
        help_text="CMT takes one role at a time, so it gets a file for each.",
    )
    round = forms.CharField(
        required=False,
        max_length=100,
        help_text="HotCRP's review round, if not its default, or the edges' label.",
    )
    clear = forms.BooleanField(
        label="In HotCRP, first clear this round's reviews of this type", required=False
    )
    venue = forms.CharField(
        required=False, max_length=200, help_text="For edges, such as example.org/Demo/2027."
    )
    alternates = forms.IntegerField(
        label="How many backup reviewers for each paper? (optional)",
        min_value=0,
        max_value=MAX_ALTERNATES,
        required=False,
        help_text="They come in a second file, the best first.",
    )
    since = forms.CharField(required=False, max_length=10)

    def __init__(self, data: Any, assignment: Assignment) -> None:
        super().__init__(data, assignment)
        self.fields["to"].choices = exports.formats_for(assignment).items()  # type: ignore[attr-defined]
        self.fields["role"].choices = [("", "Of every role"), *((r, r) for r in self.roles)]  # type: ignore[attr-defined]


class AreaForm(forms.Form):
    people = TextField(
        rows=2, required=True, label="Area chairs", help_text="As Ana Ruiz <ana@example.org>."
    )
    track = forms.ChoiceField(label="A whole track", required=False)
    papers = forms.CharField(label="Single papers", required=False, help_text="Their IDs.")
    notify = forms.BooleanField(label="Mail them a link", required=False, initial=True)

    def __init__(self, data: Any, conference: Conference) -> None:
        super().__init__(data)
        names = conference.tracks.values_list("name", flat=True)
        self.fields["track"].choices = [("", "None"), *((name, name) for name in names)]  # type: ignore[attr-defined]
