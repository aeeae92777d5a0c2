"""A reviewer's bids, and how a change to them is saved."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import Exists, F, OuterRef, QuerySet, Subquery
from django.utils import timezone

from assignments.eligibility import papers_offered_to
from assignments.formats.tables.cells import CONFLICT
from assignments.formats.tables.table import write_table
from assignments.models import Bid, Conflict, Paper, Person, ReviewerRank
from assignments.models.raw_sql import insert, rows_of
from assignments.planning.model.records import Bid as Level
from assignments.services.common.editing import remove
from assignments.services.conference import identities

LEVELS = {level.name.lower(): level for level in Level}
CHOICES = (*LEVELS, CONFLICT)

_DELAY_ALLOWED = timedelta(seconds=30)
_PAIR = ("person_id", "paper_id")
_COLUMNS = (*_PAIR, "level", "made_at", "is_imported")


@dataclass(frozen=True)
class BidChange:
    """`bid` is one of CHOICES, or None for no bid. It was made `age` seconds ago.

    An undo gives `rank`, the place that the paper had in the reviewer's ranking.
    """

    paper: int
    bid: str | None
    withdraws_conflict: bool = False
    age: float = 0
    rank: int | None = None


class _Held(NamedTuple):
    """What a reviewer has said of one paper."""

    level: int | None
    made_at: datetime | None
    is_conflict: bool
    rank: int | None

    @property
    def bid(self) -> str | None:
        if self.is_conflict:
            return CONFLICT
        return None if self.level is None else Level(self.level).name.lower()


@dataclass(frozen=True)
class Saved:
    """By paper: the bids as they now stand, and why a change was refused."""

    bids: dict[int, str]
    refused: dict[int, str]


def biddable(reviewer: Person) -> QuerySet[Paper]:
    """The papers offered to them, and the titles of those that they set aside themselves."""
    return papers_offered_to(reviewer, own_conflicts=True)


def current_bids(reviewer: Person, among: Sequence[int] | None = None) -> dict[int, str]:
    papers = biddable(reviewer) if among is None else biddable(reviewer).filter(pk__in=among)
    levels = reviewer.bids.filter(paper__in=papers).values_list("paper_id", "level")
    conflicts = reviewer.conflicts.filter(paper__in=papers).values_list("paper_id", flat=True)
    names = {paper: Level(level).name.lower() for paper, level in levels}
    return names | dict.fromkeys(conflicts, CONFLICT)


def current_ranks(reviewer: Person) -> dict[int, int]:
    ranks = reviewer.reviewerranks.filter(paper__in=biddable(reviewer))
    return dict(ranks.values_list("paper_id", "position"))


def open_papers(reviewer: Person) -> set[int] | None:
    """The papers that take bids now. None means all."""
    if reviewer.conference.bidding_state == "open":
        return None
    requests = reviewer.bidrequests.filter(open_until__gt=timezone.now())
    return set(requests.values_list("paper_id", flat=True))


def save_bids(reviewer: Person, changes: Sequence[BidChange]) -> Saved:
    """Apply what is allowed.

    A conflict is always taken. No bid overwrites one, unless it says that it withdraws the
    reviewer's own. A bid that comes late, from a browser that was offline, gives way to one
    made since.
    """
    now, wanted = timezone.now(), {change.paper: change for change in changes}
    rows = rows_of(_held_by, reviewer.pk, reviewer.conference_id, *wanted) if wanted else []
    held, still_open = {paper: _Held(*rest) for paper, *rest in rows}, open_papers(reviewer)

    if unseen := [p for p, change in wanted.items() if change.bid == CONFLICT and p not in held]:
        # Withdrawn or in another track by now, but it may come back.
        papers = reviewer.conference.papers.filter(pk__in=unseen).values_list("pk", flat=True)
        held |= dict.fromkeys(papers, _Held(None, None, False, None))

    refused, accepted = {}, []
    for paper, change in wanted.items():
        if (said := held.get(paper)) is None:
            refused[paper] = "gone"
        elif change.bid == CONFLICT:
            accepted.append(change)
        elif still_open is not None and paper not in still_open:
            refused[paper] = "closed"
        elif said.is_conflict and not change.withdraws_conflict:
            refused[paper] = "conflict"
        elif said.made_at and now - timedelta(seconds=change.age) < said.made_at - _DELAY_ALLOWED:
            refused[paper] = "outdated"
        else:
            accepted.append(change)
    _apply(reviewer, accepted, held)
    bids = {paper: said.bid for paper, said in held.items()} | {c.paper: c.bid for c in accepted}
    return Saved({paper: bid for paper, bid in bids.items() if bid}, refused)


def bids_table(reviewer: Person) -> str:
    bids = current_bids(reviewer)
    papers = biddable(reviewer).values_list("pk", "source_id", "title")
    rows = ((source_id, title, bids.get(pk, "")) for pk, source_id, title in papers)
    return write_table(("paper", "title", "bid"), rows)


def _held_by(person: int, conference: int, *papers: int) -> QuerySet[Any, Any]:
    """For those of the papers that take the person's bids: the key, and the fields of `_Held`."""
    reviewer, same = Person(pk=person, conference_id=conference), {"paper": OuterRef("pk")}
    offered = biddable(reviewer).filter(pk__in=papers).order_by()
    return offered.values_list(
        "pk",
        *(Subquery(reviewer.bids.filter(**same).values(name)) for name in ("level", "made_at")),
        Exists(reviewer.conflicts.filter(**same)),
        Subquery(reviewer.reviewerranks.filter(**same).values("position")),
    )


