"""Affinity scores, stored as tiles of arrays."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import Any

import numpy as np
from django.db import transaction

from assignments.formats.stored.tiles import SIDE, join_tiles, split_into_tiles
from assignments.matching.arrays import Floats
from assignments.models import Conference, Job, Paper, Person, ScoreTable, ScoreTile
from assignments.models.raw_sql import fetch_bytes, insert
from assignments.planning.model.records import AFFINITY_DECIMALS, TOPIC_WEIGHT, PairTable, positions
from assignments.planning.model.wording import counted, listed
from assignments.services.common import jobs
from assignments.services.common.changes import Actor, change, only
from assignments.services.common.checksums import affinity_basis


class TextModel(StrEnum):
    """How texts are compared."""

    SENTENCE = "sentence"
    WORDS = "words"


def start_computing(conference: Conference, model: TextModel, actor: Actor) -> Job:
    """Have a worker compute affinity. `affinities` does it."""
    return jobs.start(conference, "affinity", arguments={"model": model}, created_by=actor.user)


def affinity_gaps(conference: Conference) -> list[str]:
    """Why the present scores may mislead a run, in sentences."""
    tables = list(conference.score_tables.current().values_list("basis", "papers", "reviewers"))
    if not tables:
        return []
    bases, papers, reviewers = zip(*tables, strict=True)
    gaps = []
    if any(bases) and set(bases) - {"", affinity_basis(conference)}:
        gaps.append("Papers, past work or topics have changed since affinity was computed.")
    for noun, rows, lists in (
        ("paper", conference.papers.live(), papers),
        ("reviewer", conference.people.reviewers(), reviewers),
    ):
        if lacking := set(rows.values_list("source_id", flat=True)).difference(*lists):
            who = counted(len(lacking), f"{noun} has", f"{noun}s have")
            gaps.append(f"{who} no affinity at all, which counts as 0: {listed(lacking)}.")
    return gaps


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


def count_shared(
    table: ScoreTable, reviewers: list[str], papers: list[str], scores: PairTable
) -> tuple[int, int]:
    """How many of these pairs the table lists too, and how many of them with the same score."""
    old = _load(table, reviewers, papers)
    _, theirs, ours = np.intersect1d(old.keys(), scores.keys(), True, return_indices=True)
    return len(ours), int(np.count_nonzero(old.value[theirs] == scores.value[ours]))


def retire_scores(conference: Conference, name: str) -> None:
    """Stop using a table. It stays only as long as a run refers to it."""
    conference.score_tables.filter(name=name).update(is_current=False)
    conference.score_tables.filter(is_current=False, runs=None).delete()


def reweigh(table: ScoreTable, weight: float | None, actor: Actor) -> None:
    """No weight removes the table."""
    with change(table.conference, actor, only(table.conference)) as log:
        if weight is None:
            retire_scores(table.conference, table.name)
            log(f"Removed the scores {table}.")
        else:
            only(table).update(weight=weight)
            log(f"Gave {table} the weight {weight:g}.")


def combined_scores(
    tables: Iterable[ScoreTable], reviewers: Sequence[str], papers: Sequence[str]
) -> PairTable:
    """The tables' weighted sum, over the pairs of these IDs that any table lists."""
    return PairTable.weighted_sum((_load(t, reviewers, papers), t.weight) for t in tables)


def affinities(conference: Conference, people: Sequence[Person], papers: Sequence[Paper]) -> Floats:
    """A matrix of people by papers, as a run would score them. Keep one side small."""
    if not (tables := conference.score_tables.current()):
        return (TOPIC_WEIGHT * topic_overlap(conference, people, papers)).round(AFFINITY_DECIMALS)
    ids = [person.source_id for person in people], [paper.source_id for paper in papers]
    scores = combined_scores(tables, *ids)
    matrix = np.zeros((len(people), len(papers)))
    matrix[scores.reviewer, scores.paper] = scores.value
    return matrix


def topic_overlap(
    conference: Conference, people: Sequence[Person], papers: Sequence[Paper]
) -> Floats:
    """The share of each paper's topics that each person likes, less the share avoided."""
    topics = list(conference.topics.values_list("pk", flat=True))
    liked = _membership(Person.topics, people, topics)
    avoided = _membership(Person.avoided_topics, people, topics)
    covered = _membership(Paper.topics, papers, topics)
    share = covered / np.maximum(covered.sum(axis=1, keepdims=True), 1)
    return np.asarray((liked - avoided) @ share.T)


def _load(table: ScoreTable, reviewers: Sequence[str], papers: Sequence[str]) -> PairTable:
    rows, columns = positions(table.reviewers, reviewers), positions(table.papers, papers)
    bands = [np.unique(np.flatnonzero(side >= 0) // SIDE).tolist() for side in (rows, columns)]
    if not all(bands):
        return PairTable.of()
    tiles = table.tiles.filter(row__in=bands[0], column__in=bands[1])
    stored = fetch_bytes(tiles.values_list("row", "column", "data"))
    return join_tiles(stored).renumbered(rows, columns)


def _membership(relation: Any, rows: Sequence[Person | Paper], topics: list[int]) -> Floats:
    owner = relation.field.m2m_field_name()
    place = {row.pk: place for place, row in enumerate(rows)}
    column = {topic: place for place, topic in enumerate(topics)}
    wanted = {owner: rows[0].pk} if len(rows) == 1 else {"topic__in": topics}
    matrix = np.zeros((len(rows), len(topics)))
    for key, topic in relation.through.objects.filter(**wanted).values_list(owner, "topic"):
        if key in place and topic in column:
            matrix[place[key], column[topic]] = 1
    return matrix
