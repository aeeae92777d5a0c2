from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Length
from django.urls import reverse

from assignments.planning.records import MAX_LABEL_LENGTH

from .accounts import User


def loads_in_order(name: str) -> models.CheckConstraint:
    return models.CheckConstraint(
        condition=Q(min_load=None) | Q(max_load=None) | Q(min_load__lte=F("max_load")),
        name=name,
        violation_error_message="The minimum load is above the maximum load.",
    )


class Conference(models.Model):
    name = models.CharField(max_length=200)
    slug = models.SlugField("short name", unique=True)
    chairs = models.ManyToManyField(User, related_name="chaired")
    reviews_per_paper = models.PositiveIntegerField(default=3)
    min_load = models.PositiveIntegerField("minimum load", null=True, blank=True)
    max_load = models.PositiveIntegerField("maximum load", null=True, blank=True)
    is_instance = models.BooleanField(
        "comes from an instance file",
        default=False,
        help_text="Its rankings and capacities are solved as they stand.",
    )
    is_generated = models.BooleanField("holds generated demo data", default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-created_at"]
        constraints = [
            loads_in_order("conference_loads_in_order"),
            models.CheckConstraint(
                condition=Q(reviews_per_paper__gte=1),
                name="conference_asks_for_reviews",
                violation_error_message="Reviews per paper must be at least 1.",
            ),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("overview", args=[self.slug])

    def lock(self) -> None:
        """Make other writers of this conference wait for the end of the transaction."""
        self.refresh_from_db(from_queryset=Conference.objects.select_for_update(no_key=True))


class Label(models.Model):
    conference = models.ForeignKey(Conference, models.CASCADE, related_name="%(class)ss")
    name = models.CharField(max_length=MAX_LABEL_LENGTH)

    class Meta:
        abstract = True
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(fields=["conference", "name"], name="%(class)s_name_unique")
        ]

    def __str__(self) -> str:
        return self.name


class Track(Label):
    """Papers in a track go only to its reviewers, and to those with no track."""


class Topic(Label):
    """A subject of papers and of reviewers' interest."""


class Sourced(models.Model):
    """Something that keeps the ID it had in the system or file that it came from."""

    source_id = models.CharField("ID", max_length=MAX_LABEL_LENGTH)

    class Meta:
        abstract = True
        # Short before long, so that 9 comes before 10.
        ordering = [Length("source_id"), "source_id"]
        constraints = [
            models.UniqueConstraint(fields=["conference", "source_id"], name="%(class)s_id_unique"),
            models.CheckConstraint(condition=~Q(source_id=""), name="%(class)s_has_id"),
        ]
