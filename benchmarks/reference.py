"""The plain highest-score assignment: one OR-Tools minimum-cost flow over all eligible pairs."""

import time

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow


def reference(problem):
    """Its seconds, from arrays in memory, and its score.

    It solves what a run's baseline starts with: scores to six decimals, and loads within one of
    each other where limits allow.
    """
    pairs, reviews = problem.pairs, problem.reviews
    n, m = len(problem.records.reviewers), len(reviews)
    ceiling, _ = problem.lowest_ceiling(problem.max_load)
    most = np.minimum(problem.max_load, ceiling)
    least = np.minimum(np.minimum(most, ceiling - 1), problem.by_reviewer(pairs.reviewer))
    started = time.perf_counter()
    solver = SimpleMinCostFlow()
    add = solver.add_arcs_with_capacity_and_unit_cost
    cost = -np.rint(pairs.score * 1e6).astype(np.int64)
    add(pairs.reviewer, n + pairs.paper, np.ones(len(pairs), np.int64), cost)
    add(np.full(n, n + m), np.arange(n), most - least, np.zeros(n, np.int64))
    supply = np.concatenate((least, -reviews, [reviews.sum() - least.sum()]))
    solver.set_nodes_supplies(np.arange(n + m + 1), supply)
    assert solver.solve() == solver.OPTIMAL
    return time.perf_counter() - started, -solver.optimal_cost() / 1e6
