"""A minimum-cost flow that can resume from any flow and potentials: shortest paths set the
potentials, and push-relabel moves flow along the arcs that they make costless.

OR-Tools' solver starts afresh each time and gives no potentials. Pricing needs both.

These loops spend their time waiting for memory. So each node and arc is one record, and a
search asks for the records of the nodes in its queue before their turn comes.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from .arrays import Ints, Places, compiled
from .prefetching import prefetch

_FAR = np.iinfo(np.int64).max
_UNREACHED = 2**30

# A node's links are links[first:end]. Each arc has a link at either end, and the two are twins.
_NODE = np.dtype(
    {
        "names": ["potential", "distance", "excess", "steps", "first", "end"],
        "formats": ["i8", "i8", "i4", "i4", "u4", "u4"],
    },
    align=True,
)
_LINK = np.dtype(
    {"names": ["cost", "head", "twin", "room", "back"], "formats": ["i8", "u4", "u4", "i4", "i4"]},
    align=True,
)
_Records: TypeAlias = NDArray[Any]


class Arcs(NamedTuple):
    tail: Ints
    head: Ints
    capacity: Ints
    cost: Ints
    flow: Ints


def optimise(arcs: Arcs, supply: Ints, potential: Ints, rounds: int) -> int:
    """Make the flow feasible and optimal, and the potentials its proof, in place.

    Each round takes time about linear in the arcs. Returns how much flow `rounds` left unrouted.
    """
    return _optimise(arcs, potential, *_room_for(arcs, supply), rounds)


def potentials_of(arcs: Arcs, supply: Ints, near: Ints | None = None) -> Ints:
    """The proof for a flow that is already optimal: distances in its residual graph.

    Any potentials that are `near` the answer shorten the search.
    """
    nodes, links = _room_for(arcs, supply)
    _link(arcs, nodes, links)
    start = np.zeros(len(supply)) if near is None else near
    return _distances(nodes, links, start.astype(np.int64))


def _room_for(arcs: Arcs, supply: Ints) -> tuple[_Records, _Records]:
    nodes = np.zeros(len(supply), _NODE)
    nodes["excess"] = supply
    return nodes, np.empty(2 * len(arcs.tail), _LINK)


@compiled
def _optimise(arcs: Arcs, potential: Ints, nodes: _Records, links: _Records, rounds: int) -> int:
    for arc in range(len(arcs.tail)):
        reduced = arcs.cost[arc] + potential[arcs.tail[arc]] - potential[arcs.head[arc]]
        if reduced:
            arcs.flow[arc] = arcs.capacity[arc] if reduced < 0 else 0
    forward = _link(arcs, nodes, links)
    nodes["potential"][:] = potential
    buckets, sign = np.empty((64, len(nodes)), dtype=np.uint32), -1
    while rounds and nodes["excess"].any():
        _search(nodes, links, sign, buckets)
        _push(nodes, links, sign)
        rounds, sign = rounds - 1, -sign
    potential[:] = nodes["potential"]
    for arc in range(len(arcs.tail)):
        arcs.flow[arc] = links[forward[arc]].back
    return int(np.maximum(nodes["excess"], 0).sum())


@compiled
def _link(arcs: Arcs, nodes: _Records, links: _Records) -> Places:
    """Fill in the residual graph. Returns each arc's link at its tail."""
    end = np.zeros(len(nodes) + 1, dtype=np.uint32)
    for arc in range(len(arcs.tail)):
        end[arcs.tail[arc] + 1] += 1
        end[arcs.head[arc] + 1] += 1
    for number in range(len(nodes)):
        end[number + 1] += end[number]
        nodes[number].first, nodes[number].end = end[number], end[number + 1]
    forward = np.empty(len(arcs.tail), dtype=np.uint32)
    for arc in range(len(arcs.tail)):
        prefetch(links, end[arcs.head[min(arc + 16, len(arcs.tail) - 1)]])
        tail, head, flow = arcs.tail[arc], arcs.head[arc], arcs.flow[arc]
        out, back, forward[arc] = links[end[tail]], links[end[head]], end[tail]
        out.head, out.twin, out.cost = head, end[head], arcs.cost[arc]
        back.head, back.twin, back.cost = tail, end[tail], -arcs.cost[arc]
        out.room = back.back = arcs.capacity[arc] - flow
        out.back = back.room = flow
        end[tail], end[head] = end[tail] + 1, end[head] + 1
        if flow:
            nodes[tail].excess -= flow
            nodes[head].excess += flow
    return forward


@compiled
def _distances(nodes: _Records, links: _Records, distance: Ints) -> Ints:
    n_nodes = len(nodes)
    queue, queued = np.arange(n_nodes), np.ones(n_nodes, dtype=np.bool_)
    taken, added = 0, n_nodes
    while taken < added:
        node = queue[taken % n_nodes]
        taken += 1
        queued[node] = False
        for place in range(nodes[node].first, nodes[node].end):
            link = links[place]
            if link.room and distance[node] + link.cost < distance[link.head]:
                distance[link.head] = distance[node] + link.cost
                if not queued[link.head]:
                    queue[added % n_nodes], queued[link.head] = link.head, True
                    added += 1
    return distance


