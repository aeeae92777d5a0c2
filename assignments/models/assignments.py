from typing import ClassVar, Self

from django.db import models
from django.urls import reverse

from assignments.formats.outputs import FORMATS
from assignments.planning.model.panel import Panel, Role
from assignments.planning.model.records import MAX_LABEL_LENGTH

from . import hidden_papers
from .conferences import Conference, Edited
from .papers import Paper
from .people import Person
from .statements import BID_CHOICES
from .work import Run


class Assignment(Edited):
    """A set of pairs. Only drafts, and the one now published, can change."""

    class Kind(models.TextChoices):
        RESULT = "result"
        DRAFT = "draft"
        UPLOAD = "upload"
        PUBLICATION = "publication"

    conference = models.ForeignKey(Conference, models.CASCADE, related_name="assignments")
    kind = models.CharField(max_length=20, choices=Kind)
    number = models.PositiveIntegerField(help_text="Among those of its kind.")
    origin = models.CharField(max_length=300, blank=True, help_text="What it was copied from.")
    run = models.ForeignKey(
        Run,
        models.RESTRICT,
        related_name="assignments",
        help_text="The run whose rankings it is judged by.",
    )
    stored_panel = models.JSONField(editable=False, default=dict)
    role_runs = models.JSONField(
        editable=False, default=dict, help_text="The run's number, for roles from another run."
    )
    n_edits = models.PositiveIntegerField(default=0, editable=False)
    base = models.ForeignKey(
        "self",
        models.SET_NULL,
        null=True,
        related_name="+",
        help_text="The publication that it was drafted from or tops up.",
    )
    base_edits = models.PositiveIntegerField(default=0, help_text="How many the base had then.")
    is_edited = models.BooleanField("differs from its run's result", default=False)
    removed = models.JSONField(
        editable=False, default=list, help_text="The IDs of pairs taken out of a draft by hand."
    )
    undo_steps = models.JSONField(
        editable=False, default=list, help_text="A draft's edits, with what it takes to undo them."
    )
    replaced = models.ForeignKey(
        "self", models.SET_NULL, null=True, related_name="+", help_text="What a revert restores."
    )
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["conference", "kind", "number"], name="assignment_number_unique"
            )
        ]

    def __str__(self) -> str:
        return f"{'Run' if self.kind == self.Kind.RESULT else self.kind.title()} {self.number}"

    def get_absolute_url(self) -> str:
        if self.kind == self.Kind.RESULT:
            return reverse("run", args=[self.conference.slug, self.number])
        return reverse("assignment", args=[self.conference.slug, self.pk])

    @property
    def is_published(self) -> bool:
        return self.conference.published_id == self.pk

    @property
    def is_editable(self) -> bool:
        return self.kind == self.Kind.DRAFT or self.is_published

    @property
    def is_out_of_date(self) -> bool:
        """Whether publishing it would undo work on the published pairs since it was made."""
        current = self.conference.published
        if current is None or current.pk == self.pk:
            return False
        if current.pk == self.base_id:
            return current.n_edits != self.base_edits
        is_its_copy = (current.origin, current.run_id) == (str(self), self.run_id)
        if self.base_id and self.kind in (self.Kind.DRAFT, self.Kind.RESULT) and not is_its_copy:
            return (
                self.kind == self.Kind.DRAFT or current.run_id != self.run_id or current.is_edited
            )
        shares_a_role = self.panel.named("") or any(
            current.panel.role_for(role.name) for role in self.panel.roles
        )
        if current.pk < self.pk or not shares_a_role:
            return False
        return bool(current.n_edits or (current.base_id and not is_its_copy))

    @property
    def panel(self) -> Panel:
        """The roles that it speaks for, and what each paper should get from them."""
        return Panel.from_json(self.stored_panel)

    def run_number_for(self, role: Role | None) -> int:
        """Of the run whose rankings judge this role's pairs."""
        return int(self.role_runs.get(role.key, self.run.number)) if role else self.run.number


class AssignedPair(models.Model):
    """The role, bid, score and affinity are those at the time that the pair was assigned."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="pairs")
    person = models.ForeignKey(Person, models.RESTRICT, related_name="assigned")
    paper = models.ForeignKey(Paper, models.RESTRICT, related_name="assigned")
    role = models.CharField(max_length=MAX_LABEL_LENGTH, blank=True)
    bid = models.SmallIntegerField(choices=BID_CHOICES)
    score = models.FloatField()
    affinity = models.FloatField(default=0)
    is_locked = models.BooleanField("locked", default=False)
    reviewer_rank = models.PositiveIntegerField(null=True, blank=True)
    paper_rank = models.PositiveIntegerField(null=True, blank=True)

    objects: ClassVar[models.Manager[Self]] = hidden_papers.ByPaper()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["assignment", "person", "paper"], name="assignedpair_unique"
            )
        ]

    def __str__(self) -> str:
        return f"{self.person} on {self.paper}"

    @property
    def held_as(self) -> str:
        """A pair assigned before its reviewer had a role takes the one that they have now."""
        return self.role or self.person.role


class Export(models.Model):
    """A download, and so what another system is taken to hold."""

    conference = models.ForeignKey(Conference, models.CASCADE, related_name="exports")
    number = models.PositiveIntegerField()
    format = models.CharField(max_length=20)
    settings = models.JSONField(default=dict)
    origin = models.CharField(max_length=300, help_text="The assignment that it was of.")
    is_changes = models.BooleanField("only changes", default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    held = models.BinaryField(help_text="The pairs that the system holds once it has taken this.")

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["conference", "number"], name="export_number_unique")
        ]

    def __str__(self) -> str:
        return f"Export {self.number}"

    @property
    def label(self) -> str:
        what = "the changes" if self.is_changes else self.origin.lower()
        role = f" for {self.settings['role']}" if self.settings.get("role") else ""
        kind = FORMATS[self.format].label if self.format in FORMATS else self.format
        return f"{what}{role} as {kind}"
