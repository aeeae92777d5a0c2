"""The order among rotations, as difference constraints on how often each is applied.

Let ``z[r]`` count the laps' copies of rotation ``r`` that are applied. The stable
matchings of G* are the integer solutions of constraints ``z[later] <= z[earlier] + slack``,
where `slack` counts the lap boundaries between the two events. ``z = 0`` is a solution.

Every rejected offer gives a constraint, but nearly all have slack to spare. Those are not
stored, and are looked for only when some counts might break one.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .arrays import Ints, compiled, offsets, pack, run_starts
from .colourful import ColourfulGraph
from .rotations import Lap


class Constraints(NamedTuple):
    later: Ints
    earlier: Ints
    slack: Ints

    @staticmethod
    def joined(parts: Iterable["Constraints"]) -> "Constraints":
        return Constraints(*map(np.concatenate, zip(*parts, strict=True))).deduplicated()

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


class _Thresholds(NamedTuple):
    """Each job's ever-held copies, in the order in which one lap passes them."""

    first: Ints  # where each job's begin
    height: Ints  # how far each lies above its job's worst at the start: less than a lap
    first_event: int


class Precedence:
    """The events are the rotations and then, for each edge that is ever held, a helper
    ``passed(e)``: its job no longer holds that copy of ``e``, nor anything worse."""

    def __init__(self, graph: ColourfulGraph, lap: Lap) -> None:
        job = graph.job[lap.edge]
        left_key = lap.key - graph.stride * lap.held_at_start
        laps_ahead, height = np.divmod(left_key - lap.worst_key[job], graph.stride)
        order = np.argsort(pack(job, height))
        first = offsets(np.bincount(job, minlength=len(lap.worst_key)))
        self._walk = graph, lap, _Thresholds(first, height[order], lap.n_rotations)
        self.n_events = lap.n_rotations + len(order)

        passed, leave = lap.n_rotations + np.arange(len(order)), lap.leave[order]
        before, wrapped = _cyclic_predecessors(job[order])
        previous_offer, new_lap = _cyclic_predecessors(lap.agent)
        evicted = lap.enter[order] != leave
        self.constraints = Constraints.joined(
            [
                # An agent's rotations come in the order of its list.
                Constraints(lap.enter, lap.enter[previous_offer], new_lap),
                # A job passes its copies from the worst up, each once it has left.
                Constraints(passed, leave, laps_ahead[order]),
                Constraints(passed, passed[before], wrapped),
                # A job evicts a copy only when it holds nothing worse.
                Constraints(leave[evicted], passed[before[evicted]], wrapped[evicted]),
                # An agent steps over an offer only when its job holds nothing worse.
                Constraints(*_rejections(*self._walk, np.zeros(0, dtype=np.int64)).T),
            ]
        )

    def broken_by(self, counts: Ints) -> Constraints:
        """Some of the constraints not in `constraints` that these counts break, if any are."""
        return Constraints(*_rejections(*self._walk, counts - counts.min()).T)


@compiled
def _rejections(graph: ColourfulGraph, lap: Lap, thresholds: _Thresholds, counts: Ints) -> Ints:
    """Rows of later, earlier and slack. With no counts, all that have no slack; with counts,
    the one most broken before each accepted offer."""
    found, n_found, pointer = np.empty((len(graph.job), 3), dtype=np.int64), 0, 0
    for offer in range(len(lap.agent)):
        agent, rotation = lap.agent[offer], lap.enter[offer]
        start, end = graph.first_edge[agent], graph.first_edge[agent + 1]
        if offer == 0 or lap.agent[offer - 1] != agent:
            pointer = lap.start[agent]
        colour, edge = divmod(pointer, end - start)
        edge += start
        pointer += (lap.edge[offer] - edge) % (end - start) + 1
        if len(counts) and counts[rotation] < 2:
            continue
        worst = 0
        while edge != lap.edge[offer]:
            job = graph.job[edge]
            above = colour * graph.stride + graph.merit[edge] - lap.worst_key[job]
            if above > 0 or len(counts):
                laps, height = divmod(above, graph.stride)
                low, high = thresholds.first[job], thresholds.first[job + 1]
                below = low + np.searchsorted(thresholds.height[low:high], height) - 1
                passed = thresholds.first_event + below
                if not len(counts):
                    found[n_found] = rotation, passed, -laps
                    n_found += 1
                elif counts[rotation] - counts[passed] + laps > worst:
                    worst = counts[rotation] - counts[passed] + laps
                    found[n_found] = rotation, passed, -laps
            edge += 1
            if edge == end:
                colour, edge = colour + 1, start
        n_found += worst > 0
    return found[:n_found].copy()


def _cyclic_predecessors(group: Ints) -> tuple[Ints, Ints]:
    """For sorted groups: each item's predecessor, and 1 where that wraps round to the last."""
    first = run_starts(group)
    previous = np.arange(len(group)) - 1
    previous[first] = np.flatnonzero(np.roll(first, -1))
    return previous, first.astype(np.int64)
