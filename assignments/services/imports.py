"""Store what files state, all or nothing, beside what a conference already has."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from django.db import transaction

from assignments.formats.inputs import read_inputs
from assignments.formats.reading import Reading
from assignments.formats.source import Source
from assignments.models import (
    Bid,
    Conference,
    Conflict,
    Paper,
    PaperRank,
    Person,
    ReviewerRank,
    Topic,
    Track,
)
from assignments.planning import records
from assignments.planning.errors import BadInputError
from assignments.planning.wording import listed

from .changes import Actor, change
from .editing import labels, relate
from .queries import refresh_statistics
from .scores import UPLOADED_SCORES, update_scores
from .tables import STATEMENTS, StatementModel

_BATCH = 2000
_Row = TypeVar("_Row", Person, Paper)


def import_files(conference: Conference, sources: Sequence[Source], actor: Actor) -> Reading:
    reading = read_inputs(sources)
    with change(conference, actor, conference.people.all(), conference.papers.all()) as log:
        store(conference, reading)
        log(f"Uploaded {listed(source.name for source in sources)}.")
    return reading


@transaction.atomic
def store(conference: Conference, reading: Reading) -> None:
    """Add reviewers and papers, matched by ID, and update what the files state about them."""
    conference.lock()
    given = reading.records
    _keep_instances_apart(conference, given)

    tracks = labels(
        Track,
        conference,
        [*(name for r in given.reviewers for name in r.tracks), *(p.track for p in given.papers)],
    )
    topics = labels(
        Topic,
        conference,
        (name for side in (given.reviewers, given.papers) for e in side for name in e.topics),
    )
    people = _update_rows(
        Person,
        conference,
        {r.id: _stated(r, "tracks", "topics", "avoided_topics") for r in given.reviewers},
    )
    papers = _update_rows(
        Paper,
        conference,
        {
            p.id: _stated(p, "track", "topics") | ({"track": tracks[p.track]} if p.track else {})
            for p in given.papers
        },
    )
    _relabel(Person.tracks, people, [r.tracks for r in given.reviewers], tracks)
    _relabel(Person.topics, people, [r.topics for r in given.reviewers], topics)
    _relabel(Paper.topics, papers, [p.topics for p in given.papers], topics)

    keys = [np.array([row.pk for row in rows], dtype=np.int64) for rows in (people, papers)]
    tables = {name: given.tables()[name].renumbered(*keys) for name in STATEMENTS}
    restated = [person.pk for person in people if person.source_id in reading.all_bids_of]
    Bid.objects.filter(person__in=restated, is_imported=True).delete()
    # A ranking is one statement: its positions mean nothing beside another's.
    rankers = np.unique(tables["reviewer_ranks"].reviewer).tolist()
    ReviewerRank.objects.filter(person__in=rankers, is_imported=True).delete()
    ranked_for = np.unique(tables["paper_ranks"].paper).tolist()
    PaperRank.objects.filter(paper__in=ranked_for, is_imported=True).delete()
    for name, (model, field) in STATEMENTS.items():
        _update_statements(conference, model, field, tables[name])
    refresh_statistics(Person, Paper, Paper.topics.through, *(m for m, _ in STATEMENTS.values()))
    if given.affinity:
        update_scores(conference, UPLOADED_SCORES, given)


def _keep_instances_apart(conference: Conference, given: records.Records) -> None:
    in_use = conference.papers.exists() or conference.people.exists()
    if conference.is_instance or (given.strict and in_use):
        raise BadInputError(
            "An instance file is a whole problem, and shares a conference with no other file. "
            "Create a new conference for this upload."
        )
    conference.is_instance = given.strict
    conference.save(update_fields=["is_instance"])


def _stated(record: records.Reviewer | records.Paper, *but: str) -> dict[str, Any]:
    fields = vars(record).items()
    return {k: value for k, value in fields if k not in ("id", *but) and records.is_stated(value)}


def _update_rows(
    model: type[_Row], conference: Conference, stated: dict[str, dict[str, Any]]
) -> list[_Row]:
    existing = {row.source_id: row for row in model.objects.filter(conference=conference)}
    rows, changed = [], []
    for source_id, fields in stated.items():
        row = existing.get(source_id) or model(conference=conference, source_id=source_id)
        if row.pk and any(getattr(row, field) != value for field, value in fields.items()):
            changed.append(row)
        for field, value in fields.items():
            setattr(row, field, value)
        if isinstance(row, Person) and row.max_load is not None and row.min_load is not None:
            row.min_load = min(row.min_load, row.max_load)  # as a run would read them
        rows.append(row)
    model.objects.bulk_create([row for row in rows if not row.pk], _BATCH)
    if changed:
        model.objects.bulk_update(changed, list(set().union(*stated.values())), batch_size=200)
    return rows


def _relabel(
    relation: Any, rows: Sequence[_Row], names: Sequence[Sequence[str]], known: dict[str, Any]
) -> None:
    """Replace the tracks or topics of the rows for which any are stated."""
    stated = zip(rows, names, strict=True)
    relate(relation, {row: {known[name] for name in own} for row, own in stated if own})


def _update_statements(
    conference: Conference, model: StatementModel, field: str | None, table: records.PairTable
) -> None:
    made_here = model.objects.filter(paper__conference=conference, is_imported=False)
    if model is Conflict:  # once a file confirms it, the reviewer cannot withdraw it
        made_here = made_here.none()
    kept = set(made_here.values_list("person_id", "paper_id"))
    rows: list[Any] = [
        model(person_id=person, paper_id=paper, is_imported=True, **({field: v} if field else {}))
        for person, paper, v in table.rows()
        if (person, paper) not in kept
    ]
    model.objects.bulk_create(
        rows,
        _BATCH,
        update_conflicts=True,
        unique_fields=["person", "paper"],
        update_fields=[field or "is_own"],
    )
