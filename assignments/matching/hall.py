"""Hall's condition with capacities: can every job be filled, and if not, why not?"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from .arrays import Ints, Mask, split_by
from .digraphs import component_labels, digraph
from .instance import Graph
from .sampling import sample


@dataclass(frozen=True, eq=False)
class Shortage:
    """Jobs that together need more than all their neighbours can give them."""

    jobs: Ints
    agents: Ints
    needed: int
    available: int


class NoPerfectMatchingError(ValueError):
    def __init__(self, shortages: list[Shortage]) -> None:
        missing = sum(shortage.needed - shortage.available for shortage in shortages)
        super().__init__(f"the largest matching is {missing} short of perfect")
        self.shortages = shortages


def maximum_matching(graph: Graph) -> Mask:
    """A largest set of edges that stays within every capacity.

    This is a flow with unit edges. Matching clones of the vertices instead would let one
    edge be used twice. A sample of the edges nearly always suffices, and it grows by the
    edges that cross its minimum cut until none does.
    """
    return _match(graph)[0]


def _match(graph: Graph) -> tuple[Mask, Mask]:
    """Also the jobs, then agents, that alternating paths reach from the unfilled jobs."""
    size = 4 * (int(graph.job_capacity.sum()) + graph.n_jobs + graph.n_agents) + 1
    edges = sample(graph.n_edges, size)
    while True:
        part = Graph(graph.agent[edges], graph.job[edges], graph.agent_capacity, graph.job_capacity)
        flow = _maximum_flow(part)
        matched = np.zeros(graph.n_edges, dtype=bool)
        matched[edges[flow]] = True
        reached = _reach(part, flow)
        if not reached.any():
            return matched, reached
        crossing = reached[: graph.n_jobs][graph.job] & ~reached[graph.n_jobs :][graph.agent]
        crossing[edges] = False
        if not crossing.any():
            return matched, reached
        size *= 2
        more = np.flatnonzero(crossing)
        edges = np.concatenate((edges, more[sample(len(more), size)]))


def _maximum_flow(graph: Graph) -> Mask:
    if not graph.n_edges:
        return np.zeros(0, dtype=bool)
    agent_nodes = graph.n_jobs + np.arange(graph.n_agents)
    source = graph.n_jobs + graph.n_agents
    sink = source + 1
    agent = agent_nodes[graph.agent]
    network = digraph(
        sink + 1,
        np.concatenate((graph.job, np.full(graph.n_jobs, source), agent_nodes)),
        np.concatenate((agent, np.arange(graph.n_jobs), np.full(graph.n_agents, sink))),
        np.concatenate((np.ones_like(agent), graph.job_capacity, graph.agent_capacity)),
    )
    flow = maximum_flow(network, source, sink).flow
    flow.sort_indices()  # makes the look-up below a binary search
    return np.asarray(flow[graph.job, agent] > 0)


def _reach(graph: Graph, matched: Mask) -> Mask:
    root = graph.n_jobs + graph.n_agents
    reached = np.zeros(root + 1, dtype=bool)
    unfilled = np.flatnonzero(graph.loads(matched)[1] < graph.job_capacity)
    if len(unfilled):
        agent = graph.n_jobs + graph.agent
        residual = digraph(
            root + 1,
            np.concatenate((np.where(matched, agent, graph.job), np.full(len(unfilled), root))),
            np.concatenate((np.where(matched, graph.job, agent), unfilled)),
        )
        reached[breadth_first_order(residual, root, return_predecessors=False)] = True
    return reached[:root]


def find_shortages(graph: Graph) -> list[Shortage]:
    """The witnesses that not every job can be filled, smallest first; none if all can.

    Parameters
    ----------
    graph
        Agents' capacities count as upper limits. Transpose it to ask about agents.

    Notes
    -----
    The jobs reached from an unfilled job along alternating paths are the smaller side
    of a minimum cut: exactly those that some maximum matching leaves unfilled. They are
    split into groups that compete for no agent, and each group is short on its own.
    """
    matched, reached = _match(graph)
    if not reached.any():
        return []
    _, job_load = graph.loads(matched)
    jobs = np.flatnonzero(reached[: graph.n_jobs])
    edges = np.flatnonzero(reached[: graph.n_jobs][graph.job])
    inside = edges[reached[graph.n_jobs :][graph.agent[edges]]]
    label = component_labels(
        len(reached), graph.job[inside], graph.n_jobs + graph.agent[inside], strong=False
    )
    labels = np.unique(label[jobs])
    shortages = [
        Shortage(
            jobs=jobs[own_jobs],
            agents=np.unique(graph.agent[edges[own_edges]]),
            needed=int(graph.job_capacity[jobs[own_jobs]].sum()),
            available=int(job_load[jobs[own_jobs]].sum()),
        )
        for own_jobs, own_edges in zip(
            split_by(np.searchsorted(labels, label[jobs]), len(labels)),
            split_by(np.searchsorted(labels, label[graph.job[edges]]), len(labels)),
            strict=True,
        )
    ]
    return sorted(shortages, key=lambda shortage: len(shortage.jobs))


def perfect_matching(graph: Graph) -> Mask:
    """Some perfect matching of a graph whose two sides have equal total capacity."""
    matched = maximum_matching(graph)
    if not graph.is_perfect(matched):
        raise NoPerfectMatchingError(find_shortages(graph))
    return matched
