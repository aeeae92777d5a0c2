"""Pieces of queries that several services share."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from django.db import connection, transaction
from django.db.models import Exists, F, Func, IntegerField, Model, OuterRef, QuerySet, Subquery

from assignments.eligibility import Key, counting_bids
from assignments.models import AuthorRank, Bid, Conference, PaperRank, Removal
from assignments.planning.model.records import Pair

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


def grouped(pairs: Iterable[tuple[_Key, _Value]]) -> dict[_Key, list[_Value]]:
    """Lists by key. A missing key gives an empty list."""
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups


def label_names(conference: Conference, relation: Any) -> list[tuple[int, str]]:
    """Each key of a person or paper, with the name of each of its tracks, tags or topics."""
    owner, label = relation.field.m2m_field_name(), relation.field.m2m_reverse_field_name()
    rows = relation.through.objects.filter(**{f"{label}__conference": conference})
    return sorted(rows.values_list(owner, f"{label}__name"))


def topics_of(model: Any, keys: Collection[int]) -> dict[int, list[str]]:
    """For a few people or papers."""
    owner = model.topics.field.m2m_field_name()
    rows = model.topics.through.objects.filter(**{f"{owner}__in": keys})
    return grouped(sorted(rows.values_list(owner, "topic__name")))


def count_of(rows: QuerySet[Any]) -> Subquery:
    """An annotation that counts correlated rows without multiplying the outer ones."""
    counted = rows.order_by().annotate(n=Func(F("pk"), function="COUNT")).values("n")
    return Subquery(counted, output_field=IntegerField())


def willing_counts(conference: Conference) -> tuple[Counter[int], Counter[int]]:
    """Eager and Willing bids, by paper and by reviewer."""
    willing = counting_bids().filter(paper__conference=conference, level__gt=0)
    pairs = list(willing.values_list("paper", "person"))
    return Counter(paper for paper, _ in pairs), Counter(person for _, person in pairs)


def neutral_bids(**where: Any) -> QuerySet[Bid]:
    """Those made here. Files also say Neutral where nobody answered, so theirs count as no bid."""
    return Bid.objects.filter(level=0, is_imported=False, **where)


def pair_keys(rows: QuerySet[Any]) -> set[Key]:
    return set(rows.values_list("person", "paper"))


def pks_of_pairs(rows: QuerySet[Any], pairs: Collection[Key]) -> list[int]:
    """The primary keys of the rows that are about one of these pairs."""
    return [pk for pk, r, p in rows.values_list("pk", "person", "paper") if (r, p) in pairs]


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
    """An author's ranking counts while the setting is on, until a chair or delegate steps in."""
    return AuthorRank.objects.filter(
        ~Exists(PaperRank.objects.filter(paper=OuterRef("paper"))),
        ~Exists(Removal.objects.filter(paper=OuterRef("paper"), kind=AuthorRank._meta.model_name)),
        paper__conference=conference,
        paper__conference__authors_rank=True,
    )
