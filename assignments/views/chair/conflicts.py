from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from assignments.eligibility import name_matches, same_pair_in
from assignments.models import Conference, Suggestion
from assignments.services.conference.suggested_conflicts import (
    ask_for_refresh,
    decide,
    dismissed,
    undecided,
)
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, number, posted
from assignments.views.common.rendering import render_in
from assignments.views.common.tables import page_of, searched

from .bulk import BulkAction, apply_bulk

ACTIONS = {
    "accept": BulkAction(
        "These are conflicts", lambda conf, rows, _, actor: decide(conf, rows, actor, accept=True)
    ),
    "dismiss": BulkAction(
        "These are not conflicts",
        lambda conf, rows, _, actor: decide(conf, rows, actor, accept=False),
    ),
}
_FILTERS = {"": "Undecided", "names": "Same name as an author", "dismissed": "Not conflicts"}


@for_chairs
def suggestions(request: HttpRequest, conference: Conference) -> HttpResponse:
    suggested = Suggestion.objects.filter(paper__conference=conference)
    rows = (dismissed if request.GET.get("show") == "dismissed" else undecided)(conference)
    if request.GET.get("show") == "names":
        rows = rows.filter(same_pair_in(name_matches()))
    rows = searched(
        request, rows, "reason__icontains", "person__name__icontains", "paper__source_id__iexact"
    )
    if single := request.POST.get("accept") or request.POST.get("dismiss"):
        chosen, accept = suggested.filter(pk=number(single)), "accept" in request.POST
        act(request, lambda actor: decide(conference, chosen, actor, accept=accept), "{}")
        return redirect(request.get_full_path())
    if posted(request, "bulk") is not None:
        return apply_bulk(request, conference, ACTIONS, rows, suggested)
    rows = rows.select_related("person", "paper").order_by("-is_held", "paper_id", "pk")
    context = {
        "job": ask_for_refresh(conference),
        "page": page_of(request, rows),
        "filters": _FILTERS,
        "actions": ACTIONS,
    }
    return render_in(request, conference, "chair/conference/conflicts.html", context)
