from django.db import models

from .conferences import Conference


class LogEntry(models.Model):
    """Who changed what. It holds words, not references, so it outlives what it names."""

    conference = models.ForeignKey(Conference, models.CASCADE, related_name="log")
    actor = models.CharField(max_length=300)
    text = models.TextField()
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "audit log"

    def __str__(self) -> str:
        return f"{self.actor}: {self.text}"
