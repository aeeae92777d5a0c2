"""By how many votes can a perfect matching be beaten, and by which rival?"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from .arrays import Ints, Mask, offsets, pack
from .flows import Network, min_cost_flow
from .instance import Instance


@dataclass(frozen=True, eq=False)
class Rival:
    matched: Mask
    margin: int


def vote(own: Ints, other: Ints) -> int:
    """One vertex's vote for the partners ranked `own` against those ranked `other`.

    They are paired in the way that is worst for `own`. Any left over cast no vote.
    """
    votes = np.sign(other[None, :].astype(np.int64) - own[:, None])
    return int(votes[linear_sum_assignment(votes)].sum())


def margin(instance: Instance, matched: Mask) -> int:
    """The most votes by which any perfect matching beats this one; 0 if it is popular.

    Each vertex pairs the partners that it would lose with those that it would gain, in
    the way that is worst for `matched`, and casts a vote for each pair. Rankings may have
    ties, which abstain. The answer is exact: one minimum-cost flow, of linear size.
    """
    network, votes = _election(instance, matched)
    return int(votes @ min_cost_flow(network, [-votes]))


def strongest_rival(instance: Instance, matched: Mask) -> Rival:
    """A perfect matching that wins by the `margin`, with as few changes as possible."""
    network, votes = _election(instance, matched)
    changes = np.zeros_like(votes)
    changes[: instance.n_edges] = ~matched
    flow = min_cost_flow(network, [-votes, changes])
    return Rival(matched=flow[: instance.n_edges] > 0, margin=int(votes @ flow))


def _election(instance: Instance, matched: Mask) -> tuple[Network, Ints]:
    """A network whose flows are the rivals, and each arc's votes for them.

    A matched edge is one unit, from a slot at its agent to a slot at its job. It either
    goes straight there, or leaves by an unmatched edge and displaces another. The first
    arcs are the instance's edges.
    """
    instance.validate(allow_ties=True)
    if not instance.is_perfect(matched):
        raise ValueError("only a perfect matching has rivals")
    agents = _Ballots(instance.agent, instance.agent_rank, instance.agent_capacity, matched, 0)
    jobs = _Ballots(instance.job, instance.job_rank, instance.job_capacity, matched, agents.end)
    supply = np.zeros(jobs.end, dtype=np.int64)
    supply[agents.node[matched]], supply[jobs.node[matched]] = 1, -1
    network = Network(
        tail=np.concatenate((agents.node, agents.inner, jobs.outer)),
        head=np.concatenate((jobs.node, agents.outer, jobs.inner)),
        capacity=np.concatenate((np.ones_like(agents.node), agents.capacity, jobs.capacity)),
        supply=supply,
    )
    return network, np.concatenate((np.zeros_like(agents.node), agents.votes, jobs.votes))


class _Ballots:
    """One side's part of the network: arcs from `inner` nodes, nearer the slots, to `outer` ones.

    A vertex with k slots sorts its unmatched edges into 2k + 1 bands, by how they compare
    with the slots. A slot joins the band just above it for +1, its own for 0 and the lowest
    for -1, and each band leads on to the next better one for free. Counting an edge as
    worse than it is never helps a rival, so the best flow counts the true votes.
    """

    def __init__(self, vertex: Ints, rank: Ints, capacity: Ints, matched: Mask, start: int) -> None:
        key = pack(vertex, rank)
        held = np.sort(key[matched])
        band = start + vertex + np.searchsorted(held, key) + np.searchsorted(held, key, "right")
        first_band = start + offsets(2 * capacity + 1)
        slots = first_band[-1] + np.arange(len(held))
        own, lowest = band[matched], first_band[vertex[matched] + 1] - 1
        lower = np.setdiff1d(np.arange(start, first_band[-1]), first_band)

        self.end = int(first_band[-1]) + len(held)
        self.node = band  # where each edge ends
        self.node[matched] = slots
        self.inner = np.concatenate((slots, slots, slots, lower))
        self.outer = np.concatenate((own - 1, own, lowest, lower - 1))
        sizes = [len(slots)] * 3 + [len(lower)]
        self.votes = np.repeat([1, 0, -1, 0], sizes)
        self.capacity = np.repeat([1, 1, 1, capacity.max(initial=0)], sizes)
