"""The paper's graph G*, kept implicit.

G* has a copy of every edge in each colour. Agents prefer lower colours, jobs higher
ones, and rank decides within a colour. So an agent's list in G* is its own list over
and over, one colour a *lap*, and a job values a copy by the *key*
``colour * stride + merit``. Neither needs the copies to be written out.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Ints, Mask, assembled, compiled, narrow, offsets
from .instance import Instance


class ColourfulGraph(NamedTuple):
    """Edges are renumbered agent by agent, each agent's best first."""

    original: Ints  # each edge's number in the instance
    job: Ints
    merit: Ints  # higher for the edges that a job likes more, and below `stride`
    stride: int
    first_edge: Ints  # agent a's list is first_edge[a]:first_edge[a + 1]
    first_slot: Ints  # job b's places are first_slot[b]:first_slot[b + 1]
    agent_capacity: Ints


def colourful_graph(instance: Instance, edges: Mask, taken: Mask) -> ColourfulGraph:
    """G* over some of the edges, with the capacities that the `taken` edges leave."""
    agent, rank = narrow(instance.agent), narrow(instance.agent_rank)
    first_edge, original = _lists(agent, rank, edges, instance.n_agents)
    worst_rank = int(instance.job_rank.max(initial=0))

    def listed(values: Ints) -> Ints:
        return assembled(lambda part: values.take(original[part]), len(original), np.int32)

    job, merit = listed(instance.job), listed(instance.job_rank)
    np.subtract(worst_rank, merit, out=merit)
    agent_load, job_load = instance.loads(taken)
    return ColourfulGraph(
        original,
        job,
        merit,
        stride=worst_rank + 1,
        first_edge=first_edge,
        first_slot=offsets(instance.job_capacity - job_load),
        agent_capacity=instance.agent_capacity - agent_load,
    )


@compiled
def _lists(agent: Ints, rank: Ints, kept: Mask, n_agents: int) -> tuple[Ints, Ints]:
    """The kept edges by agent and then rank: by counting, unless ranks are far apart."""
    first = np.zeros(n_agents + 1, dtype=np.int64)
    for edge in range(len(agent)):
        first[agent[edge] + 1] += kept[edge]
    first = np.cumsum(first)
    order, end = np.empty(first[-1], dtype=np.int32), first[:-1].copy()
    for edge in range(len(agent)):
        if kept[edge]:
            order[end[agent[edge]]] = edge
            end[agent[edge]] += 1
    for owner in range(n_agents):
        own = order[first[owner] : first[owner + 1]]
        ranks = rank[own]
        if len(own) and ranks.max() < 8 * len(own):
            by_rank = np.full(ranks.max() + 1, -1, dtype=np.int32)
            by_rank[ranks] = own
            own[:] = by_rank[by_rank >= 0]
        else:
            own[:] = own[np.argsort(ranks)]
    return first, order
