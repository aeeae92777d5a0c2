"""The admin, for superusers. Results are shown but never edited, so "certified" stays true."""

from typing import Any

from django.contrib import admin, messages
from django.contrib.auth.admin import UserAdmin as BaseUserAdmin
from django.contrib.auth.models import Group
from django.db import transaction
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html, format_html_join
from django.utils.http import content_disposition_header

from assignments import models
from assignments.eligibility import conflicts, standing_among
from assignments.formats.tables.zips import zipped
from assignments.planning.model.errors import BadInputError
from assignments.planning.reporting.sentences import summarise
from assignments.services.archiving import deleting
from assignments.services.assigning import exports
from assignments.services.common import changes
from assignments.services.common.editing import protect
from assignments.services.conference import identities
from assignments.services.conference.people import note_new_addresses
from assignments.services.conference.roles import following_renames

admin.site.site_header = admin.site.site_title = "ConfMatch admin"
admin.site.index_title, admin.site.index_template = "Dashboard", "admin/dashboard.html"
admin.site.unregister(Group)


@admin.register(models.User)
class UserAdmin(BaseUserAdmin):  # type: ignore[type-arg]
    list_display = ["email", "name", "is_superuser", "is_active", "last_login"]
    list_filter = ["is_superuser", "is_active"]
    search_fields = ["email", "name"]
    ordering = ["email"]
    filter_horizontal = []
    fieldsets = [(None, {"fields": ["email", "name", "password", "is_active", "is_superuser"]})]
    add_fieldsets = ((None, {"fields": ["email", "usable_password", "password1", "password2"]}),)


class _Admin(admin.ModelAdmin):  # type: ignore[type-arg]
    """`fixed_fields` are chosen once, since other rows and stored runs rely on them."""

    fixed_fields: list[str] = []

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return [*self.readonly_fields, *(self.fixed_fields if obj else [])]

    def _keep_no_history(self, *args: Any, **kwargs: Any) -> Any:
        """The admin's own history would keep names after their conference is deleted."""

    log_addition = log_change = log_deletions = _keep_no_history

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        protect([obj], form.changed_data if change else ())
        fields = ", ".join(form.changed_data) if change else "added"
        _log(request, obj, f"In the admin, {obj._meta.verbose_name} {obj}: {fields}.")

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if conference := _conference_of(form.instance):
            identities.refresh(conference)

    @transaction.atomic
    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        conference = _conference_of(obj)
        _log(request, obj, f"In the admin, deleted {obj._meta.verbose_name} {obj}.")
        super().delete_model(request, obj)
        if conference:
            identities.refresh(conference)

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> None:
        for obj in queryset:
            self.delete_model(request, obj)


def _conference_of(obj: Any) -> models.Conference | None:
    owner = getattr(obj, "paper", None) or obj
    conference = getattr(owner, "conference", owner)
    return conference if isinstance(conference, models.Conference) else None


def _log(request: HttpRequest, obj: Any, text: str) -> None:
    if (conference := _conference_of(obj)) and isinstance(request.user, models.User):
        owner = getattr(obj, "paper", None) or obj
        edited = [changes.only(owner)] if hasattr(owner, "revision") else []
        with changes.change(conference, changes.Actor.of(request.user), *edited) as log:
            log(text)


@admin.action(description="Export as CSV")
def export(modeladmin: _Admin, request: HttpRequest, rows: QuerySet[Any]) -> HttpResponse | None:
    if rows.model is models.Run:
        rows = models.Assignment.objects.filter(run__in=rows, kind=models.Assignment.Kind.RESULT)
    files = [exports.export(assignment, "plain") for assignment in rows]
    if not files:
        modeladmin.message_user(request, "None of these has a result.", messages.WARNING)
        return None
    return _attachment(*files[0] if len(files) == 1 else ("assignments.zip", zipped(dict(files))))


def _attachment(name: str, content: str | bytes) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, "application/octet-stream", headers=headers)


