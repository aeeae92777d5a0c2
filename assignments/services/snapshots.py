"""A conference as the plain records that the pipeline solves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from django.db import connection, transaction
from django.db.models import QuerySet, Value

from assignments.matching.arrays import Ints
from assignments.models import Conference, Paper, Person
from assignments.planning import records

from .tables import STATEMENTS, combined_scores


def take_snapshot(conference: Conference) -> records.Records:
    """The live papers and the committee at one moment, without the text that no run reads."""
    with _one_moment():
        people = list(conference.people.reviewers())
        papers = list(conference.papers.live().select_related("track").defer("title", "abstract"))
        tracks = _grouped(
            Person.tracks.through.objects.filter(person__conference=conference).values_list(
                "person_id", "track__name"
            )
        )
        tables = {"affinity": combined_scores(conference)} | {
            name: records.PairTable.of(
                model.objects.filter(paper__conference=conference).values_list(
                    "person_id", "paper_id", field or Value(1)
                )
            )
            for name, (model, field) in STATEMENTS.items()
        }
    return records.Records(
        reviewers=tuple(
            records.Reviewer(
                person.source_id,
                name=person.name,
                role=person.role,
                tracks=tuple(sorted(tracks[person.pk])),
                min_load=person.min_load,
                max_load=person.max_load,
            )
            for person in people
        ),
        papers=tuple(
            records.Paper(p.source_id, track=p.track.name if p.track else "", reviews=p.reviews)
            for p in papers
        ),
        strict=conference.is_instance,
        **{
            name: table.renumbered(_places(people, table.reviewer), _places(papers, table.paper))
            for name, table in tables.items()
        },
    )


@contextmanager
def _one_moment() -> Iterator[None]:
    """Several queries that see the same data. SQLite's transactions always do."""
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost and connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield


def _grouped(pairs: QuerySet[Any, tuple[int, str]]) -> dict[int, list[str]]:
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups


def _places(rows: Sequence[Person | Paper], mentioned: Ints) -> Ints:
    """For each primary key, its position among the rows, or -1."""
    keys = np.array([row.pk for row in rows], dtype=np.int64)
    places = np.full(max(keys.max(initial=0), mentioned.max(initial=0)) + 1, -1)
    places[keys] = np.arange(len(keys))
    return places
