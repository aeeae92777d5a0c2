"""Papers rank reviewers."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.csrf import ensure_csrf_cookie
from django.views.decorators.http import require_POST

from assignments.eligibility import reviewers_eligible_for, reviewers_free_for
from assignments.planning.model.errors import BadInputError
from assignments.planning.options import Options, PapersRank
from assignments.services.bidding import candidates, rankings
from assignments.services.common.queries import author_ranks_in_force
from assignments.services.running.runs import next_options
from assignments.views.common.access import Ranker, for_authors, for_rankers
from assignments.views.common.actions import number
from assignments.views.common.rendering import render_in
from assignments.views.common.tables import page_of, search_text, searched

from .payloads import order_and_seen


@for_rankers
@ensure_csrf_cookie
def paper_ranking(request: HttpRequest, ranker: Ranker) -> HttpResponse:
    paper = ranker.paper
    if request.method == "POST":
        order, seen = order_and_seen(request)
        rankings.rank_reviewers(paper, order, seen, reviewers_eligible_for(paper), ranker.actor)
        return JsonResponse({})
    options = next_options(ranker.conference)
    everyone, text = candidates.candidates(paper, options), search_text(request).casefold()
    ranked = sorted((c for c in everyone if c.position), key=lambda c: (c.position, c.person.pk))
    others = [c for c in everyone if not c.position and text in str(c.person).casefold()]
    context = {
        "person": ranker.person,
        "paper": paper,
        "ranked": ranked,
        "page": page_of(request, others, size=30),
        "order": _order_in_words(options, any(each.affinity is not None for each in everyone)),
        "is_by_author": author_ranks_in_force(paper.conference).filter(paper=paper).exists(),
        "has_authors_ranking": paper.conference.authors_rank and paper.authorranks.exists(),
        "unsuitable": candidates.unsuitable_marks(paper, for_delegate=bool(ranker.person)),
    }
    return render_in(request, ranker.conference, "ranking/paper.html", context)


def _order_in_words(options: Options, has_scores: bool) -> str:
    if not has_scores:
        return "bid"
    return "bid plus affinity" if options.papers_rank == PapersRank.SCORE else "affinity"


@for_rankers
@require_POST
def set_unsuitable(request: HttpRequest, ranker: Ranker) -> HttpResponse:
    paper, unsuitable = ranker.paper, "unsuitable" in request.POST
    key = number(request.POST.get("unsuitable" if unsuitable else "suitable", ""))
    person = get_object_or_404(reviewers_free_for(paper), pk=key)
    is_delegate = bool(ranker.person)
    try:
        candidates.set_unsuitable(paper, person, unsuitable, ranker.actor, as_delegate=is_delegate)
    except BadInputError as error:
        messages.error(request, str(error))
    return redirect("paper-ranking", ranker.conference.slug, paper.pk)


@for_authors
@ensure_csrf_cookie
def author_ranking(request: HttpRequest, ranker: Ranker) -> HttpResponse:
    """The whole committee by name, since any gap or order would reveal conflicts or scores."""
    paper, committee = ranker.paper, ranker.conference.people.reviewers()
    if request.method == "POST":
        order, seen = order_and_seen(request)
        rankings.rank_reviewers(paper, order, seen, committee, ranker.actor, as_author=True)
        return JsonResponse({})
    committee = committee.prefetch_related("topics")
    others = committee.exclude(authorranks__paper=paper).order_by("name", "pk")
    context = {
        "paper": paper,
        "ranked": committee.filter(authorranks__paper=paper).order_by("authorranks__position"),
        "page": page_of(request, searched(request, others, "name__icontains")),
    }
    return render_in(request, ranker.conference, "ranking/author.html", context)
