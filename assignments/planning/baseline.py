"""The ordinary highest-score assignment, and of those the fairest. Its loads become the run's."""

import numpy as np

from assignments.matching.arrays import Ints, Mask, offsets
from assignments.matching.flows import Network, min_cost_flow

from .eligibility import SCORE_DECIMALS, Pairs
from .lottery import draw
from .problem import Problem
from .records import Mark, PairTable


def fair_baseline(problem: Problem) -> Mask:
    """Which eligible pairs the baseline takes. An assignment must exist.

    One flow, optimised exactly for each of these in turn:

    1. even loads, as the least sum of squares, unless the score is to choose them;
    2. the highest score;
    3. pairs without a positive bid spread evenly over the papers,
    4. and then over the reviewers;
    5. the chair's prefer and avoid marks;
    6. the explicit rankings. Ties are later broken toward the baseline, so without this level
       somebody's indifference could outvote somebody else's stated ranking;
    7. the lottery. It all but surely leaves one optimum, so that a small change to the input,
       such as a lock, makes a small change to the assignment.

    An unwanted pair runs between side nodes of its reviewer and its paper. Unit arcs of
    rising cost join each side node to its main one, which makes the costs convex.
    """
    records, pairs, locks = problem.records, problem.pairs, problem.locks
    need, floor = problem.open_reviews, problem.graph(problem.min_load).agent_capacity
    room = np.maximum(problem.graph(_ceilings(problem)).agent_capacity, floor)
    room = np.minimum(room, problem.by_reviewer(pairs.reviewer))
    unwanted = pairs.bid <= 0

    n_reviewers, n_papers = len(room), len(need)
    reviewer, paper = np.arange(n_reviewers), n_reviewers + np.arange(n_papers)
    side, source = n_reviewers + n_papers, 2 * (n_reviewers + n_papers)
    supply = np.zeros(source + 1, dtype=np.int64)
    supply[reviewer], supply[paper], supply[source] = floor, -need, need.sum() - floor.sum()

    loaded, load = _steps(room - floor, start=floor + problem.locks_by_reviewer)
    # A paper's last willing reviewer costs the same, however many reviews it gets.
    willing = need + problem.by_paper(locks.paper[locks.bid > 0])
    neglected, neglect = _steps(need, start=willing.max() - willing)
    burdened, burden = _steps(
        np.minimum(room, problem.by_reviewer(pairs.reviewer[unwanted])),
        start=problem.by_reviewer(locks.reviewer[locks.bid <= 0]),
    )
    arcs = {
        "pairs": (reviewer[pairs.reviewer] + side * unwanted, paper[pairs.paper] + side * unwanted),
        "load": (np.full(len(loaded), source), reviewer[loaded]),
        "neglect": (side + paper[neglected], paper[neglected]),
        "burden": (reviewer[burdened], side + reviewer[burdened]),
    }

    def level(kind: str, cost: Ints) -> Ints:
        return np.concatenate([cost if k == kind else 0 * tail for k, (tail, _) in arcs.items()])

    mark = pairs.look_up(records.marks, 0)
    lots = draw(records, pairs.reviewer, pairs.paper, problem.options.seed)
    levels = [
        level("load", load * (not problem.options.score_chooses_loads)),
        level("pairs", -np.rint(pairs.score * 10**SCORE_DECIMALS).astype(np.int64)),
        level("neglect", neglect),
        level("burden", burden),
        level("pairs", (mark == Mark.AVOID).astype(np.int64) - (mark == Mark.PREFER)),
        level(
            "pairs", _places(pairs, records.reviewer_ranks) + _places(pairs, records.paper_ranks)
        ),
        level("pairs", (lots >> np.uint64(40)).astype(np.int64)),
    ]
    tail, head = map(np.concatenate, zip(*arcs.values(), strict=True))
    flow = min_cost_flow(Network(tail, head, np.ones_like(tail), supply), levels)
    return flow[: len(pairs)] > 0


def _ceilings(problem: Problem) -> Ints:
    """The most that each reviewer could get. Even loads also minimise the largest load."""
    if problem.options.score_chooses_loads:
        return problem.max_load
    ceiling = problem.lowest_ceiling(problem.max_load)
    assert ceiling is not None, "the Hall check comes first"
    return np.minimum(problem.max_load, ceiling)


def _places(pairs: Pairs, ranks: PairTable) -> Ints:
    """0 for an unranked pair, and for a ranked one, less by each place that it stands higher."""
    unranked = int(ranks.value.max(initial=0)) + 1
    return np.asarray(pairs.look_up(ranks, unranked) - unranked)


def _steps(counts: Ints, start: Ints) -> tuple[Ints, Ints]:
    """`counts[v]` unit arcs for each v, costing start[v] + 1, start[v] + 2, and so on."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, start[owner] + 1 + np.arange(len(owner)) - offsets(counts)[owner]
