"""A minimum-cost flow for costs of 0, 1 and 2, as votes have.

This is the primal-dual method. A maximum flow uses the *tight* arcs, which the potentials make
costless. When no tight arc crosses its minimum cut, the potentials beyond the cut rise by a step.
Few steps are needed, and between them a search reads neither costs nor potentials.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .arrays import Ints, Mask, Places, compiled, narrow
from .flows import Flow, Level, Network, min_cost_flow
from .prefetching import prefetch

_MOST_STEPS = 24
_FAR = 100  # from any potential that those steps reach, and still within a byte
_FEW, _MANY = 24, 255  # how many arcs a node should get from one sample, and may get
_NEAR = 4  # the slack that most arcs start with
_BLOCKS = 512
_UNREACHED = 2**30
_CORE = -1

# `number` is the arc's among the bulk arcs. `out` and `back` are its links at its tail and head.
_ARC = np.dtype(
    {
        "names": ["tail", "head", "capacity", "cost", "flow", "number", "out", "back"],
        "formats": ["u4", "u4", "i4", "i4", "i4", "i4", "u4", "u4"],
    },
    align=True,
)
# `end` is the node at the other end, above two bits: whether flow can go there, and come from it.
_LINK = np.dtype({"names": ["end", "arc"], "formats": ["u4", "u4"]}, align=True)
_CAN_GO, _CAN_COME = 2, 1
_Records: TypeAlias = NDArray[Any]


def small_cost_flow(network: Network, level: Level, breadth: int | Ints, start: Ints) -> Flow:
    """As `min_cost_flow`, for one level that gives every arc a cost.

    `start` holds potentials from -2 to 2, under which no arc costs less than nothing. Later steps
    read all arcs, so if the paths prove long, `min_cost_flow` finishes the work.
    """
    tail, head, n_core = narrow(network.bulk_tail), narrow(network.bulk_head), len(level.core)
    potential, excess = start.astype(np.int8), network.supply.astype(np.int32)
    step = 1 if any(np.bitwise_or.reduce(each) & 1 for each in (*level, start)) else 2
    arcs = np.zeros(n_core + len(tail), _ARC)  # only the rows used take memory
    links, core = np.empty(2 * len(arcs), _LINK), arcs[:n_core]
    core["tail"], core["head"], core["cost"] = network.core_tail, network.core_head, level.core
    core["capacity"], core["number"] = network.core_capacity, _CORE
    is_chosen = np.zeros(len(tail), dtype=bool)
    # In their own order, a few tails would use up every head's share of a sample.
    blocks = np.random.default_rng(0).permutation(_BLOCKS)
    near, n_steps = np.empty(len(tail) // 4 + 1, dtype=np.uint32), 0
    near = near[: _list_near(tail, head, level.bulk, potential, near)]

    def add_tight(at_tail: Ints, at_head: Ints, rows: _Records) -> int:
        among = near if n_steps * step < _NEAR else near[:0]
        return _add_tight(tail, head, level.bulk, is_chosen, among, blocks, at_tail, at_head, rows)

    count = n_core + add_tight(potential, potential, arcs[n_core:])
    while n_steps < _MOST_STEPS:
        beyond = _maximum_flow(arcs[:count], links, potential, excess)
        if not excess.any():
            break
        if not (added := add_tight(*_across(beyond, potential), arcs[count:])):
            potential[beyond] += step
            count, n_steps = _drop_slack(arcs[:count], potential, is_chosen), n_steps + 1
            added = add_tight(*_across(beyond, potential), arcs[count:])
        count += added

    bulk = arcs[n_core:count]
    found = np.sort(bulk["number"][bulk["flow"] > 0]), core["flow"], potential
    flow = Flow(*(column.astype(np.int64) for column in found))
    return min_cost_flow(network, [level], breadth, flow) if excess.any() else flow


def _across(beyond: Mask, potential: Ints) -> tuple[Ints, Ints]:
    """Potentials for tails and for heads, under which only arcs across the cut are tight."""
    return np.where(beyond, _FAR, potential), np.where(beyond, potential, -_FAR)


@compiled
def _list_near(tail: Ints, head: Ints, cost: Ints, potential: Ints, near: Places) -> int:
    """List and count the only arcs that can be tight before the potentials rise by `_NEAR`.

    If they do not fit in `near`, it lists none.
    """
    count = np.uint32(0)
    for arc in range(np.uint32(len(tail))):
        slack = cost[arc] + potential[np.uint32(tail[arc])] - potential[np.uint32(head[arc])]
        near[count], count = arc, np.uint32(count + (slack < _NEAR))
        if count == len(near):
            return 0
    return int(count)


@compiled
def _add_tight(
    tail: Ints,
    head: Ints,
    cost: Ints,
    is_chosen: Mask,
    among: Places,
    blocks: Ints,
    at_tail: Ints,
    at_head: Ints,
    arcs: _Records,
) -> int:
    """Write some of the unchosen tight arcs into `arcs`, if there are any, and count them.

    It looks `among` some arcs, or at all of them if that is empty.
    """
    taken, count = np.zeros(len(at_tail), dtype=np.uint8), 0
    length = len(among) if len(among) else len(tail)
    for block in blocks:
        low, high = block * length // _BLOCKS, (block + 1) * length // _BLOCKS
        for place in range(np.uint32(low), np.uint32(high)):
            arc = among[place] if len(among) else place
            start, end = np.uint32(tail[arc]), np.uint32(head[arc])
            is_tight = at_tail[start] + cost[arc] == at_head[end]
            if is_tight & (min(taken[start], taken[end]) < _FEW):
                if is_chosen[arc] or max(taken[start], taken[end]) == _MANY:
                    continue
                taken[start] += 1
                taken[end] += 1
                new, is_chosen[arc] = arcs[count], True
                new.tail, new.head, new.cost, new.number = start, end, cost[arc], arc
                new.capacity, new.flow = 1, 0
                count += 1
    return count


@compiled
def _drop_slack(arcs: _Records, potential: Ints, is_chosen: Mask) -> int:
    """Move the arcs still needed to the front, and count them."""
    count = 0
    for arc in arcs:
        if arc.number == _CORE or arc.flow or arc.cost + potential[arc.tail] == potential[arc.head]:
            arcs[count] = arc
            count += 1
        else:
            is_chosen[arc.number] = False
    return count


@compiled
def _maximum_flow(arcs: _Records, links: _Records, potential: Ints, excess: Ints) -> Mask:
    """Push-relabel on the tight arcs. Returns the nodes that can still reach a deficit."""
    first = _link(arcs, potential, links)
    while True:
        steps = _search(first, links, excess)
        beyond = steps < _UNREACHED
        active = np.flatnonzero(beyond & (excess > 0))
        if not len(active):
            return beyond
        _push(first, links, arcs, excess, steps, active)


@compiled
def _link(arcs: _Records, potential: Ints, links: _Records) -> Places:
    """Fill in the tight arcs' links. Node v's are ``links[first[v]:first[v + 1]]``."""
    first = np.zeros(len(potential) + 2, dtype=np.uint32)
    for arc in arcs:
        is_tight = arc.cost + potential[arc.tail] == potential[arc.head]
        first[arc.tail + 2] += is_tight
        first[arc.head + 2] += is_tight
    for node in range(len(potential)):
        first[node + 2] += first[node + 1]
    for number, arc in enumerate(arcs):
        if arc.cost + potential[arc.tail] == potential[arc.head]:
            arc.out, arc.back = first[arc.tail + 1], first[arc.head + 1]
            first[arc.tail + 1] += 1
            first[arc.head + 1] += 1
            links[arc.out].arc = links[arc.back].arc = number
            _mark(arc, links)
    return first[:-1]


@compiled
def _mark(arc: Any, links: _Records) -> None:
    has_room, has_flow = arc.flow < arc.capacity, arc.flow > 0
    links[arc.out].end = arc.head << 2 | _CAN_GO * has_room | _CAN_COME * has_flow
    links[arc.back].end = arc.tail << 2 | _CAN_GO * has_flow | _CAN_COME * has_room


@compiled
def _search(first: Places, links: _Records, excess: Ints) -> Ints:
    """Each node's distance to a deficit, in arcs. The inner loop has no branch to mispredict."""
    steps, is_new = np.full(len(excess), _UNREACHED, dtype=np.int32), (excess >= 0).view(np.uint8)
    queue, deficits = np.empty(len(excess) + 1, dtype=np.uint32), np.flatnonzero(excess < 0)
    queue[: len(deficits)] = deficits
    taken, added = 0, np.uint32(len(deficits))
    distance, level_end = 0, added
    while taken < added:
        if taken == level_end:
            distance, level_end = distance + 1, added
        if taken + 16 < added:
            prefetch(first, queue[taken + 16])
            prefetch(links, first[queue[taken + 8]])
            prefetch(links, first[queue[taken + 8]] + 7)
        node = queue[taken]
        steps[node], taken = distance, taken + 1
        for place in range(first[node], first[node + 1]):
            other = np.uint32(links[place].end >> 2)
            is_found = links[place].end & _CAN_COME & is_new[other]
            is_new[other] ^= is_found
            queue[added], added = other, np.uint32(added + is_found)
    return steps


