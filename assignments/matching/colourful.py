"""The paper's graph G*, kept implicit.

G* has a copy of every edge in each colour. Agents prefer lower colours, jobs higher
ones, and rank decides within a colour. So an agent's list in G* is its own list over
and over, one colour a *lap*, and a job values a copy by the *key*
``colour * stride + merit``. Neither needs the copies to be written out.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Ints, Mask, offsets, pack
from .instance import Instance


class ColourfulGraph(NamedTuple):
    """Edges are renumbered agent by agent, each agent's best first."""

    original: Ints  # each edge's number in the instance
    agent: Ints
    job: Ints
    merit: Ints  # higher for the edges that a job likes more, and below `stride`
    stride: int
    first_edge: Ints  # agent a's list is first_edge[a]:first_edge[a + 1]
    first_slot: Ints  # job b's places are first_slot[b]:first_slot[b + 1]
    agent_capacity: Ints


def colourful_graph(instance: Instance, edges: Mask, taken: Mask) -> ColourfulGraph:
    """G* over some of the edges, with the capacities that the `taken` edges leave."""
    kept = np.flatnonzero(edges)
    kept = kept[np.argsort(pack(instance.agent[kept], instance.agent_rank[kept]))]
    agent, job_rank = instance.agent[kept], instance.job_rank[kept]
    worst_rank = int(job_rank.max(initial=0))
    agent_load, job_load = instance.loads(taken)
    return ColourfulGraph(
        original=kept,
        agent=agent.astype(np.int32),
        job=instance.job[kept].astype(np.int32),
        merit=(worst_rank - job_rank).astype(np.int32),
        stride=worst_rank + 1,
        first_edge=offsets(np.bincount(agent, minlength=instance.n_agents)),
        first_slot=offsets(instance.job_capacity - job_load),
        agent_capacity=instance.agent_capacity - agent_load,
    )
