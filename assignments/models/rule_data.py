"""What the rules on who sits together know beyond each person's own entry."""

from django.db import models
from django.db.models import F, Q

from assignments.planning.model.records import GROUPED_COLUMNS, MAX_LABEL_LENGTH

from .conferences import Conference
from .people import Person


class Grouping(models.Model):
    """A chair's word on what a spelling of an affiliation or a country stands for."""

    conference = models.ForeignKey(Conference, models.CASCADE, related_name="groupings")
    column = models.CharField(max_length=20, choices=[(each, each) for each in GROUPED_COLUMNS])
    spelling = models.CharField(max_length=MAX_LABEL_LENGTH)
    names = models.CharField(
        max_length=MAX_LABEL_LENGTH, blank=True, help_text="With semicolons. None makes it unknown."
    )

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["conference", "column", "spelling"], name="grouping_unique"
            )
        ]

    def __str__(self) -> str:
        return f"{self.spelling} as {self.names or 'unknown'}"


class Separation(models.Model):
    """Two people who should share no paper."""

    person = models.ForeignKey(Person, models.CASCADE, related_name="+")
    other = models.ForeignKey(Person, models.CASCADE, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["person", "other"], name="separation_unique"),
            models.CheckConstraint(condition=Q(person__lt=F("other")), name="separation_in_order"),
        ]

    def __str__(self) -> str:
        return f"{self.person} and {self.other}"
