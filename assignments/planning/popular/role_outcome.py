"""From one role's ballot to its outcome, with rules or without."""

from functools import partial
from typing import Any

import numpy as np

from assignments.matching.arrays import Ints, Mask
from assignments.matching.kernel import PopularMatchings, Solution
from assignments.planning.model.outcome import (
    AssignedPair,
    NamedInstance,
    Outcome,
    in_reading_order,
)
from assignments.planning.model.records import BID_BY_VALUE
from assignments.planning.options import Options
from assignments.planning.problem.eligible_pairs import Pairs
from assignments.planning.problem.memory_limit import check_size
from assignments.planning.problem.problem import Problem

from .instance import RankedInstance


def best_popular(ranked: RankedInstance, options: Options) -> tuple[Solution, tuple[int, int]]:
    """Also how many pairs are in every popular assignment, and in some."""
    n_voters = len(ranked.strict.agent_capacity) + len(ranked.strict.job_capacity)
    fits = partial(check_size, options, len(ranked.in_play), n_voters)
    popular = PopularMatchings(ranked.strict, ranked.baseline, fits)
    counts = np.count_nonzero(popular.in_every), np.count_nonzero(popular.in_some)
    return popular.best(*ranked.criteria(options.objective)), (int(counts[0]), int(counts[1]))


def role_outcome(
    problem: Problem, ranked: RankedInstance, solution: Solution, report: dict[str, Any]
) -> Outcome:
    """Call it only once the certificate has passed."""
    pairs = _assigned_pairs(problem, ranked, solution.matched)
    solved = NamedInstance(
        reviewers=tuple(reviewer.id for reviewer in problem.records.reviewers),
        papers=tuple(paper.id for paper in problem.records.papers),
        instance=ranked.strict,
        scores=ranked.pairs.score,
        locked=tuple((p.reviewer, p.paper) for p in in_reading_order(p for p in pairs if p.locked)),
        role=problem.options.role,
    )
    edges = np.flatnonzero(solution.matched)
    colours = solution.colours[edges].tolist()
    certificate = dict(zip(problem.ids(ranked.pairs[edges]), colours, strict=True))
    optimum = [] if ranked.baseline is None else problem.ids(ranked.pairs[ranked.baseline])
    return Outcome(problem.records, pairs, [solved], certificate, optimum, report)


def _assigned_pairs(problem: Problem, ranked: RankedInstance, matched: Mask) -> list[AssignedPair]:
    roles = {each.id: each.role for each in problem.records.reviewers}

    def described(pairs: Pairs, locked: bool, *ranks: Ints) -> list[AssignedPair]:
        ranks = ranks or (np.full(len(pairs), None),) * 2
        columns = (column.tolist() for column in (pairs.bid, pairs.score, *ranks))
        return [
            AssignedPair(
                reviewer,
                paper,
                BID_BY_VALUE[bid],
                score,
                locked,
                by_reviewer,
                by_paper,
                roles[reviewer],
            )
            for (reviewer, paper), bid, score, by_reviewer, by_paper in zip(
                problem.ids(pairs), *columns, strict=True
            )
        ]

    ranks = ranked.stated.agent_rank[matched], ranked.stated.job_rank[matched]
    chosen = described(ranked.pairs[matched], False, *ranks)
    return chosen + described(problem.locks, True)
