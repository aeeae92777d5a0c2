"""What the rules know about who should not sit together."""

from functools import partial

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assignments.models import Conference
from assignments.services.common.changes import Actor
from assignments.services.conference import rule_data
from assignments.services.conference.people import people_on_lines
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, number, posted, submit
from assignments.views.common.rendering import render_in
from assignments.views.common.tables import page_of, search_text, searched

from .forms.rule_data import ApartForm, GroupingForm

_FILTERS = {"": "Institutions", "country": "Countries"}


@for_chairs
def groupings(request: HttpRequest, conference: Conference) -> HttpResponse:
    column = "country" if request.GET.get("show") == "country" else "affiliation"
    form = GroupingForm(posted(request))
    if form.is_valid():
        spelling = form.cleaned_data["spelling"]
        names = None if "reset" in request.POST else form.cleaned_data["names"]
        act(request, partial(rule_data.regroup, conference, column, spelling, names), "Saved.")
        return redirect(request.get_full_path())
    text = search_text(request).casefold()
    rows = rule_data.spellings(conference, column)
    found = [row for row in rows if text in " ".join((row.text, *row.names)).casefold()]
    stored = rule_data.groupings_of(conference)
    stated = {each.spelling.casefold() for each in stored if each.column == column}
    context = {
        "title": _FILTERS.get(column, _FILTERS[""]),
        "column": column,
        "form": form,
        "page": (page := page_of(request, found)),
        "corrected": {row.text for row in page if row.text.casefold() in stated},
        "n_blank": conference.people.reviewers().filter(Q((column, ""))).count(),
        "filters": _FILTERS,
    }
    return render_in(request, conference, "chair/conference/groupings.html", context)


@for_chairs
def apart(request: HttpRequest, conference: Conference) -> HttpResponse:
    rows, form = rule_data.separations(conference), ApartForm(posted(request))
    if posted(request, "remove") is not None:
        row = get_object_or_404(rows, pk=number(request.POST.get("row", "")))
        both = row.person, row.other
        act(request, partial(rule_data.set_apart, conference, both, apart=False), "Removed.")
        return redirect(request.get_full_path())

    def keep_apart(actor: Actor) -> None:
        people = people_on_lines(conference, form.cleaned_data["people"])
        rule_data.set_apart(conference, people, actor, apart=True)

    if submit(request, form, keep_apart):
        return redirect(request.path)
    rows = searched(request, rows, "person__name__icontains", "other__name__icontains")
    page = page_of(request, rows.select_related("person", "other"))
    context = {"form": form, "page": page}
    return render_in(request, conference, "chair/conference/apart.html", context)
