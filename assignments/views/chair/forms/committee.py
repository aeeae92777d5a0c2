from typing import Any

from django import forms

from assignments.models import Person
from assignments.views.common.fields import (
    CountField,
    EditForm,
    LabelField,
    LabelsField,
    TextField,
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
    name, affiliation, role = LabelField(), LabelField(), LabelField()
    tracks = LabelsField(help_text="With semicolons between. Empty means all tracks.")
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
            "role",
            "min_load",
            "max_load",
            "collaborators",
            "is_reviewer",
        ]
        help_texts = {"email": "A change revokes their sign-in links."}

    def __init__(self, data: Any, person: Person) -> None:
        super().__init__(data, row=person, tracks=as_labels(person.tracks.all()))
