"""What workers do. The row, not the broker, says how far a piece of work has come."""

from typing import ClassVar, Self

from django.db import models
from django.db.models import Q
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone

from assignments.planning.model.panel import Panel
from assignments.planning.options import Options

from . import hidden_papers
from .accounts import User
from .conferences import Conference
from .scores import ScoreTable


class Status(models.TextChoices):
    QUEUED = "queued", "Waiting"
    RUNNING = "running", "Running"
    DONE = "done", "Done"
    CERTIFIED = "certified", "Certified"
    INFEASIBLE = "infeasible", "No assignment exists"
    FAILED = "failed", "Failed"
    CANCELLED = "cancelled", "Cancelled"


class Work(models.Model):
    conference = models.ForeignKey(Conference, models.CASCADE, related_name="%(class)ss")
    status = models.CharField(max_length=20, choices=Status, default=Status.QUEUED, db_index=True)
    stages = models.JSONField(default=list, blank=True, help_text="Those begun so far.")
    error = models.TextField(blank=True)
    error_code = models.CharField(max_length=20, blank=True, editable=False)
    attempts = models.PositiveSmallIntegerField(default=0)
    created_by = models.ForeignKey(User, models.SET_NULL, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True, blank=True)
    heard_at = models.DateTimeField(
        default=timezone.now, help_text="When it was last queued, or its worker last reported."
    )
    finished_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=Q(status__in=["queued", "running"]) ^ Q(finished_at__isnull=False),
                name="%(class)s_has_end_exactly_if_finished",
            )
        ]

    @property
    def is_finished(self) -> bool:
        return self.finished_at is not None


class RunQuerySet(models.QuerySet["Run"]):
    def in_force(self) -> Self:
        """Without the variations that were never adopted. The first gave the present settings."""
        runs = self.filter(Q(variation__isnull=True) | Q(adopted_at__isnull=False))
        return runs.order_by(Coalesce("adopted_at", "created_at").desc(), "-number")


class Run(Work):
    """One request to the solver."""

    number = models.PositiveIntegerField()
    options = models.JSONField()
    score_tables = models.ManyToManyField(ScoreTable, related_name="runs", editable=False)
    fingerprint = models.JSONField(default=dict, blank=True, help_text="Of the data that it read.")
    report = models.JSONField(null=True, blank=True)
    obstacles = models.JSONField(default=list, blank=True)
    variation = models.JSONField(
        null=True, editable=False, help_text="Of which run, who is absent, and if pairs are kept."
    )
    adopted_at = models.DateTimeField(null=True, editable=False)

    objects = RunQuerySet.as_manager()

    class Meta(Work.Meta):
        ordering = ["-number"]
        constraints = [
            *Work.Meta.constraints,
            models.UniqueConstraint(fields=["conference", "number"], name="run_number_unique"),
            models.CheckConstraint(
                condition=Q(status="certified") ^ Q(report__isnull=True),
                name="run_has_report_exactly_if_certified",
            ),
        ]

    def __str__(self) -> str:
        return f"Run {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.conference.slug, self.number])

    @property
    def settings(self) -> Options:
        return Options.of_stored_run(self.options)

    @property
    def is_trial(self) -> bool:
        """Whether it is a variation that has not been adopted."""
        return bool(self.variation) and self.adopted_at is None

    @property
    def stages_begun(self) -> list[str]:
        """Without the progress that a search writes after a colon."""
        return [each.partition(": ")[0] for each in self.stages]

    @property
    def panel(self) -> Panel:
        return self.settings.to_panel()


class RunFile(models.Model):
    """The bulky parts of a run, apart from the row that pages poll."""

    class Kind(models.TextChoices):
        SNAPSHOT = "snapshot"
        BASELINE = "baseline"
        INSTANCE = "instance"
        CERTIFICATE = "certificate"

    run = models.ForeignKey(Run, models.CASCADE, related_name="files")
    kind = models.CharField(max_length=20, choices=Kind)
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "kind"], name="runfile_kind_unique")]

    def __str__(self) -> str:
        return f"The {self.kind} of {self.run}"


class _Jobs(hidden_papers.ByHiddenPapers["Job"]):
    def visible(self) -> Q:
        return super().visible() | Q(kind="affinity")  # which tells of no pair


class Job(Work):
    """Any other work that is too heavy for a page. `services.worker.dispatch` knows the kinds."""

    kind = models.CharField(max_length=20)
    arguments = models.JSONField(default=dict)
    key = models.CharField(max_length=24, blank=True, help_text="A digest of the arguments.")
    result = models.JSONField(null=True, blank=True)
    screen = hidden_papers.field()

    objects: ClassVar[models.Manager["Job"]] = _Jobs()

    class Meta(Work.Meta):
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Job {self.pk} ({self.kind})"


class Worker(models.Model):
    """A worker process, which reports while it lives."""

    name = models.CharField(max_length=300, unique=True)
    queues = models.CharField(max_length=100)
    heard_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
