"""Affinity scores, stored as tiles of arrays."""

from collections.abc import Iterable, Sequence

import numpy as np
from django.db import transaction

from assignments.formats.stored.tiles import SIDE, join_tiles, split_into_tiles
from assignments.matching.arrays import Floats
from assignments.models import Conference, Paper, Person, ScoreTable, ScoreTile
from assignments.models.raw_sql import fetch_bytes, insert
from assignments.planning.records import PairTable, positions
from assignments.services.common.changes import Actor, change, only


def update_scores(
    conference: Conference, name: str, reviewers: list[str], papers: list[str], scores: PairTable
) -> None:
    """Add scores to a named table, over any for the same pairs."""
    if old := conference.score_tables.current().filter(name=name).first():
        reviewers = list(dict.fromkeys(reviewers + old.reviewers))
        papers = list(dict.fromkeys(papers + old.papers))
        if len(scores) < len(reviewers) * len(papers):
            scores = PairTable.joined([scores, _load(old, reviewers, papers)]).without_repeats()
    replace_scores(conference, name, reviewers, papers, scores)


@transaction.atomic
def replace_scores(
    conference: Conference, name: str, reviewers: list[str], papers: list[str], scores: PairTable
) -> None:
    old = conference.score_tables.current().filter(name=name)
    weight = next(iter(old.values_list("weight", flat=True)), 1.0)
    retire_scores(conference, name)
    table = conference.score_tables.create(
        name=name, weight=weight, size=len(scores), reviewers=reviewers, papers=papers
    )
    tiles = ((table.pk, *tile) for tile in split_into_tiles(scores))
    insert(ScoreTile, ("table_id", "row", "column", "data"), tiles)


def retire_scores(conference: Conference, name: str) -> None:
    """Stop using a table. It stays only as long as a run refers to it."""
    conference.score_tables.filter(name=name).update(is_current=False)
    conference.score_tables.filter(is_current=False, runs=None).delete()


def reweigh(table: ScoreTable, weight: float | None, actor: Actor) -> None:
    """No weight removes the table."""
    with change(table.conference, actor, only(table.conference)) as log:
        if weight is None:
            retire_scores(table.conference, table.name)
        else:
            only(table).update(weight=weight)
        log(
            f"Removed the scores {table}."
            if weight is None
            else f"Gave {table} the weight {weight:g}."
        )


def combined_scores(
    tables: Iterable[ScoreTable], reviewers: Sequence[str], papers: Sequence[str]
) -> PairTable:
    """The tables' weighted sum, over the pairs of these IDs that any table lists."""
    return PairTable.weighted_sum((_load(t, reviewers, papers), t.weight) for t in tables)


def affinities(conference: Conference, people: Sequence[Person], papers: Sequence[Paper]) -> Floats:
    """A matrix of people by papers, with 0 where nothing is listed. Keep one side small."""
    scores = combined_scores(
        conference.score_tables.current(),
        [person.source_id for person in people],
        [paper.source_id for paper in papers],
    )
    matrix = np.zeros((len(people), len(papers)))
    matrix[scores.reviewer, scores.paper] = scores.value
    return matrix


def _load(table: ScoreTable, reviewers: Sequence[str], papers: Sequence[str]) -> PairTable:
    rows, columns = positions(table.reviewers, reviewers), positions(table.papers, papers)
    bands = [np.unique(np.flatnonzero(side >= 0) // SIDE).tolist() for side in (rows, columns)]
    if not all(bands):
        return PairTable.of()
    tiles = table.tiles.filter(row__in=bands[0], column__in=bands[1])
    stored = fetch_bytes(tiles.values_list("row", "column", "data"))
    return join_tiles(stored).renumbered(rows, columns)
