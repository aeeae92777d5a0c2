"""Each side's order: as stated, with ties, and then made strict."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from assignments.matching.arrays import Ints, Mask

from .problem import Problem
from .records import MAX_COUNT, PairTable
from .sorting import Keys, put_first, rank_within

_UNRANKED = MAX_COUNT + 1


class Ranks(NamedTuple):
    """For each eligible pair, how its reviewer ranks it and how its paper does, from 1."""

    by_reviewer: Ints
    by_paper: Ints


class Rankings(NamedTuple):
    stated: Ranks
    strict: Ranks


def rank_pairs(problem: Problem, baseline: Mask | None = None) -> Rankings:
    """Stated ties share a rank, and the next best takes the next rank. Within a tie, the
    baseline's pairs come first, then the higher scores, and then the lottery decides.
    """
    records, pairs = problem.records, problem.pairs
    silent = np.full(len(records.reviewers), problem.has_affinity)
    silent[records.bids.reviewer[records.bids.value != 0]] = False
    silent[records.reviewer_ranks.reviewer] = False
    tie_breaks = pairs.score, problem.lots

    def side(
        owner: Ints, ranks: PairTable, per_bid: int, per_rank: int, by_affinity: Mask
    ) -> tuple[Ints, Ints]:
        tier = np.zeros(len(pairs), dtype=np.int32)
        if per_bid and records.bids:
            np.multiply(pairs.bid, np.int32(-per_bid), out=tier)
        found, position = pairs.find(ranks)
        tier[found] += (per_rank * (position - _UNRANKED)).astype(np.int32)
        return rank_within(owner, Keys(tier, pairs.affinity, by_affinity, *tie_breaks))

    # A reviewer's bid outranks their ranking, and a paper's ranking outranks the bids.
    with ThreadPoolExecutor(1) as other_core:
        reviewers = other_core.submit(
            side, pairs.reviewer, records.reviewer_ranks, _UNRANKED, 1, silent
        )
        by_affinity = np.full(len(records.papers), problem.has_affinity)
        by_bids = problem.is_by_topics or not problem.has_affinity
        papers = side(pairs.paper, records.paper_ranks, int(by_bids), 8, by_affinity)
    stated, strict = zip(reviewers.result(), papers, strict=True)
    rankings = Rankings(Ranks(*stated), Ranks(*strict))
    if baseline is not None:
        favour(problem, rankings, baseline)
    return rankings


def favour(problem: Problem, rankings: Rankings, baseline: Mask) -> None:
    """Put the baseline's pairs first in their ties, in rankings that were made without it."""
    owners, chosen = (problem.pairs.reviewer, problem.pairs.paper), np.flatnonzero(baseline)
    with ThreadPoolExecutor(2) as cores:
        list(cores.map(partial(put_first, chosen), owners, *rankings))
