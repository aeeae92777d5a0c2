"""Improve an assignment by letting every paper replace one reviewer at once.

With a paper's other reviewers fixed, each candidate for the open place either keeps a rule or
breaks it, and gives the paper a known total. So the best such exchange is one minimum-cost flow,
whatever the rules. Rounds repeat with other places open. The result is not proved to be the best.
"""

from itertools import cycle
from typing import NamedTuple

import numpy as np

from assignments.matching.arrays import Floats, Ints, Mask, distinct, run_starts, tally
from assignments.matching.flows import Level, Network, min_cost_flow, rising_steps

from .aims import HARD, LOADS, OnProgress, couple_caps
from .prices import Prices, best_edges

_WHOLE = 1e6  # parts of the scores' range
_BREADTH, _MANY = 4, 60  # candidates that a flow starts with, and that a paper in need gets
_HEAVY = 10  # more than any difference in gain
_MOST_TURNS, _PATIENCE, _TIE_ROUNDS = 30, 4, 6
_LITTLE = 1e-4  # for each review, as a share of that range
_NOISES = (0.02, 0.05, 0.3)  # of that range, in turn: how much luck has to do with who leaves


class Floors(NamedTuple):
    """What each paper's open pairs should total, and what a point of shortfall costs."""

    total: Floats
    weight: Floats


