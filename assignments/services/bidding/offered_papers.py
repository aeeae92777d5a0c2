"""What a reviewer is offered to bid on, and in what order."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db.models import Count, Q

from assignments.eligibility import counting_bids, papers_offered_to
from assignments.models import Authorship, Paper, Person
from assignments.permissions import papers_readable_by
from assignments.services.common.queries import grouped
from assignments.services.conference.conferences import open_requests

from .bids import biddable
from .suitability import fit

_NEED_WEIGHT = 0.3  # a paper with no bids overtakes one that fits this much better


class Offer(NamedTuple):
    """The bidding page's script reads these by position."""

    paper: int
    source_id: str
    title: str
    topics: list[int]
    is_requested: bool
    needs_bids: bool
    fits: bool


def offers(reviewer: Person) -> list[Offer]:
    """What the chairs asked for comes first, then what fits and still needs bids.

    Equal papers are shuffled for each reviewer, so that low numbers do not get all the bids.
    """
    conference = reviewer.conference
    papers: list[Any] = list(  # thousands of model instances would be slow
        biddable(reviewer).values_list("pk", "source_id", "title", "reviews", named=True)
    )
    covered = Paper.topics.through.objects.filter(paper__conference=conference)
    topics = grouped(covered.values_list("paper_id", "topic_id"))
    others = counting_bids().filter(paper__conference=conference, level__gt=0)
    willing = dict(others.exclude(person=reviewer).values_list("paper").annotate(Count("pk")))
    requested = set(
        open_requests(conference).filter(person=reviewer).values_list("paper", flat=True)
    )
    fits = fit(conference, [reviewer], papers)[0].tolist()
    good_fit = max(fits, default=0) * 0.6

    ordered = []
    for paper, suits in zip(papers, fits, strict=True):
        wanted = conference.reviews_per_paper if paper.reviews is None else paper.reviews
        need = max(0, 1 - willing.get(paper.pk, 0) / wanted) if wanted else 0
        reasons = paper.pk in requested, need > 0, suits > good_fit > 0
        offer = Offer(paper.pk, paper.source_id, paper.title, topics[paper.pk], *reasons)
        lot = hashlib.blake2b(f"{reviewer.pk} {paper.pk}".encode(), digest_size=8).digest()
        ordered.append((not offer.is_requested, -round(suits + _NEED_WEIGHT * need, 3), lot, offer))
    return [offer for *_, offer in sorted(ordered, key=lambda each: each[:3])]


def search(reviewer: Person, text: str) -> list[int]:
    """The papers that hold every word in their ID, title, abstract or topics."""
    papers = papers_offered_to(reviewer)
    for word in text.split()[:10]:
        topical = Paper.topics.through.objects.filter(
            topic__conference=reviewer.conference_id, topic__name__icontains=word
        )
        papers = papers.filter(
            Q(source_id__iexact=word)
            | Q(title__icontains=word)
            | Q(abstract__icontains=word)
            | Q(pk__in=topical.values("paper_id"))
        )
    return list(papers.values_list("pk", flat=True))


def details(reviewer: Person, among: Sequence[int]) -> dict[int, dict[str, str]]:
    papers = papers_readable_by(reviewer).filter(pk__in=among)
    shown = Authorship.objects.filter(paper__in=papers, paper__conference__show_authors=True)
    authors = grouped((a.paper_id, str(a.person)) for a in shown.select_related("person"))
    return {
        paper: {"abstract": abstract, "authors": ", ".join(authors[paper])}
        for paper, abstract in papers.values_list("pk", "abstract")
    }
