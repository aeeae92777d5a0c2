"""A reviewer's other pages."""

from django.contrib import messages
from django.db import transaction
from django.forms import Form
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.csrf import ensure_csrf_cookie
from django.views.decorators.http import require_POST

from assignments import permissions
from assignments.eligibility import declines, papers_free_for
from assignments.models import Person
from assignments.planning.model.errors import BadInputError
from assignments.services.assigning import ended_pairs
from assignments.services.bidding import bids, offered_papers, rankings
from assignments.services.conference import past_work, people
from assignments.views.common.access import for_people, for_reviewers
from assignments.views.common.rendering import render_for

from .forms import BibtexForm, InterestsForm, LoadRequestForm, profile_parts
from .payloads import order_and_seen


@for_people
def enter(request: HttpRequest, person: Person) -> HttpResponse:
    conference = person.conference
    if not person.is_reviewer and permissions.areas_of(person).exists():
        return redirect("area", conference.slug)
    is_bidding = bids.open_papers(person) != set() or not conference.published_id
    return redirect("bids" if person.is_reviewer and is_bidding else "own-papers", conference.slug)


@for_people
def own_papers(request: HttpRequest, person: Person) -> HttpResponse:
    declined = declines(person=person, paper__in=papers_free_for(person))
    context = {
        "assigned": permissions.papers_assigned_to(person).select_related("conference"),
        "declined": declined.select_related("paper"),
        "most_offered": ended_pairs.MAX_EMERGENCY_REVIEWS,
        "delegated": permissions.papers_delegated_to(person),
    }
    return render_for(request, person, "reviewer/papers.html", context)


@for_reviewers
def paper(request: HttpRequest, reviewer: Person, pk: int) -> HttpResponse:
    context = {
        "paper": get_object_or_404(permissions.papers_readable_by(reviewer), pk=pk),
        "authors": offered_papers.details(reviewer, [pk])[pk]["authors"],
        "is_assigned": permissions.papers_assigned_to(reviewer).filter(pk=pk).exists(),
        "bid": bids.current_bids(reviewer, [pk]).get(pk),
    }
    return render_for(request, reviewer, "reviewer/paper.html", context)


@for_reviewers
@ensure_csrf_cookie
def ranking(request: HttpRequest, reviewer: Person) -> HttpResponse:
    if request.method == "POST":
        order, seen = order_and_seen(request)
        rankings.rank_papers(reviewer, order, seen)
        return JsonResponse({})
    still_open = bids.open_papers(reviewer)
    context = {
        "groups": rankings.ranking_groups(reviewer),
        "still_open": still_open,
        "is_open": still_open != set(),
    }
    return render_for(request, reviewer, "reviewer/ranking.html", context)


@for_reviewers
def profile(request: HttpRequest, reviewer: Person) -> HttpResponse:
    return _profile(request, reviewer)


@for_reviewers
@require_POST
def remove_past_work(request: HttpRequest, reviewer: Person, pk: int) -> HttpResponse:
    return _profile(request, reviewer, remove=pk)


def _profile(request: HttpRequest, reviewer: Person, remove: int | None = None) -> HttpResponse:
    """Any of its buttons saves every part that was filled in, or else nothing."""
    parts = profile_parts(request.POST, request.FILES, reviewer)
    filled = [part for part in parts.values() if part.is_bound]
    if request.method == "POST":
        if all(part.is_valid() for part in filled) and (said := _save(filled, reviewer, remove)):
            messages.success(request, said)
            return redirect("profile", reviewer.conference.slug)
        if request.FILES and not parts["bibtex"].errors:
            parts["bibtex"].add_error("file", "Choose this file again. It has not been added yet.")
    is_refused = request.method == "POST"
    return render_for(
        request, reviewer, "reviewer/profile.html", parts | {"is_refused": is_refused}
    )


@transaction.atomic
def _save(parts: list[Form], reviewer: Person, remove: int | None) -> str | None:
    """What to tell them, or None if a part was refused."""
    reviewer.conference.lock()  # before any of their rows, as every other edit does
    reviewer.past_work.filter(pk=remove or 0).delete()
    said = ["Saved."]
    for part in parts:
        try:
            said.append(_save_part(part, reviewer))
        except BadInputError as error:
            part.add_error(None, str(error))
            transaction.set_rollback(True)
            return None
    return " ".join(filter(None, said))


def _save_part(form: Form, reviewer: Person) -> str:
    given = form.cleaned_data
    if isinstance(form, BibtexForm):
        return past_work.add_bibtex(reviewer, form.sources)
    if isinstance(form, InterestsForm):
        people.set_interests(reviewer, form.chosen("like"), form.chosen("avoid"))
    elif isinstance(form, LoadRequestForm):
        people.request_load(reviewer, given["requested_load"], given["load_reason"])
    elif not past_work.add_works(reviewer, [(given["title"], given["abstract"])]):
        return "That title was already listed."
    return ""
