"""The chair's table of papers, and each paper's page."""

from dataclasses import replace
from functools import partial

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assignments.formats.tables.table import for_excel
from assignments.models import Conference, Mail, Paper, hidden_papers
from assignments.services.bidding import invitations
from assignments.services.common.changes import Actor, only
from assignments.services.conference import listings
from assignments.services.conference.conflicts import set_conflicts
from assignments.services.conference.papers import add_paper, barred_delegates, edit_papers
from assignments.services.conference.people import people_named
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import attachment, posted, submit
from assignments.views.common.fields import CountField, LabelField
from assignments.views.common.rendering import render_in
from assignments.views.common.tables import ordered, page_of, searched

from .bulk import BulkAction, apply_bulk, setting, switching
from .forms.papers import PaperForm

_Papers = QuerySet[Paper]


def _mail_authors(conference: Conference, rows: _Papers, note: str, actor: Actor) -> object:
    recipients = invitations.contact_authors(conference, rows)
    return invitations.send_links(conference, recipients, Mail.Kind.AUTHOR, actor, note)


def _author_links(conference: Conference, rows: _Papers, _: None, actor: Actor) -> HttpResponse:
    recipients = invitations.contact_authors(conference, rows)
    table = invitations.links_table(conference, recipients, actor)
    return attachment(f"{conference.slug}-author-links.csv", for_excel(table))


def _conflicts(on: bool, conference: Conference, rows: _Papers, ids: str, actor: Actor) -> None:
    set_conflicts(conference, people_named(conference, ids), rows, conflicted=on, actor=actor)


_NOTE = forms.CharField(label="A note to add", required=False, max_length=5000)
_PEOPLE = forms.CharField(label="Reviewers' IDs or addresses")
_DELEGATES = forms.CharField(label="Delegates' addresses", required=False)
ACTIONS = {
    "reviews": setting(edit_papers, "reviews", CountField(label="Reviews")),
    "track": setting(edit_papers, "track", LabelField(label="Track")),
    "delegates": replace(
        setting(edit_papers, "delegates", _DELEGATES), label="Set delegates, who see the bids"
    ),
    "conflict": BulkAction("Add conflicts", partial(_conflicts, True), _PEOPLE),
    "unconflict": BulkAction("Remove conflicts", partial(_conflicts, False), _PEOPLE),
    "mail_authors": BulkAction("Mail authors' ranking links", _mail_authors, _NOTE, True),
    "author_links": BulkAction("Download authors' ranking links", _author_links),
    "withdraw": switching(edit_papers, "Withdraw", is_withdrawn=True),
    "restore": switching(edit_papers, "Restore", is_withdrawn=False),
}
_COLUMNS = {
    "title": "title",
    "track": "track__name",
    "bids": "willing",
    "reviews": "wanted",
    "load": "load",
}


@for_chairs
def papers(request: HttpRequest, conference: Conference) -> HttpResponse:
    rows = listings.papers(conference, request.GET.get("show", ""))
    rows = searched(request, rows, "source_id__iexact", "title__icontains", "track__name__iexact")
    if posted(request, "bulk") is not None:
        return apply_bulk(request, conference, ACTIONS, rows, conference.papers.all())
    page = page_of(request, ordered(request, rows, _COLUMNS))
    context = {
        "page": page,
        "papers": zip(page, listings.wanted_in_all(conference, page), strict=True),
        "filters": listings.PAPER_FILTERS,
        "actions": ACTIONS,
    }
    return render_in(request, conference, "chair/conference/papers.html", context)


@for_chairs
def new_paper(request: HttpRequest, conference: Conference) -> HttpResponse:
    form = PaperForm(posted(request), None)

    def add(actor: Actor) -> None:
        values = form.changes()
        paper = add_paper(conference, values.pop("source_id", ""), values, actor)
        messages.success(request, f"Added paper {paper.source_id}.")

    if submit(request, form, add):
        return redirect("papers", conference.slug)
    return render_in(request, conference, "chair/conference/paper.html", {"form": form})


@for_chairs
def paper(request: HttpRequest, conference: Conference, pk: int) -> HttpResponse:
    paper = get_object_or_404(conference.papers, pk=pk)
    hidden_papers.refuse_papers([paper.pk])
    if posted(request, "bulk") is not None:
        return apply_bulk(request, conference, ACTIONS, only(paper), only(paper))
    form = PaperForm(posted(request), paper)
    if submit(
        request, form, lambda actor: edit_papers(conference, only(paper), form.changes(), actor)
    ):
        messages.success(request, "Saved.")
        return redirect(request.path)
    context = {"paper": paper, "form": form, **listings.statements(conference, paper=paper)}
    context["barred_delegates"] = barred_delegates(paper)
    return render_in(request, conference, "chair/conference/paper.html", context)
