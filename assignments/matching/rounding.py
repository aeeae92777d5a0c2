"""Round a flow at random, so that each arc keeps its flow on average and every node its balance."""

import numpy as np

from .arrays import Floats, Ints, compiled, offsets, tally


def rounded_flow(tail: Ints, head: Ints, flow: Ints, unit: int, rng: np.random.Generator) -> Ints:
    """Each arc's ``flow / unit``, rounded up or down. Supplies must be multiples of `unit`.

    No node has just one arc with a fraction, so those arcs form cycles. Flow is pushed around one
    until an arc is whole, in a direction drawn so that the expected change is zero.
    """
    whole, rest = np.divmod(flow.astype(np.int64), unit)
    arcs = np.flatnonzero(rest)
    ends = np.stack((tail[arcs], head[arcs]), axis=1).ravel().astype(np.int64)
    first, parts = offsets(tally(ends, ends.max(initial=0) + 1)), rest[arcs]
    _cancel_cycles(ends, np.argsort(ends, kind="stable"), first, parts, unit, rng.random(len(arcs)))
    whole[arcs] += parts // unit
    return np.asarray(whole)


@compiled
def _cancel_cycles(
    ends: Ints, by_node: Ints, first: Ints, part: Ints, unit: int, luck: Floats
) -> None:
    """A *link* is an arc seen from one end: 2a from arc a's tail, and 2a + 1 from its head."""
    cursor, depth = first[:-1].copy(), np.full(len(first) - 1, -1)
    path, n_cycles = np.empty(len(first), dtype=np.int64), 0
    for start in range(len(depth)):
        node, length = start, 0
        while True:
            depth[node], link = length, -1
            for place in range(cursor[node], first[node + 1]):
                if not 0 < part[by_node[place] >> 1] < unit:
                    cursor[node] += place == cursor[node]
                elif not length or by_node[place] != path[length - 1] ^ 1:
                    link = by_node[place]
                    break
            if link < 0:
                if length:
                    raise ValueError("a node's supply is not a multiple of the unit")
                depth[node] = -1
                break
            path[length], node, length = link, ends[link ^ 1], length + 1
            if depth[node] < 0:
                continue
            cycle, ahead, back = path[depth[node] : length], unit, unit
            for each in cycle:
                room = part[each >> 1] if each & 1 else unit - part[each >> 1]
                ahead, back = min(ahead, room), min(back, unit - room)
            push = ahead if luck[n_cycles] * (ahead + back) < back else -back
            length, n_cycles = depth[node], n_cycles + 1
            for each in cycle:
                part[each >> 1] += -push if each & 1 else push
                depth[ends[each]] = -1
