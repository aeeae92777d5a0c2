"""By how many votes can a perfect matching be beaten, and by which rival?"""

from dataclasses import dataclass

import numpy as np

from .arrays import Ints, Mask, chunks, compiled, narrow, offsets, pack, run_starts, tally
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
    return _strongest(instance, matched).margin


def strongest_rival(instance: Instance, matched: Mask) -> Rival:
    """A perfect matching that wins by the `margin`, with as few changes as possible."""
    return _strongest(instance, matched, Level(bulk=(~matched).view(np.int8)))


def _strongest(instance: Instance, matched: Mask, *tie_breaks: Level) -> Rival:
    """Rivals are flows, whose bulk arcs are the instance's edges.

    Each place at a vertex starts with a vote of +1 for the rival. It costs 1 to keep its
    partner or take an equal one, 2 to take a worse one, and nothing to take a better one.
    """
    if not instance.is_perfect(matched):
        raise ValueError("only a perfect matching has rivals")
    held = np.flatnonzero(matched)
    agents = _Ring(instance.agent, instance.agent_rank, instance.agent_capacity, held, 0)
    jobs = _Ring(instance.job, instance.job_rank, instance.job_capacity, held, agents.end)
    network = Network(
        supply=tally(agents.node[held], jobs.end) - tally(jobs.node[held], jobs.end),
        bulk_tail=agents.node,
        bulk_head=jobs.node,
        feasible=held,
        core_tail=np.concatenate((agents.place, jobs.partner)),
        core_head=np.concatenate((agents.partner, jobs.place)),
        core_capacity=np.full(len(agents.cost) + len(jobs.cost), len(held)),
    )
    costs = Level(bulk=2 * matched.view(np.int8), core=np.concatenate((agents.cost, jobs.cost)))
    edges, flow = min_cost_flow(network, [costs, *tie_breaks], _BREADTH)
    rival = np.zeros_like(matched)
    rival[edges] = True
    return Rival(rival, margin=int(2 * (~matched[edges]).sum() - costs.core @ flow))


class _Ring:
    """One side's part of the network: arcs that lead from a `place` toward a new `partner`.

    A vertex has a node for each rank that it holds, which also takes the edges just above that
    rank; one for each tie with such a rank; and a last one for all worse edges. Each leads to
    the next better one for free, and the best leads to the last for 2. Counting an edge as worse
    than it is never helps a rival, so the best flow counts the true votes.
    """

    def __init__(self, vertex: Ints, rank: Ints, capacity: Ints, held: Ints, start: int) -> None:
        held_ranks = narrow(np.sort(pack(vertex[held], rank[held])) & 0xFFFFFFFF)
        band = _bands(narrow(vertex), narrow(rank), offsets(capacity), held_ranks)
        band[held] -= 1
        first_band = offsets(2 * capacity + 1)
        is_used = tally(band, first_band[-1]) > 0
        is_used[first_band[1:] - 1] = True
        number = narrow(start + np.cumsum(is_used) - 1)
        for part in chunks(len(band)):
            band[part] = number.take(band[part])
        self.node, self.end = band, start + int(is_used.sum())

        used = np.flatnonzero(is_used)
        owner = np.searchsorted(first_band, used, side="right") - 1
        is_best = run_starts(owner)
        lower, tie = number[used[~is_best]], number[used[(used - first_band[owner]) % 2 == 1]]
        best, last = number[used[is_best]][capacity > 0], number[first_band[1:] - 1][capacity > 0]
        self.place = np.concatenate((lower, tie - 1, best))
        self.partner = np.concatenate((lower - 1, tie, last))
        self.cost = np.repeat([0, 1, 2], [len(lower), len(tie), len(best)])


@compiled
def _bands(vertex: Ints, rank: Ints, first_place: Ints, held_ranks: Ints) -> Ints:
    """From each vertex's first band: twice the number of better places, plus 1 for a tie."""
    band = np.empty(len(vertex), dtype=np.int32)
    for edge in range(len(vertex)):
        low, high = first_place[vertex[edge]], first_place[vertex[edge] + 1]
        if low == high or rank[edge] > held_ranks[high - 1]:
            band[edge] = vertex[edge] + 2 * high
        else:
            low += np.searchsorted(held_ranks[low:high], rank[edge])
            band[edge] = vertex[edge] + 2 * low + (held_ranks[low] == rank[edge])
    return band
