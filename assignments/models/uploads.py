from typing import ClassVar

from django.db import models

from . import hidden_papers
from .conferences import Conference


class Upload(models.Model):
    """Files that wait for their preview to be confirmed. Kept in the database, for any worker."""

    conference = models.ForeignKey(Conference, models.CASCADE, related_name="uploads")
    names = models.JSONField()
    choices = models.JSONField(default=dict, help_text="How to read them.")
    created_at = models.DateTimeField(auto_now_add=True)
    screen = hidden_papers.field()

    objects: ClassVar[models.Manager["Upload"]] = hidden_papers.ByHiddenPapers()

    def __str__(self) -> str:
        return ", ".join(self.names)


class UploadPiece(models.Model):
    upload = models.ForeignKey(Upload, models.CASCADE, related_name="pieces")
    file = models.PositiveIntegerField(help_text="Its place among the upload's names.")
    data = models.BinaryField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"A piece of {self.upload}"
