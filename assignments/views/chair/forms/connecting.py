from django import forms

from assignments.hotcrp.addresses import MAX_ADDRESS_LENGTH
from assignments.hotcrp.client import PUSH_SCOPE

from .assigning import ReviewTypesForm


class AccessForm(forms.Form):
    address = forms.CharField(
        label="HotCRP's address",
        max_length=MAX_ADDRESS_LENGTH,
        help_text="Of its front page, such as https://hotcrp.example.org/demo27.",
    )
    token = forms.CharField(
        label="Your API token",
        widget=forms.PasswordInput(attrs={"autocomplete": "off"}),
        help_text="Make one in HotCRP as a chair, under Account settings, Developer, with the "
        f"scope “{PUSH_SCOPE}”, or “read” if you will only pull. "
        "It is tried, kept encrypted for you alone, and is never shown again.",
    )


class PullForm(forms.Form):
    lock_existing = forms.BooleanField(
        label="Keep the reviews that HotCRP already holds",
        required=False,
        initial=True,
        help_text="They are locked, and a run fills only the gaps.",
    )


class PushForm(ReviewTypesForm):
    round = forms.CharField(
        required=False, max_length=100, help_text="Of the new reviews, if not HotCRP's default."
    )
    clear = forms.BooleanField(
        label="Also remove this round's other reviews of this type",
        required=False,
        help_text="Otherwise only pairs that ConfMatch sent, or that have ended here, are removed.",
    )
    restore = forms.BooleanField(
        label="Assign again what was declined or removed in HotCRP", required=False
    )
