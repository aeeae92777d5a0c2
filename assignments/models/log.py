from typing import ClassVar

from django.db import models

from . import hidden_papers
from .conferences import Conference


class _WithoutHiddenPapers(models.Manager["LogEntry"]):
    """Entries name a paper as "paper ID". A count of pairs could tell of a hidden one too."""

    def get_queryset(self) -> models.QuerySet["LogEntry"]:
        rows = super().get_queryset()
        if not hidden_papers.current():
            return rows
        return rows.exclude(text__regex=f"{hidden_papers.mention()}|[0-9] pair")


class LogEntry(models.Model):
    """Who changed what. It holds words, not references, so it outlives what it names."""

    conference = models.ForeignKey(Conference, models.CASCADE, related_name="log")
    actor = models.CharField(max_length=300)
    text = models.TextField()
    created_at = models.DateTimeField(auto_now_add=True)

    objects: ClassVar[models.Manager["LogEntry"]] = _WithoutHiddenPapers()

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "audit log"

    def __str__(self) -> str:
        return f"{self.actor}: {self.text}"
