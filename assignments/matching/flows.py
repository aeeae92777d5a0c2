"""Minimum-cost flows with lexicographic costs, exact over millions of arcs.

Each level is solved on a few candidate arcs. The others are priced against the solution's
potentials, and those that could improve it join the candidates, until none could.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from .arrays import Ints, Mask, compiled, distinct, narrow, offsets
from .paths import Arcs, optimise, potentials_of
from .sampling import ANY, NO_COSTS, cheapest

_ROUNDS = 10  # between pricings
_SLOW = 0.75  # the most of the unrouted flow that those rounds should leave
_PATIENCE = 60  # pricings
_FEW = 100


@dataclass(frozen=True, eq=False)
class Network:
    """Very many *bulk* arcs of one small capacity, and a few *core* arcs of any capacity.

    `feasible` holds the bulk arcs of some feasible flow, or a superset of them.
    """

    supply: Ints  # for each node; negative for a demand
    bulk_tail: Ints
    bulk_head: Ints
    feasible: Ints
    core_tail: Ints
    core_head: Ints
    core_capacity: Ints
    bulk_capacity: int = 1


class Level(NamedTuple):
    """The arcs' costs. Those left out are zero."""

    bulk: Ints = NO_COSTS
    core: Ints = NO_COSTS


class Flow(NamedTuple):
    bulk: Ints  # the bulk arcs that carry flow, once for each unit
    core: Ints  # the flow on each core arc
    potential: Ints  # the last level's


def min_cost_flow(
    network: Network,
    levels: Iterable[Level],
    breadth: int | Ints,
    guess: Flow | None = None,
    near: Mapping[int, Ints] | None = None,
) -> Flow:
    """The least cost by the first level; among those, by the second; and so on.

    Three arguments affect only the time. `breadth` is how many candidates each node starts with.
    `guess` solves a network with the same nodes and bulk arcs, and similar costs. `near` gives
    rough potentials for some levels, by their places.
    """
    solver = _Solver(network, breadth)
    for place, level in enumerate(levels):
        solver.settle(level, guess, (near or {}).get(place))
        guess = None
    return solver.flow()


