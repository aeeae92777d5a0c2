"""How well papers suit reviewers, for ordering lists and choosing whom to ask. No run uses it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from assignments.matching.arrays import Floats
from assignments.models import Conference, Paper, Person
from assignments.services.conference.scores import affinities


def fit(conference: Conference, people: Sequence[Person], papers: Sequence[Paper]) -> Floats:
    """People by papers: affinity scaled to at most 1, plus topic overlap from -1 to 1."""
    affinity = affinities(conference, people, papers)
    affinity /= np.abs(affinity).max(initial=0) or 1
    topics = list(conference.topics.values_list("pk", flat=True))
    liked = _membership(Person.topics, people, topics)
    avoided = _membership(Person.avoided_topics, people, topics)
    covered = _membership(Paper.topics, papers, topics)
    share = covered / np.maximum(covered.sum(axis=1, keepdims=True), 1)
    return np.asarray(affinity + (liked - avoided) @ share.T)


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
