"""Settle the edges that are in every perfect matching or in none.

Such edges never vote. Left in, a chain of n of them would cost n laps of proposals.
"""

from dataclasses import dataclass

import numpy as np

from .arrays import Ints, Mask, chunks, compiled, narrow, offsets, tally
from .digraphs import component_labels
from .instance import Graph
from .sampling import sample


@dataclass(frozen=True, eq=False)
class Reduction:
    """The strong components of a perfect matching's alternating paths.

    Attributes
    ----------
    undecided
        The edges within a component: each is in some perfect matchings but not all.
    forced
        The edges that are in every perfect matching.
    stage
        For each job, the place of its component in a topological order.
    """

    undecided: Mask
    forced: Mask
    stage: Ints

    def spread(self, edges: Ints, jobs: Ints, colour: Ints) -> Ints:
        """Join the components' colourings into one that is stable in the whole of G*.

        Colours rise from component to component, so across components every job holds
        higher colours than an unmatched neighbour would offer. A forced edge goes in the
        gap after its job's component, where it is the worst edge of neither end.
        """
        gap = colour.max(initial=0) + 1
        own = np.where(self.forced[edges], gap, colour)
        return np.unique(self.stage[jobs] * (gap + 1) + own, return_inverse=True)[1] + 1


def reduce(graph: Graph, perfect: Mask) -> Reduction:
    """Split the graph along any one of its perfect matchings.

    The components of a sample come first, and then only the edges between those are needed.
    """

    def arcs(edges: Ints) -> tuple[Ints, Ints]:
        agent, job = label[graph.agent[edges]], label[graph.n_agents + graph.job[edges]]
        return np.where(perfect[edges], job, agent), np.where(perfect[edges], agent, job)

    label: Ints = np.arange(graph.n_agents + graph.n_jobs, dtype=np.int32)
    edges = np.concatenate((np.flatnonzero(perfect), sample(graph.n_edges, 12 * len(label))))
    for _ in range(2):
        label = component_labels(int(label.max(initial=0)) + 1, *arcs(edges), strong=True)[label]
        crossing = np.zeros(graph.n_edges, dtype=bool)
        for part in chunks(graph.n_edges if label.any() else 0):
            crossing[part] = label[graph.agent[part]] != label[graph.n_agents :][graph.job[part]]
        edges = np.flatnonzero(crossing)
    earlier, later = arcs(edges)
    first_arc = offsets(tally(earlier, int(label.max(initial=0)) + 1))
    place = _topological_places(first_arc, narrow(later[np.argsort(earlier)]))
    return Reduction(~crossing, forced=crossing & perfect, stage=place[label[graph.n_agents :]])


@compiled
def _topological_places(first_arc: Ints, head: Ints) -> Ints:
    n_nodes = len(first_arc) - 1
    waiting = np.zeros(n_nodes, dtype=np.int64)
    for node in head:
        waiting[node] += 1
    ready = [node for node in range(n_nodes) if waiting[node] == 0]
    place = np.empty(n_nodes, dtype=np.int64)
    for position in range(n_nodes):
        node = ready.pop()
        place[node] = position
        for arc in range(first_arc[node], first_arc[node + 1]):
            waiting[head[arc]] -= 1
            if waiting[head[arc]] == 0:
                ready.append(int(head[arc]))
    return place
