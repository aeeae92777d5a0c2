"""Affinity scores, stored as tiles of arrays."""

from collections.abc import Iterable, Sequence

import numpy as np
from django.db import transaction

from assignments.formats.merging import without_repeats
from assignments.formats.tiles import SIDE, join_tiles, split_into_tiles
from assignments.matching.arrays import Floats
from assignments.models import Conference, Paper, Person, ScoreTable, ScoreTile
from assignments.planning.records import PairTable, Records, positions

UPLOADED_SCORES = "Uploaded scores"


def update_scores(conference: Conference, name: str, given: Records) -> None:
    """Add the records' affinities to a named table, over any for the same pairs."""
    reviewers = [reviewer.id for reviewer in given.reviewers]
    papers = [paper.id for paper in given.papers]
    scores = given.affinity
    if old := conference.score_tables.current().filter(name=name).first():
        reviewers = list(dict.fromkeys(reviewers + old.reviewers))
        papers = list(dict.fromkeys(papers + old.papers))
        if len(scores) < len(reviewers) * len(papers):
            scores = without_repeats(PairTable.joined([scores, _load(old, reviewers, papers)]))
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
    tiles = (
        ScoreTile(table=table, row=row, column=column, data=data)
        for row, column, data in split_into_tiles(scores)
    )
    ScoreTile.objects.bulk_create(tiles, batch_size=50)


def retire_scores(conference: Conference, name: str) -> None:
    """Stop using a table. It stays only as long as a run refers to it."""
    conference.score_tables.filter(name=name).update(is_current=False)
    conference.score_tables.filter(is_current=False, runs=None).delete()


def combined_scores(
    tables: Iterable[ScoreTable], reviewers: Sequence[str], papers: Sequence[str]
) -> PairTable:
    """The tables' weighted sum, over the pairs of these IDs that any table lists."""
    parts = []
    for table in tables:
        part = _load(table, reviewers, papers)
        value = part.value if table.weight == 1 else table.weight * part.value
        parts.append(PairTable(part.reviewer, part.paper, value))
    if len(parts) == 1:
        return parts[0]
    joined = PairTable.joined(parts)
    _, first, pair = np.unique(joined.keys(), return_index=True, return_inverse=True)
    return PairTable(joined.reviewer[first], joined.paper[first], np.bincount(pair, joined.value))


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
    tiles = table.tiles.filter(
        row__in=np.unique(np.flatnonzero(rows >= 0) // SIDE).tolist(),
        column__in=np.unique(np.flatnonzero(columns >= 0) // SIDE).tolist(),
    )
    stored = ((r, c, bytes(data)) for r, c, data in tiles.values_list("row", "column", "data"))
    return join_tiles(stored).renumbered(rows, columns)