@compiled
def _search(nodes: _Records, links: _Records, sign: int, buckets: Places) -> None:
    """Dijkstra's search from all excesses at once, or with `sign` -1, back from all deficits.

    It moves the potentials so that every path found costs nothing, and sets each node's `steps`
    to the number of arcs in its path.
    """
    # Nodes at the distance `level` wait in a queue. The rest wait in a radix heap, whose buckets
    # go by the highest bit in which a distance differs from `level`.
    queue, sizes = np.empty(len(nodes), dtype=np.uint32), np.zeros(64, dtype=np.int64)
    taken = added = level = unreached = 0
    for number in range(len(nodes)):
        node = nodes[number]
        node.distance, node.steps = _FAR, 0
        if sign * node.excess > 0:
            node.distance, queue[added] = 0, number
            added += 1
        unreached += sign * node.excess < 0
    wanted = unreached
    while taken < added or unreached:
        if taken == added:
            level, added = _next_level(nodes, buckets, sizes, level, queue, added)
            if taken == added:
                break
        if taken + 16 < added:
            _fetch(nodes, links, queue[taken + 16], queue[taken + 8], queue[taken + 3])
        settled = nodes[queue[taken]]
        taken += 1
        unreached -= sign * settled.excess < 0
        for place in range(settled.first, settled.end):
            link = links[place]
            if not (link.room if sign > 0 else link.back):
                continue
            other = nodes[link.head]
            length = level + sign * (link.cost + settled.potential - other.potential)
            if length < other.distance:
                bucket = leading_zeros(length ^ level)
                if length == level:
                    queue[added] = link.head
                    added += 1
                elif bucket != leading_zeros(other.distance ^ level):
                    buckets[bucket, sizes[bucket]] = link.head
                    sizes[bucket] += 1
                other.distance, other.steps = length, settled.steps + 1
    if unreached == wanted:
        raise ArithmeticError("the network has no feasible flow")
    for number in range(len(nodes)):
        node = nodes[number]
        node.potential += sign * min(node.distance, level)
        if node.distance > level:
            node.steps = _UNREACHED


@compiled
def _next_level(
    nodes: _Records, buckets: Places, sizes: Ints, level: int, queue: Places, added: int
) -> tuple[int, int]:
    """Move the nearest nodes from the heap to the queue. Returns their distance and its length."""
    for first in range(63, 0, -1):
        waiting, nearest = buckets[first, : sizes[first]], _FAR
        sizes[first] = 0
        for number in waiting:
            if level < nodes[number].distance < nearest:
                nearest = nodes[number].distance
        if nearest == _FAR:
            continue
        for number in waiting:
            if nodes[number].distance == nearest:
                queue[added] = number
                added += 1
            elif nodes[number].distance > nearest:
                bucket = leading_zeros(nodes[number].distance ^ nearest)
                buckets[bucket, sizes[bucket]] = number
                sizes[bucket] += 1
        return nearest, added
    return level, added


@compiled
def _push(nodes: _Records, links: _Records, sign: int) -> None:
    """Push-relabel on the costless arcs, toward the search's roots, until `steps` are stale."""
    n_nodes = len(nodes)
    cursor, queue = np.empty(n_nodes, dtype=np.uint32), np.empty(n_nodes, dtype=np.uint32)
    taken = added = 0
    for number in range(n_nodes):
        cursor[number] = nodes[number].first
        if sign * nodes[number].excess < 0 and nodes[number].steps < _UNREACHED:
            queue[added] = number
            added += 1
    effort = 0  # in links looked at. Past half of them, a fresh search pays.
    while taken < added and 2 * effort < len(links):
        turn = taken % n_nodes
        if taken + 16 < added and turn + 16 < n_nodes:
            _fetch(nodes, links, queue[turn + 16], queue[turn + 8], queue[turn + 3])
        number = queue[turn]
        taken += 1
        active = nodes[number]
        place, nearest, unseen = cursor[number], _UNREACHED, active.end - active.first
        while active.excess and active.steps < _UNREACHED:
            if place == active.end:
                place = active.first
            if not unseen:
                active.steps, nearest, unseen = nearest + 1, _UNREACHED, active.end - active.first
                continue
            link = links[place]
            free, other = link.back if sign > 0 else link.room, nodes[link.head]
            if free and link.cost + active.potential == other.potential:
                if other.steps < active.steps:
                    amount = sign * min(free, -sign * active.excess)
                    link.room = links[link.twin].back = link.room + amount
                    link.back = links[link.twin].room = link.back - amount
                    active.excess += amount
                    if 0 <= sign * other.excess < sign * amount:
                        queue[added % n_nodes] = link.head
                        added += 1
                    other.excess -= amount
                    continue
                nearest = min(nearest, other.steps)
            place, unseen, effort = np.uint32(place + 1), np.uint32(unseen - 1), effort + 1
        cursor[number] = place


@compiled
def _fetch(nodes: _Records, links: _Records, late: int, soon: int, sooner: int) -> None:
    """As a node's turn comes nearer, ask for its record, then its links, then its neighbours."""
    prefetch(nodes, late)
    for place in range(nodes[soon].first, min(nodes[soon].end, nodes[soon].first + 12), 2):
        prefetch(links, place)
    for place in range(nodes[sooner].first, min(nodes[sooner].end, nodes[sooner].first + 12)):
        prefetch(nodes, links[place].head)
