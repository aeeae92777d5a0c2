from typing import Self

from django.db import models

from assignments.planning.model.panel import Role
from assignments.planning.model.records import MAX_LABEL_LENGTH

from .conferences import Conference, Sourced, Tag, Topic, Track, loads_in_order


class PersonQuerySet(models.QuerySet["Person"]):
    def reviewers(self) -> Self:
        return self.filter(is_reviewer=True)


class Person(Sourced):
    """Someone's entry in one conference. With two roles, or as an author, they may have several."""

    conference = models.ForeignKey(Conference, models.CASCADE, related_name="people")
    name = models.CharField(max_length=MAX_LABEL_LENGTH, blank=True)
    email = models.EmailField(blank=True)
    other_emails = models.JSONField(
        "other addresses", default=list, blank=True, help_text="They still identify this person."
    )
    other_names = models.JSONField(
        default=list, editable=False, help_text="From earlier imports. They still match authors."
    )
    human = models.ForeignKey(
        "self",
        models.SET_NULL,
        null=True,
        editable=False,
        related_name="+",
        help_text="For someone with several entries, the same one of them on all.",
    )
    affiliation = models.CharField(max_length=MAX_LABEL_LENGTH, blank=True)
    country = models.CharField(max_length=MAX_LABEL_LENGTH, blank=True)
    columns = models.JSONField(
        "other columns",
        default=dict,
        editable=False,
        help_text="Imported cells that only rules read, by heading.",
    )
    is_reviewer = models.BooleanField("on the committee", default=True)
    role = models.CharField(
        max_length=MAX_LABEL_LENGTH,
        blank=True,
        help_text="Such as “PC member”. The panel gives each role its reviews.",
    )
    tracks = models.ManyToManyField(Track, blank=True, related_name="people")
    tags = models.ManyToManyField(Tag, blank=True, related_name="people")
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
    emergency_offer = models.PositiveIntegerField(
        "emergency reviews offered",
        default=0,
        editable=False,
        help_text="They may go beyond any limit.",
    )
    emergency_taken = models.PositiveIntegerField(default=0, editable=False)
    ranking_revision = models.PositiveIntegerField(
        default=0, editable=False, help_text="The conference's revision when they last ranked."
    )
    invited_at = models.DateTimeField("invited", null=True, blank=True)
    seen_at = models.DateTimeField("last opened a link", null=True, blank=True)

    objects = PersonQuerySet.as_manager()

    class Meta(Sourced.Meta):
        verbose_name_plural = "people"
        constraints = [*Sourced.Meta.constraints, loads_in_order("person_loads_in_order")]

    def __str__(self) -> str:
        return self.name or self.email or f"Reviewer {self.source_id}"

    @property
    def sorted_columns(self) -> tuple[tuple[str, str], ...]:
        """As records have them. PostgreSQL keeps the keys in an order of its own."""
        return tuple(sorted(self.columns.items()))

    @property
    def emergency_left(self) -> int:
        return max(0, self.emergency_offer - self.emergency_taken)

    def limit_as(self, role: Role) -> int | None:
        """For changes by hand, which may use their offer of emergency reviews."""
        limit = role.limit(self.max_load)
        return None if limit is None else limit + self.emergency_offer

    def room_as(self, role: Role, load: int) -> int:
        """Likewise, how many more papers they can take."""
        return role.room(self.max_load, load - self.emergency_offer)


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
