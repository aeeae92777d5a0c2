from typing import Self

from django.db import models
from django.db.models import Q

from .conferences import Conference


class ScoreTableQuerySet(models.QuerySet["ScoreTable"]):
    def current(self) -> Self:
        return self.filter(is_current=True)


class ScoreTable(models.Model):
    """Affinities from one source. A pair's affinity is the weighted sum over current tables.

    The scores never change: new ones make a new table, so a snapshot can refer to a table
    without copying it.
    """

    conference = models.ForeignKey(Conference, models.CASCADE, related_name="score_tables")
    name = models.CharField(max_length=200)
    weight = models.FloatField(default=1.0)
    is_current = models.BooleanField("current", default=True)
    size = models.PositiveIntegerField("pairs")
    reviewers = models.JSONField(editable=False, help_text="The ID of each row.")
    papers = models.JSONField(editable=False, help_text="The ID of each column.")
    basis = models.CharField(
        max_length=24, blank=True, editable=False, help_text="If computed, a checksum of from what."
    )
    created_at = models.DateTimeField(auto_now_add=True)

    objects = ScoreTableQuerySet.as_manager()

    class Meta:
        ordering = ["name", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["conference", "name"],
                condition=Q(is_current=True),
                name="scoretable_one_current_per_name",
            )
        ]

    def __str__(self) -> str:
        return self.name


class ScoreTile(models.Model):
    """A square of a table, so that one reviewer's or paper's scores load without the rest."""

    table = models.ForeignKey(ScoreTable, models.CASCADE, related_name="tiles")
    row = models.PositiveIntegerField()
    column = models.PositiveIntegerField()
    data = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["table", "row", "column"], name="scoretile_unique")
        ]

    def __str__(self) -> str:
        return f"Tile {self.row}, {self.column}"


class TextVector(models.Model):
    """What the sentence model made of a text, kept so that it reads only those that change."""

    conference = models.ForeignKey(Conference, models.CASCADE, related_name="text_vectors")
    key = models.CharField(max_length=32, help_text="A digest of the text and the model.")
    data = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["conference", "key"], name="textvector_unique")
        ]

    def __str__(self) -> str:
        return self.key
