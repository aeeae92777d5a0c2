"""Fetch and authorise in one step. An outsider gets 404, as if there were nothing there."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from django.contrib.auth.views import redirect_to_login
from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.views.decorators.cache import never_cache

from assignments import permissions
from assignments.models import SignInLink
from assignments.permissions import Visitor

View = Callable[..., HttpResponseBase]
_Model = TypeVar("_Model", bound=Model)

_LINKS = "links"


def visitor_of(request: HttpRequest) -> Visitor:
    user = request.user if request.user.is_authenticated else None
    return Visitor(user, list(request.session.get(_LINKS, {}).values()))


def remember(request: HttpRequest, link: SignInLink, conference_id: int) -> None:
    """A browser is one person in each conference."""
    request.session.cycle_key()
    request.session[_LINKS] = request.session.get(_LINKS, {}) | {str(conference_id): link.pk}


def for_chairs(view: View) -> View:
    """The view gets the conference in place of its slug."""
    return _guard(view, lambda v, slug: permissions.conferences_chaired(v).filter(slug=slug))


def for_reviewers(view: View) -> View:
    """The view gets the reviewer in place of the conference's slug."""
    return _guard(
        view,
        lambda v, slug: (
            permissions.reviewers_signed_in(v)
            .filter(conference__slug=slug)
            .select_related("conference")
        ),
    )


def _guard(view: View, allowed: Callable[[Visitor, str], QuerySet[_Model]]) -> View:
    @never_cache
    @wraps(view)
    def guarded(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponseBase:
        visitor = visitor_of(request)
        if subject := allowed(visitor, slug).first():
            return view(request, subject, **kwargs)
        if visitor.user:
            raise Http404
        return redirect_to_login(request.get_full_path())

    return guarded
