"""The order among rotations, as difference constraints on how often each is applied.

Let ``z[r]`` count the laps' copies of rotation ``r`` that are applied. The stable
matchings of G* are the integer solutions of constraints ``z[later] <= z[earlier] + slack``,
where `slack` counts the lap boundaries between the two events. ``z = 0`` is a solution.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Ints, pack, run_starts
from .colourful import ColourfulGraph
from .rotations import NONE, Lap


class Constraints(NamedTuple):
    later: Ints
    earlier: Ints
    slack: Ints

    def deduplicated(self) -> "Constraints":
        """Keep the tightest constraint between each two different events."""
        kept = np.flatnonzero(self.later != self.earlier)
        if not len(kept):
            return Constraints(kept, kept, kept)
        ends = pack(self.later[kept], self.earlier[kept])
        order = np.argsort(ends)
        kept, firsts = kept[order], np.flatnonzero(run_starts(ends[order]))
        tightest = np.minimum.reduceat(self.slack[kept], firsts)
        return Constraints(self.later[kept[firsts]], self.earlier[kept[firsts]], tightest)


def order_rotations(graph: ColourfulGraph, lap: Lap) -> tuple[int, Constraints]:
    """The number of events, and the constraints among them.

    The events are the rotations and then, for each edge that is ever held, a helper
    ``passed(e)``: its job no longer holds that copy of ``e``, nor anything worse.
    """
    held, rejected = np.flatnonzero(lap.enter != NONE), np.flatnonzero(lap.enter == NONE)
    thresholds = _Thresholds(graph, lap, held)
    left_key = lap.offered_key - graph.stride * lap.held_at_start
    evicted = held[lap.enter[held] != lap.leave[held]]

    by_turn = held[np.argsort(lap.turn[held])]
    previous, wrapped = _cyclic_predecessors(graph.agent[by_turn])
    # A lap ends on an accepted offer, so each rejection has one after it from the same agent.
    next_accepted = by_turn[np.searchsorted(lap.turn[by_turn], lap.turn[rejected])]

    parts = [
        # An agent's rotations come in the order of its list.
        Constraints(lap.enter[by_turn], lap.enter[by_turn[previous]], wrapped),
        # A job passes its copies from the worst up, each once it has left.
        *thresholds.definition(left_key),
        # A job evicts a copy only when it holds nothing worse.
        thresholds.above(lap.leave[evicted], evicted, left_key),
        # An agent steps over an offer only when its job holds nothing worse.
        thresholds.above(lap.enter[next_accepted], rejected, lap.offered_key),
    ]
    joined = Constraints(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    return lap.n_rotations + len(held), joined.deduplicated()


class _Thresholds:
    """The ``passed`` events, job by job, in the order in which one lap passes them."""

    def __init__(self, graph: ColourfulGraph, lap: Lap, held: Ints) -> None:
        self.graph, self.lap = graph, lap
        _, place = self._locate(held, lap.offered_key)
        order = np.argsort(place)
        self.edges, self.place = held[order], place[order]
        self.previous, self.wrapped = _cyclic_predecessors(graph.job[self.edges])
        self.event = lap.n_rotations + np.arange(len(held))

    def definition(self, left_key: Ints) -> tuple[Constraints, Constraints]:
        laps_ahead, _ = self._locate(self.edges, left_key)
        return (
            Constraints(self.event, self.lap.leave[self.edges], laps_ahead),
            Constraints(self.event, self.event[self.previous], self.wrapped),
        )

    def above(self, events: Ints, edges: Ints, key: Ints) -> Constraints:
        """Make each event wait until its edge's job has passed all copies below the edge's key."""
        laps_ahead, place = self._locate(edges, key)
        # A job's worst copy at the start has the first place, so this stays within the job.
        at_or_below = np.searchsorted(self.place, place, side="right") - 1
        same = self.place[at_or_below] == place
        below = np.where(same, self.previous[at_or_below], at_or_below)
        return Constraints(events, self.event[below], same * self.wrapped[at_or_below] - laps_ahead)

    def _locate(self, edges: Ints, key: Ints) -> tuple[Ints, Ints]:
        """How far keys lie above their job's worst at the start: whole laps, and a place."""
        job = self.graph.job[edges]
        worst = self.lap.worst_key[self.graph.first_slot[job]]
        laps, rest = np.divmod(key[edges] - worst, self.graph.stride)
        return laps, pack(job, rest)


def _cyclic_predecessors(group: Ints) -> tuple[Ints, Ints]:
    """For sorted groups: each item's predecessor, and 1 where that wraps round to the last."""
    first = run_starts(group)
    previous = np.arange(len(group)) - 1
    previous[first] = np.flatnonzero(np.roll(first, -1))
    return previous, first.astype(np.int64)
