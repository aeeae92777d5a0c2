"""How sought-after each paper is, judged by the baseline.

Among papers that a reviewer bid on alike, the best to put first is not the one that scores
highest, but the one that scores most above what its other reviewers offer. Breaking ties that way
keeps the popular assignments close to the highest score. Any prices would keep the guarantee.
"""

import numpy as np

from assignments.matching.arrays import Floats, Mask, chunks
from assignments.planning.model.records import SCORE_DECIMALS
from assignments.planning.options import PapersRank
from assignments.planning.problem.problem import Problem

_ROUNDS = 4  # of steps toward the baseline's dual solution. More gain nothing


def has_prices(problem: Problem) -> bool:
    """Only where bids and affinity meet do tied pairs differ much in score."""
    is_mixed = bool(problem.records.bids) and problem.has_affinity and not problem.is_by_topics
    return is_mixed and problem.options.papers_rank == PapersRank.SCORE


def paper_prices(problem: Problem, baseline: Mask) -> Floats:
    """The least that a paper's reviewers gain by it over their best alternative."""
    held = problem.pairs[baseline]
    alternative = np.zeros(len(problem.records.reviewers))
    for step in range(_ROUNDS):
        price = np.full(len(problem.records.papers), np.inf)
        np.minimum.at(price, held.paper, held.score - alternative[held.reviewer])
        if step + 1 < _ROUNDS:
            alternative = _best_alternatives(problem, baseline, price)
    return _finite(price).round(SCORE_DECIMALS)


def _best_alternatives(problem: Problem, baseline: Mask, price: Floats) -> Floats:
    pairs, best = problem.pairs, np.full(len(problem.records.reviewers), -np.inf)
    for part in chunks(len(pairs)):
        gain = pairs.score[part] - price.take(pairs.paper[part])
        gain[baseline[part]] = -np.inf
        np.maximum.at(best, pairs.reviewer[part], gain)
    return _finite(best)


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0)
