"""The popular perfect matchings of an instance, and the cheapest of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .arrays import Ints, Mask
from .caps import refuse_caps
from .closure import Schedule
from .colourful import colourful_graph
from .hall import perfect_matching
from .instance import Instance
from .objectives import Criterion
from .precedence import Precedence
from .reduction import reduce
from .rotations import walk_lap


@dataclass(frozen=True, eq=False)
class Solution:
    """A popular perfect matching and its proof: matched edges have colours from 1, others 0."""

    matched: Mask
    colours: Ints


class PopularMatchings:
    """All popular perfect matchings of an instance, held in space linear in its edges.

    Parameters
    ----------
    instance
        Strict rankings, and capacities with the same total on both sides.
    perfect
        Any perfect matching. Giving one vouches for the instance, which is then not checked.
    check_size
        Told how many undecided edges are in some popular matching, before the step whose memory
        grows with that. It may raise.

    Attributes
    ----------
    in_some, in_every : ndarray of bool, shape (n_edges,)
        The edges that are in at least one popular perfect matching, and in all of them.

    Raises
    ------
    InvalidInstanceError
        If the instance is malformed or has ties.
    NoPerfectMatchingError
        If Hall's condition fails. It carries the witnesses.

    Notes
    -----
    A perfect matching is popular exactly if it can be coloured so as to be stable (a
    matroid kernel) in the graph G* [1]_. The stable matchings form a periodic lattice,
    which the rotations of one lap describe, and a matching's cost is linear in how often
    each rotation is applied. A few minimum cuts then find the cheapest.

    References
    ----------
    .. [1] T. Kavitha and K. Makino, "Perfect Matchings and Popularity in the
       Many-to-Many Setting".

    Examples
    --------
    Both agents like job 0 best, and both jobs like agent 0 best, so the two perfect
    matchings tie in a vote and cost decides.

    >>> from assignments.matching.objectives import Cost
    >>> agent, job, ones = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1]), np.array([1, 1])
    >>> instance = Instance(agent, job, ones, ones, agent_rank=job, job_rank=agent)
    >>> PopularMatchings(instance).best(Cost(np.array([1.0, 0.25, 0.5, 0.0]))).matched
    array([False,  True,  True, False])
    """

    def __init__(
        self,
        instance: Instance,
        perfect: Mask | None = None,
        check_size: Callable[[int], object] = lambda n_edges: None,
    ) -> None:
        refuse_caps(instance, "capped_kernel.certified_matching")
        if perfect is None:
            instance.validate()
            perfect = perfect_matching(instance)
        self._job = instance.job
        self._reduction = reduction = reduce(instance, perfect)
        graph = colourful_graph(instance, reduction.undecided, taken=reduction.forced)
        self._lap = lap = walk_lap(graph)
        check_size(len(lap.edge))
        self._precedence = Precedence(graph, lap)
        self._edges, self._offered_colour = graph.original[lap.edge], lap.key // graph.stride

        self.in_some, self.in_every = reduction.forced.copy(), reduction.forced.copy()
        self.in_some[self._edges] = True
        self.in_every[self._edges] = lap.enter == lap.leave

    def best(self, *criteria: Criterion) -> Solution:
        """The best by the first criterion; among those, the best by the second; and so on."""
        lap, schedule = self._lap, Schedule(self._precedence)
        for criterion in criteria:
            contested = schedule.group[lap.enter] != schedule.group[lap.leave]
            enter, leave = lap.enter[contested], lap.leave[contested]
            for which, cost in criterion.levels(self._edges[contested]):
                schedule.minimise(enter[which], leave[which], cost)

        arrivals, departures = schedule.counts[lap.enter], schedule.counts[lap.leave]
        held = lap.held_at_start + arrivals - departures == 1
        forced = np.flatnonzero(self._reduction.forced)
        edges = np.concatenate((self._edges[held], forced))
        colour = np.concatenate(((self._offered_colour + arrivals - 1)[held], 0 * forced))
        matched = np.zeros(len(self._job), dtype=bool)
        colours = np.zeros(len(self._job), dtype=np.int32)
        matched[edges], colours[edges] = (
            True,
            self._reduction.spread(edges, self._job[edges], colour),
        )
        return Solution(matched, colours)
