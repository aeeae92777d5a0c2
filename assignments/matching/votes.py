"""By how many votes can a perfect matching be beaten, and by which rival?"""

from dataclasses import dataclass

import numpy as np

from .arrays import Ints, Mask, compiled, narrow, offsets, pack
from .flows import Level, Network, min_cost_flow
from .instance import Instance

_BREADTH = 4


@dataclass(frozen=True, eq=False)
class Rival:
    matched: Mask
    margin: int


def vote(own: Ints, other: Ints) -> int:
    """One vertex's vote for the partners ranked `own` against those ranked `other`.

    They are paired in the way that is worst for `own`. Any left over cast no vote.
    """
    from scipy.optimize import linear_sum_assignment  # slow to import, and no run needs it

    votes = np.sign(other[None, :].astype(np.int64) - own[:, None])
    return int(votes[linear_sum_assignment(votes)].sum())


def margin(instance: Instance, matched: Mask) -> int:
    """The most votes by which any perfect matching beats this one; 0 if it is popular.

    Each vertex pairs the partners that it would lose with those that it would gain, in
    the way that is worst for `matched`, and casts a vote for each pair. Rankings may have
    ties, which abstain. The answer is exact: one minimum-cost flow, of linear size.
    """
    network, against = _election(instance, matched)
    return -int(against @ min_cost_flow(network, [Level(core=against)], _BREADTH)[1])


def strongest_rival(instance: Instance, matched: Mask) -> Rival:
    """A perfect matching that wins by the `margin`, with as few changes as possible."""
    network, against = _election(instance, matched)
    levels = [Level(core=against), Level(bulk=(~matched).astype(np.int64))]
    edges, flow = min_cost_flow(network, levels, _BREADTH)
    rival = np.zeros_like(matched)
    rival[edges] = True
    return Rival(rival, margin=-int(against @ flow))


def _election(instance: Instance, matched: Mask) -> tuple[Network, Ints]:
    """A network whose flows are the rivals, and each core arc's votes against them.

    A matched edge is one unit, from a slot at its agent to a slot at its job. It either
    goes straight there, or leaves by an unmatched edge and displaces another. The bulk
    arcs are the instance's edges.
    """
    if not instance.is_perfect(matched):
        raise ValueError("only a perfect matching has rivals")
    held = np.flatnonzero(matched)
    agents = _Ballots(instance.agent, instance.agent_rank, instance.agent_capacity, held, 0)
    jobs = _Ballots(instance.job, instance.job_rank, instance.job_capacity, held, agents.end)
    supply = np.zeros(jobs.end, dtype=np.int64)
    supply[agents.node[held]], supply[jobs.node[held]] = 1, -1
    network = Network(
        supply,
        bulk_tail=agents.node,
        bulk_head=jobs.node,
        feasible=held,
        core_tail=np.concatenate((agents.inner, jobs.outer)),
        core_head=np.concatenate((agents.outer, jobs.inner)),
        core_capacity=np.concatenate((agents.capacity, jobs.capacity)),
    )
    return network, -np.concatenate((agents.votes, jobs.votes))


class _Ballots:
    """One side's part of the network: arcs from `inner` nodes, nearer the slots, to `outer` ones.

    A vertex with k slots sorts its unmatched edges into 2k + 1 bands, by how they compare
    with the slots. A slot joins the band just above it for +1, its own for 0 and the lowest
    for -1, and each band leads on to the next better one for free. Counting an edge as
    worse than it is never helps a rival, so the best flow counts the true votes.
    """

    def __init__(self, vertex: Ints, rank: Ints, capacity: Ints, held: Ints, start: int) -> None:
        held_ranks = narrow(np.sort(pack(vertex[held], rank[held])) & 0xFFFFFFFF)
        band = _bands(narrow(vertex), narrow(rank), offsets(capacity), held_ranks, start)
        first_band = start + offsets(2 * capacity + 1)
        slots = first_band[-1] + np.arange(len(held))
        own, lowest = band[held], first_band[vertex[held] + 1] - 1
        lower = np.delete(np.arange(start, first_band[-1]), first_band[:-1] - start)

        self.end = int(first_band[-1]) + len(held)
        self.node = band  # where each edge ends
        self.node[held] = slots
        self.inner = np.concatenate((slots, slots, slots, lower))
        self.outer = np.concatenate((own - 1, own, lowest, lower - 1))
        sizes = [len(slots)] * 3 + [len(lower)]
        self.votes = np.repeat([1, 0, -1, 0], sizes)
        self.capacity = np.repeat([1, 1, 1, capacity.max(initial=0)], sizes)


@compiled
def _bands(vertex: Ints, rank: Ints, first_slot: Ints, held_ranks: Ints, start: int) -> Ints:
    """Twice the number of better slots, plus the number of equal ones, from each vertex's first."""
    band = np.empty(len(vertex), dtype=np.int32)
    for edge in range(len(vertex)):
        low, high = first_slot[vertex[edge]], first_slot[vertex[edge] + 1]
        if low == high or rank[edge] > held_ranks[high - 1]:
            place = 2 * high
        else:
            own = held_ranks[low:high]
            place = (
                2 * low
                + np.searchsorted(own, rank[edge])
                + np.searchsorted(own, rank[edge], "right")
            )
        band[edge] = start + vertex[edge] + place
    return band
