"""The bidding's dates and asking for more bids."""

from datetime import UTC
from typing import Any

from django import forms
from django.utils import timezone

from assignments.models import Conference
from assignments.models.conferences import time_zones, zone_named
from assignments.views.common.fields import CountField, NoteField

_MOMENTS = ("bidding_opens_at", "bidding_closes_at")


class _WallClockField(forms.DateTimeField):
    """Left without a zone, since the same form may be changing the zone."""

    widget = forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M")

    def to_python(self, value: Any) -> Any:
        with timezone.override(UTC):
            moment = super().to_python(value)
        return moment and moment.replace(tzinfo=None)


class BiddingForm(forms.Form):
    bidding_opens_at = _WallClockField(label="Opens", required=False)
    bidding_closes_at = _WallClockField(label="Deadline", required=False)
    time_zone = forms.ChoiceField(
        choices=lambda: [
            (name, "Anywhere on Earth (AoE)" if name == "AoE" else name) for name in time_zones()
        ]
    )
    bid_target = CountField(
        label="Bids to ask for",
        help_text="How many papers each reviewer should mark Eager or Willing. If you leave it "
        "empty, we ask for a third of the papers, up to 20.",
    )

    def __init__(self, data: Any, conference: Conference) -> None:
        initial = {name: getattr(conference, name) for name in self.base_fields}
        for name in _MOMENTS:
            if initial[name]:
                local = initial[name].astimezone(conference.zone)
                initial[name] = local.replace(tzinfo=None, second=0, microsecond=0)
        super().__init__(data, initial=initial)
        self.conference = conference

    def clean(self) -> None:
        if self.errors:
            return
        zone = zone_named(self.cleaned_data["time_zone"])
        for name in _MOMENTS:
            stored = getattr(self.conference, name)
            if stored and stored <= timezone.now() and name not in self.changed_data:
                self.cleaned_data[name] = stored  # a new zone must not undo what has happened
            elif moment := self.cleaned_data[name]:
                self.cleaned_data[name] = moment.replace(tzinfo=zone)


class SecondRoundForm(forms.Form):
    days = forms.IntegerField(
        label="Days to answer",
        min_value=1,
        max_value=30,
        initial=3,
        help_text="They can bid on these papers for this long, even after the deadline.",
    )
    note = NoteField()
