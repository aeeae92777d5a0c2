"""Each side's order: as stated, with ties, and then made strict."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np

from assignments.matching.arrays import Floats, Ints, Mask, meanwhile
from assignments.planning.model.records import MAX_COUNT, SCORE_DECIMALS, PairTable
from assignments.planning.options import PapersRank
from assignments.planning.problem.problem import Problem, TieBreaks

from .paper_prices import has_prices, paper_prices
from .sorting import Keys, put_first, rank_within

_UNRANKED = MAX_COUNT + 1


class Ranks(NamedTuple):
    """For each eligible pair, how its reviewer ranks it and how its paper does, from 1."""

    by_reviewer: Ints
    by_paper: Ints


class Rankings(NamedTuple):
    stated: Ranks
    strict: Ranks


def rank_pairs(
    problem: Problem,
    baseline: Mask | None = None,
    tie_breaks: TieBreaks | None = None,
    prices: Floats | None = None,
) -> Rankings:
    """Stated ties share a rank, and the next best takes the next rank.

    Within a tie, the baseline's pairs come first; then the higher scores, for a reviewer less the
    paper's price; and then the `tie_breaks` decide. `prices`, one for each pair, are for a problem
    that holds only some of a run's pairs. This uses them up.
    """
    tie_breaks = tie_breaks or problem.tie_breaks
    with ThreadPoolExecutor(2) as cores:
        papers = meanwhile(_by_papers, problem, tie_breaks, cores)
        if prices is None and baseline is not None and has_prices(problem):
            prices = paper_prices(problem, baseline).take(problem.pairs.paper)
        rankings = _joined(_by_reviewers(problem, tie_breaks, prices, cores), papers.result())
    return rankings if baseline is None else _favouring(problem, rankings, baseline)


def rank_beside(
    find_baselines: Callable[[], list[Mask]],
    problems: Sequence[Problem],
    tie_breaks: Sequence[TieBreaks],
) -> tuple[list[Rankings], list[Mask]]:
    """`rank_pairs` for each problem, on one core until the other has found the baselines.

    A problem with prices must wait for them.
    """
    is_found = Event()

    def rank_early(problem: Problem, ties: TieBreaks) -> Rankings | None:
        if has_prices(problem):
            return None
        papers = _by_papers(problem, ties, cores)
        return _joined(_by_reviewers(problem, ties, None, cores), papers)

    with ThreadPoolExecutor(2) as cores:
        cores.submit(is_found.wait)
        try:
            ranking = meanwhile(lambda: list(map(rank_early, problems, tie_breaks)))
            baselines = find_baselines()
        finally:
            is_found.set()
        early = ranking.result()
    rankings = [
        _favouring(problem, ranks, baseline) if ranks else rank_pairs(problem, baseline, ties)
        for problem, ties, ranks, baseline in zip(
            problems, tie_breaks, early, baselines, strict=True
        )
    ]
    return rankings, baselines


def _joined(reviewers: tuple[Ints, Ints], papers: tuple[Ints, Ints]) -> Rankings:
    stated, strict = zip(reviewers, papers, strict=True)
    return Rankings(Ranks(*stated), Ranks(*strict))


def _favouring(problem: Problem, rankings: Rankings, baseline: Mask) -> Rankings:
    """Put the baseline's pairs first in their ties, in rankings that were made without it."""
    owners, chosen = (problem.pairs.reviewer, problem.pairs.paper), np.flatnonzero(baseline)
    with ThreadPoolExecutor(2) as cores:
        list(cores.map(partial(put_first, chosen), owners, *rankings))
    return rankings


def _by_reviewers(
    problem: Problem, tie_breaks: TieBreaks, prices: Floats | None, cores: Executor
) -> tuple[Ints, Ints]:
    """By bid, and then by their own ranking. One who has stated nothing goes by affinity."""
    records, pairs = problem.records, problem.pairs
    silent = np.full(len(records.reviewers), problem.has_affinity)
    silent[records.bids.reviewer[records.bids.value != 0]] = False
    silent[records.reviewer_ranks.reviewer] = False
    tier = _tiers(problem, records.reviewer_ranks, per_bid=_UNRANKED, per_rank=1)
    worth = pairs.score
    if prices is not None:
        worth = np.subtract(worth, prices, out=prices).round(SCORE_DECIMALS, out=prices)
    keys = Keys(tier, pairs.affinity, silent, worth, *tie_breaks)
    stated, strict = rank_within(pairs.reviewer, keys, cores)
    if not (silent.all() and problem.has_affinity):
        _keep_first_place_for_choices(problem, stated)
    return stated, strict


def _keep_first_place_for_choices(problem: Problem, stated: Ints) -> None:
    """A paper that a reviewer neither bid for nor ranked is not their first choice."""
    pairs = problem.pairs
    chosen = np.append(np.flatnonzero(pairs.bid > 0), pairs.find(problem.records.reviewer_ranks)[0])
    has_none = np.ones(len(problem.records.reviewers), dtype=bool)
    has_none[pairs.reviewer[chosen[stated[chosen] == 1]]] = False
    if has_none.any():
        stated += has_none.take(pairs.reviewer)


def _by_papers(problem: Problem, tie_breaks: TieBreaks, cores: Executor) -> tuple[Ints, Ints]:
    """By the ranking made for the paper, and then by score or by affinity."""
    records, pairs = problem.records, problem.pairs
    by_score = problem.options.papers_rank == PapersRank.SCORE
    by_bids = not by_score and (problem.is_by_topics or not problem.has_affinity)
    tier = _tiers(problem, records.paper_ranks, per_bid=int(by_bids), per_rank=8)
    merit, everyone = (
        pairs.score if by_score else pairs.affinity,
        np.full(len(records.papers), True),
    )
    return rank_within(pairs.paper, Keys(tier, merit, everyone, pairs.score, *tie_breaks), cores)


def _tiers(problem: Problem, ranks: PairTable, per_bid: int, per_rank: int) -> Ints:
    """Bids and a ranking as one number, lower for better. The larger step outranks the other."""
    tier = np.zeros(len(problem.pairs), dtype=np.int32)
    if per_bid and problem.records.bids:
        np.multiply(problem.pairs.bid, np.int32(-per_bid), out=tier)
    found, position = problem.pairs.find(ranks)
    tier[found] += (per_rank * (position - _UNRANKED)).astype(np.int32)
    return tier