def rising_steps(counts: Ints, start: Ints) -> tuple[Ints, Ints]:
    """Arcs for a convex cost: `counts[v]` for each v, costing start[v] + 1, + 2, and so on."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, start[owner] + 1 + np.arange(len(owner)) - offsets(counts)[owner]


class _Solver:
    """After a level, arcs with a non-zero reduced cost are fixed: that leaves just its optima."""

    def __init__(self, network: Network, breadth: int | Ints) -> None:
        self.network, self.breadth, self.supply = network, breadth, network.supply.astype(np.int64)
        self.tail, self.head = narrow(network.bulk_tail), narrow(network.bulk_head)
        self.free = np.ones(len(self.tail), dtype=bool)
        self.free_core = np.arange(len(network.core_tail))
        self.carrying, self.fixed = network.feasible, [network.feasible[:0]]
        self.core_flow = np.zeros(len(network.core_tail), dtype=np.int64)
        self.potential = np.zeros(len(self.supply), dtype=np.int64)
        self.last: Level | None = None
        self.few_free: Ints | None = None  # their list, once it is short

    def flow(self) -> Flow:
        bulk = np.sort(np.concatenate([self.carrying, *self.fixed]))
        return Flow(bulk, self.core_flow, self.potential)

    def settle(self, level: Level, guess: Flow | None, near: Ints | None) -> None:
        if self.last:
            self._fix(self.last, self.potential)
        self.last = None
        if near is not None:
            guess = Flow(self.carrying, self.core_flow, near)
        potential = guess.potential.copy() if guess else np.zeros_like(self.potential)
        guessed = guess.bulk if guess else self.carrying[:0]
        candidates = self._cheapest(level, potential, ANY)
        chosen = distinct(np.concatenate((self.carrying, guessed, candidates)))
        arcs = _joined(self._core_arcs(level), self._bulk_arcs(level, chosen))
        arcs.flow[len(self.free_core) + np.searchsorted(chosen, guessed)] = 1
        fresh, unrouted = len(arcs.flow) if guess else len(self.free_core), [ANY]
        is_mixed = False
        while True:
            _lift(arcs, fresh, potential)
            unrouted.append(optimise(arcs, self.supply, potential, _ROUNDS))
            if _is_slow(unrouted, arcs.cost):
                if not is_mixed:
                    # Where all want the same few, a random sample finds far better potentials.
                    spread = self._beside(chosen, Level(), 0 * potential, ANY)
                    chosen, is_mixed = np.concatenate((chosen, spread)), True
                    arcs = _joined(arcs, self._bulk_arcs(level, spread))
                arcs.flow[:] = _by_cost_scaling(arcs, self.supply)
                potential, unrouted[-1] = potentials_of(arcs, self.supply, potential), 0
            better = self._beside(chosen, level, potential, 0)
            if not unrouted[-1] and not len(better):
                break
            fresh, chosen = len(arcs.flow), np.concatenate((chosen, better))
            arcs = _joined(arcs, self._bulk_arcs(level, better))
        self.core_flow[self.free_core] = arcs.flow[: len(self.free_core)]
        self.carrying = np.repeat(chosen, arcs.flow[len(self.free_core) :])
        self.last, self.potential = level, potential

    def _cheapest(self, level: Level, potential: Ints, below: int) -> Ints:
        own = slice(None) if self.few_free is None else self.few_free
        ends, cost = (
            (self.tail[own], self.head[own]),
            level.bulk[own] if len(level.bulk) else NO_COSTS,
        )
        found = cheapest(*ends, cost, potential, self.free[own], self.breadth, below)
        return found if self.few_free is None else self.few_free[found]

    def _beside(self, chosen: Ints, level: Level, potential: Ints, below: int) -> Ints:
        """The cheapest arcs that are not yet chosen."""
        self.free[chosen] = False
        found = self._cheapest(level, potential, below)
        self.free[chosen] = True
        return found

    def _core_arcs(self, level: Level) -> Arcs:
        network, own = self.network, self.free_core
        cost = level.core[own] if len(level.core) else 0 * own
        ends = network.core_tail[own], network.core_head[own]
        return Arcs(*ends, network.core_capacity[own], cost, flow=0 * own)

    def _bulk_arcs(self, level: Level, own: Ints) -> Arcs:
        cost = level.bulk[own] if len(level.bulk) else 0 * own
        capacity = np.full_like(own, self.network.bulk_capacity)
        return Arcs(self.tail[own], self.head[own], capacity, cost, flow=0 * own)

    def _fix(self, level: Level, potential: Ints) -> None:
        _keep_tight(self.tail, self.head, level.bulk, potential, self.free)
        if np.count_nonzero(self.free) < len(self.free) / 10:
            self.few_free = np.flatnonzero(self.free)
        is_free = self.free[self.carrying]
        fixed, self.carrying = self.carrying[~is_free], self.carrying[is_free]
        self.fixed.append(fixed)
        self._ship(self.tail[fixed], self.head[fixed], 1)

        core = self._core_arcs(level)
        is_free = core.cost + potential[core.tail] == potential[core.head]
        shipped = self.core_flow[self.free_core[~is_free]]
        self._ship(core.tail[~is_free], core.head[~is_free], shipped)
        self.free_core = self.free_core[is_free]

    def _ship(self, tail: Ints, head: Ints, amount: Ints | int) -> None:
        np.subtract.at(self.supply, tail, amount)
        np.add.at(self.supply, head, amount)


def _is_slow(unrouted: list[int], cost: Ints) -> bool:
    """Whether to hand over to cost scaling. With few distinct costs, it is seldom the quicker."""
    before, after = unrouted[-2:]
    has_stalled = after > max(_FEW, _SLOW * before) and np.ptp(cost) > _FEW
    return bool(has_stalled or (after and len(unrouted) % _PATIENCE == 0))


def _joined(*parts: Arcs) -> Arcs:
    return Arcs(*(np.concatenate(column, dtype=np.int64) for column in zip(*parts, strict=True)))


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
            free[arc] = own + potential[np.uint32(tail[arc])] == potential[np.uint32(head[arc])]