def _apply(reviewer: Person, changes: list[BidChange], held: dict[int, _Held]) -> None:
    now, levels = timezone.now(), {change.paper: LEVELS.get(change.bid or "") for change in changes}
    stamp = connection.ops.adapt_datetimefield_value
    bids = [
        (reviewer.pk, c.paper, level.value, stamp(now - timedelta(seconds=c.age)), False)
        for c in changes
        if (level := levels[c.paper]) is not None
    ]
    withdrawn = [c.paper for c in changes if c.bid != CONFLICT and held[c.paper].is_conflict]
    # A rank left behind would put an unwanted paper ahead of its equals.
    ranks = {c.paper: c.rank for c in changes if c.rank and c.bid != CONFLICT}
    unwanted = (p for p, level in levels.items() if (level or 0) <= 0 and p not in ranks)
    unranked = [paper for paper in unwanted if held[paper].rank]
    reranked = {paper: rank for paper, rank in ranks.items() if not held[paper].rank}
    if len(changes) == len(bids) <= 1 and not (withdrawn or unranked or reranked):
        insert(Bid, _COLUMNS, bids, unique=_PAIR)  # nearly every save, and one statement
        return
    with transaction.atomic():
        declared = [change.paper for change in changes if change.bid == CONFLICT]
        if declared or withdrawn:  # so that no edit of who is who can miss them
            reviewer.conference.lock()
        Person.objects.select_for_update(no_key=True).filter(pk=reviewer.pk).exists()
        reviewer.conflicts.filter(paper__in=withdrawn, is_own=True).delete()
        conflicts = [Conflict(person=reviewer, paper_id=paper, is_own=True) for paper in declared]
        Conflict.objects.bulk_create(conflicts, ignore_conflicts=True)
        remove(reviewer.bids.filter(paper__in=[p for p, level in levels.items() if level is None]))
        insert(Bid, _COLUMNS, bids, unique=_PAIR)
        remove(reviewer.reviewerranks.filter(paper__in=unranked))
        _restore_ranks(reviewer, reranked)
        if declared or withdrawn:
            identities.refresh_for(reviewer.conference, [reviewer])


def _restore_ranks(reviewer: Person, ranks: dict[int, int]) -> None:
    """A paper that they have since put in one of these places moves down. A file's tie stays."""
    others = reviewer.reviewerranks.all()
    for place in sorted(set(ranks.values())):
        if others.filter(position=place, is_imported=False).exists():
            others.filter(position__gte=place).update(position=F("position") + 1)
    restored = (ReviewerRank(person=reviewer, paper_id=p, position=n) for p, n in ranks.items())
    ReviewerRank.objects.bulk_create(restored, ignore_conflicts=True)
