"""How well papers suit reviewers, for ordering lists and choosing whom to ask."""

from collections.abc import Sequence

import numpy as np

from assignments.eligibility import counting_bids
from assignments.matching.arrays import Floats
from assignments.models import Conference, Paper, Person
from assignments.planning.model.records import PairTable, positions
from assignments.planning.scoring.predicted_interest import InterestModel
from assignments.services.conference.scores import affinities, topic_overlap

_INTEREST_WEIGHT = 0.75  # a guess from bids counts for less than a topic that was stated


def fit(conference: Conference, people: Sequence[Person], papers: Sequence[Paper]) -> Floats:
    """People by papers: affinity and predicted interest, each scaled, plus topic overlap."""
    affinity = affinities(conference, people, papers)
    affinity /= np.abs(affinity).max(initial=0) or 1
    affinity += _INTEREST_WEIGHT * _scaled_interest(interest_model_of(conference), people, papers)
    return affinity + topic_overlap(conference, people, papers)


def interest_model_of(conference: Conference) -> InterestModel:
    """From the present bids, by primary key."""
    bids = counting_bids().filter(paper__conference=conference, level__gt=0)
    table = np.array(list(bids.values_list("person", "paper", "level")), dtype=np.int64)
    person, paper, level = table.reshape(-1, 3).T
    people, rows = np.unique(person, return_inverse=True)
    papers, columns = np.unique(paper, return_inverse=True)
    return InterestModel(people.tolist(), papers.tolist(), PairTable(rows, columns, level))


def _scaled_interest(
    interest_model: InterestModel, people: Sequence[Person], papers: Sequence[Paper]
) -> Floats:
    """From 0 to 1. Someone's own bids are all alike, so the others set the scale."""
    ends = [each.pk for each in people], [each.pk for each in papers]
    interest = interest_model.interest(*ends)
    stated = interest_model.bids.renumbered(
        positions(interest_model.reviewers, ends[0]), positions(interest_model.papers, ends[1])
    )
    guesses = interest.copy()
    guesses[stated.reviewer, stated.paper] = 0
    return np.minimum(interest / (guesses.max(initial=0) or 1), 1)
