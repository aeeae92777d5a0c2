from typing import Self

from django.db import models

from assignments.planning.records import MAX_LABEL_LENGTH

from .conferences import Conference, Sourced, Topic, Track, loads_in_order


class PersonQuerySet(models.QuerySet["Person"]):
    def reviewers(self) -> Self:
        return self.filter(is_reviewer=True)


class Person(Sourced):
    """Someone's part in one conference. The same human in another is another row."""

    conference = models.ForeignKey(Conference, models.CASCADE, related_name="people")
    name = models.CharField(max_length=MAX_LABEL_LENGTH, blank=True)
    email = models.EmailField(blank=True)
    affiliation = models.CharField(max_length=MAX_LABEL_LENGTH, blank=True)
    is_reviewer = models.BooleanField("on the committee", default=True)
    role = models.CharField(
        max_length=MAX_LABEL_LENGTH,
        blank=True,
        help_text="Such as “PC member”. A run can be limited to one role.",
    )
    tracks = models.ManyToManyField(Track, blank=True, related_name="people")
    topics = models.ManyToManyField(Topic, blank=True, related_name="people")
    avoided_topics = models.ManyToManyField(Topic, blank=True, related_name="avoided_by")
    min_load = models.PositiveIntegerField("minimum load", null=True, blank=True)
    max_load = models.PositiveIntegerField("maximum load", null=True, blank=True)
    external_ids = models.JSONField(
        "IDs in other systems", default=list, blank=True, help_text="As [system, ID] pairs."
    )
    collaborators = models.TextField(
        blank=True, help_text="People, institutions or mail domains, one a line."
    )
    requested_load = models.PositiveIntegerField(
        null=True, blank=True, help_text="Asked for, and not yet answered by a chair."
    )
    load_reason = models.CharField("reason for the request", max_length=500, blank=True)
    invited_at = models.DateTimeField("invited", null=True, blank=True)
    seen_at = models.DateTimeField("last opened a link", null=True, blank=True)

    objects = PersonQuerySet.as_manager()

    class Meta(Sourced.Meta):
        verbose_name_plural = "people"
        constraints = [*Sourced.Meta.constraints, loads_in_order("person_loads_in_order")]

    def __str__(self) -> str:
        return self.name or self.email or f"Reviewer {self.source_id}"


class PastWork(models.Model):
    """A reviewer's own paper, from which affinity is computed."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="past_work")
    title = models.TextField()
    abstract = models.TextField(blank=True)
    is_imported = models.BooleanField("imported", default=False)

    class Meta:
        ordering = ["pk"]
        verbose_name_plural = "past work"

    def __str__(self) -> str:
        return self.title
