"""A minimum-cost flow that can resume from any flow and potentials: shortest paths set the
potentials, and push-relabel moves flow along the arcs that they make costless.

OR-Tools' solver starts afresh each time and gives no potentials. Pricing needs both.
"""

import heapq
from typing import NamedTuple

import numpy as np

from .arrays import Ints, compiled

_FAR = np.iinfo(np.int64).max
_UNREACHED = 2**30


class Arcs(NamedTuple):
    tail: Ints
    head: Ints
    capacity: Ints
    cost: Ints
    flow: Ints


class _Residual(NamedTuple):
    """Each arc and its reverse, listed by tail."""

    first: Ints
    head: Ints
    cost: Ints
    room: Ints
    capacity: Ints
    twin: Ints


@compiled
def optimise(arcs: Arcs, supply: Ints, potential: Ints, rounds: int) -> bool:
    """Make the flow feasible and optimal, and the potentials its proof, in place.

    Each round takes time about linear in the arcs. Returns whether `rounds` were enough.
    """
    excess = supply.copy()
    for arc in range(len(arcs.tail)):
        reduced = arcs.cost[arc] + potential[arcs.tail[arc]] - potential[arcs.head[arc]]
        if reduced:
            arcs.flow[arc] = arcs.capacity[arc] if reduced < 0 else 0
        excess[arcs.tail[arc]] -= arcs.flow[arc]
        excess[arcs.head[arc]] += arcs.flow[arc]
    graph, forward = _residual(arcs, len(supply))
    sign = -1
    while rounds and excess.any():
        _push(graph, excess, potential, sign, _search(graph, excess, potential, sign))
        rounds, sign = rounds - 1, -sign
    for arc in range(len(arcs.tail)):
        arcs.flow[arc] = arcs.capacity[arc] - graph.room[forward[arc]]
    return not excess.any()


@compiled
def potentials_of(arcs: Arcs, n_nodes: int) -> Ints:
    """The proof for a flow that is already optimal: distances in its residual graph."""
    graph, _ = _residual(arcs, n_nodes)
    distance = np.zeros(n_nodes, dtype=np.int64)
    queue, queued = np.arange(n_nodes), np.ones(n_nodes, dtype=np.bool_)
    taken, added = 0, n_nodes
    while taken < added:
        node = queue[taken % n_nodes]
        taken += 1
        queued[node] = False
        for arc in range(graph.first[node], graph.first[node + 1]):
            head = graph.head[arc]
            if graph.room[arc] and distance[node] + graph.cost[arc] < distance[head]:
                distance[head] = distance[node] + graph.cost[arc]
                if not queued[head]:
                    queue[added % n_nodes], queued[head] = head, True
                    added += 1
    return distance


@compiled
def _residual(arcs: Arcs, n_nodes: int) -> tuple[_Residual, Ints]:
    n_arcs = len(arcs.tail)
    first = np.zeros(n_nodes + 1, dtype=np.int64)
    for arc in range(n_arcs):
        first[arcs.tail[arc] + 1] += 1
        first[arcs.head[arc] + 1] += 1
    first = np.cumsum(first)
    end, forward = first.copy(), np.empty(n_arcs, dtype=np.int32)
    head, room = np.empty(2 * n_arcs, dtype=np.int32), np.empty(2 * n_arcs, dtype=np.int32)
    twin, cost = np.empty(2 * n_arcs, dtype=np.int32), np.empty(2 * n_arcs, dtype=np.int64)
    capacity = np.empty(2 * n_arcs, dtype=np.int32)
    for arc in range(n_arcs):
        out, back = end[arcs.tail[arc]], end[arcs.head[arc]]
        end[arcs.tail[arc]] += 1
        end[arcs.head[arc]] += 1
        head[out], cost[out], twin[out] = arcs.head[arc], arcs.cost[arc], back
        head[back], cost[back], twin[back] = arcs.tail[arc], -arcs.cost[arc], out
        room[out], room[back] = arcs.capacity[arc] - arcs.flow[arc], arcs.flow[arc]
        capacity[out] = capacity[back] = arcs.capacity[arc]
        forward[arc] = out
    return _Residual(first, head, cost, room, capacity, twin), forward


