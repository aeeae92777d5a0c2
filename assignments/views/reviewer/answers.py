"""A reviewer's answers to the published assignment."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from assignments import permissions
from assignments.models import Person
from assignments.planning.model.errors import BadInputError
from assignments.services.assigning import ended_pairs
from assignments.views.common.access import for_reviewers
from assignments.views.common.actions import posted
from assignments.views.common.rendering import render_for

from .forms import DeclineForm, EmergencyForm


@for_reviewers
def decline(request: HttpRequest, reviewer: Person, pk: int) -> HttpResponse:
    paper = get_object_or_404(permissions.papers_assigned_to(reviewer), pk=pk)
    form = DeclineForm(posted(request))
    if form.is_valid():
        reason, is_conflict = form.cleaned_data["reason"], form.cleaned_data["kind"] == "conflict"
        try:
            ended_pairs.decline(reviewer, paper, reason, is_conflict=is_conflict)
        except BadInputError as error:
            form.add_error(None, str(error))
        else:
            done = f"Paper {paper.source_id} is no longer yours. The chairs will find someone else."
            messages.success(request, done)
            return redirect("own-papers", reviewer.conference.slug)
    return render_for(request, reviewer, "reviewer/decline.html", {"paper": paper, "form": form})


@for_reviewers
@require_POST
def offer(request: HttpRequest, reviewer: Person) -> HttpResponse:
    if (form := EmergencyForm(request.POST)).is_valid():
        ended_pairs.offer_emergency_reviews(reviewer, count := form.cleaned_data["count"])
        messages.success(request, "Thank you. The chairs see your offer." if count else "Saved.")
    else:
        messages.error(request, f"Give a number from 0 to {ended_pairs.MAX_EMERGENCY_REVIEWS}.")
    return redirect("own-papers", reviewer.conference.slug)