class Exchanges:
    """Among the edges of a shortlist. `held` marks those of them that are chosen."""

    def __init__(self, prices: Prices, chosen: Mask, shortlist: Ints, seed: int = 0) -> None:
        self.prices, self.aims, all_roles = prices, prices.aims, prices.aims.all_roles
        self.edges = edges = distinct(np.concatenate((shortlist, np.flatnonzero(chosen))))
        self.held = chosen[edges]
        self.place, self.paper = all_roles.place[edges], all_roles.paper[edges]
        self.reviewer, self.score = all_roles.reviewer[edges], all_roles.score[edges]
        self._members, self._couples = self.aims.caps.members[edges], self.aims.couples(edges)
        self._n_papers, self._rng = len(all_roles.paper_ids), np.random.default_rng(seed)
        self._gain = prices.gain_of(edges)
        self._noises = cycle(_NOISES)
        self._potential = np.rint(-_WHOLE * prices.reviewer).astype(np.int64)

    @property
    def chosen(self) -> Mask:
        chosen = np.zeros(self.aims.all_roles.n_edges, dtype=bool)
        chosen[self.edges[self.held]] = True
        return chosen

    @property
    def totals(self) -> Floats:
        totals = np.bincount(self.paper[self.held], self.score[self.held], self._n_papers)
        return totals.astype(np.float64)

    def follow_the_prices(self) -> None:
        """Start afresh, from the best assignment if caps had their prices and no force."""
        worth = self.score / self.aims.range - self._members @ self.prices.group
        loads = self.prices.lowest, self.prices.highest
        self._refill(self.held, np.arange(len(self.edges)), loads, [], worth, break_ties=False)

    def turn(self, floors: Floors | None = None) -> None:
        """A few rounds, in which most pairs that could gain get their chance."""
        for _ in _NOISES:
            self.step(floors)

    def step(self, floors: Floors | None = None, *, break_ties: bool = False) -> None:
        """One round.

        With `floors`, no paper breaks a rule that it keeps now, or loses score below its floor.
        """
        before, leaving = self.held, self._leaving(floors)
        is_open = tally(self.place[leaving], len(self.aims.places)) > 0
        offers = np.flatnonzero(is_open[self.place] & (leaving | ~before))
        own = np.zeros(len(is_open), dtype=np.int64)
        own[self.place[leaving]] = np.flatnonzero(leaving[offers])
        own = own[self.place[offers]]  # the offer of the one whom each would replace

        is_allowed, to_mend = np.ones(len(offers), dtype=bool), list[tuple[int, Ints]]()
        for aim, cost in enumerate(self._breaches(before & ~leaving, offers)):
            could_gain = floors is None and (cost < cost[own])[is_allowed].any()
            if could_gain or (to_mend and cost.any()):
                to_mend.append((aim, cost))
            else:
                is_allowed &= cost <= cost[own]
        worth = self.score[offers] / self.aims.range
        if floors:
            spare = (self.totals - floors.total)[self.paper[offers]] / self.aims.range
            short = (worth[own] - worth - spare).clip(min=0).round(9)
            is_allowed &= short <= short[own]
            worth -= floors.weight[self.paper[offers]] * short * (1 + 10 * short)

        loads, limits = tally(self.reviewer[before], len(self.prices.lowest)), self.aims.limits
        window = np.maximum(loads - 1, limits.least), np.minimum(loads + 1, limits.most)
        to_mend = [(aim, cost[is_allowed]) for aim, cost in to_mend]
        self._refill(leaving, offers[is_allowed], window, to_mend, worth[is_allowed], break_ties)

    def _leaving(self, floors: Floors | None) -> Mask:
        """One pair on each paper: likely one that breaks a rule, or else one that gains little."""
        held, caps, aims = np.flatnonzero(self.held), self.aims.caps, self.aims
        rows, couples = self._members[held], self._couples[held]
        is_broken = tally(rows.indices, len(caps.cap)) > caps.cap
        blame = rows @ (is_broken * (aims.count - aims.aim_of_group))
        blame = blame + aims.count * (couples @ (couples.sum(axis=0) > couple_caps(couples)))
        worth = self._gain[held]
        if floors:
            # A short paper gives up its weakest, and others give up those whom it wants.
            is_short = (self.totals < floors.total - 1e-9)[self.paper]
            weakest, wanted = np.full(self._n_papers, np.inf), np.zeros(len(aims.limits.most))
            np.minimum.at(weakest, self.paper[held], self.score[held])
            wants = is_short & ~self.held & (self.score > weakest[self.paper])
            wanted[self.reviewer[wants]] = 1
            worth = np.where(is_short[held], self.score[held] / aims.range, worth)
            blame = 2 * wanted[self.reviewer[held]] + (self._rng.random() < 0.3)
            blame = blame * self._rng.integers(2, size=self._n_papers)[self.paper[held]]
        luck = self._rng.exponential(next(self._noises), len(held))
        luck += blame * self._rng.random(len(held))
        order = held[np.lexsort((worth - luck, self.paper[held]))]
        leaving = np.zeros(len(self.edges), dtype=bool)
        leaving[order[run_starts(self.paper[order])]] = True
        return leaving

    def _breaches(self, staying: Mask, offers: Ints) -> Ints:
        """For each aim, how far each offer's paper would then be from it. Loads count as 0."""
        aims, caps, members = self.aims, self.aims.caps, self._members[offers]
        room = caps.cap - tally(self._members[np.flatnonzero(staying)].indices, len(caps.cap))
        costs = np.zeros((aims.count + 1, len(offers)), dtype=np.int64)
        for number, rule in enumerate(caps.rules):
            if (is_full := (caps.rule == number) & (room <= 0)).any():
                n_passed = members @ is_full.astype(np.int32)
                if rule.is_preferred:
                    is_lost = tally(caps.paper[is_full & (room < 0)], self._n_papers) > 0
                    n_passed = (n_passed > 0) | is_lost[self.paper[offers]]
                costs[aims.place_of(rule)] += n_passed
        costs[HARD] += self._coupled()[offers]
        return costs[:-1]

    def _coupled(self) -> Ints:
        """For each edge, the couples that it would make. Of two newcomers, one has to wait."""
        couples = self._couples.tocsc()
        one, other = couples.indices[: couples.indptr[-2]].reshape(-1, 2).T
        if self._rng.random() < 0.5:
            one, other = other, one
        waits = self.held[one] | ~self.held[other]
        barred = one[self.held[other]], other[waits], couples.indices[couples.indptr[-2] :]
        return tally(np.concatenate(barred), len(self.edges))

    def _refill(
        self,
        leaving: Mask,
        offers: Ints,
        loads: tuple[Ints, Ints],
        to_mend: list[tuple[int, Ints]],
        worth: Floats,
        break_ties: bool,
    ) -> None:
        """Choose among the offers for the places of the `leaving` pairs, within these loads."""
        aims, staying = self.aims, self.held & ~leaving
        n_reviewers, n_places = len(loads[0]), len(aims.places)
        kept = tally(self.reviewer[staying], n_reviewers)
        least, most = ((each - kept).clip(min=0) for each in loads)
        need = tally(self.place[leaving], n_places)

        # As in `by_flow`, a pair without a bid passes through a side node of its reviewer.
        is_unwanted = aims.all_roles.bid[self.edges] <= 0
        is_unwanted &= break_ties and aims.tie_costs.are_common
        side, first_place, sink = n_reviewers, 2 * n_reviewers, 2 * n_reviewers + n_places
        loaded, load = rising_steps(most - least, start=kept + least + aims.limits.locked)
        burdened, burden = rising_steps(
            most * is_unwanted.any(), start=tally(self.reviewer[staying & is_unwanted], n_reviewers)
        )
        reviewer, place = self.reviewer[offers], self.place[offers]
        network = Network(
            supply=np.concatenate((-least, 0 * least, need, [least.sum() - need.sum()])),
            bulk_tail=first_place + place,
            bulk_head=reviewer + side * is_unwanted[offers],
            feasible=np.flatnonzero(leaving[offers]),
            core_tail=np.concatenate((loaded, side + burdened)),
            core_head=np.concatenate((np.full(len(loaded), sink), burdened)),
            core_capacity=np.ones(len(load) + len(burden), dtype=np.int64),
        )

        cost, by_reviewer = np.rint(-_WHOLE * worth).astype(np.int64), self._potential
        by_place = np.full(n_places, -(2**50))
        np.maximum.at(by_place, place, by_reviewer[reviewer] - cost)
        near = np.concatenate((by_reviewer, by_reviewer, by_place * (need > 0), [0]))
        evenness = np.concatenate((load * aims.limits.is_even[loaded], 0 * burden))
        levels = [Level(bulk=each) for aim, each in to_mend if aim < LOADS]
        levels.append(Level(core=evenness))
        levels += [Level(bulk=each) for aim, each in to_mend if aim > LOADS]
        by_score = len(levels)
        levels.append(Level(bulk=cost))
        if break_ties:
            neglect = 1 + tally(self.paper[staying & is_unwanted], self._n_papers)
            ties = aims.tie_costs.by_edge[self.edges[offers]] * (1e9 / aims.tie_costs.scale)
            levels += [
                Level(bulk=neglect[self.paper[offers]] * is_unwanted[offers]),
                Level(core=np.concatenate((0 * load, burden))),
                Level(bulk=ties.astype(np.int64)),
            ]
        flow = min_cost_flow(network, levels, _BREADTH, near={by_score: near})
        self.held = staying
        self.held[offers[flow.bulk]] = True


