from typing import Any

from django import forms

from assignments.models import Person
from assignments.views.common.fields import (
    CountField,
    EditForm,
    LabelField,
    LabelsField,
    TextField,
    WordsField,
    as_labels,
)


class PasteForm(forms.Form):
    people = TextField(
        rows=4,
        required=True,
        label="Names and addresses",
        help_text="One a line, as Ana Ruiz <ana@example.org>, or rows from a spreadsheet.",
    )
    role = LabelField(help_text="Optional, such as PC member.")


class PersonForm(EditForm):
    name, affiliation, country, role = LabelField(), LabelField(), LabelField(), LabelField()
    tracks = LabelsField(help_text="With semicolons between. Empty means all tracks.")
    tags = WordsField(help_text="With semicolons between. A run can take only those with a tag.")
    other_emails = WordsField(
        label="Other addresses",
        help_text="An author with one of these is the same person. Earlier ones are kept here.",
    )
    min_load, max_load = CountField(label="Minimum load"), CountField(label="Maximum load")

    collaborators = TextField(
        rows=2,
        help_text="People, institutions or mail domains, one a line. They suggest conflicts.",
    )

    class Meta:
        model = Person
        fields = [
            "name",
            "email",
            "affiliation",
            "country",
            "role",
            "min_load",
            "max_load",
            "collaborators",
            "is_reviewer",
        ]
        help_texts = {"email": "A change revokes their sign-in links."}

    def __init__(self, data: Any, person: Person) -> None:
        super().__init__(
            data,
            row=person,
            tracks=as_labels(person.tracks.all()),
            tags=as_labels(person.tags.all()),
            other_emails=as_labels(person.other_emails),
        )
