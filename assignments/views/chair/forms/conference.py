from typing import Any

from django import forms

from assignments.models import Conference
from assignments.views.common.fields import EditForm


class ConferenceForm(forms.Form):
    name = forms.CharField(max_length=200, help_text="As your committee knows it.")
    slug = forms.SlugField(
        label="Short name",
        max_length=50,
        required=False,
        help_text="It appears in links. Leave it empty to have one made from the name.",
    )


class SettingsForm(EditForm):
    class Meta:
        model = Conference
        fields = [
            "name",
            "reply_to",
            "paper_url",
            "show_links",
            "show_authors",
            "authors_rank",
            "hides_own_papers",
        ]
        help_texts = {
            "reply_to": "Leave it empty for the chairs' own addresses.",
            "paper_url": "Such as https://example.org/paper/{id}. Only its reviewers see it.",
            "show_links": "As imported, or set on the paper's page. Check that it is anonymous.",
            "hides_own_papers": "They then see none of its bids or reviewers, and a co-chair "
            "handles it. Archives, bundles and others' sign-in links, and turning this off again, "
            "are then only for a chair with no conflict.",
            "show_authors": "Leave this off for double-blind reviewing.",
            "authors_rank": "Beware of collusion: an author and a friendly reviewer who rank each "
            "other first will almost surely be matched. Authors see the committee's names, "
            "affiliations and topics, and no bids, scores or assignments.",
        }


class DeletionForm(forms.Form):
    slug = forms.CharField(widget=forms.TextInput({"autocomplete": "off"}))

    def __init__(self, data: Any, conference: Conference) -> None:
        super().__init__(data)
        self.expected = conference.slug
        self.fields["slug"].label = f"To confirm, type “{conference.slug}”"

    def clean_slug(self) -> str:
        if self.cleaned_data["slug"] != self.expected:
            raise forms.ValidationError("That is not its short name. Nothing was deleted.")
        return self.expected
