"""Raise the weakest papers, lowest first, by `exchanges`.

Papers are compared by their *mean* score, over all their reviewers. Each has a target: a common
floor, or its own ceiling if that is lower. The floor rises step by step, and no paper below its
target ever loses. So a paper that cannot rise holds no other down.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from assignments.matching.arrays import Floats, Ints, Mask
from assignments.planning.model.lottery import LOTS
from assignments.planning.model.records import SCORE_DECIMALS, Bid

from .aims import Aims
from .exchanges import Exchanges, Floors
from .highest_worst import MOST_EDGES, highest_worst
from .prices import Prices, best_edges

EPSILON = 10.0 ** -(SCORE_DECIMALS + 3)

_SOFT_FLOORS = 3
_SOFTEST, _HARDEST = 0.002, 30.0  # weights of a shortfall, once a floor costs too much
_BEST = 12  # of each paper's candidates by score join the shortlist
_LUCK = 0.5  # of the scores' range
_ENOUGH = 0.75  # of the allowance. With less spent, the search tries papers one by one


class _Effort(NamedTuple):
    first_rank: int  # of the paper whose mean is the first floor
    growth: int  # of that rank, from floor to floor
    halvings: int
    turns: int  # for one floor, at most
    patience: int  # turns that gain little
    ways_out: int
    firm: float  # points of score that a point of shortfall outweighs
    gently: tuple[float, ...] = ()  # shares of that for some first turns, which find cheap ways


_THOROUGH = _Effort(
    1,
    2,
    halvings=5,
    turns=15,
    patience=4,
    ways_out=12,
    firm=300,
    gently=(0.0003, 0.001, 0.001, 0.003, 0.003, 0.01),
)
_QUICK = _Effort(8, 8, halvings=2, turns=2, patience=1, ways_out=3, firm=20)


class Step(NamedTuple):
    """`held` is over the shortlist. `cost` is counted from the best score that the search met."""

    floor: float
    held: Mask
    means: Floats
    cost: float
    is_firm: bool = True  # or else it took only the cheaper lifts


class Lift:
    def __init__(self, aims: Aims, start: Mask, on_step: Callable[[], object]) -> None:
        self.aims, self._on_step, all_roles = aims, on_step, aims.all_roles
        self._effort = _THOROUGH if aims.is_small else _QUICK
        place = {paper: n for n, paper in enumerate(all_roles.paper_ids)}
        self._fixed, self.sizes = np.zeros(len(place)), all_roles.open_reviews.copy()
        for seat in all_roles.fixed:
            self._fixed[place[seat.paper]] += seat.score
            self.sizes[place[seat.paper]] += 1

        # What each paper would have with its best reviewers among those who have room.
        self._has_room = (aims.limits.most > 0)[all_roles.reviewer]
        self.ceilings, self.before = self.means(self._best_by_score(aims.places)), self.means(start)
        self._average = (aims.score(start) + self._fixed.sum()) / self.sizes.sum()
        prices = Prices.of(aims, start)
        self._search = Exchanges(prices, start, self._shortlist(prices))
        self.peak, self._steps = aims.score(start), list[Step]()
        self._highest_known: tuple[float, float] | None = None  # an allowance, and its worst mean
        self.too_costly = np.full(len(place), -np.inf)  # the most that each had in a rejected step

    def _best_by_score(self, sizes: Ints) -> Ints:
        aims, score = self.aims, self.aims.all_roles.score
        by_score, sizes = (
            (score - score.min(initial=np.inf)) / aims.range,
            np.append(sizes, 0 * aims.limits.most),
        )
        return best_edges(aims, by_score, sizes, among=self._has_room)

    def _shortlist(self, prices: Prices) -> Ints:
        """Weak papers need better reviewers, and those whom they let go need a strong paper."""
        aims, is_weak = self.aims, self.before < self._average
        better = self._best_by_score(_BEST * np.resize(is_weak, len(aims.places)))
        luck = aims.tie_breaks.lot * (_LUCK / LOTS)  # or all would look to the same few
        sizes = np.append(0 * aims.places, np.full(len(aims.limits.most), self._effort.ways_out))
        ways_out = best_edges(aims, prices.gain + luck, sizes, among=~is_weak[aims.all_roles.paper])
        edges = np.concatenate((prices.shortlist, better, ways_out))
        return np.asarray(edges[aims.all_roles.bid[edges] != Bid.UNWILLING])

    def means(self, edges: Mask | Ints) -> Floats:
        """A paper that gets no reviews has an infinite one, so it is never weak."""
        all_roles = self.aims.all_roles
        totals = np.bincount(all_roles.paper[edges], all_roles.score[edges], len(self.sizes))
        means = (self._fixed + totals) / self.sizes.clip(min=1)
        return np.where(self.sizes > 0, means, np.inf)

    def within(self, allowance: float) -> tuple[Step, Mask]:
        """The highest step that costs no more, and its edges. A later call resumes from these."""
        if not self._steps:
            start = Step(float(self.before.min()), self._search.held, self.before, 0)
            self._steps = [self._raised(start, start.floor)._replace(cost=0)]
        self._steps[1:] = [s for s in self._steps[1:] if s.cost <= allowance and s.is_firm]
        too_high = self._climb(allowance)
        if self._raise_the_worst_exactly(allowance):
            too_high = self._climb(allowance)
        if too_high:
            self._spend_the_rest(allowance)
        self._search.held = self._steps[-1].held
        return self._steps[-1], self._search.chosen

    def _climb(self, allowance: float) -> Step | None:
        """Raise the floor as far as the allowance goes. Returns a step that cost more, if any."""
        tries = (self._try(floor, allowance) for floor in self._higher_floors())
        high = next((step for step in tries if step.cost > allowance), None)
        if high is None:
            return None
        for _ in range(self._effort.halvings):
            step = self._try(_between(self._steps[-1], high, allowance), allowance)
            high = step if step.cost > allowance else high
        return high

    def _raise_the_worst_exactly(self, allowance: float) -> bool:
        search, last = self._search, self._steps[-1]
        worst, search.held = last.means.min(), last.held
        if len(search.edges) > MOST_EDGES or worst >= self.ceilings.min() - EPSILON:
            return False
        if (known := self._highest_known) and allowance <= known[0] and worst >= known[1] - EPSILON:
            return False
        spare = self._fixed + search.totals - worst * self.sizes
        held = highest_worst(search, spare, self.sizes, self.peak - allowance)
        means, cost = self.means(search.edges[held]), self.peak - float(search.score @ held)
        self._highest_known = allowance, means.min()
        if means.min() <= worst + EPSILON:
            return False
        self._steps.append(Step(means.min(), held, means, max(0, cost)))
        return True

    def _spend_the_rest(self, allowance: float) -> None:
        """Toward the next floors, take only the lifts that are cheap."""
        for floor in self._higher_floors()[:_SOFT_FLOORS]:
            soft, hard = _SOFTEST, _HARDEST
            for _ in range(2 * self._effort.halvings):
                if self._steps[-1].cost >= _ENOUGH * allowance:
                    return
                weight = (soft * hard) ** 0.5
                is_within = self._try(floor, allowance, weight).cost <= allowance
                soft, hard = (weight, hard) if is_within else (soft, weight)

    def _try(self, floor: float, allowance: float, weight: float | None = None) -> Step:
        step = self._raised(self._steps[-1], floor, weight)
        if step.cost > allowance:
            self.too_costly = np.maximum(self.too_costly, step.means)
        else:
            self._steps.append(step)
        return step

    def _higher_floors(self) -> Floats:
        return self._floors[self._floors > self._steps[-1].floor]

    @cached_property
    def _floors(self) -> Floats:
        """Those that take in 1, 2, 4, ... papers. A paper above the average is not weak."""
        means = np.sort(self.before[self.sizes > 0])
        average = (self.peak + self._fixed.sum()) / self.sizes.sum()
        ranks = self._effort.first_rank * self._effort.growth ** np.arange(18)
        floors = np.append(means[ranks[ranks < len(means)]], average)
        return np.unique(floors[floors <= average])

    def _raised(self, step: Step, floor: float, weight: float | None = None) -> Step:
        search, n_idle = self._search, 0
        targets = np.where(self.sizes > 0, np.minimum(floor, self.ceilings), 0)
        # Some papers weigh a little more than others, or equal ones would rise all or none.
        weights = (
            np.linspace(1, 2, len(targets)) * (weight or self._effort.firm) / self.sizes.clip(min=1)
        )
        floors = Floors(targets * self.sizes - self._fixed, weights)
        search.held, short = step.held, np.inf
        self._on_step()
        for share in () if weight else self._effort.gently:
            search.turn(floors._replace(weight=share * weights))
        for _ in range(self._effort.turns):
            search.turn(floors)
            before, short = short, (floors.total - search.totals).clip(min=0).sum()
            n_idle = n_idle + 1 if short < EPSILON or short > 0.9 * before else 0
            if n_idle >= self._effort.patience:
                break
        self.peak = max(self.peak, score := search.totals.sum())
        means = self.means(search.edges[search.held])
        is_in_vain = weight and not is_lifted(step.means, means)
        return Step(
            step.floor if is_in_vain else floor, search.held, means, self.peak - score, not weight
        )


def _between(low: Step, high: Step, allowance: float) -> float:
    """The floor that should cost a little less than the allowance. Costs grow like its square."""
    start, aim, end = np.sqrt([low.cost, 0.97 * allowance, high.cost])
    share = float(np.clip((aim - start) / (end - start), 0.1, 0.8))
    return low.floor + share * (high.floor - low.floor)


def is_lifted(before: Floats, after: Floats) -> bool:
    """Whether the worst paper rose, or stayed while the second worst rose, and so on."""
    was, now = (np.sort(each[np.isfinite(each)]) for each in (before, after))
    changes = (now - was)[np.abs(now - was) > EPSILON]
    return bool(len(changes) and changes[0] > 0)
