from django.contrib.auth import login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from assignments.services.links import find_link

from .access import remember


@never_cache
@require_safe
def open_link(request: HttpRequest, token: str) -> HttpResponse:
    link = find_link(token)
    if link is None:
        return render(request, "registration/dead_link.html", status=404)
    if link.person:
        remember(request, link, link.person.conference_id)
        return redirect("bids", link.person.conference.slug)
    login(request, link.user)
    return redirect("home")
