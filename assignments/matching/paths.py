"""Successive shortest paths, which can resume from any flow and potentials.

OR-Tools' solver starts afresh each time and gives no potentials. Pricing needs both.
"""

import heapq
from typing import NamedTuple

import numpy as np

from .arrays import Ints, compiled

_FAR = np.iinfo(np.int64).max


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
    twin: Ints


@compiled
def optimise(arcs: Arcs, supply: Ints, potential: Ints, patience: int) -> bool:
    """Make the flow feasible and optimal, and the potentials its proof, in place.

    Gives up, returning False, once it has looked at `patience` arcs.
    """
    excess = supply.copy()
    for arc in range(len(arcs.tail)):
        reduced = arcs.cost[arc] + potential[arcs.tail[arc]] - potential[arcs.head[arc]]
        if reduced:
            arcs.flow[arc] = arcs.capacity[arc] if reduced < 0 else 0
        excess[arcs.tail[arc]] -= arcs.flow[arc]
        excess[arcs.head[arc]] += arcs.flow[arc]
    graph, forward = _residual(arcs, len(supply))
    is_done = _route(graph, excess, potential, patience)
    for arc in range(len(arcs.tail)):
        arcs.flow[arc] = arcs.capacity[arc] - graph.room[forward[arc]]
    return is_done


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
    for arc in range(n_arcs):
        out, back = end[arcs.tail[arc]], end[arcs.head[arc]]
        end[arcs.tail[arc]] += 1
        end[arcs.head[arc]] += 1
        head[out], cost[out], twin[out] = arcs.head[arc], arcs.cost[arc], back
        head[back], cost[back], twin[back] = arcs.tail[arc], -arcs.cost[arc], out
        room[out], room[back] = arcs.capacity[arc] - arcs.flow[arc], arcs.flow[arc]
        forward[arc] = out
    return _Residual(first, head, cost, room, twin), forward


@compiled
def _route(graph: _Residual, excess: Ints, potential: Ints, patience: int) -> bool:
    """From each excess, Dijkstra's search as far as the nearest deficit, and no farther."""
    first, head, cost, room, _ = graph
    n_nodes = len(excess)
    distance, via = np.full(n_nodes, _FAR), np.empty(n_nodes, dtype=np.int64)
    touched = np.empty(n_nodes, dtype=np.int32)
    # Most nodes tie with the nearest. They wait in a plain queue, and only the rest in the heap.
    nearest = np.empty(n_nodes, dtype=np.int32)
    heap = [(0, 0)][:0]
    for source in range(n_nodes):
        while excess[source] > 0:
            distance[source], touched[0], nearest[0] = 0, source, source
            n_touched, taken, added, level = 1, 0, 1, 0
            target, bound = -1, _FAR
            heap.clear()
            while level < bound:
                if taken == added:
                    if not heap:
                        break
                    level, node = heapq.heappop(heap)
                    if level == distance[node]:
                        nearest[added] = node
                        added += 1
                    continue
                node = nearest[taken]
                taken += 1
                patience -= first[node + 1] - first[node]
                base = level + potential[node]
                for arc in range(first[node], first[node + 1]):
                    if not room[arc]:
                        continue
                    other = np.int64(head[arc])
                    length = base + cost[arc] - potential[other]
                    if length >= distance[other] or length >= bound:
                        continue
                    if distance[other] == _FAR:
                        touched[n_touched] = other
                        n_touched += 1
                    distance[other], via[other] = length, arc
                    if excess[other] < 0:
                        target, bound = other, length
                    elif length == level:
                        nearest[added] = other
                        added += 1
                    else:
                        heapq.heappush(heap, (length, other))
            if target < 0:
                raise ArithmeticError("the network has no feasible flow")
            for node in touched[:n_touched]:
                potential[node] += min(0, distance[node] - bound)
                distance[node] = _FAR
            _augment(graph, via, excess, source, target)
            if patience < 0:
                return False
    return True


@compiled
def _augment(graph: _Residual, via: Ints, excess: Ints, source: int, target: int) -> None:
    amount, node = min(excess[source], -excess[target]), target
    while node != source:
        amount = min(amount, graph.room[via[node]])
        node = graph.head[graph.twin[via[node]]]
    excess[source] -= amount
    excess[target] += amount
    node = target
    while node != source:
        graph.room[via[node]] -= amount
        graph.room[graph.twin[via[node]]] += amount
        node = graph.head[graph.twin[via[node]]]
