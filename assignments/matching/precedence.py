"""The order among rotations, as difference constraints on how often each is applied.

Let ``z[r]`` count the laps' copies of rotation ``r`` that are applied. The stable
matchings of G* are the integer solutions of constraints ``z[later] <= z[earlier] + slack``,
where `slack` counts the lap boundaries between the two events. ``z = 0`` is a solution.

Every rejected offer gives a constraint, but nearly all have slack to spare. Those are not
stored, and are looked for only when some counts might break one. Of the others, most follow from
a few, so they too are handed over only once they are broken.
"""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from .arrays import Ints, Mask, compiled, narrow, offsets, run_starts, stable_order, tally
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
        self._walk = graph, lap, _Thresholds(first, narrow(height[order]), passed)
        self.n_events = lap.n_rotations + len(renewed)

        self._time = np.append(np.arange(lap.n_rotations), leave[renewed])
        rows = np.empty((len(graph.job), 2), dtype=np.int32)  # only those used take memory
        self._waits = rows[: _find_waits(*self._walk, rows)]

        before, wrapped = _cyclic_predecessors(job[order])
        previous_offer, new_lap = _cyclic_predecessors(lap.agent)
        parts = [
            # An agent's rotations come in the order of its list.
            Constraints(lap.enter, lap.enter[previous_offer], new_lap),
            # A job passes its copies from the worst up, each once it has left.
            Constraints(passed, passed[before], wrapped),
            Constraints(passed[renewed], leave[renewed], laps_ahead[order[renewed]]),
            # An agent steps over an offer only when its job holds nothing worse.
            self._latest_waits(np.zeros(0, dtype=np.int64)),
        ]
        with ThreadPoolExecutor(2) as cores:  # where all rank alike, nearly all rows are repeats
            self.constraints = Constraints.joined(cores.map(Constraints.deduplicated, parts))

    def broken_by(self, counts: Ints) -> Constraints:
        """Some of the constraints not in `constraints` that these counts break, if any are."""
        waits = self._latest_waits(counts)
        if len(waits.slack):
            return waits
        return Constraints(*_rejections(*self._walk, counts - counts.min()).T)

    def _latest_waits(self, counts: Ints) -> Constraints:
        """A *wait* is a rejection with no slack. The one that ends last implies most others."""
        later, earlier = self._waits[_latest(self._waits, self._time, counts)].T
        return Constraints(later, earlier, np.zeros_like(later))


@compiled
def _latest(waits: Ints, time: Ints, counts: Ints) -> Mask:
    """For each run of one event's waits, the one that ends last. With counts, of those broken."""
    is_latest, best = np.zeros(len(waits), dtype=np.bool_), -1
    for row in range(len(waits)):
        later, earlier = waits[row, 0], waits[row, 1]
        if len(counts) and counts[later] <= counts[earlier]:
            continue
        if best >= 0 and waits[best, 0] == later:
            if time[earlier] <= time[waits[best, 1]]:
                continue
            is_latest[best] = False
        is_latest[row], best = True, row
    return is_latest


@compiled
def _find_waits(graph: ColourfulGraph, lap: Lap, thresholds: _Thresholds, rows: Ints) -> int:
    """Write the rejections that have no slack as rows of later and earlier, and count them."""
    count = 0
    for offer, pointer in enumerate(_resumed(graph, lap)):
        start, end = graph.first_edge[lap.agent[offer]], graph.first_edge[lap.agent[offer] + 1]
        colour, edge = divmod(pointer, end - start)
        edge += start
        own = count
        # Gathering first spares the processor a branch that it could not predict.
        while edge != lap.edge[offer]:
            job = np.uint32(graph.job[edge])
            above = colour * graph.stride + graph.merit[edge] - lap.worst_key[job]
            rows[count, 0], rows[count, 1] = job, max(above, 0)
            count += above > 0
            colour, edge = (colour + 1, start) if edge + 1 == end else (colour, edge + 1)
        for row in range(own, count):
            passed = _passed_below(thresholds, rows[row, 0], rows[row, 1])
            rows[row, 0], rows[row, 1] = lap.enter[offer], passed
    return count


@compiled
def _rejections(graph: ColourfulGraph, lap: Lap, thresholds: _Thresholds, counts: Ints) -> Ints:
    """Rows of later, earlier and slack: the most broken rejection before each accepted offer.

    The counts must keep those that have no slack.
    """
    found, n_found = np.empty((len(lap.agent), 3), dtype=np.int64), 0
    for offer, pointer in enumerate(_resumed(graph, lap)):
        if counts[lap.enter[offer]] < 2:
            continue
        start, end = graph.first_edge[lap.agent[offer]], graph.first_edge[lap.agent[offer] + 1]
        colour, edge = divmod(pointer, end - start)
        edge += start
        rotation, worst = lap.enter[offer], 0
        while edge != lap.edge[offer]:
            job = graph.job[edge]
            above = colour * graph.stride + graph.merit[edge] - lap.worst_key[job]
            laps, height = divmod(above, graph.stride)
            passed = _passed_below(thresholds, job, height)
            if counts[rotation] - counts[passed] + laps > worst:
                worst = counts[rotation] - counts[passed] + laps
                found[n_found] = rotation, passed, -laps
            colour, edge = (colour + 1, start) if edge + 1 == end else (colour, edge + 1)
        n_found += worst > 0
    return found[:n_found].copy()


@compiled
def _resumed(graph: ColourfulGraph, lap: Lap) -> Ints:
    """For each accepted offer, its agent's pointer after the one before."""
    pointer = lap.start[lap.agent]
    for offer in range(1, len(pointer)):
        agent = lap.agent[offer]
        if lap.agent[offer - 1] == agent:
            start, end = graph.first_edge[agent], graph.first_edge[agent + 1]
            laps = lap.key[offer - 1] // graph.stride
            pointer[offer] = laps * (end - start) + lap.edge[offer - 1] - start + 1
    return pointer


@compiled
def _passed_below(thresholds: _Thresholds, job: int, height: int) -> int:
    """The event in which a job passes the nearest copy below a height. Its first is at 0."""
    below, size = thresholds.first[job], thresholds.first[job + 1] - thresholds.first[job]
    while size > 1:
        half = size >> 1
        below += half * (thresholds.height[np.uint64(below + half)] < height)
        size -= half
    return int(thresholds.passed[below])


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
