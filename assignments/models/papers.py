from typing import Self

from django.core.exceptions import ValidationError
from django.db import models

from .conferences import Conference, Sourced, Topic, Track
from .people import Person


class PaperQuerySet(models.QuerySet["Paper"]):
    def live(self) -> Self:
        return self.filter(is_withdrawn=False)


class Paper(Sourced):
    conference = models.ForeignKey(Conference, models.CASCADE, related_name="papers")
    title = models.TextField(blank=True)
    abstract = models.TextField(blank=True)
    track = models.ForeignKey(Track, models.SET_NULL, null=True, blank=True, related_name="papers")
    topics = models.ManyToManyField(Topic, blank=True, related_name="papers")
    reviews = models.PositiveIntegerField(
        null=True, blank=True, help_text="Leave empty for the run's reviews per paper."
    )
    link = models.TextField(
        blank=True, help_text="Where the paper can be read. Only chairs see it."
    )
    is_withdrawn = models.BooleanField("withdrawn", default=False)
    is_unlisted = models.BooleanField(
        default=False,
        editable=False,
        help_text="Withdrawn only because an imported list lacked it.",
    )
    delegates = models.ManyToManyField(
        Person,
        blank=True,
        related_name="delegated",
        help_text="Who may rank reviewers for it, such as its area chair.",
    )

    objects = PaperQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.source_id}: {self.title}" if self.title else f"Paper {self.source_id}"

    def clean(self) -> None:
        if self.track and self.track.conference_id != self.conference_id:
            raise ValidationError({"track": "This track belongs to another conference."})
