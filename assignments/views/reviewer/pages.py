"""A reviewer's other pages."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.csrf import ensure_csrf_cookie
from django.views.decorators.http import require_POST

from assignments import permissions
from assignments.models import Person
from assignments.services.bidding import bids, offered_papers, rankings
from assignments.services.conference import people
from assignments.views.common.access import for_people, for_reviewers
from assignments.views.common.actions import posted

from .forms import InterestsForm, LoadRequestForm, PastWorkForm
from .payloads import keys, payload


@for_people
def enter(request: HttpRequest, person: Person) -> HttpResponse:
    conference = person.conference
    is_bidding = bids.open_papers(person) != set() or not conference.published_id
    return redirect("bids" if person.is_reviewer and is_bidding else "own-papers", conference.slug)


@for_people
def own_papers(request: HttpRequest, person: Person) -> HttpResponse:
    context = {
        "conference": person.conference,
        "person": person,
        "assigned": permissions.papers_assigned_to(person),
        "delegated": permissions.papers_delegated_to(person),
    }
    return render(request, "reviewer/papers.html", context)


@for_reviewers
def paper(request: HttpRequest, reviewer: Person, pk: int) -> HttpResponse:
    context = {
        "conference": reviewer.conference,
        "person": reviewer,
        "paper": get_object_or_404(permissions.papers_readable_by(reviewer), pk=pk),
        "authors": offered_papers.details(reviewer, [pk])[pk]["authors"],
        "bid": bids.current_bids(reviewer, [pk]).get(pk),
    }
    return render(request, "reviewer/paper.html", context)


@for_reviewers
@ensure_csrf_cookie
def ranking(request: HttpRequest, reviewer: Person) -> HttpResponse:
    if request.method == "POST":
        data = payload(request)
        rankings.rank_papers(reviewer, keys(data.get("order")), keys(data.get("seen")))
        return JsonResponse({})
    context = {
        "conference": reviewer.conference,
        "person": reviewer,
        "groups": rankings.ranking_groups(reviewer),
        "is_open": bids.open_papers(reviewer) != set(),
    }
    return render(request, "reviewer/ranking.html", context)


@for_reviewers
def profile(request: HttpRequest, reviewer: Person) -> HttpResponse:
    interests = InterestsForm(posted(request, "interests"), reviewer)
    work = PastWorkForm(posted(request, "work"))
    load = LoadRequestForm(posted(request, "load"), initial=vars(reviewer))
    if interests.is_valid():
        people.set_interests(reviewer, interests.chosen("like"), interests.chosen("avoid"))
    elif work.is_valid():
        reviewer.past_work.create(**work.cleaned_data)
    elif load.is_valid():
        asked = load.cleaned_data
        people.request_load(reviewer, asked["requested_load"], asked["load_reason"])
    else:
        context = {"conference": reviewer.conference, "person": reviewer}
        forms = {"interests": interests, "work": work, "load": load}
        return render(request, "reviewer/profile.html", context | forms)
    messages.success(request, "Saved.")
    return redirect(request.path)


@for_reviewers
@require_POST
def remove_past_work(request: HttpRequest, reviewer: Person, pk: int) -> HttpResponse:
    reviewer.past_work.filter(pk=pk).delete()
    return redirect("profile", reviewer.conference.slug)
