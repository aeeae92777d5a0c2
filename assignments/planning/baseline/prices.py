"""Prices for papers, reviewers and caps, under which the best pairs nearly keep the rules.

This solves the dual of the relaxation roughly, in seconds for millions of pairs. Each pair is taken
to the degree ``sigmoid(gain / temperature)``, where its gain is its score less its prices. Each
price in turn takes a Newton step toward filling its own row, and the temperature falls by halves.
Any prices at all give a true bound on the score, so nothing rests on how well they converge.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import hstack

from assignments.matching.arrays import Floats, Ints, Mask, assembled, compiled, distinct, narrow
from assignments.matching.sampling import ANY, cheapest
from assignments.planning.constraints.all_roles import joined

from .aims import HARD, LOADS, Aims, one_each
from .by_flow import even_loads

_TEMPERATURES = 0.08 / 2 ** np.arange(7)  # as shares of the scores' range
_SWEEPS = 20
_ALL = slice(None)
_WHOLE = 1e9  # gains are compared as whole numbers, to this many parts
_SPARE, _POOL = 7, 30  # candidates at each end, beyond those that it takes
_NEW_POOLS = (0, 2, 4)  # the temperatures at which all edges are looked at
_HIGHEST = 2.0  # price of a cap, in that range. One that would cost more is left to the exchanges


@dataclass(frozen=True, eq=False)
class Prices:
    """In shares of the scores' range.

    Each load lies between `lowest` and `highest` if loads have the `least_unevenness`.
    """

    aims: Aims
    least_unevenness: int
    lowest: Ints
    highest: Ints
    place: Floats
    reviewer: Floats
    group: Floats
    pool: Ints | None = None  # the only edges that count, if not all

    @classmethod
    def of(cls, aims: Aims, feasible: Mask, *, is_rough: bool = False) -> "Prices":
        """The `feasible` edges are any assignment within the limits. Its loads are allowed too.

        Rough prices look at all edges less often. They guide a search, but prove no bound.
        """
        all_roles, caps, held = aims.all_roles, aims.caps, aims.loads(feasible)
        by_role = map(even_loads, all_roles.problems, (feasible[part] for part in all_roles.parts))
        even, lowest, highest = map(joined, zip(*by_role, strict=True))
        lowest, highest = np.minimum(lowest, held), np.maximum(highest, held)
        loads, sizes = (aims.unevenness(even), lowest, highest), (len(aims.places), len(held))
        least = np.concatenate((aims.places, lowest, 0 * caps.cap), dtype=np.float64)
        most = np.concatenate((aims.places, highest, caps.cap), dtype=np.float64)
        is_cap = np.arange(len(most)) >= sum(sizes)
        in_force = np.append(np.ones(sum(sizes), bool), aims.aim_of_group < aims.count)
        price, always = np.zeros(len(most)), np.flatnonzero(feasible)
        # Prices move in small steps, so they must start near the scores, wherever those lie.
        price[: sizes[0]] = all_roles.score[always].sum() / max(1, len(always)) / aims.range

        def so_far(pool: Ints | None) -> "Prices":
            place, reviewer, group = np.split(price, np.cumsum(sizes))
            return cls(aims, *loads, place, reviewer, group, pool)

        for number, temperature in enumerate(_TEMPERATURES):
            if number in _NEW_POOLS[: 2 if is_rough else None]:
                pool = distinct(np.concatenate((so_far(None).best(_POOL), always)))
            edges = distinct(np.concatenate((so_far(pool).shortlist, always)))
            ends = map(one_each, (all_roles.place[edges], all_roles.reviewer[edges]), sizes)
            members = hstack([*ends, caps.members[edges]], "csr").tocsc()
            could_bind = ~is_cap | (np.diff(members.indptr) > most) | (price > 0)
            rows = np.flatnonzero(could_bind & in_force)
            members, own = members[:, rows], price[rows]
            odds = np.exp((so_far(pool).gain_of(edges) / temperature).clip(-200, 200))
            bounds = least[rows], most[rows], is_cap[rows]
            _sweep(narrow(members.indptr), narrow(members.indices), odds, own, *bounds, temperature)
            price[rows] = own
        return so_far(pool if is_rough else None)

    def gain_of(self, edges: Ints | slice) -> Floats:
        """Each one's score less its prices."""
        all_roles, by_caps = self.aims.all_roles, self.aims.caps.members[edges] @ self.group
        ends = self.place[all_roles.place[edges]] + self.reviewer[all_roles.reviewer[edges]]
        return np.asarray(all_roles.score[edges] / self.aims.range - ends - by_caps)

    @cached_property
    def gain(self) -> Floats:
        return assembled(self.gain_of, self.aims.all_roles.n_edges, np.float64)

    def best(self, n_spare: int) -> Ints:
        """At each place and each reviewer, the edges that gain most."""
        usual = -(-int(self.aims.places.sum()) // len(self.highest))
        takes = np.concatenate((self.aims.places, self.highest.clip(max=2 * usual)))
        sizes = np.where(takes > 0, takes + n_spare, 0)
        if self.pool is None:
            return best_edges(self.aims, self.gain, sizes)
        return self.pool[best_edges(self.aims, self.gain_of(self.pool), sizes, self.pool)]

    @cached_property
    def shortlist(self) -> Ints:
        return self.best(_SPARE)

    def most_score(self, reached: tuple[int, ...]) -> float:
        """For any assignment within the loads that misses no more rules than `reached` counts."""
        aims, edges = self.aims, self.shortlist
        place, gain = aims.all_roles.place[edges], self.gain_of(edges)
        order = np.lexsort((-gain, place))
        place, gain = place[order], gain[order]
        is_taken = np.arange(len(place)) - np.searchsorted(place, place) < aims.places[place]
        most = (gain[is_taken] + self.place[place[is_taken]] + 1 / _WHOLE).sum()
        most += np.maximum(self.reviewer * self.lowest, self.reviewer * self.highest).sum()
        most += self.group @ aims.caps.cap
        for aim, n_missed in enumerate(reached):
            if n_missed and aim not in (HARD, LOADS):
                saved = self.group * aims.most_excess * (aims.aim_of_group == aim)
                most += np.sort(np.bincount(aims.caps.exception, saved))[-n_missed:].sum()
        return float(most * aims.range)


def best_edges(
    aims: Aims, gain: Floats, sizes: Ints, edges: Ints | slice = _ALL, among: Mask | None = None
) -> Ints:
    """Places among the `edges`. `sizes` says how many each place takes, and then each reviewer."""
    all_roles = aims.all_roles
    cost = assembled(lambda part: -_WHOLE * gain[part], len(gain), np.int64)
    ends = all_roles.place[edges], all_roles.reviewer[edges] + np.int32(len(aims.places))
    among = np.ones(len(gain), dtype=bool) if among is None else among
    return cheapest(*ends, cost, np.zeros(len(sizes), dtype=np.int64), among, sizes, ANY)


@compiled
def _sweep(
    first: Ints,
    edge: Ints,
    odds: Floats,
    price: Floats,
    least: Floats,
    most: Floats,
    is_cap: Mask,
    temperature: float,
) -> None:
    """A row's price is positive only if it is at its `most`, and negative only at its `least`."""
    for _ in range(_SWEEPS):
        for row in range(len(price)):
            own, taken, slope = edge[first[row] : first[row + 1]], 0.0, 1e-3
            for each in own:
                share = odds[each] / (1 + odds[each])
                taken, slope = taken + share, slope + share * (1 - share)
            to_most = price[row] + temperature * min(2, max(-2, (taken - most[row]) / slope))
            to_least = price[row] + temperature * min(2, max(-2, (taken - least[row]) / slope))
            new = min(max(0.0, to_most), _HIGHEST if is_cap[row] else to_least)
            if new != price[row]:
                factor, price[row] = np.exp((price[row] - new) / temperature), new
                for each in own:
                    odds[each] *= factor
