"""By how many votes can a perfect matching be beaten, and by which rival?"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .arrays import Ints, Mask, compiled, narrow, offsets, pack, run_starts, tally
from .caps import refuse_caps
from .flows import Flow, Level, Network, min_cost_flow
from .instance import Instance
from .small_costs import small_cost_flow

BREADTH = 4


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
    return _strongest(instance, matched)[0]


def margins(instances: Iterable[Instance], matched: Mask) -> list[int]:
    """The `margin` under several rankings of one graph."""
    return [margin(instance, matched) for instance in instances]


def strongest_rival(instance: Instance, matched: Mask) -> Rival:
    """A perfect matching that wins by the `margin`, with as few changes as possible."""
    votes, flow = _strongest(instance, matched, Level(bulk=(~matched).view(np.int8)))
    rival = np.zeros_like(matched)
    rival[flow.bulk] = True
    return Rival(rival, votes)


def _strongest(instance: Instance, matched: Mask, *tie_breaks: Level) -> tuple[int, Flow]:
    """Rivals are flows, whose bulk arcs are the instance's edges.

    Each place at a vertex starts with a vote of +1 for the rival. It costs 1 to keep its
    partner or take an equal one, 2 to take a worse one, and nothing to take a better one.
    """
    refuse_caps(instance, "capped_votes")
    if not instance.is_perfect(matched):
        raise ValueError("only a perfect matching has rivals")
    held = np.flatnonzero(matched)
    agents = Ring(instance.agent, instance.agent_rank, instance.agent_capacity, held, 0)
    jobs = Ring(instance.job, instance.job_rank, instance.job_capacity, held, agents.end)
    network = Network(
        supply=tally(agents.node[held], jobs.end) - tally(jobs.node[held], jobs.end),
        bulk_tail=agents.node,
        bulk_head=jobs.node,
        feasible=held,
        core_tail=np.concatenate((agents.place, jobs.partner)),
        core_head=np.concatenate((agents.partner, jobs.place)),
        core_capacity=np.concatenate((agents.capacity, jobs.capacity)),
    )
    costs = Level(bulk=2 * matched.view(np.int8), core=np.concatenate((agents.cost, jobs.cost)))
    breadth, start = np.append(agents.breadth, jobs.breadth), np.zeros(jobs.end, dtype=np.int8)
    start[agents.last], start[jobs.last] = 2, -2  # what it costs to get there, and away
    flow = small_cost_flow(network, costs, breadth, start)
    if tie_breaks:
        flow = min_cost_flow(network, [costs, *tie_breaks], breadth, flow)
    return int(2 * (~matched[flow.bulk]).sum() - costs.core @ flow.core), flow


class Ring:
    """One side's part of the network: arcs that lead from a `place` toward a new `partner`.

    A vertex has a node for each rank that it holds, which also takes the edges just above that
    rank; one for each tie with such a rank; and a last one for all worse edges. Each leads to
    the next better one for free, and the best leads to the last for 2. Counting an edge as worse
    than it is never helps a rival, so the best flow counts the true votes.
    """

    def __init__(self, vertex: Ints, rank: Ints, capacity: Ints, held: Ints, start: int) -> None:
        held_ranks = narrow(np.sort(pack(vertex[held], rank[held])) & 0xFFFFFFFF)
        first_place, first_band = offsets(capacity), offsets(2 * capacity + 1)
        owner = np.repeat(np.arange(len(capacity)), np.diff(first_band))
        is_tie = (np.arange(len(owner)) - first_band[owner]) % 2 == 1
        # Most edges are at the last nodes and few at ties. Nodes of a kind lie together in memory.
        kind = 1 + is_tie.astype(np.int8)
        kind[first_band[1:] - 1] = 0
        number = np.empty(len(owner), dtype=np.int32)
        number[np.argsort(kind, kind="stable")] = np.arange(start, start + len(owner))
        self.node, self.end = np.empty(len(vertex), dtype=np.int32), start + len(owner)
        self.last = number[first_band[1:] - 1]

        is_used = _place_edges(
            narrow(vertex), narrow(rank), held, first_place, held_ranks, number, self.node
        )
        is_used[first_band[1:] - 1] = True
        # A last node's many edges are much alike, so it needs fewer candidates.
        self.breadth = np.zeros(len(owner), dtype=np.int64)
        self.breadth[number[is_used] - start] = 2 * BREADTH
        self.breadth[self.last - start] = BREADTH // 2
        used = np.flatnonzero(is_used)
        lower, tie = np.flatnonzero(~run_starts(owner[used])), used[is_tie[used]]
        best, last = first_band[:-1][capacity > 0], first_band[1:][capacity > 0] - 1
        place = np.concatenate((used[lower], tie - 1, best))
        self.place, self.capacity = number[place], capacity[owner[place]]
        self.partner = number[np.concatenate((used[lower - 1], tie, last))]
        self.cost = np.repeat([0, 1, 2], [len(lower), len(tie), len(best)])


@compiled
def _place_edges(
    vertex: Ints,
    rank: Ints,
    held: Ints,
    first_place: Ints,
    held_ranks: Ints,
    number: Ints,
    node: Ints,
) -> Mask:
    """Fill in each edge's `node`, and return which bands are used.

    From its vertex's first, an edge's band is twice the number of better places, plus 1 for a tie.
    """
    n_vertices, is_used = len(first_place) - 1, np.zeros(len(number), dtype=np.bool_)
    worst, last = np.full(n_vertices, -1, dtype=np.int32), np.empty(n_vertices, dtype=np.int32)
    for each in range(n_vertices):
        last[each] = number[each + 2 * first_place[each + 1]]
        if first_place[each] < first_place[each + 1]:
            worst[each] = held_ranks[first_place[each + 1] - 1]
    passed = 0  # of the held edges
    for edge in range(len(vertex)):
        own = np.uint32(vertex[edge])
        if rank[edge] > worst[own]:
            node[edge] = last[own]
            continue
        place = first_place[own]
        place += np.searchsorted(held_ranks[place : first_place[own + 1]], rank[edge])
        is_held = passed < len(held) and held[passed] == edge
        band = own + 2 * place + (held_ranks[place] == rank[edge] and not is_held)
        node[edge], is_used[band], passed = number[band], True, passed + is_held
    return is_used
