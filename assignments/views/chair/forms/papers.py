from typing import Any

from django import forms

from assignments.models import Paper, Person
from assignments.views.common.fields import (
    CountField,
    EditForm,
    LabelField,
    LabelsField,
    TextField,
    as_labels,
    as_pasted,
)


class PaperForm(EditForm):
    source_id = LabelField(label="ID", help_text="Leave it empty for the next free number.")
    title, abstract = TextField(rows=2, max_length=1000), TextField(rows=5, max_length=100_000)
    link = forms.CharField(
        required=False, max_length=2000, help_text="Its reviewers see it, if the settings say so."
    )
    track = LabelField()
    topics = LabelsField(help_text="With semicolons between.")
    reviews = CountField(
        help_text="Empty means the run's number. It applies to the panel's main role."
    )
    authors = TextField(
        rows=3, help_text="One a line, as Ana Ruiz <ana@example.org>. The first is the contact."
    )
    delegates = TextField(
        rows=3,
        help_text="They may rank reviewers for this paper, and they see everyone's bids on it.",
    )

    class Meta:
        model = Paper
        fields = ["title", "abstract", "link", "reviews", "is_withdrawn"]

    def __init__(self, data: Any, paper: Paper | None) -> None:
        if paper is None:
            super().__init__(data, row=None)
            return
        authorships = paper.authorships.select_related("person").order_by("-is_contact", "pk")
        super().__init__(
            data,
            row=paper,
            track=paper.track.name if paper.track else "",
            topics=as_labels(paper.topics.all()),
            authors=as_pasted(
                Person(name=each.name or each.person.name, email=each.person.email)
                for each in authorships
            ),
            delegates=as_pasted(paper.delegates.all()),
        )
        del self.fields["source_id"]
