from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from assignments.models import Person
from assignments.permissions import papers_visible_to

from .access import for_reviewers


@for_reviewers
def bids(request: HttpRequest, reviewer: Person) -> HttpResponse:
    own = reviewer.bids.filter(paper__in=papers_visible_to(reviewer))
    context = {
        "conference": reviewer.conference,
        "reviewer": reviewer,
        "bids": own.select_related("paper").order_by("-level", "paper_id"),
    }
    return render(request, "assignments/bids.html", context)
