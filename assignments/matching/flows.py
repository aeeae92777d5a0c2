"""Minimum-cost flows with lexicographic costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from .arrays import Ints, Mask, compiled, offsets


@dataclass(frozen=True, eq=False)
class Network:
    tail: Ints
    head: Ints
    capacity: Ints
    supply: Ints  # for each node; negative for a demand

    def restricted(self, free: Mask, flow: Ints) -> "Network":
        """The `free` arcs alone, with the others fixed at their flow."""
        fixed = np.flatnonzero(~free & (flow > 0))
        supply = self.supply.copy()
        np.subtract.at(supply, self.tail[fixed], flow[fixed])
        np.add.at(supply, self.head[fixed], flow[fixed])
        return Network(self.tail[free], self.head[free], self.capacity[free], supply)


def min_cost_flow(network: Network, levels: Sequence[Ints]) -> Ints:
    """The flow of least cost by the first level; among those, by the second; and so on.

    The network must have a feasible flow. After each level, the arcs with a non-zero
    reduced cost are fixed, which leaves exactly the optimal flows.
    """
    flow = np.zeros(len(network.tail), dtype=np.int64)
    arcs = np.arange(len(flow))
    levels = [level for level in levels if level.any()] or levels[:1]
    for depth, level in enumerate(levels, start=1):
        cost = level[arcs].astype(np.int64)
        cost //= max(1, np.gcd.reduce(cost))  # the solver's time grows with the costs' digits
        flow[arcs] = _solve(network, cost)
        if depth < len(levels):
            potential = _potentials(network, cost, flow[arcs])
            free = cost + potential[network.tail] - potential[network.head] == 0
            network, arcs = network.restricted(free, flow[arcs]), arcs[free]
    return flow


def _solve(network: Network, cost: Ints) -> Ints:
    solver = SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(
        network.tail, network.head, network.capacity, cost
    )
    solver.set_nodes_supplies(np.arange(len(network.supply)), network.supply)
    if (status := solver.solve()) != solver.OPTIMAL:
        raise ArithmeticError(f"the minimum-cost flow failed: {status}")
    return np.asarray(solver.flows(arcs))


def _potentials(network: Network, cost: Ints, flow: Ints) -> Ints:
    """Dual values for an optimal flow: distances in its residual graph."""
    forward, backward = flow < network.capacity, flow > 0
    tail = np.concatenate((network.tail[forward], network.head[backward]))
    head = np.concatenate((network.head[forward], network.tail[backward]))
    length = np.concatenate((cost[forward], -cost[backward]))
    order = np.argsort(tail, kind="stable")
    first_arc = offsets(np.bincount(tail, minlength=len(network.supply)))
    return _distances(first_arc, head[order].astype(np.int64), length[order])


@compiled
def _distances(first_arc: Ints, head: Ints, length: Ints) -> Ints:
    """Bellman-Ford from all nodes at once. There must be no negative cycle."""
    n_nodes = len(first_arc) - 1
    distance = np.zeros(n_nodes, dtype=np.int64)
    queue, queued = np.arange(n_nodes), np.ones(n_nodes, dtype=np.bool_)
    taken, added = 0, n_nodes
    while taken < added:
        node = queue[taken % n_nodes]
        taken += 1
        queued[node] = False
        for arc in range(first_arc[node], first_arc[node + 1]):
            if distance[node] + length[arc] < distance[head[arc]]:
                distance[head[arc]] = distance[node] + length[arc]
                if not queued[head[arc]]:
                    queue[added % n_nodes], queued[head[arc]] = head[arc], True
                    added += 1
    return distance