class _ViewOnly(_Admin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class _DeletedWithItsOwner(_ViewOnly):
    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Deleting a conference asks for the right to delete its parts, from its own page."""
        page = request.resolver_match.url_name if request.resolver_match else None
        return not (page or "").startswith(f"assignments_{self.opts.model_name}_")


@admin.register(models.Conference)
class ConferenceAdmin(_Admin):
    list_display = ["name", "slug", "reviews_per_paper", "created_at"]
    search_fields = ["name", "slug"]
    autocomplete_fields = ["chairs"]
    readonly_fields = ["is_instance", "is_generated"]

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        deleting.delete_conference(obj)

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.export_published)
        return [path("<int:pk>/export/", view, name="export-published"), *super().get_urls()]

    def export_published(self, request: HttpRequest, pk: int) -> HttpResponse:
        """As the chairs last set it, but whole, whatever is hidden from the operator as a chair."""
        published = get_object_or_404(
            models.Assignment, conference__published=F("pk"), conference=pk
        )
        to = request.GET.get("to", "plain")
        try:
            settings = exports.usual_settings(published.conference, to)
            return _attachment(*exports.download(published, to, settings, by=request))
        except BadInputError as error:
            page = reverse("export", args=[published.conference.slug, published.pk])
            text = format_html('{} <a href="{}">More options</a>.', error, page)
            self.message_user(request, text, messages.ERROR)
            return redirect("admin:index")


@admin.register(models.Track, models.Topic, models.Tag)
class LabelAdmin(_Admin):
    list_display = ["name", "conference"]
    list_filter = ["conference"]
    fixed_fields = ["conference"]
    search_fields = ["name"]


class _SourcedAdmin(_Admin):
    """Offers only the conference's own tracks and topics, and so none until the row is saved."""

    fixed_fields = ["conference", "source_id"]
    scoped_fields = {"track", "tracks", "tags", "topics", "avoided_topics", "delegates"}

    def get_form(
        self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any
    ) -> Any:
        form = super().get_form(request, obj, change, **kwargs)
        for name in form.base_fields.keys() & self.scoped_fields:
            field: Any = form.base_fields[name]
            field.queryset = field.queryset.filter(conference=obj.conference if obj else None)
        return form


@admin.register(models.Person)
class PersonAdmin(_SourcedAdmin):
    list_display = ["source_id", "name", "email", "role", "max_load", "is_reviewer", "conference"]
    list_display_links = ["source_id", "name"]
    list_filter = ["conference", "is_reviewer", "role"]
    search_fields = ["=source_id", "name", "email", "affiliation"]
    readonly_fields = ["other_emails"]

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        with following_renames(obj.conference):
            super().save_model(request, obj, form, change)
        note_new_addresses({obj.pk: form.initial.get("email", "")})


@admin.register(models.Paper)
class PaperAdmin(_SourcedAdmin):
    list_display = ["source_id", "title", "track", "reviews", "is_withdrawn", "conference"]
    list_display_links = ["source_id", "title"]
    list_select_related = ["track", "conference"]
    list_filter = ["conference", "is_withdrawn"]
    search_fields = ["=source_id", "title"]

    def get_form(
        self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any
    ) -> Any:
        """A delegate sees the paper's bids, so nobody in conflict with it is offered."""
        form = super().get_form(request, obj, change, **kwargs)
        if obj and (field := form.base_fields.get("delegates")):
            for rows in conflicts(paper=obj):
                field.queryset = field.queryset.exclude(pk__in=rows.values("person"))
        return form


_PAIR_SEARCH = ["=person__source_id", "person__name", "=paper__source_id", "paper__title"]


class _StatementAdmin(_Admin):
    autocomplete_fields = ["person", "paper"]
    readonly_fields = ["is_imported"]
    list_filter = ["paper__conference"]
    search_fields = _PAIR_SEARCH

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        obj.is_imported = False  # so that the next upload keeps this edit
        super().save_model(request, obj, form, change)


@admin.register(models.Bid)
class BidAdmin(_StatementAdmin):
    list_display = ["person", "paper", "level"]
    list_filter = ["paper__conference", "level"]


@admin.register(models.Conflict)
class ConflictAdmin(_StatementAdmin):
    list_display = ["person", "paper", "reason"]


@admin.register(models.Authorship)
class AuthorshipAdmin(_StatementAdmin):
    list_display = ["person", "paper", "is_contact"]


@admin.register(models.Mark)
class MarkAdmin(_StatementAdmin):
    list_display = ["person", "paper", "kind"]


@admin.register(models.ReviewerRank, models.PaperRank, models.AuthorRank)
class RankAdmin(_StatementAdmin):
    list_display = ["person", "paper", "position"]


@admin.register(models.ScoreTable)
class ScoreTableAdmin(_Admin):
    list_display = ["name", "conference", "size", "weight"]
    list_filter = ["conference"]
    readonly_fields = ["conference", "name", "size", "is_current"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False


@admin.register(models.Run)
class RunAdmin(_ViewOnly):
    list_display = ["__str__", "conference", "status", "created_at", "finished_at"]
    list_filter = ["conference", "status"]
    actions = [export]
    fields = ["conference", "number", "status", "outcome", "options", "error", "created_at"]

    @admin.display
    def outcome(self, run: models.Run) -> str:
        if run.report:
            lines = summarise(run.report)
        else:
            lines = [(each["message"], each["remedy"]) for each in run.obstacles]
        return format_html_join("", "<p><strong>{}</strong> {}</p>", lines)


@admin.register(models.Assignment)
class AssignmentAdmin(_DeletedWithItsOwner):
    list_display = ["__str__", "conference", "origin", "is_published", "its_pairs", "created_at"]
    list_filter = ["conference", "kind"]
    actions = [export]

    @admin.display(description="pairs")
    def its_pairs(self, assignment: models.Assignment) -> str:
        pairs = reverse("admin:assignments_assignedpair_changelist")
        return format_html('<a href="{}?assignment={}">Pairs</a>', pairs, assignment.pk)


@admin.register(models.AssignedPair)
class AssignedPairAdmin(_DeletedWithItsOwner):
    list_display = ["paper", "person", "role", "bid", "score", "is_locked", "assignment"]
    list_select_related = ["paper", "person", "assignment"]
    list_filter = ["assignment__conference", "assignment__kind", "bid"]
    search_fields = _PAIR_SEARCH

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        """As in exports, a pair that has lapsed is left out."""
        return standing_among(super().get_queryset(request))


@admin.register(models.LogEntry)
class LogEntryAdmin(_ViewOnly):
    list_display = ["created_at", "conference", "actor", "text"]
    list_filter = ["conference"]
    search_fields = ["actor", "text"]


@admin.register(models.Mail)
class MailAdmin(_ViewOnly):
    list_display = ["__str__", "conference", "sent_at", "attempts", "error"]
    list_select_related = ["conference", "person", "user"]
    list_filter = ["conference", "kind"]


@admin.register(models.SignInLink)
class SignInLinkAdmin(_ViewOnly):
    list_display = ["__str__", "created_at", "expires_at"]
    list_select_related = ["user", "person"]
