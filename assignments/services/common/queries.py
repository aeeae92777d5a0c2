"""Pieces of queries that several services share."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from django.db import connection, transaction
from django.db.models import (
    Count,
    Exists,
    F,
    Func,
    IntegerField,
    Model,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
)

from assignments.models import (
    AssignedPair,
    Assignment,
    AuthorRank,
    Authorship,
    Bid,
    Conference,
    Conflict,
    PaperRank,
)
from assignments.planning.records import Pair

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")

_BARS = (Conflict, Authorship)
_BOTH_TAKE_PART = Q(person__is_reviewer=True, paper__is_withdrawn=False)


def grouped(pairs: Iterable[tuple[_Key, _Value]]) -> dict[_Key, list[_Value]]:
    """Lists by key. A missing key gives an empty list."""
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups


def count_of(rows: QuerySet[Any]) -> Subquery:
    """An annotation that counts correlated rows without multiplying the outer ones."""
    counted = rows.order_by().annotate(n=Func(F("pk"), function="COUNT")).values("n")
    return Subquery(counted, output_field=IntegerField())


def standing() -> Q:
    """A filter for the rows whose pair could be assigned now, forbidden pairs aside."""
    # Two conditions, since PostgreSQL plans a join only for a NOT EXISTS that stands alone.
    return Q(*(~_same_pair_in(model) for model in _BARS), _BOTH_TAKE_PART)


def _same_pair_in(model: type[Conflict | Authorship]) -> Exists:
    return Exists(model.objects.filter(person=OuterRef("person"), paper=OuterRef("paper")))


def counting_bids() -> QuerySet[Bid]:
    """The bids that a run would read."""
    return Bid.objects.filter(standing())


def willing_counts(conference: Conference) -> tuple[Counter[int], Counter[int]]:
    """Eager and Willing bids, by paper and by reviewer."""
    willing = counting_bids().filter(paper__conference=conference, level__gt=0)
    by_paper, by_person = (
        Counter(dict(willing.values_list(end).annotate(Count("pk")))) for end in ("paper", "person")
    )
    return by_paper, by_person


def standing_pairs(assignment: Assignment) -> QuerySet[AssignedPair]:
    """What every page and export counts. The others return if their cause is undone."""
    pairs = assignment.pairs.all()
    # The same as `standing`, which PostgreSQL expects to leave no rows, and then plans badly.
    free = (~Q(pk__in=pairs.filter(_same_pair_in(model)).values("pk")) for model in _BARS)
    return pairs.filter(*free, _BOTH_TAKE_PART)


def pair_ids(rows: QuerySet[Any]) -> list[Pair]:
    return list(rows.values_list("person__source_id", "paper__source_id"))


@contextmanager
def one_moment() -> Iterator[None]:
    """Several queries that see the same data, write nothing, and hold up no writer."""
    if connection.in_atomic_block:
        yield
        return
    with connection.cursor() as cursor:
        is_postgresql = connection.vendor == "postgresql"
        cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ" if is_postgresql else "BEGIN")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def refresh_statistics(*models: type[Model]) -> None:
    """After a bulk write. Until it next looks, PostgreSQL would plan as if for empty tables."""
    if connection.vendor == "postgresql":
        tables = ", ".join(connection.ops.quote_name(model._meta.db_table) for model in models)
        transaction.on_commit(lambda: connection.cursor().execute(f"ANALYZE {tables}"), robust=True)


def author_ranks_in_force(conference: Conference) -> QuerySet[AuthorRank]:
    """An author's ranking counts while the setting is on and no chair or delegate has ranked."""
    return AuthorRank.objects.filter(
        ~Exists(PaperRank.objects.filter(paper=OuterRef("paper"))),
        paper__conference=conference,
        paper__conference__authors_rank=True,
    )
