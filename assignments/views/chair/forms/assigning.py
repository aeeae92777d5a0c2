"""Publishing and exporting."""

from typing import Any

from django import forms

from assignments.formats.exporting import MAX_ALTERNATES, ExportSettings
from assignments.formats.systems.hotcrp import REVIEW_TYPES
from assignments.models import Assignment, Conference
from assignments.services.assigning import exports
from assignments.views.common.fields import NoteField, TextField


class PublishForm(forms.Form):
    notify = forms.BooleanField(label="Mail each reviewer whose papers change", required=False)
    note = NoteField()
    overwrite = forms.BooleanField(
        label="Publish it anyway, and undo those changes", required=False
    )


class ExportForm(forms.Form):
    to = forms.ChoiceField(label="Format")
    role = forms.ChoiceField(
        label="Pairs",
        required=False,
        help_text="HotCRP, CMT and OpenReview take one role, or one type of review, at a time.",
    )
    round = forms.CharField(
        required=False,
        max_length=100,
        help_text="HotCRP's review round, which must exist there, or the edges' label.",
    )
    review_type = forms.ChoiceField(required=False, choices=[(name, name) for name in REVIEW_TYPES])
    clear = forms.BooleanField(
        label="In HotCRP, first clear this round's reviews of this type", required=False
    )
    venue = forms.CharField(
        required=False, max_length=200, help_text="For edges, such as example.org/Demo/2027."
    )
    alternates = forms.IntegerField(
        label="Alternates for each paper",
        min_value=0,
        max_value=MAX_ALTERNATES,
        required=False,
        help_text="With room and no conflict, the best first, in a file of their own.",
    )
    since = forms.CharField(required=False, max_length=10)

    def __init__(self, data: Any, assignment: Assignment) -> None:
        super().__init__(data)
        self.fields["to"].choices = exports.formats_for(assignment).items()  # type: ignore[attr-defined]
        self.roles = exports.roles_in(assignment)
        self.fields["role"].choices = [("", "Of every role"), *((r, r) for r in self.roles)]  # type: ignore[attr-defined]

    def settings(self) -> ExportSettings:
        given = {k: v for k, v in self.cleaned_data.items() if v and k not in ("to", "since")}
        return ExportSettings(**given)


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
