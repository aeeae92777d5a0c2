import datetime
from datetime import timedelta, tzinfo
from functools import cache
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Length
from django.urls import reverse
from django.utils import timezone

from assignments.planning.model.panel import label_key
from assignments.planning.model.records import MAX_LABEL_LENGTH

from .accounts import User

DATA_VERSION = 3
ANYWHERE_ON_EARTH = datetime.timezone(timedelta(hours=-12), "AoE")

_PAPER_URL = RegexValidator(
    r"^https?://\S*[{]id[}]\S*$", "Write a web address with {id} in place of the paper's ID."
)
_FEWEST_BIDS, _MOST_BIDS = 3, 20  # that are asked for by default


@cache
def time_zones() -> list[str]:
    places = (name for name in available_timezones() if "/" in name and "Etc/" not in name)
    return ["UTC", "AoE", *sorted(places)]


def zone_named(name: str) -> tzinfo:
    return ANYWHERE_ON_EARTH if name == "AoE" else ZoneInfo(name)


def validate_time_zone(name: str) -> None:
    if name not in time_zones():
        raise ValidationError("Give UTC, AoE, or a zone such as Europe/Paris.")


def loads_in_order(name: str) -> models.CheckConstraint:
    return models.CheckConstraint(
        condition=Q(min_load=None) | Q(max_load=None) | Q(min_load__lte=F("max_load")),
        name=name,
        violation_error_message="The minimum load is above the maximum load.",
    )


class Edited(models.Model):
    """Something that two chairs might edit at once. See `services.common.changes`."""

    revision = models.PositiveIntegerField(default=0, editable=False)

    class Meta:
        abstract = True


class Conference(Edited):
    name = models.CharField(max_length=200)
    slug = models.SlugField("short name", unique=True)
    chairs = models.ManyToManyField(User, related_name="chaired")
    reviews_per_paper = models.PositiveIntegerField(default=3)
    min_load = models.PositiveIntegerField("minimum load", null=True, blank=True)
    max_load = models.PositiveIntegerField("maximum load", null=True, blank=True)
    panel = models.JSONField(
        null=True, blank=True, editable=False, help_text="Empty until a run goes by role."
    )
    time_zone = models.CharField(max_length=60, default="UTC", validators=[validate_time_zone])
    bidding_opens_at = models.DateTimeField("bidding opens", null=True, blank=True)
    bidding_closes_at = models.DateTimeField("bidding closes", null=True, blank=True)
    bid_target = models.PositiveIntegerField(
        "bids to ask for",
        null=True,
        blank=True,
        help_text="Eager or Willing bids from each reviewer. Empty suits the number of papers.",
    )
    show_authors = models.BooleanField("Show authors to reviewers", default=False)
    authors_rank = models.BooleanField("Let contact authors rank the committee", default=False)
    hides_own_papers = models.BooleanField(
        "Hide from each chair the papers that they are in conflict with", default=False
    )
    show_links = models.BooleanField("Show a paper's link to its reviewers", default=False)
    paper_url = models.CharField(
        "address of a paper with no link", max_length=500, blank=True, validators=[_PAPER_URL]
    )
    reply_to = models.EmailField("replies to mail go to", blank=True)
    published = models.OneToOneField(
        "Assignment", models.SET_NULL, null=True, blank=True, editable=False, related_name="+"
    )
    suggestions_for = models.CharField(max_length=24, editable=False, help_text="A checksum.")
    draw_seed = models.BigIntegerField(
        null=True, editable=False, help_text="Secret. All runs with a maximum chance share it."
    )
    last_revision = models.PositiveIntegerField(default=0, editable=False)
    data_version = models.PositiveSmallIntegerField(
        default=DATA_VERSION, editable=False, help_text="Lower until its data has been upgraded."
    )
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

    def clean(self) -> None:
        opens, closes = self.bidding_opens_at, self.bidding_closes_at
        if any(moment and not 1970 <= moment.year <= 2999 for moment in (opens, closes)):
            raise ValidationError("Check the year of the bidding's dates.")
        if opens and closes and closes < opens:
            raise ValidationError("The deadline is before bidding opens.")

    @property
    def bidding_state(self) -> Literal["not open", "open", "closed"]:
        now = timezone.now()
        if self.bidding_closes_at and self.bidding_closes_at <= now:
            return "closed"
        return "open" if self.bidding_opens_at and self.bidding_opens_at <= now else "not open"

    @property
    def bids_wanted(self) -> int:
        """By default a third of the papers, within bounds."""
        n_papers = self.papers.filter(is_withdrawn=False).count()
        usual = min(_MOST_BIDS, max(_FEWEST_BIDS, -(-n_papers // 3)))
        return min(usual if self.bid_target is None else self.bid_target, n_papers)

    @property
    def zone(self) -> tzinfo:
        return zone_named(self.time_zone)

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

    def clean(self) -> None:
        in_conference = type(self)._default_manager.filter(conference=self.conference_id)
        others = in_conference.exclude(pk=self.pk)
        if label_key(self.name) in {label_key(other.name) for other in others}:
            raise ValidationError({"name": "The conference has this already."})


class Tag(Label):
    """A word on reviewers, by which a run can choose who takes part."""


class Track(Label):
    """Papers in a track go only to its reviewers, and to those with no track."""


class Topic(Label):
    """A subject of papers and of reviewers' interest."""


class Sourced(Edited):
    """Something that keeps the ID it had in the system or file that it came from."""

    source_id = models.CharField("ID", max_length=MAX_LABEL_LENGTH)
    edited_fields = models.JSONField(
        default=list, editable=False, help_text="Those set here, which no import overwrites."
    )

    class Meta:
        abstract = True
        # Short before long, so that 9 comes before 10.
        ordering = [Length("source_id"), "source_id"]
        constraints = [
            models.UniqueConstraint(fields=["conference", "source_id"], name="%(class)s_id_unique"),
            models.CheckConstraint(condition=~Q(source_id=""), name="%(class)s_has_id"),
        ]
