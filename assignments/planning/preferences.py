"""Each side's order: as stated, with ties, and then made strict."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from assignments.matching.arrays import Ints, Mask, run_starts

from .lottery import draw
from .problem import Problem

_UNRANKED = np.inf


class Ranks(NamedTuple):
    """For each eligible pair, how its reviewer ranks it and how its paper does, from 1."""

    by_reviewer: Ints
    by_paper: Ints


def stated_ranks(problem: Problem) -> Ranks:
    """Ties share a rank, and the next best takes the next rank."""
    records, pairs = problem.records, problem.pairs
    silent = np.ones(len(records.reviewers), dtype=bool)
    silent[records.bids.reviewer[records.bids.value != 0]] = False
    silent[records.reviewer_ranks.reviewer] = False
    return Ranks(
        by_reviewer=_rank_within(
            pairs.reviewer,
            -pairs.bid,
            pairs.look_up(records.reviewer_ranks, _UNRANKED),
            -pairs.affinity * silent[pairs.reviewer],
        ),
        by_paper=_rank_within(
            pairs.paper,
            pairs.look_up(records.paper_ranks, _UNRANKED),
            -pairs.affinity if records.affinity else -pairs.bid,
        ),
    )


def break_ties(problem: Problem, stated: Ranks, baseline: Mask) -> Ranks:
    """Within a tie: the baseline's pairs first, then by score, then by lottery."""
    pairs = problem.pairs
    lots = draw(problem.records, pairs.reviewer, pairs.paper, problem.options.seed)
    precedence = np.empty(len(pairs), dtype=np.int64)
    precedence[np.lexsort((lots, -pairs.score, ~baseline))] = np.arange(len(pairs))
    return Ranks(
        by_reviewer=_rank_within(pairs.reviewer, stated.by_reviewer, precedence),
        by_paper=_rank_within(pairs.paper, stated.by_paper, precedence),
    )


def _rank_within(owner: Ints, *keys: NDArray[Any]) -> Ints:
    """Rank each owner's rows by the keys, lowest first and the first key foremost."""
    keys = tuple(key for key in keys if (key != key[:1]).any())
    order = np.lexsort((*reversed(keys), owner))
    owner = owner[order]
    tier = np.cumsum(run_starts(owner, *(key[order] for key in keys)))
    ranks = np.empty(len(order), dtype=np.int32)
    ranks[order] = tier - np.maximum.accumulate(tier * run_starts(owner)) + 1
    return ranks
