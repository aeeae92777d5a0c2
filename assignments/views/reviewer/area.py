"""An area chair's papers."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from assignments import permissions
from assignments.models import Person
from assignments.planning.model.errors import BadInputError
from assignments.services.assigning import areas, needs
from assignments.services.assigning.statistics import figures_of
from assignments.views.common.access import for_area_chairs
from assignments.views.common.actions import number
from assignments.views.common.remedies import remedy_in
from assignments.views.common.rendering import render_for
from assignments.views.common.tables import page_of, search_text, searched

_CANDIDATES = 10


@for_area_chairs
def area(request: HttpRequest, person: Person) -> HttpResponse:
    conference, papers = person.conference, permissions.papers_in_area_of(person)
    if request.method == "POST":
        try:
            remedy = remedy_in(request, conference, papers)
            messages.success(request, remedy(areas.actor_for(person)))
        except BadInputError as error:
            messages.error(request, str(error))
        return redirect(request.path)
    found = searched(request, papers, "source_id__iexact", "title__icontains")
    page = page_of(request, found.select_related("conference"), size=25)
    pairs = areas.pairs_on(conference, page)
    context: dict[str, Any] = {"page": page, "papers": [(paper, pairs[paper.pk]) for paper in page]}
    if published := conference.published:
        figures, keys = figures_of(published), set(papers.values_list("pk", flat=True))
        context["needs"] = needs.needs_of(published, figures, keys)
        context["n_needs"] = needs.count_needs(figures, keys)
    return render_for(request, person, "reviewer/area.html", context)


@for_area_chairs
def place(request: HttpRequest, person: Person) -> HttpResponse:
    """With `person`, the place that they hold, and without, an open one."""
    conference, key = person.conference, number(request.GET.get("paper", ""))
    paper = get_object_or_404(permissions.papers_in_area_of(person), pk=key)
    held = areas.pairs_on(conference, [paper])[paper.pk]
    pair = next((p for p in held if p.person_id == number(request.GET.get("person", ""))), None)
    text = search_text(request).casefold()
    everyone = areas.candidates(paper, pair, request.GET.get("role"))
    matching = [each for each in everyone if text in str(each.person).casefold()]
    context = {"paper": paper, "pair": pair, "candidates": matching[:_CANDIDATES]}
    return render_for(request, person, "reviewer/area_place.html", context)