def improved(search: Exchanges, on_progress: OnProgress) -> Mask:
    """It stops when rounds no longer gain, or at `_MOST_TURNS`."""
    aims, prices = search.aims, search.prices
    merit, n_idle = aims.merit(search.chosen), 0
    for number in range(_MOST_TURNS):
        on_progress(int(-merit[HARD]))
        search.turn()
        before, merit = merit, aims.merit(search.chosen)
        has_gained = merit > (*before[:-1], before[-1] + _LITTLE * aims.range * aims.places.sum())
        n_idle = 0 if has_gained else n_idle + 1
        is_broken = bool(merit[HARD] or any(merit[LOADS + 1 : -1]))
        if n_idle >= (_PATIENCE if is_broken or aims.is_small else 1):
            break
        if is_broken and number % _PATIENCE == 0:
            more = _for_broken_papers(prices, search.chosen)
            search = Exchanges(prices, search.chosen, np.append(search.edges, more), number + 1)
    for _ in range(_TIE_ROUNDS if aims.tie_costs.are_common else 1):
        search.step(break_ties=True)
    return search.chosen


def _for_broken_papers(prices: Prices, chosen: Mask) -> Ints:
    """More candidates for the papers that break a rule: those who would mend it, and those who
    would break it further, and so might spare another paper."""
    aims, caps = prices.aims, prices.aims.caps
    is_broken = (caps.excess(chosen) > 0) & (aims.aim_of_group < aims.count)
    is_needy = tally(caps.paper[is_broken], len(aims.all_roles.paper_ids)) > 0
    edges = np.flatnonzero(is_needy[aims.all_roles.paper])
    sizes = np.append(np.full(len(aims.places), _MANY), np.full(len(prices.lowest), 2))
    gain, breaks = prices.gain_of(edges), caps.members[edges] @ is_broken
    found = (best_edges(aims, gain + sign * _HEAVY * breaks, sizes, edges) for sign in (-1, 1))
    return np.concatenate([edges[each] for each in found])
