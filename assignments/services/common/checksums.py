"""Has the data changed since a run read it? Checksums tell, whoever changed it and however."""

import hashlib
from collections.abc import Iterable
from typing import Any

from django.db.models import BigIntegerField, Count, QuerySet, Sum, TextField, Value
from django.db.models.expressions import RawSQL
from django.db.models.functions import MD5, Concat

from assignments.eligibility import conflicts, declines
from assignments.models import (
    Authorship,
    Bid,
    Conference,
    EndedPair,
    Mark,
    Paper,
    PaperRank,
    PastWork,
    Person,
    ReviewerRank,
    Run,
    Separation,
    hidden_papers,
)
from assignments.planning.model.panel import label_key
from assignments.planning.model.records import GROUPED_COLUMNS, KEPT_APART, OTHER_COLUMNS

from .queries import author_ranks_in_force, label_names

_PRIME = 2**31 - 1
_REMOVALS = "removals"  # edits to a publication, which say for themselves what is out of date


@hidden_papers.included()
def fingerprint(conference: Conference) -> dict[str, str]:
    """A checksum for each part of what a run reads, under the chair's name for that part."""
    in_conference = {"paper__conference": conference}
    people = conference.people.reviewers().order_by("pk")
    tracks = Person.tracks.through.objects.filter(person__conference=conference)
    tags = Person.tags.through.objects.filter(person__conference=conference)
    seats = people.order_by().values("human").annotate(n=Count("pk"))
    shared = seats.filter(n__gt=1).values("human")
    stated, authored, implied = (_checksum(rows) for rows in conflicts(**in_conference))
    papers = conference.papers.live().order_by("pk")
    details = ("source_id", "role", "min_load", "max_load", *GROUPED_COLUMNS)
    rows = list(people.values_list(*details))
    cells = dict(people.exclude(columns={}).values_list("source_id", "columns"))  # slow to decode
    tracks_served = sorted(tracks.values_list("person__source_id", "track__name"))
    tags_held = sorted(tags.values_list("person__source_id", "tag__name"))
    # Whatever is absent adds nothing, so that the checksums of earlier versions' runs still hold.
    parts: dict[str, list[Any]] = {
        "papers": list(papers.values_list("source_id", "track__name", "reviews")),
        "committee": [
            *(row[:4] for row in rows),
            *tracks_served,
            *tags_held,
            *people.filter(human__in=shared).values_list("source_id", "human__source_id"),
        ],
        "bids": [_checksum(Bid.objects.filter(**in_conference).exclude(level=0), "level")],
        "conflicts": [stated, authored, implied] if any(implied) else [stated, authored],
        "marks": [_checksum(Mark.objects.filter(**in_conference), "kind")],
        "declines": [_checksum(declines(**in_conference))],
        _REMOVALS: [_checksum(EndedPair.objects.filter(**in_conference, is_declined=False))],
        "rankings": [
            _checksum(ranks, "position")
            for ranks in (
                ReviewerRank.objects.filter(**in_conference),
                PaperRank.objects.filter(**in_conference),
                author_ranks_in_force(conference),
            )
        ],
        "scores": list(conference.score_tables.current().values_list("pk", "weight")),
    }
    relations = () if parts["scores"] else (Person.topics, Person.avoided_topics, Paper.topics)
    topics = [label_names(conference, relation) for relation in relations]
    parts["topics"] = topics if any(topics[:2]) and topics[2] else []
    for place, (column, name) in enumerate(GROUPED_COLUMNS.items(), start=4):
        regrouped = conference.groupings.filter(column=column).values_list("spelling", "names")
        parts[name] = [*((row[0], row[place]) for row in rows), *sorted(regrouped)]
    apart = Separation.objects.filter(person__conference=conference)
    parts[KEPT_APART] = sorted(apart.values_list("person__source_id", "other__source_id"))
    liked = Person.topics.through.objects.filter(person__in=people.order_by())
    parts[OTHER_COLUMNS] = [
        [row[1] for row in rows],
        [(own, sorted((label_key(h), cell) for h, cell in cells[own].items())) for own in cells],
        tracks_served,
        tags_held,
        sorted(liked.values_list("person__source_id", "topic__name")),
    ]
    return {name: digest(values) for name, values in parts.items()}


def suggestion_basis(conference: Conference) -> str:
    """A checksum of what conflicts are suggested from."""
    authors = Authorship.objects.filter(paper__conference=conference).order_by("pk")
    if not authors.exists():
        return digest([])
    details = ("name", "email", "affiliation", "external_ids")
    of_entry = ("source_id", "other_emails", "collaborators", "is_reviewer")
    people = conference.people.order_by("pk").values_list(*details, *of_entry)
    return digest([*people, *authors.values_list("person", "paper", *details)])


def affinity_basis(conference: Conference) -> str:
    """A checksum of the texts and topics that affinity is computed from."""
    text = MD5(Concat("title", Value("\n"), "abstract", output_field=TextField()))
    works = PastWork.objects.filter(person__conference=conference, person__is_reviewer=True)
    parts = [
        conference.papers.values_list("source_id", text),
        works.values_list("person__source_id", text),
        *(
            relation.through.objects.filter(topic__conference=conference).values_list(
                f"{relation.field.m2m_field_name()}__source_id", "topic__name"
            )
            for relation in (Person.topics, Person.avoided_topics, Paper.topics)
        ),
    ]
    return digest(map(sorted, parts))


def changes_since(run: Run, now: dict[str, str]) -> list[str]:
    """The parts that differ. They go unnamed where they may be a hidden paper's."""
    unread = {*GROUPED_COLUMNS.values(), KEPT_APART, OTHER_COLUMNS, _REMOVALS} - run.settings.reads
    changed = [
        part
        for part, checksum in now.items()
        if run.fingerprint.get(part, checksum) != checksum and part not in unread
    ]
    return ["a co-chair can see what"] if changed and hidden_papers.current() else changed


def digest(values: Iterable[Any]) -> str:
    return hashlib.blake2b(repr(list(values)).encode(), digest_size=12).hexdigest()


def _checksum(rows: QuerySet[Any], column: str = "") -> list[int]:
    """Summed in the database. Squaring keeps two changes from cancelling out.

    It is written as SQL, since the ORM would take longer to build it than to run it.
    """
    value = f"CAST({column or 0} AS bigint) + 2"
    mixed = f"((person_id * 1000003 + paper_id * 998244353 + ({value}) * 7919) %% {_PRIME})"
    total = Sum(RawSQL(f"{mixed} * {mixed} %% {_PRIME}", (), BigIntegerField()))
    return [int(each or 0) for each in rows.aggregate(n=Count("pk"), total=total).values()]