@compiled
def _push(
    first: Places, links: _Records, arcs: _Records, excess: Ints, steps: Ints, active: Ints
) -> None:
    """Send each excess on to the neighbour nearest a deficit, until `steps` are stale."""
    n_nodes = len(steps)
    queue, taken, added = np.empty(n_nodes, dtype=np.uint32), 0, len(active)
    queue[:added] = active
    effort = 0  # in links looked at. Past half of them, a fresh search pays.
    while taken < added and 2 * effort < first[-1]:
        turn = taken % n_nodes
        if taken + 8 < added and turn + 8 < n_nodes:
            prefetch(first, queue[turn + 8])
            prefetch(links, first[queue[turn + 4]])
        node, taken = queue[turn], taken + 1
        while excess[node]:
            nearest = np.int64(_UNREACHED) << 32  # its steps, above its place
            for place in range(first[node], first[node + 1]):
                end = links[place].end
                own = steps[np.uint32(end >> 2)] if end & _CAN_GO else _UNREACHED
                nearest = min(nearest, np.int64(own) << 32 | place)
            effort += first[node + 1] - first[node] + 2
            steps[node] = np.minimum((nearest >> 32) + 1, _UNREACHED)
            if steps[node] == _UNREACHED:
                break
            for place in range(np.uint32(nearest), first[node + 1]):
                other = np.uint32(links[place].end >> 2)
                if not links[place].end & _CAN_GO or steps[other] >= steps[node]:
                    continue
                arc = arcs[links[place].arc]
                if arc.tail == node:
                    amount = min(arc.capacity - arc.flow, excess[node])
                    arc.flow += amount
                else:
                    amount = min(arc.flow, excess[node])
                    arc.flow -= amount
                _mark(arc, links)
                if excess[other] <= 0 < excess[other] + amount:
                    queue[added % n_nodes] = other
                    added += 1
                excess[node] -= amount
                excess[other] += amount
                if not excess[node]:
                    break
