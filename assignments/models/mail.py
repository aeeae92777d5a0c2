from django.db import models
from django.db.models import Q
from django.utils import timezone

from .accounts import User
from .conferences import Conference
from .papers import Paper
from .people import Person


class Mail(models.Model):
    """A message in the outbox. Its text and link are made when it is sent, and never stored."""

    class Kind(models.TextChoices):
        INVITATION = "invitation"
        REMINDER = "reminder"
        REQUEST = "request", "Request for more bids"
        LINK = "link", "New link"
        DELEGATE = "delegate"
        AUTHOR = "author", "Author's link"
        ASSIGNMENT = "assignment"
        AREA = "area", "Area chair"
        NEEDS = "needs", "A reviewer's answer"
        LOAD = "load", "Answer on a load"
        CO_CHAIR = "co_chair", "Co-chair"
        PASSWORD = "password"

    kind = models.CharField(max_length=20, choices=Kind)
    conference = models.ForeignKey(Conference, models.CASCADE, null=True, related_name="mails")
    person = models.ForeignKey(Person, models.CASCADE, null=True, related_name="mails")
    paper = models.ForeignKey(Paper, models.CASCADE, null=True, related_name="mails")
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="mails")
    note = models.TextField(blank=True)
    changes = models.JSONField(
        default=dict, help_text="What it tells of: papers added and removed, or a load."
    )
    created_at = models.DateTimeField(auto_now_add=True)
    due_at = models.DateTimeField(
        "next attempt", null=True, default=timezone.now, db_index=True, help_text="Empty when done."
    )
    attempts = models.PositiveSmallIntegerField(default=0)
    sent_at = models.DateTimeField(null=True, db_index=True)
    error = models.CharField(max_length=300, blank=True)

    class Meta:
        ordering = ["pk"]
        verbose_name_plural = "mail"
        constraints = [
            models.CheckConstraint(
                condition=Q(user__isnull=True) ^ Q(person__isnull=True),
                name="mail_has_one_recipient",
            )
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} to {self.address}"

    @property
    def address(self) -> str:
        recipient = self.person or self.user
        return recipient.email if recipient else ""


class MailServer(models.Model):
    """What the outbox has learnt of the mail server. There is one row at most."""

    class Trouble(models.TextChoices):
        DOWN = "down", "The mail server does not answer"
        BUSY = "busy", "The mail server has asked for a break"
        PASSWORD = "password", "The mail server refuses the user name or password"
        TLS = "tls", "The mail server's certificate or encryption is not accepted"
        SENDER = "sender", "The mail server refuses this sender"

    trouble = models.CharField(max_length=10, choices=Trouble, blank=True)
    error = models.CharField(max_length=300, blank=True, help_text="For the operator alone.")
    failures = models.PositiveIntegerField(default=0, help_text="In a row.")
    resumes_at = models.DateTimeField(default=timezone.now)
    pace = models.PositiveIntegerField(default=0, help_text="Mails a minute that it has taken.")
    pace_ends_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.get_trouble_display() or "The mail server works"
