"""The plain highest-score assignment: one OR-Tools minimum-cost flow over all eligible pairs."""

import time

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow


def reference(problem, max_load):
    """Its seconds, from arrays in memory, and its score. Loads are free up to the limits."""
    pairs, reviews = problem.pairs, problem.reviews
    n, m = len(problem.records.reviewers), len(reviews)
    started = time.perf_counter()
    solver = SimpleMinCostFlow()
    add = solver.add_arcs_with_capacity_and_unit_cost
    cost = -np.rint(pairs.score * 10_000).astype(np.int64)
    add(pairs.reviewer, n + pairs.paper, np.ones(len(pairs), np.int64), cost)
    add(np.full(n, n + m), np.arange(n), np.minimum(problem.max_load, max_load), np.zeros(n, int))
    solver.set_nodes_supplies(np.arange(n, n + m + 1), np.append(-reviews, reviews.sum()))
    assert solver.solve() == solver.OPTIMAL
    return time.perf_counter() - started, -solver.optimal_cost() / 10_000
