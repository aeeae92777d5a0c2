"""The buttons that take a remedy, for chairs and area chairs alike."""

from collections.abc import Callable
from functools import partial

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from assignments.models import Conference, Paper
from assignments.services.assigning import needs
from assignments.services.common.changes import Actor

from .actions import number


def remedy_in(
    request: HttpRequest, conference: Conference, area: QuerySet[Paper] | None = None
) -> Callable[[Actor], str]:
    """`take` holds the keys of a paper, of who joins it and of who leaves it, with 0 for nobody."""
    notify = "notify" in request.POST
    if "fill" in request.POST:
        keys = None if area is None else set(area.values_list("pk", flat=True))
        return partial(needs.fill_gaps, conference, notify=notify, papers=keys)
    key, joins, leaves = map(number, f"{request.POST.get('take', '')} 0 0 0".split()[:3])
    paper = get_object_or_404(conference.papers.all() if area is None else area, pk=key)
    joining = get_object_or_404(conference.people, pk=joins) if joins else None
    leaving = get_object_or_404(conference.people, pk=leaves) if leaves else None
    return partial(needs.give_place, paper, leaving=leaving, joining=joining, notify=notify)
