"""Fetch and authorise in one step. An outsider gets 404, as if there were nothing there."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache

from assignments import permissions
from assignments.models import Conference, Paper, Person, SignInLink, hidden_papers
from assignments.permissions import Visitor
from assignments.planning.model.errors import BadInputError
from assignments.services.common.changes import Actor, StaleEditError

View = Callable[..., HttpResponseBase]

_LINKS = "links"


@dataclass(frozen=True)
class Ranker:
    """Someone who ranks reviewers for a paper. `person` is None for a chair."""

    paper: Paper
    actor: Actor
    person: Person | None

    @property
    def conference(self) -> Conference:
        return self.paper.conference


def visitor_of(request: HttpRequest) -> Visitor:
    user = request.user if request.user.is_authenticated else None
    return Visitor(user, list(request.session.get(_LINKS, {}).values()))


def remember(request: HttpRequest, link: SignInLink, person: Person) -> None:
    """A browser is one person in each conference, and one author of each paper."""
    request.session.cycle_key()
    scope = f"{person.conference_id} {link.paper_id}"
    request.session[_LINKS] = request.session.get(_LINKS, {}) | {scope: link.pk}


def _guard(find: Callable[..., Any], *taken: str) -> Callable[[View], View]:
    """The view gets what `find` finds, in place of the slug and the `taken` parts of the route."""

    def decorator(view: View) -> View:
        @never_cache
        @wraps(view)
        def guarded(request: HttpRequest, slug: str, **kwargs: Any) -> HttpResponseBase:
            visitor = visitor_of(request)
            subject = find(visitor, slug, *(kwargs.pop(name) for name in taken))
            from_script = request.headers.get("Accept") == "application/json"
            if subject is None:
                if from_script:
                    return JsonResponse({"error": "You are not signed in here."}, status=401)
                if visitor.user or permissions.person_in(visitor, slug):
                    raise Http404
                return redirect_to_login(request.get_full_path())
            conference = getattr(subject, "conference", subject)
            is_chair = subject is conference or (isinstance(subject, Ranker) and not subject.person)
            hidden = permissions.papers_hidden_from(visitor.user, conference) if is_chair else {}
            with timezone.override(conference.zone), hidden_papers.hiding(hidden):
                try:
                    return view(request, subject, **kwargs)
                except hidden_papers.HiddenPaperError as error:
                    context = {"conference": conference, "error": error}
                    return render(request, "chair/hidden_paper.html", context, status=403)
                except BadInputError as error:
                    status = 409 if isinstance(error, StaleEditError) else 400
                    return JsonResponse({"error": str(error)}, status=status)

        return guarded

    return decorator


def _ranker(visitor: Visitor, slug: str, pk: int) -> Ranker | None:
    papers, delegate = permissions.papers_to_rank_for(visitor, slug)
    paper = papers.filter(pk=pk).first()
    return Ranker(paper, Actor.ranking(visitor.user, delegate), delegate) if paper else None


def _author(visitor: Visitor, slug: str, pk: int) -> Ranker | None:
    link = permissions.author_links(visitor).filter(paper=pk, paper__conference__slug=slug).first()
    if link is None or link.paper is None:
        return None
    return Ranker(link.paper, Actor(f"{link.person} (author)"), link.person)


for_chairs = _guard(permissions.conference_for_chair)
for_people = _guard(permissions.person_in)
for_reviewers = _guard(permissions.reviewer_in)
for_area_chairs = _guard(permissions.area_chair_in)
for_rankers = _guard(_ranker, "pk")
for_authors = _guard(_author, "pk")
