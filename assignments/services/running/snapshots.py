"""A conference as the plain records that the pipeline solves."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import QuerySet, Value

from assignments.eligibility import (
    PAIR_ROLE,
    authored,
    conflicts,
    name_matches,
    not_certainly_in_conflict,
    standing_pairs,
)
from assignments.formats.stored.snapshots import freeze_records, thaw_records
from assignments.matching.arrays import Ints
from assignments.models import (
    Assignment,
    Conference,
    EndedPair,
    Paper,
    Person,
    Run,
    RunFile,
    ScoreTable,
)
from assignments.planning.model import records
from assignments.planning.model.panel import Panel
from assignments.planning.model.records import Mark, PairTable, Records
from assignments.planning.options import Options
from assignments.planning.problem.memory_limit import check_every_pair_fits
from assignments.services.common.checksums import fingerprint
from assignments.services.common.queries import (
    author_ranks_in_force,
    grouped,
    label_names,
    one_moment,
    pair_ids,
)
from assignments.services.common.statement_tables import STATEMENTS
from assignments.services.conference import rule_data
from assignments.services.conference.scores import combined_scores


def take_snapshot(run: Run) -> Assignment | None:
    """Freeze what the run will solve. Returns the publication that it tops up, as it then was."""
    options = run.settings
    with one_moment():
        conference = Conference.objects.get(pk=run.conference_id)
        stated = stated_records(conference)
        run.fingerprint = fingerprint(conference)
        if published := conference.published:
            stated = _with_published(stated, published, options)
        if run.variation:
            stated = _varied(stated, conference, run.variation)
        tables = list(conference.score_tables.current().only("name", "weight"))
    data = freeze_records(stated, [(table.name, table.weight) for table in tables])
    with transaction.atomic():
        run.files.update_or_create(kind=RunFile.Kind.SNAPSHOT, defaults={"data": data})
        run.score_tables.set(tables)
        run.save(update_fields=["fingerprint"])
    return published if options.top_up else None


def read_snapshot(run: Run, *, checks_size: bool = True) -> Records:
    stated, weights = thaw_records(bytes(run.files.get(kind=RunFile.Kind.SNAPSHOT).data))
    if checks_size:
        check_every_pair_fits(stated, run.settings)
    tables = list(run.score_tables.all())
    for table in tables:
        table.weight = weights[table.name]
    return _with_scores(stated, tables)


def current_records(conference: Conference, options: Options | None = None) -> Records:
    """Call it within `one_moment`. With `options`, it first checks that such a run could fit."""
    stated = stated_records(conference)
    if options:
        check_every_pair_fits(stated, options)
    return _with_scores(stated, conference.score_tables.current())


def stated_records(conference: Conference) -> Records:
    """The live papers and the committee, without affinities or the text that no run reads."""
    where = {"paper__conference": conference}
    tables = {
        name: _table(model.objects.filter(**where), field)
        for name, (model, field) in STATEMENTS.items()
        if field
    }
    tables["conflicts"] = PairTable.joined(list(map(_table, conflicts(**where)))).without_repeats()
    ended = _table(EndedPair.objects.filter(**where))
    ended = replace(ended, value=np.full(len(ended), Mark.FORBID))
    tables["marks"] = PairTable.joined([tables["marks"].without(ended), ended])
    by_authors = author_ranks_in_force(conference).values_list("person_id", "paper_id", "position")
    tables["paper_ranks"] = PairTable.joined([tables["paper_ranks"], PairTable.of(by_authors)])
    return committee_records(conference, **tables)


def committee_records(conference: Conference, **tables: PairTable) -> Records:
    """Who is who, and who wrote what. Any further `tables` hold primary keys."""
    where = {"paper__conference": conference}
    tables["namesakes"] = _table(name_matches(**where).filter(not_certainly_in_conflict()))
    tables["authored"] = PairTable.joined(list(map(_table, authored(**where)))).without_repeats()
    people = list(conference.people.reviewers())
    papers = list(conference.papers.live().select_related("track").defer("title", "abstract"))
    tracks = grouped(label_names(conference, Person.tracks))
    tags = grouped(label_names(conference, Person.tags))
    liked = grouped(label_names(conference, Person.topics))
    avoided = grouped(label_names(conference, Person.avoided_topics))
    covered = grouped(label_names(conference, Paper.topics))
    seats = grouped((person.human_id, person.source_id) for person in people if person.human_id)
    humans = {key: min(ids) for key, ids in seats.items() if len(ids) > 1}
    placed: dict[str, Any] = {
        name: table.renumbered(_places(people, table.reviewer), _places(papers, table.paper))
        for name, table in tables.items()
    }
    return Records(
        reviewers=tuple(
            records.Reviewer(
                person.source_id,
                name=person.name,
                role=person.role,
                tracks=tuple(tracks[person.pk]),
                topics=tuple(liked[person.pk]),
                avoided_topics=tuple(avoided[person.pk]),
                min_load=person.min_load,
                max_load=person.max_load,
                tags=tuple(tags[person.pk]),
                human=humans.get(person.human_id or 0, ""),
                affiliation=person.affiliation,
                country=person.country,
                columns=person.sorted_columns,
            )
            for person in people
        ),
        papers=tuple(
            records.Paper(
                p.source_id,
                track=p.track.name if p.track else "",
                topics=tuple(covered[p.pk]),
                reviews=p.reviews,
            )
            for p in papers
        ),
        authors=(),
        apart=rule_data.pairs_apart(conference),
        groupings=rule_data.groupings_of(conference),
        strict=conference.is_instance,
        **placed,
    )


def _table(rows: QuerySet[Any], field: str | None = None) -> PairTable:
    return PairTable.of(rows.values_list("person_id", "paper_id", field or Value(1)))


def _with_published(stated: Records, published: Assignment, options: Options) -> Records:
    """The pairs of roles outside the run stay. A top-up also locks its own, unless forbidden."""
    panel, by_place = options.to_panel(), defaultdict(list)
    rows = standing_pairs(published).values_list("person__source_id", "paper__source_id", PAIR_ROLE)
    for reviewer, paper, held_as in rows:
        if (role := panel.role_for(held_as)) is None:
            by_place[-1].append((reviewer, paper))
        elif options.top_up and role.reviews:
            by_place[panel.roles.index(role)].append((reviewer, paper))
    staying = PairTable.joined([stated.table_of(pairs, place) for place, pairs in by_place.items()])
    kept = staying[staying.value >= 0].without(stated.marked(Mark.FORBID))
    stated = replace(stated, staying=PairTable.joined([staying[staying.value < 0], kept]))
    return _with_room_for_locks(stated, kept, panel).keeping(kept) if options.top_up else stated


def _varied(stated: Records, conference: Conference, variation: dict[str, Any]) -> Records:
    """Whoever is absent has no room and no locks. The origin's other pairs may be locked."""
    absent = set(variation["absent"])
    if variation["keep_pairs"]:
        origin = conference.assignments.get(kind=Assignment.Kind.RESULT, number=variation["of"])
        stated = stated.keeping(stated.table_of(pair_ids(standing_pairs(origin))))
    is_absent = np.array([each.id in absent for each in stated.reviewers], dtype=bool)
    marks, staying = stated.marks, stated.staying
    return replace(
        stated,
        reviewers=tuple(
            replace(each, min_load=None, max_load=0) if each.id in absent else each
            for each in stated.reviewers
        ),
        marks=marks[~(is_absent[marks.reviewer] & (marks.value == Mark.LOCK))],
        staying=staying[~is_absent[staying.reviewer]],
    )


def _with_room_for_locks(stated: Records, kept: PairTable, panel: Panel) -> Records:
    """In a top-up, a lock counts only if its role has a place free on the paper."""
    n_kept, marks = Counter((place, paper) for _, paper, place in kept.rows()), []
    for reviewer, paper, mark in stated.marks.rows():
        role = panel.role_for(stated.reviewers[reviewer].role)
        if mark == Mark.LOCK and role:
            wanted = panel.reviews_of(role, stated.papers[paper].reviews)
            if n_kept[panel.roles.index(role), paper] >= wanted:
                continue
        marks.append((reviewer, paper, mark))
    return replace(stated, marks=PairTable.of(marks))


def _with_scores(stated: Records, tables: Iterable[ScoreTable]) -> Records:
    ids = ([each.id for each in side] for side in (stated.reviewers, stated.papers))
    return replace(stated, affinity=combined_scores(tables, *ids))


def _places(rows: Sequence[Person | Paper], mentioned: Ints) -> Ints:
    """For each primary key, its position among the rows, or -1."""
    keys = np.array([row.pk for row in rows], dtype=np.int64)
    places = np.full(max(keys.max(initial=0), mentioned.max(initial=0)) + 1, -1)
    places[keys] = np.arange(len(keys))
    return places
