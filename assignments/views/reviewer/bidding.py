"""The bidding page, and what its script asks for."""

from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.views.decorators.csrf import ensure_csrf_cookie

from assignments.formats.tables.table import for_excel
from assignments.models import Person
from assignments.services.assigning import late_conflicts
from assignments.services.bidding import bids, offered_papers
from assignments.views.common.access import for_reviewers
from assignments.views.common.actions import attachment, number
from assignments.views.common.rendering import render_for
from assignments.views.common.tables import search_text

from .payloads import bid_changes, payload

_FIRST_SCREENS = 30
_MOST_DETAILS = 100


@for_reviewers
@ensure_csrf_cookie
def bidding_page(request: HttpRequest, reviewer: Person) -> HttpResponse:
    conference, offered = reviewer.conference, offered_papers.offers(reviewer)
    requests = reviewer.bidrequests.filter(open_until__gt=timezone.now())
    data = {
        "reviewer": reviewer.pk,
        "target": conference.bids_wanted,
        "topics": dict(conference.topics.values_list("pk", "name")),
        "papers": offered,
        "details": offered_papers.details(reviewer, [o.paper for o in offered[:_FIRST_SCREENS]]),
    }
    context = {
        "data": data | _state(reviewer),
        "has_papers": bool(offered),
        "second_round": requests.order_by("open_until").first(),
    }
    return render_for(request, reviewer, "reviewer/bids.html", context)


@for_reviewers
def state(request: HttpRequest, reviewer: Person) -> HttpResponse:
    """GET gives all bids as stored. POST saves some, and gives those as stored."""
    if request.method != "POST":
        papers = list(bids.biddable(reviewer).values_list("pk", flat=True))
        return JsonResponse(_state(reviewer) | {"reviewer": reviewer.pk, "papers": papers})
    data = payload(request)
    if data.get("reviewer") != reviewer.pk:
        return JsonResponse({"error": "This browser is now signed in as someone else."}, status=401)
    return JsonResponse(vars(late_conflicts.save_bids(reviewer, bid_changes(data))))


@for_reviewers
def search(request: HttpRequest, reviewer: Person) -> HttpResponse:
    return JsonResponse({"papers": offered_papers.search(reviewer, search_text(request))})


@for_reviewers
def details(request: HttpRequest, reviewer: Person) -> HttpResponse:
    wanted = request.GET.get("papers", "").split(",")[:_MOST_DETAILS]
    keys = [key for key in map(number, wanted) if key]
    return JsonResponse(offered_papers.details(reviewer, keys))


@for_reviewers
def download(request: HttpRequest, reviewer: Person) -> HttpResponse:
    name = f"{reviewer.conference.slug}-my-bids.csv"
    return attachment(name, for_excel(bids.bids_table(reviewer)))


def _state(reviewer: Person) -> dict[str, Any]:
    still_open = bids.open_papers(reviewer)
    papers = None if still_open is None else list(still_open)
    return {
        "bids": bids.current_bids(reviewer),
        "ranks": bids.current_ranks(reviewer),
        "open": papers,
    }
