"""The highest-scoring lottery in which no pair has a chance above a limit, and one draw from it.

This is the linear program of Jecmen and others (arXiv:2006.16437), as a flow in small units.
"""

import math
from fractions import Fraction

import numpy as np

from assignments.matching.arrays import Floats, Ints, Mask
from assignments.matching.flows import Level, Network, min_cost_flow, rising_steps
from assignments.matching.rounding import rounded_flow
from assignments.planning.model.errors import NoAssignmentError, Obstacle
from assignments.planning.model.records import SCORE_DECIMALS
from assignments.planning.model.wording import decimal, listed, natural
from assignments.planning.problem.problem import Problem

_FINEST = 100  # parts of a review, unless the chance is smaller still


def draw_assignment(
    problem: Problem, limit: float, needy: Mask, rng: np.random.Generator
) -> tuple[Floats, Mask]:
    """Each eligible pair's chance, and the pairs drawn.

    On average, loads are as even as can be, and then the `needy` papers have a willing reviewer.
    Every load, and every paper's number of willing reviewers, is its average rounded up or down.
    """
    most = _fraction_up_to(limit)
    pairs, need, unit = problem.pairs, problem.open_reviews, most.denominator
    floor = problem.graph(problem.min_load).agent_capacity
    room = np.minimum(problem.graph(problem.max_load).agent_capacity, len(need)) - floor
    # Beyond this, one last step takes all the rest of a reviewer's room.
    n_steps = np.minimum(room, 10 + 3 * need.sum() // len(room))
    loaded, load = rising_steps(n_steps, start=floor + problem.locks_by_reviewer)
    width = np.where(np.diff(loaded, append=len(room)) > 0, (room - n_steps)[loaded] + 1, 1)

    # A pair without a bid leaves from its paper's side node. The last two kinds of arc stand in
    # for reviews that cannot be had.
    reviewer, paper = np.arange(len(room)), len(room) + np.arange(len(need))
    side, sink = paper + len(need), len(room) + 2 * len(need)
    kinds: list[tuple[Ints | int, Ints | int, Ints]] = [
        (loaded, sink, width),
        (paper, side, need - needy),
        (paper, side, 1 * needy),
        (paper, sink, need),
        (sink, reviewer, floor),
    ]
    tail, head, capacity = map(
        np.concatenate, zip(*(np.broadcast_arrays(*k) for k in kinds), strict=True)
    )
    kind = np.repeat(np.arange(len(kinds)), [len(each[2]) for each in kinds])
    network = Network(
        unit * np.concatenate((-floor, need, 0 * need, [floor.sum() - need.sum()])),
        bulk_tail=pairs.paper + np.where(pairs.bid > 0, paper[0], side[0]).astype(np.int32),
        bulk_head=pairs.reviewer,
        feasible=np.zeros(0, dtype=np.int64),
        core_tail=tail,
        core_head=head,
        core_capacity=unit * capacity,
        bulk_capacity=most.numerator,
    )
    levels = [Level(core=1 * (kind >= 3))]
    if not problem.options.score_chooses_loads:
        levels.append(Level(core=np.append(load, 0 * kind[len(load) :])))
    if needy.any():
        levels.append(Level(core=1 * (kind == 2)))
    levels.append(Level(bulk=np.rint(-(10**SCORE_DECIMALS) * pairs.score).astype(np.int64)))
    flow = min_cost_flow(network, levels, breadth=4 + 2 * math.ceil(need.max() / most))
    if flow.core[kind >= 3].any():
        raise _no_lottery(problem, most, flow.core[kind == 3] > 0, flow.core[kind == 4] > 0)

    edges, units = np.unique(flow.bulk, return_counts=True)
    ends = np.append(network.bulk_tail[edges], tail), np.append(pairs.reviewer[edges], head)
    chance, is_drawn = np.zeros(len(pairs)), np.zeros(len(pairs), dtype=bool)
    chance[edges] = units / unit
    is_drawn[edges] = rounded_flow(*ends, np.append(units, flow.core), unit, rng)[: len(edges)]
    return chance, is_drawn


def _fraction_up_to(limit: float) -> Fraction:
    units = range(1, _FINEST + 1) if limit >= 1 / _FINEST else [math.ceil(1 / limit)]
    exact = Fraction(str(limit))
    return max(Fraction(math.floor(exact * unit), unit) for unit in units)


def _no_lottery(problem: Problem, most: Fraction, short: Mask, idle: Mask) -> NoAssignmentError:
    papers = sorted((problem.records.papers[each].id for each in short.nonzero()[0]), key=natural)
    people = [problem.records.reviewers[each] for each in idle.nonzero()[0]]
    if papers:
        fault = f"some papers would lack reviews, such as {listed(papers)}"
    else:
        fault = f"some would miss their minimum loads, such as {listed(r.label for r in people)}"
    if any(each.human for each in problem.records.reviewers):
        fault += ". Someone with several seats was given just one of them for each paper"
    obstacle = Obstacle(
        f"No lottery keeps every pair's chance to {decimal(100 * float(most))}%: {fault}.",
        "Allow a higher chance, or make more pairs eligible.",
        needed=len(papers or people),
        available=0,
        papers=tuple(papers),
        reviewers=tuple(each.id for each in people),
        role=problem.options.role,
    )
    return NoAssignmentError([obstacle])
