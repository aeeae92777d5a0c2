"""What reviewers, papers and chairs have stated about pairs."""

from typing import ClassVar, Self

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q

from assignments.planning.model import records

from . import hidden_papers
from .papers import Paper
from .people import Person

BID_CHOICES = [(level.value, level.name.title()) for level in records.Bid]
MAX_REASON_LENGTH = 200
MARK_CHOICES = [(kind.value, kind.name.title()) for kind in records.Mark]


class Statement(models.Model):
    """At most one of each kind for a pair. An upload replaces only what an upload stated."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="%(class)ss")
    paper = models.ForeignKey(Paper, models.CASCADE, related_name="%(class)ss")
    is_imported = models.BooleanField("imported", default=False)

    objects: ClassVar[models.Manager[Self]] = hidden_papers.ByPaper()

    class Meta:
        abstract = True
        constraints = [
            models.UniqueConstraint(fields=["person", "paper"], name="%(class)s_pair_unique")
        ]

    def __str__(self) -> str:
        return f"{self.person} on {self.paper}"

    def clean(self) -> None:
        complete = self.person_id and self.paper_id
        if complete and self.person.conference_id != self.paper.conference_id:
            raise ValidationError("The person and the paper belong to different conferences.")


class Bid(Statement):
    level = models.SmallIntegerField(choices=BID_CHOICES)
    made_at = models.DateTimeField(null=True, blank=True, editable=False)

    class Meta(Statement.Meta):
        constraints = [
            *Statement.Meta.constraints,
            models.CheckConstraint(
                condition=Q(level__in=[level for level, _ in BID_CHOICES]), name="bid_level_known"
            ),
        ]


class Conflict(Statement):
    """Kept apart from bids, so that no bid can overwrite one."""

    reason = models.CharField(max_length=200, blank=True)
    is_own = models.BooleanField(
        "declared by the reviewer", default=False, help_text="They may withdraw it while bidding."
    )
    origins = models.JSONField(
        default=list, editable=False, help_text="The kinds of file that state it: bids, conflicts."
    )


class Authorship(Statement):
    """Always a conflict as well. It keeps the author as the paper gives them."""

    is_contact = models.BooleanField("contact author", default=False)
    name = models.CharField(max_length=records.MAX_LABEL_LENGTH, blank=True)
    email = models.CharField(max_length=records.MAX_LABEL_LENGTH, blank=True)
    affiliation = models.CharField(max_length=records.MAX_LABEL_LENGTH, blank=True)
    external_ids = models.JSONField(default=list, editable=False)

    objects: ClassVar[models.Manager[Self]] = models.Manager()  # no secret from its own authors


class ImpliedConflict(Statement):
    """Follows from who is who. Only `services.conference.identities` writes these."""

    class Cause(models.TextChoices):
        AUTHOR = "author", "Author"
        OTHER_ENTRY = "other_entry", "In conflict under another entry"
        NAME = "name", "Has an author's name"

    cause = models.CharField(max_length=20, choices=Cause)


class Suggestion(Statement):
    """A possible conflict. Accepting it makes a `Conflict`, and a dismissal is remembered."""

    reason = models.CharField(max_length=200)
    is_dismissed = models.BooleanField("dismissed", default=False)
    is_name_cleared = models.BooleanField(
        default=False, help_text="Sharing an author's name no longer keeps them off the paper."
    )
    cleared_names = models.JSONField(
        default=list, editable=False, help_text="The authors' names that it was cleared for."
    )


class ExistingPair(Statement):
    """Assigned in the conference's own system, by its last import."""


class Removal(models.Model):
    """A statement, such as a bid, that was removed here, so that no import brings it back."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="removals")
    paper = models.ForeignKey(Paper, models.CASCADE, related_name="removals")
    kind = models.CharField(max_length=20)

    objects: ClassVar[models.Manager[Self]] = hidden_papers.ByPaper()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["person", "paper", "kind"], name="removal_unique")
        ]

    def __str__(self) -> str:
        return f"No {self.kind} for {self.person} on {self.paper}"


class EndedPair(Statement):
    """A published pair that has ended. No run or remedy brings it back."""

    is_declined = models.BooleanField(
        "declined", default=False, help_text="By the reviewer. Otherwise it was removed by hand."
    )
    reason = models.CharField(max_length=MAX_REASON_LENGTH, blank=True)


class LastTold(Statement):
    """What a reviewer last heard of a pair, where the stored publication may say otherwise."""

    has_it = models.BooleanField()


class BidRequest(Statement):
    """The chairs ask for a bid on this paper, and take it until `open_until` even if closed."""

    open_until = models.DateTimeField()


class Mark(Statement):
    kind = models.SmallIntegerField(choices=MARK_CHOICES)
    is_by_delegate = models.BooleanField("made by a delegate", default=False, editable=False)

    class Meta(Statement.Meta):
        constraints = [
            *Statement.Meta.constraints,
            models.CheckConstraint(
                condition=Q(kind__in=[kind for kind, _ in MARK_CHOICES]), name="mark_kind_known"
            ),
        ]


class Rank(Statement):
    position = models.PositiveIntegerField(help_text="1 is best. Equal positions are a tie.")

    class Meta(Statement.Meta):
        abstract = True
        constraints = [
            *Statement.Meta.constraints,
            models.CheckConstraint(condition=Q(position__gte=1), name="%(class)s_counts_from_1"),
        ]


class ReviewerRank(Rank):
    """Where the paper stands in the reviewer's own ranking."""


class PaperRank(Rank):
    """Where the reviewer stands in the ranking made for the paper."""


class AuthorRank(Rank):
    """Where the reviewer stands for the contact author. A `PaperRank` ranking replaces it."""
