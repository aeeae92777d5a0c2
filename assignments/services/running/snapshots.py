"""A conference as the plain records that the pipeline solves."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from django.db import transaction
from django.db.models import Value

from assignments.formats.stored.snapshots import freeze_records, thaw_records
from assignments.matching.arrays import Ints
from assignments.models import (
    Assignment,
    Authorship,
    Conference,
    Paper,
    Person,
    Run,
    RunFile,
    ScoreTable,
)
from assignments.planning import records
from assignments.planning.records import Mark, PairTable, Records
from assignments.services.common.checksums import fingerprint
from assignments.services.common.queries import (
    author_ranks_in_force,
    grouped,
    one_moment,
    pair_ids,
    standing_pairs,
)
from assignments.services.common.statement_tables import STATEMENTS
from assignments.services.conference.scores import combined_scores


def take_snapshot(run: Run) -> None:
    """Freeze what the run will solve."""
    with one_moment():
        conference = Conference.objects.get(pk=run.conference_id)
        stated = stated_records(conference)
        run.fingerprint = fingerprint(conference)
        if run.options["top_up"] and conference.published:
            stated = _keeping(stated, conference.published, run.options["reviews"])
        tables = list(conference.score_tables.current().only("name", "weight"))
    data = freeze_records(stated, [(table.name, table.weight) for table in tables])
    with transaction.atomic():
        run.files.update_or_create(kind=RunFile.Kind.SNAPSHOT, defaults={"data": data})
        run.score_tables.set(tables)
        run.save(update_fields=["fingerprint"])


def read_snapshot(run: Run) -> Records:
    stated, weights = thaw_records(bytes(run.files.get(kind=RunFile.Kind.SNAPSHOT).data))
    tables = list(run.score_tables.all())
    for table in tables:
        table.weight = weights[table.name]
    return _with_scores(stated, tables)


def current_records(conference: Conference) -> Records:
    with one_moment():
        return _with_scores(stated_records(conference), conference.score_tables.current())


def stated_records(conference: Conference) -> Records:
    """The live papers and the committee, without affinities or the text that no run reads."""
    people = list(conference.people.reviewers())
    papers = list(conference.papers.live().select_related("track").defer("title", "abstract"))
    tracks = grouped(
        Person.tracks.through.objects.filter(person__conference=conference).values_list(
            "person_id", "track__name"
        )
    )
    rows = {
        name: model.objects.filter(paper__conference=conference).values_list(
            "person_id", "paper_id", field or Value(1)
        )
        for name, (model, field) in (STATEMENTS | {"authors": (Authorship, None)}).items()
    }
    tables = {name: PairTable.of(each) for name, each in rows.items()}
    barred = PairTable.joined([tables["conflicts"], tables.pop("authors")])
    tables["conflicts"] = barred.without_repeats()
    by_authors = author_ranks_in_force(conference).values_list("person_id", "paper_id", "position")
    tables["paper_ranks"] = PairTable.joined([tables["paper_ranks"], PairTable.of(by_authors)])
    return Records(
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
        authors=(),
        strict=conference.is_instance,
        **{
            name: table.renumbered(_places(people, table.reviewer), _places(papers, table.paper))
            for name, table in tables.items()
        },
    )


def _keeping(stated: Records, published: Assignment, reviews: int) -> Records:
    """Lock what is published and not since forbidden. Other locks need room on their paper."""
    kept = stated.table_of(pair_ids(standing_pairs(published)))
    wanted = np.array([reviews if p.reviews is None else p.reviews for p in stated.papers])
    is_full = np.bincount(kept.paper, minlength=len(wanted)) >= wanted
    marks = stated.marks[(stated.marks.value != Mark.LOCK) | ~is_full[stated.marks.paper]]
    return replace(stated, marks=marks).keeping(kept)


def _with_scores(stated: Records, tables: Iterable[ScoreTable]) -> Records:
    ids = ([each.id for each in side] for side in (stated.reviewers, stated.papers))
    return replace(stated, affinity=combined_scores(tables, *ids))


def _places(rows: Sequence[Person | Paper], mentioned: Ints) -> Ints:
    """For each primary key, its position among the rows, or -1."""
    keys = np.array([row.pk for row in rows], dtype=np.int64)
    places = np.full(max(keys.max(initial=0), mentioned.max(initial=0)) + 1, -1)
    places[keys] = np.arange(len(keys))
    return places
