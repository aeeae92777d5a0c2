"""How well papers suit reviewers, for ordering lists and choosing whom to ask. No run uses it."""

from collections.abc import Sequence

import numpy as np

from assignments.matching.arrays import Floats
from assignments.models import Conference, Paper, Person
from assignments.services.conference.scores import affinities, topic_overlap


def fit(conference: Conference, people: Sequence[Person], papers: Sequence[Paper]) -> Floats:
    """People by papers: affinity scaled to at most 1, plus topic overlap from -1 to 1."""
    affinity = affinities(conference, people, papers)
    affinity /= np.abs(affinity).max(initial=0) or 1
    return affinity + topic_overlap(conference, people, papers)
