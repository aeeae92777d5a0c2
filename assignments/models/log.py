from typing import ClassVar

from django.db import models

from . import hidden_papers
from .conferences import Conference
from .papers import Paper


class _WithoutHiddenPapers(models.Manager["LogEntry"]):
    def get_queryset(self) -> models.QuerySet["LogEntry"]:
        rows = super().get_queryset()
        if not (hidden := list(hidden_papers.current())):
            return rows
        return rows.filter(is_about_any_paper=False).exclude(papers__in=hidden)


class LogEntry(models.Model):
    """Who changed what. It holds words, not references, so it outlives what it names."""

    conference = models.ForeignKey(Conference, models.CASCADE, related_name="log")
    actor = models.CharField(max_length=300)
    text = models.TextField()
    papers = models.ManyToManyField(Paper, related_name="+", help_text="Those that it concerns.")
    # Entries from before `papers` existed do not say which, so that is the default.
    is_about_any_paper = models.BooleanField(default=True, help_text="As a count of pairs is.")
    created_at = models.DateTimeField(auto_now_add=True)

    objects: ClassVar[models.Manager["LogEntry"]] = _WithoutHiddenPapers()

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "audit log"

    def __str__(self) -> str:
        return f"{self.actor}: {self.text}"
