"""The conferences in which a visitor has a part."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from assignments import permissions

from .access import visitor_of


def home(request: HttpRequest) -> HttpResponse:
    visitor = visitor_of(request)
    context = {
        "chaired": permissions.conferences_chaired(visitor),
        "reviewing": permissions.people_signed_in(visitor),
        "authored": permissions.author_links(visitor).select_related("paper__conference"),
    }
    if not visitor.user and not any(context.values()):
        return redirect("sign-in")
    return render(request, "home.html", context)
