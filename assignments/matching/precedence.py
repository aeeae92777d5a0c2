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

from .arrays import Ints, compiled, offsets, run_starts, stable_order, tally
from .colourful import ColourfulGraph
from .rotations import Lap


class Constraints(NamedTuple):
    later: Ints
    earlier: Ints
    slack: Ints

    @staticmethod
    def joined(parts: Iterable["Constraints"]) -> "Constraints":
        columns = (np.concatenate(column, dtype=np.int64) for column in zip(*parts, strict=True))
        return Constraints(*columns).deduplicated()

    def deduplicated(self) -> "Constraints":
        """Keep the tightest constraint between each two different events."""
        later, earlier, slack = (np.ascontiguousarray(column, np.int64) for column in self)
        n_events = int(max(later.max(initial=0), earlier.max(initial=0))) + 1
        return Constraints(*_tightest(later, earlier, slack, n_events))


class _Thresholds(NamedTuple):
    """Each job's ever-held copies, in the order in which one lap passes them."""

    first: Ints  # where each job's begin
    height: Ints  # how far each lies above its job's worst at the start: less than a lap
    passed: Ints  # the event in which each is passed


class Precedence:
    """A job has *passed* a copy once it holds neither that nor anything worse.

    It evicts only its worst, so an evicted copy is passed in the rotation in which it leaves. One
    that gives way to its own next copy needs a helper event. Helpers come after the rotations.
    """

    def __init__(self, graph: ColourfulGraph, lap: Lap) -> None:
        job = graph.job[lap.edge]
        left_key = lap.key - graph.stride * lap.held_at_start
        laps_ahead, height = np.divmod(left_key - lap.worst_key[job], graph.stride)
        first = offsets(tally(job, len(lap.worst_key)))
        order = stable_order(job * np.int64(graph.stride) + height)
        leave = lap.leave[order]
        renewed = np.flatnonzero(lap.enter[order] == leave)
        passed = leave.copy()
        passed[renewed] = lap.n_rotations + np.arange(len(renewed))
        self._walk = graph, lap, _Thresholds(first, height[order], passed)
        self.n_events = lap.n_rotations + len(renewed)

        before, wrapped = _cyclic_predecessors(job[order])
        previous_offer, new_lap = _cyclic_predecessors(lap.agent)
        self.constraints = Constraints.joined(
            [
                # An agent's rotations come in the order of its list.
                Constraints(lap.enter, lap.enter[previous_offer], new_lap),
                # A job passes its copies from the worst up, each once it has left.
                Constraints(passed, passed[before], wrapped),
                Constraints(passed[renewed], leave[renewed], laps_ahead[order[renewed]]),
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
                passed = thresholds.passed[below]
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


@compiled
def _tightest(later: Ints, earlier: Ints, slack: Ints, n_events: int) -> tuple[Ints, Ints, Ints]:
    end = np.zeros(n_events + 1, dtype=np.int64)
    for row in range(len(later)):
        end[later[row] + 1] += later[row] != earlier[row]
    end = np.cumsum(end)
    found = np.empty((3, end[-1]), dtype=np.int64)
    for row in range(len(later)):
        if later[row] != earlier[row]:
            found[1, end[later[row]]], found[2, end[later[row]]] = earlier[row], slack[row]
            end[later[row]] += 1
    # Each event's rows are now together, and are thinned out in place.
    kept_at, n_kept, start = np.full(n_events, -1), 0, 0
    for event in range(n_events):
        own = n_kept
        for row in range(start, end[event]):
            other, least = found[1, row], found[2, row]
            if kept_at[other] >= own:
                found[2, kept_at[other]] = min(found[2, kept_at[other]], least)
            else:
                found[0, n_kept], found[1, n_kept], found[2, n_kept] = event, other, least
                kept_at[other] = n_kept
                n_kept += 1
        start = end[event]
    return found[0, :n_kept].copy(), found[1, :n_kept].copy(), found[2, :n_kept].copy()


def _cyclic_predecessors(group: Ints) -> tuple[Ints, Ints]:
    """For sorted groups: each item's predecessor, and 1 where that wraps round to the last."""
    first = run_starts(group)
    previous = np.arange(len(group)) - 1
    previous[first] = np.flatnonzero(np.roll(first, -1))
    return previous, first.astype(np.int64)
