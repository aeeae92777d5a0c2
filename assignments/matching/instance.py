"""The input: a bipartite graph with capacities, and both sides' rankings."""

from dataclasses import dataclass

import numpy as np

from .arrays import Ints, Mask, pack, run_starts, tally

_LIMIT = 2**31  # SciPy's flows and `pack` hold 32 bits


class InvalidInstanceError(ValueError):
    """The arrays do not describe an instance."""


@dataclass(frozen=True, eq=False)
class Graph:
    """Edge ``e`` joins ``agent[e]`` and ``job[e]``. Each side is numbered from 0."""

    agent: Ints
    job: Ints
    agent_capacity: Ints
    job_capacity: Ints

    @property
    def n_agents(self) -> int:
        return len(self.agent_capacity)

    @property
    def n_jobs(self) -> int:
        return len(self.job_capacity)

    @property
    def n_edges(self) -> int:
        return len(self.agent)

    def transposed(self) -> "Graph":
        """The same edges, with agents and jobs changing places."""
        return Graph(self.job, self.agent, self.job_capacity, self.agent_capacity)

    def loads(self, matched: Mask) -> tuple[Ints, Ints]:
        """How many matched edges each agent has, and each job."""
        edges = np.flatnonzero(matched)
        return tally(self.agent[edges], self.n_agents), tally(self.job[edges], self.n_jobs)

    def is_perfect(self, matched: Mask) -> bool:
        agent_load, job_load = self.loads(matched)
        return np.array_equal(agent_load, self.agent_capacity) and np.array_equal(
            job_load, self.job_capacity
        )


@dataclass(frozen=True, eq=False)
class Instance(Graph):
    """A graph in which both ends rank each edge. Lower ranks are better; equal ranks are ties."""

    agent_rank: Ints
    job_rank: Ints

    def validate(self, *, allow_ties: bool = False) -> None:
        """Raise `InvalidInstanceError` unless this is an instance of the paper's problem."""
        for name, values in vars(self).items():
            if values.ndim != 1 or values.dtype.kind != "i":
                raise InvalidInstanceError(f"{name} must be a vector of signed integers")
            if len(values) and not 0 <= values.min() <= values.max() < _LIMIT:
                raise InvalidInstanceError(f"{name} must lie between 0 and {_LIMIT - 1}")
        if not self.n_edges == len(self.job) == len(self.agent_rank) == len(self.job_rank):
            raise InvalidInstanceError("every edge needs two ends and two ranks")
        if (self.agent >= self.n_agents).any() or (self.job >= self.n_jobs).any():
            raise InvalidInstanceError("an edge ends at a vertex that has no capacity")
        if _repeats(self.agent, self.job):
            raise InvalidInstanceError("two edges join the same agent and job")
        if not allow_ties and (
            _repeats(self.agent, self.agent_rank) or _repeats(self.job, self.job_rank)
        ):
            raise InvalidInstanceError("a vertex gives two edges the same rank")
        offered, wanted = self.agent_capacity.sum(), self.job_capacity.sum()
        if offered != wanted:
            raise InvalidInstanceError(
                f"agents' capacities add up to {offered}, and jobs' to {wanted}"
            )


def _repeats(first: Ints, second: Ints) -> bool:
    return not run_starts(np.sort(pack(first, second))).all()
