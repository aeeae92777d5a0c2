"""What a reviewer states about themselves."""

from collections.abc import Callable
from typing import Any

from django import forms

from assignments.formats.systems.bibtex import MAX_BYTES
from assignments.formats.tables.source import Source
from assignments.models import Person, Topic
from assignments.models.statements import MAX_REASON_LENGTH
from assignments.services.assigning.ended_pairs import MAX_EMERGENCY_REVIEWS
from assignments.views.common.fields import CountField, TextField


class _ProfilePart(forms.Form):
    use_required_attribute = False  # or an empty part would hold up the others


class InterestsForm(_ProfilePart):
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


class PastWorkForm(_ProfilePart):
    title = forms.CharField(max_length=1000)
    abstract = TextField(rows=4, max_length=20_000)


class BibtexForm(_ProfilePart):
    bibtex = TextField(label="Paste BibTeX", rows=4)
    file = forms.FileField(label="Or upload a .bib file", required=False)

    def clean(self) -> None:
        pasted, file = self.cleaned_data.get("bibtex"), self.cleaned_data.get("file")
        self.sources = [Source("The pasted text", pasted.encode())] if pasted else []
        if file:  # one byte more than the limit is enough to be refused
            self.sources.append(Source(file.name, file.read(MAX_BYTES + 1)))
        if not self.sources and not self.errors:
            raise forms.ValidationError("Paste some BibTeX, or choose a file.")


class LoadRequestForm(_ProfilePart):
    requested_load = CountField(label="The most papers that you can take")
    load_reason = forms.CharField(label="Reason", max_length=500, required=False)

    def __init__(self, data: Any, reviewer: Person) -> None:
        super().__init__(data, initial=vars(reviewer))
        # Or a page left open would repeat a request that the chairs have answered since.
        for name, field in self.fields.items():
            field.show_hidden_initial = data is None or self.add_initial_prefix(name) in data

    def clean(self) -> None:
        has_new_reason = "load_reason" in self.changed_data and self.cleaned_data.get("load_reason")
        if has_new_reason and self.cleaned_data.get("requested_load", 0) is None:
            self.add_error("requested_load", "Give a number too, or empty the reason.")


def profile_parts(data: Any, files: Any, reviewer: Person) -> dict[str, Any]:
    """Only those are bound whose button was pressed, or in which something was changed."""
    makers: dict[str, Callable[[Any], forms.Form]] = {
        "interests": lambda given: InterestsForm(given, reviewer),
        "bibtex": lambda given: BibtexForm(given, files if given else None),
        "work": PastWorkForm,
        "load": lambda given: LoadRequestForm(given, reviewer),
    }
    parts = {}
    for name, make in makers.items():
        part = make(data)
        is_changed = any(field in data for field in part.fields) and part.has_changed()
        parts[name] = part if is_changed or data.get("form") == name else make(None)
    return parts


class DeclineForm(forms.Form):
    kind = forms.ChoiceField(
        label="What is the matter?",
        choices=[("decline", "I cannot review it"), ("conflict", "I have a conflict with it")],
    )
    reason = TextField(
        rows=3,
        max_length=MAX_REASON_LENGTH,
        help_text="Needed unless you have a conflict. The chairs, and any area chair, read it.",
    )


class EmergencyForm(forms.Form):
    count = forms.IntegerField(min_value=0, max_value=MAX_EMERGENCY_REVIEWS)
