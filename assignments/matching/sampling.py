"""Choose a few edges at each vertex. Large problems are solved on those, and checked on all."""

import numpy as np

from .arrays import Ints, Mask, compiled, narrow

NO_COSTS = np.zeros(0, dtype=np.int64)
ANY = np.iinfo(np.int64).max

_EVERY_ARC = np.zeros(0, dtype=bool)


def sample(agent: Ints, job: Ints, size: int) -> Ints:
    """About `size` edges of each agent and of each job, or all that it has."""
    if len(agent) <= 2 * size:
        return np.arange(len(agent))
    tails, heads = (np.zeros(int(ends.max()) + 1, dtype=np.int64) for ends in (agent, job))
    return cheapest(narrow(agent), narrow(job), NO_COSTS, tails, heads, _EVERY_ARC, size, ANY)


def cheapest(
    tail: Ints,
    head: Ints,
    cost: Ints,
    tail_potential: Ints,
    head_potential: Ints,
    among: Mask,
    size: int,
    below: int,
) -> Ints:
    """At each tail and each head, the `size` arcs of least reduced cost `below` a bound.

    Ties are spread by a hash. Empty `cost` means zeros, and empty `among` means all arcs.
    """
    best = _cheapest(tail, head, cost, tail_potential, head_potential, among, size, below)
    chosen = np.zeros(len(tail) + 1, dtype=bool)
    chosen[best] = True  # an empty place holds -1, which is the extra last entry
    return np.flatnonzero(chosen[:-1])


@compiled
def _cheapest(
    tail: Ints,
    head: Ints,
    cost: Ints,
    tail_potential: Ints,
    head_potential: Ints,
    among: Mask,
    size: int,
    below: int,
) -> Ints:
    n_tails = len(tail_potential)
    n_lists = n_tails + len(head_potential)
    # Each list is kept sorted. A key is the reduced cost, with the hash as its fraction.
    arcs = np.full((n_lists, size), -1, dtype=np.int32)
    keys = np.empty((n_lists, size), dtype=np.float64)
    length, bar = np.zeros(n_lists, dtype=np.int32), np.full(n_lists, np.inf)
    for arc in range(len(tail)):
        if len(among) and not among[arc]:
            continue
        reduced = tail_potential[tail[arc]] - head_potential[head[arc]]
        if len(cost):
            reduced += cost[arc]
        if reduced >= below:
            continue
        mixed = arc * 0x1E3779B97F4A7C15
        key = reduced + (((mixed ^ (mixed >> 31)) * 0x3F58476D1CE4E5B9) >> 34 & 0x3FFFFFFF) / 2**30
        for end in (np.int64(tail[arc]), n_tails + head[arc]):
            if key < bar[end]:
                place = min(length[end], size - 1)
                length[end] = place + 1
                while place and keys[end, place - 1] > key:
                    keys[end, place], arcs[end, place] = keys[end, place - 1], arcs[end, place - 1]
                    place -= 1
                keys[end, place], arcs[end, place] = key, arc
                if length[end] == size:
                    bar[end] = keys[end, size - 1]
    return arcs.ravel()
