"""One list of what needs the chair, and the area chairs who share that work."""

from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from assignments.models import Conference
from assignments.services.assigning import areas, ended_pairs, export_history, needs, notifications
from assignments.services.assigning.statistics import figures_of
from assignments.services.common import outbox
from assignments.services.common.changes import Actor
from assignments.services.conference.papers import papers_named
from assignments.services.conference.people import load_requests
from assignments.views.common.access import for_chairs
from assignments.views.common.actions import act, back, number, posted, submit
from assignments.views.common.remedies import remedy_in
from assignments.views.common.rendering import render_in

from .forms.assigning import AreaForm
from .presenting import changes_by_paper


@for_chairs
def needs_list(request: HttpRequest, conference: Conference) -> HttpResponse:
    if request.method == "POST":
        if "tell" in request.POST:
            by_mail, note = request.POST["tell"] == "mail", request.POST.get("note", "")
            note = note.replace("\0", "")[:5000]
            act(request, partial(notifications.tell, conference, by_mail=by_mail, note=note), "{}")
        else:
            act(request, remedy_in(request, conference), "{}")
        return redirect(request.path)
    untold = notifications.untold(conference)
    context: dict[str, Any] = {
        "load_requests": load_requests(conference),
        "n_untold": len(untold.people),
        "n_undelivered": notifications.count_undelivered(conference),
        "untold": changes_by_paper(conference, untold.removed, untold.added, key="pk"),
    }
    if published := conference.published:
        figures = figures_of(published)
        context |= {
            "figures": figures,
            "needs": needs.needs_of(published, figures),
            "n_needs": needs.count_needs(figures),
        }
        if last := export_history.last_for_a_system(conference):
            n_changes = sum(map(len, export_history.changes_to(last, figures.ids)))
            context |= {"last_export": last, "n_unexported": n_changes}
    return render_in(request, conference, "chair/assigning/needs.html", context)


@for_chairs
@require_POST
def allow_again(request: HttpRequest, conference: Conference) -> HttpResponse:
    person = get_object_or_404(conference.people, pk=number(request.POST.get("person", "")))
    paper = get_object_or_404(conference.papers, pk=number(request.POST.get("paper", "")))
    act(request, lambda actor: ended_pairs.allow_again(person, paper, actor), "Allowed again.")
    return back(request, conference.get_absolute_url())


@for_chairs
def area_chairs(request: HttpRequest, conference: Conference) -> HttpResponse:
    if posted(request, "remove") is not None:
        person = get_object_or_404(conference.people, pk=number(request.POST.get("person", "")))
        act(request, lambda actor: areas.take_back(person, actor), "Taken back.")
        return redirect(request.path)
    form = AreaForm(posted(request), conference)

    def hand_over(actor: Actor) -> None:
        given = form.cleaned_data
        tracks = [given["track"]] if given["track"] else []
        papers = papers_named(conference, given["papers"])
        notify = outbox.is_configured() and given["notify"]
        done = areas.hand_over(conference, given["people"], tracks, papers, actor, notify=notify)
        messages.success(request, done)

    if submit(request, form, hand_over):
        return redirect(request.path)
    context = {"form": form, "holdings": areas.holdings(conference)}
    return render_in(request, conference, "chair/assigning/areas.html", context)