@compiled
def _search(graph: _Residual, excess: Ints, potential: Ints, sign: int) -> Ints:
    """Dijkstra's search from all excesses at once, or with `sign` -1, back from all deficits.

    It moves the potentials so that every path found costs nothing, and returns how many arcs
    each node's path has.
    """
    first, head, cost, room, capacity, _ = graph
    n_nodes = len(excess)
    distance, steps = np.full(n_nodes, _FAR), np.zeros(n_nodes, dtype=np.int32)
    # Most nodes tie with the nearest. They wait in a plain queue, and only the rest in the heap.
    queue, heap = np.empty(n_nodes, dtype=np.uint32), [(0, 0)][:0]
    taken = added = level = unreached = 0
    for node in range(n_nodes):
        if sign * excess[node] > 0:
            distance[node], queue[added] = 0, node
            added += 1
        unreached += sign * excess[node] < 0
    wanted = unreached
    while taken < added or (heap and unreached):
        if taken == added:
            length, nearest = heapq.heappop(heap)
            if length == distance[nearest]:
                level, queue[added] = length, nearest
                added += 1
            continue
        settled = queue[taken]
        taken += 1
        unreached -= sign * excess[settled] < 0
        own = potential[settled]
        for arc in range(np.uint32(first[settled]), np.uint32(first[settled + 1])):
            if room[arc] == (0 if sign > 0 else capacity[arc]):
                continue
            other = np.uint32(head[arc])
            length = level + sign * (cost[arc] + own - potential[other])
            if length < distance[other]:
                distance[other], steps[other] = length, steps[settled] + 1
                if length == level:
                    queue[added] = other
                    added += 1
                else:
                    heapq.heappush(heap, (length, np.int64(other)))  # type: ignore[misc]
    if unreached == wanted:
        raise ArithmeticError("the network has no feasible flow")
    for node in range(n_nodes):
        potential[node] += sign * min(distance[node], level)
        if distance[node] > level:
            steps[node] = _UNREACHED
    return steps


@compiled
def _push(graph: _Residual, excess: Ints, potential: Ints, sign: int, steps: Ints) -> None:
    """Push-relabel on the costless arcs, toward the search's roots, until `steps` are stale."""
    first, head, cost, room, capacity, twin = graph
    n_nodes = len(excess)
    cursor, queue = first[:-1].copy(), np.empty(n_nodes, dtype=np.uint32)
    taken = added = 0
    for node in range(n_nodes):
        if sign * excess[node] < 0 and steps[node] < _UNREACHED:
            queue[added] = node
            added += 1
    effort = 0  # in arcs looked at. Past half of them, a fresh search pays.
    while taken < added and 2 * effort < len(head):
        active = queue[taken % n_nodes]
        taken += 1
        own, start, end = potential[active], first[active], first[active + 1]
        arc, nearest, unseen = cursor[active], _UNREACHED, end - start
        while excess[active] and steps[active] < _UNREACHED:
            if arc == end:
                arc = start
            if not unseen:
                steps[active], nearest, unseen = nearest + 1, _UNREACHED, end - start
                continue
            free = capacity[arc] - room[arc] if sign > 0 else room[arc]
            other = np.uint32(head[arc])
            if free and cost[arc] + own == potential[other]:
                if steps[other] < steps[active]:
                    amount = min(free, -sign * excess[active])
                    room[arc] += sign * amount
                    room[twin[arc]] -= sign * amount
                    excess[active] += sign * amount
                    if 0 <= sign * excess[other] < amount:
                        queue[added % n_nodes] = other
                        added += 1
                    excess[other] -= sign * amount
                    continue
                nearest = min(nearest, steps[other])
            arc, unseen, effort = arc + 1, unseen - 1, effort + 1
        cursor[active] = arc
