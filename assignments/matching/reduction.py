"""Settle the edges that are in every perfect matching or in none.

Such edges never vote. Left in, a chain of n of them would cost n laps of proposals.
"""

from dataclasses import dataclass

import numpy as np

from .arrays import Ints, Mask, compiled, offsets
from .digraphs import component_labels
from .instance import Graph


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
        For each edge, the place of its job's component in a topological order.
    """

    undecided: Mask
    forced: Mask
    stage: Ints

    def spread(self, colour: Ints, matched: Mask) -> Ints:
        """Join the components' colourings into one that is stable in the whole of G*.

        Colours rise from component to component, so across components every job holds
        higher colours than an unmatched neighbour would offer. A forced edge goes in the
        gap after its job's component, where it is the worst edge of neither end.
        """
        edges = np.flatnonzero(matched)
        gap = colour[edges].max(initial=0) + 1
        own = np.where(self.forced[edges], gap, colour[edges])
        _, dense = np.unique(self.stage[edges] * (gap + 1) + own, return_inverse=True)
        spread = np.zeros(len(matched), dtype=np.int64)
        spread[edges] = dense + 1
        return spread


def reduce(graph: Graph, perfect: Mask) -> Reduction:
    """Split the graph along any one of its perfect matchings."""
    job = graph.n_agents + graph.job
    tail, head = np.where(perfect, job, graph.agent), np.where(perfect, graph.agent, job)
    label = component_labels(graph.n_agents + graph.n_jobs, tail, head, strong=True)
    crossing = label[tail] != label[head]
    earlier, later = label[tail[crossing]], label[head[crossing]]
    place = _topological_places(
        offsets(np.bincount(earlier, minlength=label.max(initial=0) + 1)),
        later[np.argsort(earlier)],
    )
    return Reduction(undecided=~crossing, forced=crossing & perfect, stage=place[label[job]])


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
