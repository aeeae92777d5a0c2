"""Has the data changed since a run read it? Checksums tell, whoever changed it and however."""

import hashlib
from collections.abc import Iterable
from typing import Any

from django.db.models import BigIntegerField, Count, F, QuerySet, Sum, Value
from django.db.models.functions import Cast

from assignments.models import (
    Authorship,
    Bid,
    Conference,
    Conflict,
    Mark,
    PaperRank,
    Person,
    ReviewerRank,
    Run,
)

from .queries import author_ranks_in_force

_PRIME = 2**31 - 1


def fingerprint(conference: Conference) -> dict[str, str]:
    """A checksum for each part of what a run reads, under the chair's name for that part."""
    own = {"paper__conference": conference}
    people = conference.people.reviewers().order_by("pk")
    tracks = Person.tracks.through.objects.filter(person__conference=conference)
    papers = conference.papers.live().order_by("pk")
    parts: dict[str, list[Any]] = {
        "papers": list(papers.values_list("source_id", "track__name", "reviews")),
        "committee": [
            *people.values_list("source_id", "role", "min_load", "max_load"),
            *sorted(tracks.values_list("person__source_id", "track__name")),
        ],
        "bids": [_checksum(Bid.objects.filter(**own).exclude(level=0), "level")],
        "conflicts": [_checksum(model.objects.filter(**own)) for model in (Conflict, Authorship)],
        "marks": [_checksum(Mark.objects.filter(**own), "kind")],
        "rankings": [
            _checksum(ranks, "position")
            for ranks in (
                ReviewerRank.objects.filter(**own),
                PaperRank.objects.filter(**own),
                author_ranks_in_force(conference),
            )
        ],
        "scores": list(conference.score_tables.current().values_list("pk", "weight")),
    }
    return {name: digest(values) for name, values in parts.items()}


def identities(conference: Conference) -> str:
    """A checksum of what conflicts are suggested from."""
    fields = ("source_id", "name", "email", "affiliation", "collaborators", "is_reviewer")
    authors = _checksum(Authorship.objects.filter(paper__conference=conference))
    return digest(
        [*conference.people.order_by("pk").values_list(*fields), authors] * bool(authors[0])
    )


def changes_since(run: Run, now: dict[str, str]) -> list[str]:
    return [
        part for part, checksum in now.items() if run.fingerprint.get(part, checksum) != checksum
    ]


def digest(values: Iterable[Any]) -> str:
    return hashlib.blake2b(repr(list(values)).encode(), digest_size=12).hexdigest()


def _checksum(rows: QuerySet[Any], field: str = "") -> list[int]:
    """Summed in the database. Squaring keeps two changes from cancelling out."""
    value = Cast(F(field) if field else Value(0), BigIntegerField()) + 2
    mixed = (F("person_id") * 1_000_003 + F("paper_id") * 998_244_353 + value * 7919) % _PRIME
    total = Sum(mixed * mixed % _PRIME, default=0, output_field=BigIntegerField())
    return [int(each) for each in rows.aggregate(n=Count("pk"), total=total).values()]
