"""Choose a few edges at each vertex. Large problems are solved on those, and checked on all."""

import numpy as np

from .arrays import Ints, Mask, compiled, distinct, in_halves, offsets

NO_COSTS = np.zeros(0, dtype=np.int64)
ANY = np.iinfo(np.int64).max

_HASH_BITS = 20
_CLIP = 2**42


def sample(n_edges: int, size: int) -> Ints:
    """Some `size` edges in order, or all of them. The same arguments give the same ones."""
    if n_edges <= 2 * size:
        return np.arange(n_edges)
    return distinct(np.random.default_rng(0).integers(n_edges, size=size))


def cheapest(
    tail: Ints, head: Ints, cost: Ints, potential: Ints, among: Mask, size: int | Ints, below: int
) -> Ints:
    """At each node, the `size` arcs of least reduced cost `below` a bound.

    Each node may have a `size` of its own. Ties are spread by a hash. Empty `cost` means zeros.
    """
    first = offsets(np.broadcast_to(size, len(potential)))

    def within(part: slice) -> Ints:
        arcs = _cheapest(tail[part], head[part], cost[part], potential, among[part], first, below)
        return arcs[arcs >= 0].astype(np.int64) + int(part.start)

    if len(tail) < 20 * first[-1]:  # too few to repay a list of arcs for each half
        return distinct(within(slice(0, None)))
    found = distinct(np.concatenate(in_halves(within, len(tail))))
    own = cost[found] if len(cost) else cost
    best = _cheapest(tail[found], head[found], own, potential, among[found], first, below)
    return found[distinct(best[best >= 0])]


@compiled
def _cheapest(
    tail: Ints, head: Ints, cost: Ints, potential: Ints, among: Mask, first: Ints, below: int
) -> Ints:
    # Each node's list is a heap with the worst on top, and `bar` is what a key must beat to enter.
    arcs, keys = np.full(first[-1], -1, dtype=np.int32), np.full(first[-1], ANY)
    bar = np.where(first[1:] > first[:-1], ANY, -ANY)
    has_costs = len(cost) > 0
    for arc in range(np.uint32(len(tail))):
        start, end = np.uint32(tail[arc]), np.uint32(head[arc])
        reduced = potential[start] - potential[end] + (cost[arc] if has_costs else 0)
        if (reduced >= below) | (not among[arc]):  # one branch, which is easier to predict
            continue
        key, highest = max(-_CLIP, min(reduced, _CLIP)) << _HASH_BITS, max(bar[start], bar[end])
        if key >= highest:
            continue
        mixed = (np.int64(start) << 32 | end) * 0x1E3779B97F4A7C15
        mixed = (mixed ^ (mixed >> 31)) * 0x3F58476D1CE4E5B9
        key |= (mixed >> 40) & (2**_HASH_BITS - 1)
        if key >= highest:
            continue
        for node in (start, end):
            if key < bar[node]:
                top, stop = first[node], first[node + 1]
                place, child = top, top + 1
                while child < stop:
                    child += child + 1 < stop and keys[child + 1] > keys[child]
                    if keys[child] <= key:
                        break
                    keys[place], arcs[place] = keys[child], arcs[child]
                    place, child = child, 2 * child - top + 1
                keys[place], arcs[place] = key, arc
                bar[node] = keys[top]
    return arcs
