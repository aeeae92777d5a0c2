"""The order among one lap's rotations under caps, as constraints for `closure.Schedule`."""

from functools import cached_property

import numpy as np

from .arrays import Ints, Mask, offsets, run_starts, tally
from .capped_rotations import (
    AGENT,
    EDGE,
    KEY,
    POINTER,
    ROTATION,
    SLOT,
    Groups,
    Market,
    blockers,
    count_blockers,
    prerequisites,
)
from .colourful import ColourfulGraph
from .precedence import Constraints

_BLOCKERS_PER_OFFER = 8  # in one look for broken constraints


class LapOrder:
    """Each rotation is applied at most once, and only after those that it needs.

    The events are the rotations, one that is `never` applied, and one that `always` is. A rejected
    offer's constraints are listed only once it would block. At a job whose groups cross, the
    `moves` keep their order, so that it holds only what it has held.
    """

    def __init__(
        self,
        graph: ColourfulGraph,
        groups: Groups,
        start: Market,
        offers: Ints,
        moves: Ints,
        crossing: Mask,
        is_cautious: bool,
    ) -> None:
        self._is_cautious = is_cautious
        self._graph, self._groups, self._start, self._offers = graph, groups, start, offers
        self._job, self._crossing = graph.job[offers[:, EDGE]], crossing
        rotation, in_sequence = offers[:, ROTATION], moves[crossing[self._job[moves]]]
        self.never, self.always = int(rotation[-1]) + 1, int(rotation[-1]) + 2
        self.n_events = self.always + 1
        self._accepted: Ints = np.zeros(self.n_events, dtype=np.int64)
        self._histories = (
            np.argsort(self._job, kind="stable"),
            offsets(tally(self._job, len(crossing))),
        )
        each = np.arange(self.never)
        needs = [
            rotation[successions(offers[:, AGENT])],
            rotation[successions(offers[:, SLOT])],
            rotation[in_sequence[successions(self._job[in_sequence])]],
            np.stack((each, np.full_like(each, self.always))),
            np.stack((np.full_like(each, self.never), each)),
        ]
        once = Constraints(*np.array([[self.always], [self.never], [1]]))
        self.constraints = Constraints.joined([_needing(*np.concatenate(needs, axis=1)), once])

    def state(self, counts: Ints) -> Market:
        """What is held once the rotations with these counts are applied."""
        applied, market = self._offers[self._is_applied(counts)], self._start.copy()
        by_slot, by_agent = (applied[_last_of_each(applied[:, key])] for key in (SLOT, AGENT))
        market.pointer[by_agent[:, AGENT]] = by_agent[:, POINTER] + 1
        slots = by_slot[:, SLOT]
        market.slot_key[slots], market.slot_edge[slots] = by_slot[:, KEY], by_slot[:, EDGE]
        market.slot_agent[slots] = by_slot[:, AGENT]
        market.bar[:] = np.iinfo(np.int64).max
        np.minimum.at(market.bar, self._graph.job[market.slot_edge], market.slot_key)
        return market

    def broken_by(self, counts: Ints) -> Constraints:
        """Some that these counts break, and that the last counts to break none keep."""
        lap, state = (self._graph, self._groups, self._start), self.state(counts)
        applied = self._offers[self._is_applied(counts)]
        passed = blockers(*lap, state, applied, _BLOCKERS_PER_OFFER)
        needs = self._broken(prerequisites(*lap, self._offers, *self._histories, passed).T, counts)
        if not needs.size and self._crossing.any():
            needs = self._broken(self._ways_past_blocked_jobs(state, counts), counts)
        if not needs.size:
            self._accepted = counts
        return _needing(*needs)

    def _ways_past_blocked_jobs(self, state: Market, counts: Ints) -> Ints:
        """Where groups cross, a job may come to want a copy that it has rejected.

        Such a job must not stop there, if the order is cautious or if more copies would then block
        than at the start. So its last applied rotation needs its next one.
        """
        more = count_blockers(self._graph, self._groups, state) - self._blockers_at_start
        rotation, is_applied = self._offers[:, ROTATION], self._is_applied(counts)
        last, following = np.full((2, len(self._crossing)), [[-1], [self.never]])
        np.maximum.at(last, self._job[is_applied], rotation[is_applied])
        np.minimum.at(following, self._job[~is_applied], rotation[~is_applied])
        jobs = (more > 0) & (last >= 0) & (self._is_cautious or more.sum() > 0)
        return np.stack((last[jobs], following[jobs]))

    @cached_property
    def _blockers_at_start(self) -> Ints:
        return count_blockers(self._graph, self._groups, self._start)

    def _broken(self, needs: Ints, counts: Ints) -> Ints:
        later, earlier = needs
        was_kept = self._accepted[later] <= self._accepted[earlier]
        return needs[:, was_kept & (counts[later] > counts[earlier])]

    def _is_applied(self, counts: Ints) -> Mask:
        return np.asarray(counts[self._offers[:, ROTATION]] > counts[self.never])


def _needing(later: Ints, earlier: Ints) -> Constraints:
    return Constraints(later, earlier, np.zeros_like(later))


def successions(owner: Ints) -> Ints:
    """Two rows: positions, and the last earlier position with the same owner."""
    order = np.argsort(owner, kind="stable")
    follows = np.flatnonzero(~run_starts(owner[order]))
    return np.stack((order[follows], order[follows - 1]))


def _last_of_each(owner: Ints) -> Ints:
    last = np.full(owner.max(initial=0) + 1, -1)
    np.maximum.at(last, owner, np.arange(len(owner)))
    return last[last >= 0]
