"""Minimum-cost flows with lexicographic costs, exact over millions of arcs.

Each level is solved on a few candidate arcs. The others are priced against the solution's
potentials, and those that could improve it join the candidates, until none could.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from .arrays import Ints, Mask, compiled, narrow, run_starts
from .paths import Arcs, optimise, potentials_of
from .sampling import ANY, NO_COSTS, cheapest

_ROUNDS = 10  # between pricings
_PATIENCE = 600  # rounds, after which cost scaling is the quicker method


@dataclass(frozen=True, eq=False)
class Network:
    """Very many *bulk* arcs of capacity 1, and a few *core* arcs of any capacity.

    `feasible` holds the bulk arcs of some feasible flow, or a superset of them.
    """

    supply: Ints  # for each node; negative for a demand
    bulk_tail: Ints
    bulk_head: Ints
    feasible: Ints
    core_tail: Ints
    core_head: Ints
    core_capacity: Ints


class Level(NamedTuple):
    """The arcs' costs. Those left out are zero."""

    bulk: Ints = NO_COSTS
    core: Ints = NO_COSTS


def min_cost_flow(network: Network, levels: Iterable[Level], breadth: int) -> tuple[Ints, Ints]:
    """The least cost by the first level; among those, by the second; and so on.

    Returns the bulk arcs that carry flow, and the core arcs' flows. `breadth` is how many
    candidates each node starts with, and affects only the time.
    """
    solver = _Solver(network, breadth)
    for level in levels:
        solver.settle(level)
    return solver.bulk_flow(), solver.core_flow


class _Solver:
    """After a level, arcs with a non-zero reduced cost are fixed: that leaves just its optima."""

    def __init__(self, network: Network, breadth: int) -> None:
        self.network, self.breadth, self.supply = network, breadth, network.supply.astype(np.int64)
        self.tail, self.head = narrow(network.bulk_tail), narrow(network.bulk_head)
        self.free, self.free_core = (
            np.ones(len(self.tail), dtype=bool),
            np.arange(len(network.core_tail)),
        )
        self.carrying, self.fixed = network.feasible, [network.feasible[:0]]
        self.core_flow = np.zeros(len(network.core_tail), dtype=np.int64)
        self.last: tuple[Level, Ints] | None = None

    def bulk_flow(self) -> Ints:
        return np.sort(np.concatenate([self.carrying, *self.fixed]))

    def settle(self, level: Level) -> None:
        if self.last:
            self._fix(*self.last)
        self.last = None
        potential = np.zeros(len(self.supply), dtype=np.int64)
        chosen = np.sort(
            np.append(self.carrying, self._cheapest(level, potential, self.breadth, ANY))
        )
        chosen = chosen[run_starts(chosen)]
        arcs = self._arcs(level, chosen)
        fresh, rounds = len(self.free_core), 0
        while True:
            _lift(arcs, fresh, potential)
            is_optimal = optimise(arcs, self.supply, potential, _ROUNDS)
            rounds += _ROUNDS
            if not is_optimal and rounds >= _PATIENCE:
                arcs.flow[:] = _by_cost_scaling(arcs, self.supply)
                potential, is_optimal, rounds = potentials_of(arcs, len(self.supply)), True, 0
            self.free[chosen] = False
            better = self._cheapest(level, potential, self.breadth, 0)
            self.free[chosen] = True
            if is_optimal and not len(better):
                break
            flow, fresh = arcs.flow, len(arcs.flow)
            chosen = np.concatenate((chosen, better))
            arcs = self._arcs(level, chosen)
            arcs.flow[:fresh] = flow
        self.core_flow[self.free_core] = arcs.flow[: len(self.free_core)]
        self.carrying = chosen[arcs.flow[len(self.free_core) :] > 0]
        self.last = level, potential

    def _cheapest(self, level: Level, potential: Ints, size: int, below: int) -> Ints:
        return cheapest(self.tail, self.head, level.bulk, potential, self.free, size, below)

    def _arcs(self, level: Level, chosen: Ints) -> Arcs:
        network, core = self.network, self.free_core

        def costs(all_costs: Ints, arcs: Ints) -> Ints:
            return all_costs[arcs] if len(all_costs) else np.zeros(len(arcs), dtype=np.int64)

        columns = (
            (network.core_tail[core], self.tail[chosen]),
            (network.core_head[core], self.head[chosen]),
            (network.core_capacity[core], np.ones_like(chosen)),
            (costs(level.core, core), costs(level.bulk, chosen)),
            (0 * core, 0 * chosen),
        )
        return Arcs(*(np.concatenate(parts, dtype=np.int64) for parts in columns))

    def _fix(self, level: Level, potential: Ints) -> None:
        _keep_tight(self.tail, self.head, level.bulk, potential, self.free)
        is_free = self.free[self.carrying]
        fixed, self.carrying = self.carrying[~is_free], self.carrying[is_free]
        self.fixed.append(fixed)
        self._ship(self.tail[fixed], self.head[fixed], 1)

        core = self._arcs(level, fixed[:0])
        is_free = core.cost + potential[core.tail] == potential[core.head]
        self._ship(
            core.tail[~is_free], core.head[~is_free], self.core_flow[self.free_core[~is_free]]
        )
        self.free_core = self.free_core[is_free]

    def _ship(self, tail: Ints, head: Ints, amount: Ints | int) -> None:
        np.subtract.at(self.supply, tail, amount)
        np.add.at(self.supply, head, amount)


def _by_cost_scaling(arcs: Arcs, supply: Ints) -> Ints:
    solver = SimpleMinCostFlow()
    cost = arcs.cost // max(1, np.gcd.reduce(arcs.cost))  # its time grows with the costs' digits
    added = solver.add_arcs_with_capacity_and_unit_cost(arcs.tail, arcs.head, arcs.capacity, cost)
    solver.set_nodes_supplies(np.arange(len(supply)), supply)
    if (status := solver.solve()) != solver.OPTIMAL:
        raise ArithmeticError(f"the minimum-cost flow failed: {status}")
    return np.asarray(solver.flows(added))


@compiled
def _lift(arcs: Arcs, fresh: int, potential: Ints) -> None:
    """Raise tails until no arc from `fresh` on is too cheap: that undoes less than filling them."""
    for arc in range(fresh, len(arcs.tail)):
        tail = arcs.tail[arc]
        potential[tail] = max(potential[tail], potential[arcs.head[arc]] - arcs.cost[arc])


@compiled
def _keep_tight(tail: Ints, head: Ints, cost: Ints, potential: Ints, free: Mask) -> None:
    for arc in range(len(tail)):
        if free[arc]:
            own = cost[arc] if len(cost) else 0
            free[arc] = own + potential[tail[arc]] == potential[head[arc]]
