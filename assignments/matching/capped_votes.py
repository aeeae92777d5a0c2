"""By how many votes can a matching be beaten by a rival that keeps the caps?

One flow counts the votes of every rival whose new edges each job can pair off with old ones that
they could replace. Several such replacements together may break a cap, so the count is an upper
bound. It is exact if the rival that it finds keeps the caps, and so whenever it is 0.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Ints, Mask, compiled, narrow, offsets, tally
from .caps import CappedInstance
from .flows import Level, Network, min_cost_flow
from .replacing import places, replaceable
from .small_costs import small_cost_flow
from .votes import BREADTH, Ring, Rival


class Bound(NamedTuple):
    at_most: int
    is_exact: bool


@dataclass(frozen=True, eq=False)
class CappedRival(Rival):
    """It keeps the caps and wins by `margin`. None wins by more than `at_most`."""

    at_most: int


def margin_bound(instance: CappedInstance, matched: Mask, barred: Mask | None = None) -> Bound:
    """Rankings may have ties, which abstain. No rival takes a `barred` edge."""
    usable = np.ones_like(matched) if barred is None else ~barred
    votes, rival = _strongest(instance, matched, usable, fewest_changes=False)
    return Bound(votes, not votes or not instance.caps.broken_by(rival).any())


def strong_rival(
    instance: CappedInstance, matched: Mask, barred: Mask | None = None
) -> CappedRival:
    """While the strongest rival breaks a cap, one of its new edges there is left out."""
    usable, members = np.ones_like(matched) if barred is None else ~barred, instance.caps.members
    at_most, rival = _strongest(instance, matched, usable, fewest_changes=True)
    votes = at_most
    while (broken := instance.caps.broken_by(rival)).any():
        new = np.flatnonzero(rival & ~matched)
        by_group = members[new][:, np.flatnonzero(broken)].tocsc()
        usable[new[by_group.indices[by_group.indptr[:-1]]]] = False
        votes, rival = _strongest(instance, matched, usable, fewest_changes=True)
    return CappedRival(rival, votes, at_most)


def _strongest(
    instance: CappedInstance, matched: Mask, usable: Mask, *, fewest_changes: bool
) -> tuple[int, Mask]:
    """As in `votes`, but a job has a node for each place, and for each kind of new edge."""
    if not instance.is_perfect(matched) or instance.caps.broken_by(matched).any():
        raise ValueError("only a perfect matching that keeps the caps has rivals")
    if not matched.any():
        return 0, matched
    held, by_job = np.flatnonzero(matched), places(instance, matched)
    agents = Ring(instance.agent, instance.agent_rank, instance.agent_capacity, held, 0)
    bits = replaceable(instance, by_job)
    bits[matched | ~usable] = 0
    node, kind, place, cost = _kinds(
        narrow(instance.job),
        narrow(instance.job_rank),
        bits,
        by_job,
        offsets(instance.job_capacity),
    )
    del bits
    node[by_job] = np.arange(len(by_job))
    edges = narrow(np.flatnonzero(node >= 0))
    n_nodes = agents.end + int(node.max()) + 1
    node += agents.end
    is_held = matched[edges]
    network = Network(
        supply=tally(agents.node[held], n_nodes) - tally(node[held], n_nodes),
        bulk_tail=agents.node[edges],
        bulk_head=node[edges],
        feasible=np.flatnonzero(is_held),
        core_tail=np.concatenate((agents.place, agents.end + kind)),
        core_head=np.concatenate((agents.partner, agents.end + place)),
        core_capacity=np.concatenate((agents.capacity, np.ones_like(cost))),
    )
    costs = Level(bulk=2 * is_held.view(np.int8), core=np.concatenate((agents.cost, cost)))
    start, rival = np.zeros(n_nodes, dtype=np.int8), np.zeros_like(matched)
    start[agents.last] = 2  # what it costs to get there
    flow = small_cost_flow(network, costs, BREADTH, start)
    if fewest_changes:
        changes = Level(bulk=(~is_held).view(np.int8))
        flow = min_cost_flow(network, [costs, changes], BREADTH, flow)
    rival[edges[flow.bulk]] = True
    return int(2 * (~is_held[flow.bulk]).sum() - costs.core @ flow.core), rival


@compiled
def _kinds(
    job: Ints, rank: Ints, bits: Ints, held: Ints, first: Ints
) -> tuple[Ints, Ints, Ints, Ints]:
    """Edges are of a kind if they could take the same places, with the same votes.

    Returns each edge's kind, numbered after the places, or -1; and arcs from kinds to places with
    their costs: 0 for a better edge, 1 for an equal one and 2 for a worse.
    """
    node, latest = np.full(len(job), -1, np.int32), np.full(len(first) - 1, -1, np.int64)
    held_rank = rank[held]
    kinds, arcs = [(0, 0, 0) for _ in range(0)], [(0, 0, 0) for _ in range(0)]
    for edge in range(len(job)):
        if not bits[edge]:
            continue
        low, high, band = first[job[edge]], first[job[edge] + 1], 0
        for place in range(low, high):
            if bits[edge] >> (place - low) & 1:
                band += 1 + np.sign(rank[edge] - held_rank[place])
        kind = latest[job[edge]]
        while kind >= 0 and (kinds[kind][0] != bits[edge] or kinds[kind][1] != band):
            kind = kinds[kind][2]
        if kind < 0:
            kinds.append((bits[edge], band, latest[job[edge]]))
            kind = latest[job[edge]] = len(kinds) - 1
            for place in range(low, high):
                if bits[edge] >> (place - low) & 1:
                    arcs.append(
                        (len(held) + kind, place, 1 + np.sign(rank[edge] - held_rank[place]))
                    )
        node[edge] = len(held) + kind
    table = np.empty((3, len(arcs)), np.int64)
    for number, arc in enumerate(arcs):
        table[0, number], table[1, number], table[2, number] = arc
    return node, table[0], table[1], table[2]
