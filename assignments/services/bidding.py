"""A reviewer's bids: what they are offered, in what order, and how a change is saved."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from assignments.formats.cells import CONFLICT
from assignments.formats.table import write_table
from assignments.models import Authorship, Bid, Conflict, Paper, Person
from assignments.permissions import papers_visible_to
from assignments.planning.records import Bid as Level

from .editing import remove
from .fit import fit
from .queries import grouped

LEVELS = {level.name.lower(): level for level in Level}
CHOICES = (*LEVELS, CONFLICT)

_NEED_WEIGHT = 0.3  # a paper with no bids overtakes one that fits this much better
_DELAY_ALLOWED = timedelta(seconds=30)


@dataclass(frozen=True)
class BidChange:
    """`bid` is one of CHOICES, or None for no bid. It was made `age` seconds ago."""

    paper: int
    bid: str | None
    withdraws_conflict: bool = False
    age: float = 0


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
    topics = grouped(
        Paper.topics.through.objects.filter(paper__conference=conference).values_list(
            "paper_id", "topic_id"
        )
    )
    others = Bid.objects.filter(
        person__conference=conference, person__is_reviewer=True, level__gt=0
    )
    willing = dict(others.exclude(person=reviewer).values_list("paper").annotate(Count("pk")))
    requested = set(reviewer.bidrequests.values_list("paper_id", flat=True))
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


def biddable(reviewer: Person) -> QuerySet[Paper]:
    """The papers that they may see, and the titles of those that they set aside themselves."""
    return papers_visible_to(reviewer, own_conflicts=True)


def current_bids(reviewer: Person, among: Sequence[int] | None = None) -> dict[int, str]:
    papers = biddable(reviewer) if among is None else biddable(reviewer).filter(pk__in=among)
    levels = reviewer.bids.filter(paper__in=papers).values_list("paper_id", "level")
    conflicts = reviewer.conflicts.filter(paper__in=papers).values_list("paper_id", flat=True)
    names = {paper: Level(level).name.lower() for paper, level in levels}
    return names | dict.fromkeys(conflicts, CONFLICT)


def open_papers(reviewer: Person) -> set[int] | None:
    """The papers that take bids now. None means all."""
    if reviewer.conference.bidding_state == "open":
        return None
    requests = reviewer.bidrequests.filter(open_until__gt=timezone.now())
    return set(requests.values_list("paper_id", flat=True))


def search(reviewer: Person, text: str) -> list[int]:
    """The papers that hold every word in their ID, title, abstract or topics."""
    papers = papers_visible_to(reviewer)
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
    papers = papers_visible_to(reviewer).filter(pk__in=among)
    shown = Authorship.objects.filter(paper__in=papers, paper__conference__show_authors=True)
    authors = grouped((a.paper_id, str(a.person)) for a in shown.select_related("person"))
    return {
        paper: {"abstract": abstract, "authors": ", ".join(authors[paper])}
        for paper, abstract in papers.values_list("pk", "abstract")
    }


@transaction.atomic
def save_bids(reviewer: Person, changes: Sequence[BidChange]) -> dict[int, str]:
    """Apply what is allowed, and return why each other paper's change was refused.

    No bid overwrites a conflict, unless it says that it withdraws the reviewer's own. A change
    that comes late, from a browser that was offline, gives way to a bid made since.
    """
    Person.objects.select_for_update(no_key=True).filter(pk=reviewer.pk).exists()
    now, wanted = timezone.now(), {change.paper: change for change in changes}
    allowed = set(biddable(reviewer).filter(pk__in=wanted).values_list("pk", flat=True))
    conflicts = set(reviewer.conflicts.filter(paper__in=allowed).values_list("paper", flat=True))
    made_at = dict(reviewer.bids.filter(paper__in=allowed).values_list("paper", "made_at"))
    still_open = open_papers(reviewer)

    refused, accepted = {}, []
    for paper, change in wanted.items():
        last = made_at.get(paper)
        if paper not in allowed:
            refused[paper] = "gone"
        elif still_open is not None and paper not in still_open:
            refused[paper] = "closed"
        elif change.bid == CONFLICT:
            accepted.append(change)
        elif paper in conflicts and not change.withdraws_conflict:
            refused[paper] = "conflict"
        elif last and now - timedelta(seconds=change.age) < last - _DELAY_ALLOWED:
            refused[paper] = "outdated"
        else:
            accepted.append(change)
    _apply(reviewer, accepted, conflicts)
    return refused


def bids_table(reviewer: Person) -> str:
    bids = current_bids(reviewer)
    papers = biddable(reviewer).values_list("pk", "source_id", "title")
    rows = ((source_id, title, bids.get(pk, "")) for pk, source_id, title in papers)
    return write_table(("paper", "title", "bid"), rows)


def _apply(reviewer: Person, changes: list[BidChange], conflicts: set[int]) -> None:
    now = timezone.now()
    declared = {change.paper for change in changes if change.bid == CONFLICT}
    levels = {change.paper: LEVELS.get(change.bid or "") for change in changes}
    reviewer.conflicts.filter(paper__in=conflicts & levels.keys() - declared, is_own=True).delete()
    Conflict.objects.bulk_create(
        [Conflict(person=reviewer, paper_id=paper, is_own=True) for paper in declared],
        ignore_conflicts=True,
    )
    remove(reviewer.bids.filter(paper__in=[p for p, level in levels.items() if level is None]))
    Bid.objects.bulk_create(
        [
            Bid(person=reviewer, paper_id=c.paper, level=level, made_at=now - timedelta(0, c.age))
            for c in changes
            if (level := levels[c.paper]) is not None
        ],
        batch_size=2000,
        update_conflicts=True,
        unique_fields=["person", "paper"],
        update_fields=["level", "made_at", "is_imported"],
    )
    # A rank left behind would put an unwanted paper ahead of its equals.
    unwanted = [paper for paper, level in levels.items() if level is None or level <= 0]
    remove(reviewer.reviewerranks.filter(paper__in=unwanted))
