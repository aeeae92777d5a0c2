import re
from typing import Self
from urllib.parse import quote

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q

from . import hidden_papers
from .conferences import Conference, Sourced, Topic, Track
from .people import Person


class PaperQuerySet(models.QuerySet["Paper"]):
    def live(self) -> Self:
        return self.filter(is_withdrawn=False)

    def shown(self) -> Self:
        """Less those that are hidden from the chair."""
        hidden = hidden_papers.current()
        return self.exclude(pk__in=list(hidden)) if hidden else self


class Paper(Sourced):
    conference = models.ForeignKey(Conference, models.CASCADE, related_name="papers")
    title = models.TextField(blank=True)
    abstract = models.TextField(blank=True)
    track = models.ForeignKey(Track, models.SET_NULL, null=True, blank=True, related_name="papers")
    topics = models.ManyToManyField(Topic, blank=True, related_name="papers")
    reviews = models.PositiveIntegerField(
        null=True, blank=True, help_text="Leave empty for the run's reviews per paper."
    )
    link = models.TextField(blank=True, help_text="Where the paper can be read.")
    is_withdrawn = models.BooleanField("withdrawn", default=False)
    is_unlisted = models.BooleanField(
        default=False,
        editable=False,
        help_text="Withdrawn only because an imported list lacked it.",
    )
    delegates = models.ManyToManyField(
        Person, blank=True, related_name="delegated", help_text="Who may rank reviewers for it."
    )

    objects = PaperQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.source_id}: {self.title}" if self.title else f"Paper {self.source_id}"

    @property
    def url(self) -> str:
        """Where its reviewers read it, if they are shown that. It is always a web address."""
        pattern = self.conference.paper_url.replace("{id}", quote(self.source_id, safe=""))
        given = (self.link.strip() if self.conference.show_links else "", pattern)
        return next((each for each in given if re.fullmatch(r"(?i)https?://\S+", each)), "")

    def clean(self) -> None:
        if self.track and self.track.conference_id != self.conference_id:
            raise ValidationError({"track": "This track belongs to another conference."})


class Area(models.Model):
    """A track or one paper, handed over to an area chair."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="areas")
    track = models.ForeignKey(Track, models.CASCADE, null=True, related_name="areas")
    paper = models.ForeignKey(Paper, models.CASCADE, null=True, related_name="areas")

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(track__isnull=True) ^ Q(paper__isnull=True), name="area_is_one_thing"
            ),
            models.UniqueConstraint(fields=["person", "track"], name="area_track_unique"),
            models.UniqueConstraint(fields=["person", "paper"], name="area_paper_unique"),
        ]

    def __str__(self) -> str:
        return f"{self.person} for {self.track or self.paper}"
