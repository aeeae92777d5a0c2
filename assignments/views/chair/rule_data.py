"""What the rules know about who should not sit together."""

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assignments.models import Conference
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
        act(
            request,
            lambda who: rule_data.regroup(conference, column, spelling, names, who),
            "Saved.",
        )
        return redirect(request.get_full_path())
    text = search_text(request).casefold()
    rows = rule_data.spellings(conference, column)
    found = [row for row in rows if text in " ".join((row.text, *row.names)).casefold()]
    stated = {
        e.spelling.casefold() for e in rule_data.groupings_of(conference) if e.column == column
    }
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
        act(
            request, lambda who: rule_data.set_apart(conference, both, who, apart=False), "Removed."
        )
        return redirect(request.get_full_path())
    if submit(
        request,
        form,
        lambda actor: rule_data.set_apart(
            conference, people_on_lines(conference, form.cleaned_data["people"]), actor, apart=True
        ),
    ):
        return redirect(request.path)
    rows = searched(request, rows, "person__name__icontains", "other__name__icontains")
    page = page_of(request, rows.select_related("person", "other"))
    context = {"form": form, "page": page}
    return render_in(request, conference, "chair/conference/apart.html", context)
