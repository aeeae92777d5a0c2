"""The forms for what the rules read."""

from django import forms

from assignments.planning.model.records import MAX_LABEL_LENGTH
from assignments.views.common.fields import TextField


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
