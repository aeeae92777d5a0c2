"""The chair's table of people, and each person's page."""

from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from assignments.eligibility import entries_of
from assignments.formats.tables.table import for_excel
from assignments.models import Conference, Mail, Person
from assignments.planning.model.wording import counted
from assignments.services.bidding import invitations
from assignments.services.common.changes import Actor, only
from assignments.services.conference import listings, people
from assignments.services.conference.conflicts import set_conflicts
from assignments.services.conference.papers import papers_named
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, attachment, back, posted, submit
from assignments.views.common.fields import CountField, LabelField, LabelsField, WordsField
from assignments.views.common.rendering import render_in
from assignments.views.common.tables import ordered, page_of, search_text, searched

from .bulk import BulkAction, apply_bulk, setting, switching
from .forms.committee import PasteForm, PersonForm

_People = QuerySet[Person]


def _mail(
    kind: Mail.Kind, conference: Conference, rows: _People, note: str, actor: Actor
) -> object:
    return invitations.send_links(conference, invitations.as_recipients(rows), kind, actor, note)


def _links(conference: Conference, rows: _People, _: None, actor: Actor) -> HttpResponse:
    table = invitations.links_table(conference, invitations.as_recipients(rows), actor)
    return attachment(f"{conference.slug}-links.csv", for_excel(table))


def _conflicts(on: bool, conference: Conference, rows: _People, ids: str, actor: Actor) -> None:
    set_conflicts(conference, rows, papers_named(conference, ids), conflicted=on, actor=actor)


_NOTE = forms.CharField(label="A note to add", required=False, max_length=5000)
_PAPERS = forms.CharField(label="Paper IDs")
ACTIONS = {
    "max_load": setting(people.edit_people, "max_load", CountField(label="Maximum load")),
    "min_load": setting(people.edit_people, "min_load", CountField(label="Minimum load")),
    "role": setting(people.edit_people, "role", LabelField(label="Role")),
    "tracks": setting(people.edit_people, "tracks", LabelsField(label="Tracks")),
    "tags": setting(people.edit_people, "tags", WordsField(label="Tags")),
    "conflict": BulkAction("Add conflicts", partial(_conflicts, True), _PAPERS),
    "unconflict": BulkAction("Remove conflicts", partial(_conflicts, False), _PAPERS),
    "invite": BulkAction("Mail an invitation", partial(_mail, Mail.Kind.INVITATION), _NOTE, True),
    "remind": BulkAction("Mail a reminder", partial(_mail, Mail.Kind.REMINDER), _NOTE, True),
    "delegate": BulkAction(
        "Mail a delegate's link", partial(_mail, Mail.Kind.DELEGATE), _NOTE, True
    ),
    "links": BulkAction("Download sign-in links", _links),
    "revoke": BulkAction(
        "Revoke sign-in links",
        lambda conf, rows, _, actor: invitations.revoke_links(conf, rows, actor),
    ),
    "drop": switching(people.edit_people, "Take off the committee", is_reviewer=False),
    "restore": switching(people.edit_people, "Put on the committee", is_reviewer=True),
}
_COLUMNS = {"name": "name", "role": "role", "bids": "willing", "limit": "max_load", "load": "load"}


@for_chairs
def committee(request: HttpRequest, conference: Conference) -> HttpResponse:
    rows = listings.people(conference, request.GET.get("show", ""))
    tagged = Person.tags.through.objects.filter(tag__name__iexact=search_text(request))
    lookups = [f"{field}__icontains" for field in ("name", "email", "affiliation", "role")]
    matching = searched(request, rows, "source_id__iexact", *lookups)
    rows = rows.filter(pk__in=tagged.values("person")) | matching
    if posted(request, "bulk") is not None:
        return apply_bulk(request, conference, ACTIONS, rows, conference.people.all())
    form = PasteForm(posted(request, "add"))

    def add(actor: Actor) -> None:
        given: dict[str, Any] = form.cleaned_data
        new, known = people.add_reviewers(conference, given["people"], given["role"], actor)
        already = f" {known:,} already on the committee." if known else ""
        messages.success(request, f"Added {counted(new, 'reviewer')}.{already}")

    if submit(request, form, add):
        return redirect(request.path)
    rows = ordered(request, rows, _COLUMNS).prefetch_related("tracks", "tags")
    context = {
        "form": form,
        "page": page_of(request, rows),
        "filters": listings.PEOPLE_FILTERS,
        "actions": ACTIONS,
        "load_requests": people.load_requests(conference),
    }
    return render_in(request, conference, "chair/conference/committee.html", context)


@for_chairs
def person(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    member = get_object_or_404(conference.people, pk=pk)
    if posted(request, "bulk") is not None:
        return apply_bulk(request, conference, ACTIONS, only(member), only(member))
    form = PersonForm(posted(request), member)

    def save(actor: Actor) -> None:
        people.edit_people(conference, only(member), form.changes(), actor)

    if submit(request, form, save):
        messages.success(request, "Saved.")
        return redirect(request.path)
    context = {
        "member": member,
        "other_entries": entries_of([member]).exclude(pk=member.pk),
        "form": form,
        **listings.statements(conference, person=member),
    }
    return render_in(request, conference, "chair/conference/person.html", context)


@for_chairs
@require_POST
def answer_load_request(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    member, accept = get_object_or_404(conference.people, pk=pk), "accept" in request.POST
    done = "Granted." if accept else "Declined."
    act(request, lambda actor: people.answer_load_request(member, accept=accept, actor=actor), done)
    return back(request, reverse("committee", args=[conference.slug]))
