"""Choose a few edges at each vertex. Large problems are solved on those, and checked on all."""

import numpy as np

from .arrays import Ints, Mask, compiled, run_starts

NO_COSTS = np.zeros(0, dtype=np.int64)
ANY = np.iinfo(np.int64).max

_HASH_BITS = 20
_CLIP = 2**42


def sample(n_edges: int, size: int) -> Ints:
    """Some `size` edges in order, or all of them. The same arguments give the same ones."""
    if n_edges <= 2 * size:
        return np.arange(n_edges)
    chosen = np.sort(np.random.default_rng(0).integers(n_edges, size=size))
    return chosen[run_starts(chosen)]


def cheapest(
    tail: Ints, head: Ints, cost: Ints, potential: Ints, among: Mask, size: int, below: int
) -> Ints:
    """At each node, the `size` arcs of least reduced cost `below` a bound.

    Ties are spread by a hash. Empty `cost` means zeros.
    """
    arcs = _cheapest(tail, head, cost, potential, among, size, below).ravel()
    chosen = np.sort(arcs[arcs >= 0])
    return chosen[run_starts(chosen)].astype(np.int64)


@compiled
def _cheapest(
    tail: Ints, head: Ints, cost: Ints, potential: Ints, among: Mask, size: int, below: int
) -> Ints:
    # Each node's list is kept sorted, and `bar` is what a key must beat to enter it.
    arcs = np.full((len(potential), size), -1, dtype=np.int32)
    keys, bar = np.full((len(potential), size), ANY), np.full(len(potential), ANY)
    has_costs = len(cost) > 0
    for arc in range(len(tail)):
        if not among[arc]:
            continue
        start, end = np.uint32(tail[arc]), np.uint32(head[arc])  # unsigned indexing is quicker
        reduced = potential[start] - potential[end] + (cost[arc] if has_costs else 0)
        if reduced >= below:
            continue
        mixed = arc * 0x1E3779B97F4A7C15
        mixed = (mixed ^ (mixed >> 31)) * 0x3F58476D1CE4E5B9
        key = max(-_CLIP, min(reduced, _CLIP)) << _HASH_BITS | (mixed >> 40) & (2**_HASH_BITS - 1)
        if key >= bar[start] and key >= bar[end]:
            continue
        for node in (start, end):
            if key < bar[node]:
                place = size - 1
                while place and keys[node, place - 1] > key:
                    keys[node, place], arcs[node, place] = (
                        keys[node, place - 1],
                        arcs[node, place - 1],
                    )
                    place -= 1
                keys[node, place], arcs[node, place] = key, arc
                bar[node] = keys[node, size - 1]
    return arcs
