from typing import Any

from django import forms

from assignments.models import Person, Topic

from .fields import CountField, EditForm, LabelField, LabelsField, TextField, as_labels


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


class InterestsForm(forms.Form):
    def __init__(self, data: Any, reviewer: Person) -> None:
        super().__init__(data)
        self.topics = {f"topic_{topic.pk}": topic for topic in reviewer.conference.topics.all()}
        stated = dict.fromkeys(reviewer.avoided_topics.all(), "avoid")
        stated |= dict.fromkeys(reviewer.topics.all(), "like")
        for name, topic in self.topics.items():
            self.fields[name] = forms.ChoiceField(
                label=topic.name,
                choices=[("like", "Interested"), ("", "Neutral"), ("avoid", "Rather not")],
                initial=stated.get(topic, ""),
                required=False,
                widget=forms.RadioSelect,
            )

    def chosen(self, answer: str) -> list[Topic]:
        return [topic for name, topic in self.topics.items() if self.cleaned_data[name] == answer]


class PastWorkForm(forms.Form):
    title = forms.CharField(max_length=1000)
    abstract = TextField(rows=4, max_length=20_000)


class LoadRequestForm(forms.Form):
    requested_load = CountField(label="The most papers that you can take")
    load_reason = forms.CharField(label="Reason", max_length=500, required=False)
