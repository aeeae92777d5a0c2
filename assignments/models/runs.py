from django.db import models
from django.db.models import Q
from django.urls import reverse

from .accounts import User
from .conferences import Conference
from .papers import Paper
from .people import Person
from .statements import BID_CHOICES


class Run(models.Model):
    """One request to the solver. This row, not the broker, says how far it has come."""

    class Status(models.TextChoices):
        QUEUED = "queued", "Waiting"
        RUNNING = "running", "Running"
        CERTIFIED = "certified", "Certified"
        INFEASIBLE = "infeasible", "No assignment exists"
        FAILED = "failed", "Failed"

    conference = models.ForeignKey(Conference, models.CASCADE, related_name="runs")
    number = models.PositiveIntegerField()
    options = models.JSONField()
    status = models.CharField(max_length=20, choices=Status, default=Status.QUEUED)
    stages = models.JSONField(
        default=list, blank=True, help_text="Each stage begun, with the seconds since the start."
    )
    report = models.JSONField(null=True, blank=True)
    obstacles = models.JSONField(default=list, blank=True)
    error = models.TextField(blank=True)
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True, blank=True)
    finished_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["conference", "number"], name="run_number_unique"),
            models.CheckConstraint(
                condition=Q(status="certified") ^ Q(report__isnull=True),
                name="run_has_report_exactly_if_certified",
            ),
            models.CheckConstraint(
                condition=Q(status__in=["queued", "running"]) ^ Q(finished_at__isnull=False),
                name="run_has_end_exactly_if_finished",
            ),
        ]

    def __str__(self) -> str:
        return f"Run {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.conference.slug, self.number])

    @property
    def is_finished(self) -> bool:
        return self.finished_at is not None


class RunFile(models.Model):
    """The bulky parts of a run, apart from the row that pages poll."""

    class Kind(models.TextChoices):
        SNAPSHOT = "snapshot"
        INSTANCE = "instance"
        CERTIFICATE = "certificate"

    run = models.ForeignKey(Run, models.CASCADE, related_name="files")
    kind = models.CharField(max_length=20, choices=Kind)
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "kind"], name="runfile_kind_unique")]

    def __str__(self) -> str:
        return f"The {self.kind} of {self.run}"


class Assignment(models.Model):
    conference = models.ForeignKey(Conference, models.CASCADE, related_name="assignments")
    run = models.OneToOneField(Run, models.CASCADE, related_name="assignment")

    def __str__(self) -> str:
        return f"Result of {self.run}"


class AssignedPair(models.Model):
    """The bid and the score are those at the time of the run."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="pairs")
    person = models.ForeignKey(Person, models.RESTRICT, related_name="assigned")
    paper = models.ForeignKey(Paper, models.RESTRICT, related_name="assigned")
    bid = models.SmallIntegerField(choices=BID_CHOICES)
    score = models.FloatField()
    is_locked = models.BooleanField("locked", default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["assignment", "person", "paper"], name="assignedpair_unique"
            )
        ]

    def __str__(self) -> str:
        return f"{self.person} on {self.paper}"
