"""What a search under rules strives for, and how well some pairs do by that.

The aims are, in order: no breach of a hard rule, even loads, the preferred rules on as many papers
as can have them, and the score. `exchanges` and `integer_search` both go by these.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from assignments.matching.arrays import Floats, Ints, Mask, tally
from assignments.matching.sampling import sample
from assignments.planning.constraints.all_roles import AllRoles, joined
from assignments.planning.constraints.caps import RuleCaps
from assignments.planning.model.lottery import LOTS
from assignments.planning.model.records import SCORE_DECIMALS
from assignments.planning.problem.problem import TieBreaks
from assignments.planning.rules.shapes import NotTogether, Rule

from .by_flow import wish_costs

HARD, LOADS = 0, 1  # places among the aims. Preferred rules follow, and the score comes last

OnProgress = Callable[[int], object]  # is told how many breaches are left

_FEW_REVIEWS, _FEW_EDGES = 2500, 1_000_000
_COARSE = 0.01  # of the range: with scores this far apart, ties are common
_FINE = 400_000  # edges, beyond which nobody looks for a larger unit of score
# Below the score, each as a share of the least difference between scores.
NEGLECT, BURDEN, _MARKS, _RANKINGS, _INTEREST, _LOT = 0.1, 0.02, 0.008, 0.003, 0.001, 0.00005


class Found(NamedTuple):
    """`least` holds a proved floor for each aim before the score, given those before it."""

    chosen: Mask
    aims: tuple[int, ...]
    least: tuple[int, ...]
    score: float
    most_score: float
    ran_out_of_time: bool = False

    @property
    def is_proved(self) -> bool:
        return self.most_score == self.score and self.aims == self.least


class Loads(NamedTuple):
    """For each reviewer. The bounds leave out the locked pairs."""

    least: Ints
    most: Ints
    locked: Ints
    is_even: Mask


class TieCosts(NamedTuple):
    by_edge: Floats
    scale: float
    most: float  # that one edge can cost in all
    are_common: bool


@dataclass(frozen=True, eq=False)
class Aims:
    all_roles: AllRoles
    caps: RuleCaps
    rules: Sequence[Rule]  # those of the caps' rules that are in force
    tie_breaks: TieBreaks

    def of(self, chosen: Mask) -> tuple[int, ...]:
        """Breaches, unevenness, and for each preferred aim the papers that miss a rule."""
        excess, aim = self.caps.excess(chosen), self.aim_of_group
        broken = np.flatnonzero(excess)
        _, first = np.unique(self.caps.exception[broken], return_index=True)
        aims = np.bincount(aim[broken[first]], minlength=self.count + 1)[:-1]
        aims[HARD] = excess[aim == HARD].sum()
        aims[LOADS] = self.unevenness(self.loads(chosen))
        counts = self.couples(np.flatnonzero(chosen)).sum(axis=0)
        aims[HARD] += len(counts) - 1 + counts[-1]
        return tuple(aims.tolist())

    def score(self, chosen: Mask) -> float:
        return round(math.fsum(self.all_roles.score[chosen].tolist()), SCORE_DECIMALS)

    def merit(self, chosen: Mask) -> tuple[float, ...]:
        return *(-each for each in self.of(chosen)), self.score(chosen)

    def found(
        self, chosen: Mask, least: Sequence[int], most_score: float, is_late: bool = False
    ) -> Found:
        """A bound that leaves no room for a better total becomes the score itself."""
        score = self.score(chosen)
        most_score = most_score if most_score >= score + self._unit * 0.999 else score
        return Found(chosen, self.of(chosen), tuple(least), score, most_score, is_late)

    def loads(self, chosen: Mask) -> Ints:
        return tally(self.all_roles.reviewer[chosen], len(self.all_roles.reviewer_ids))

    def unevenness(self, loads: Ints) -> int:
        loads = loads + self.limits.locked
        return int((loads * (loads + 1) // 2)[self.limits.is_even].sum())

    def couples(self, edges: Ints) -> csr_array:
        """Each column holds two of these edges that may not both be chosen. The last one holds
        those that may not be chosen at all."""
        rows: list[int] = []
        barred: set[int] = set()
        if any(isinstance(rule, NotTogether) for rule in self.rules):
            place = {pair: n for n, pair in enumerate(self.all_roles.ids(edges))}
            for _, *couple in self.all_roles.couples(self.rules, place):
                open_ones = [place[pair] for pair in couple if pair in place]
                if len(open_ones) == 2:
                    rows += open_ones
                else:
                    barred.update(open_ones)
        columns = np.append(np.arange(len(rows)) // 2, np.full(len(barred), len(rows) // 2))
        cells = np.array([*rows, *barred], dtype=np.int64), columns.astype(np.int64)
        return csr_array((np.ones(len(columns)), cells), (len(edges), len(rows) // 2 + 1))

    def place_of(self, rule: Rule) -> int:
        """Its place among the aims. One that is not in force gets the number after the last."""
        if rule not in self.rules:
            return self.count
        return 2 + self._priorities.index(rule.priority) if rule.is_preferred else HARD

    @property
    def is_small(self) -> bool:
        """Enough for integer programs to take a few seconds."""
        return bool(self.places.sum() <= _FEW_REVIEWS and self.all_roles.n_edges <= _FEW_EDGES)

    @property
    def count(self) -> int:
        return 2 + len(self._priorities)

    @cached_property
    def _priorities(self) -> list[int]:
        return sorted({rule.priority for rule in self.rules if rule.is_preferred})

    @cached_property
    def aim_of_group(self) -> Ints:
        return np.array(list(map(self.place_of, self.caps.rules)), dtype=np.int8)[self.caps.rule]

    @cached_property
    def most_excess(self) -> Ints:
        """By how much each group could pass its cap."""
        return self.all_roles.open_reviews[self.caps.paper] - self.caps.cap

    @cached_property
    def places(self) -> Ints:
        """The open reviews of each paper in each role."""
        return joined(problem.open_reviews for problem in self.all_roles.problems)

    @cached_property
    def limits(self) -> Loads:
        problems = self.all_roles.problems
        degree = tally(self.all_roles.reviewer, len(self.all_roles.reviewer_ids))
        return Loads(
            joined(each.graph(each.min_load).agent_capacity for each in problems),
            np.minimum(
                joined(each.graph(each.max_load).agent_capacity for each in problems), degree
            ),
            joined(each.locks_by_reviewer for each in problems),
            joined(np.full(len(p.max_load), not p.options.score_chooses_loads) for p in problems),
        )

    @cached_property
    def range(self) -> float:
        """Of the scores. Searches count them in this unit."""
        return float(np.ptp(self.all_roles.score) or 1) if self.all_roles.n_edges else 1.0

    @cached_property
    def _unit(self) -> float:
        """All totals are multiples of it."""
        if self.all_roles.n_edges > _FINE:
            return 10.0**-SCORE_DECIMALS
        whole = np.rint(self.all_roles.score * 10**SCORE_DECIMALS).astype(np.int64)
        return int(np.gcd.reduce(whole)) / 10.0**SCORE_DECIMALS or 1.0

    @cached_property
    def tie_costs(self) -> TieCosts:
        all_roles, (interest, lot) = self.all_roles, self.tie_breaks
        levels = np.unique(all_roles.score[sample(all_roles.n_edges, 10_000)])
        least = np.diff(levels).min(initial=self.range) / self.range
        scale = max(least, _COARSE / 10)
        cost = lot * (scale * _LOT / LOTS)
        parts = [(-interest, _INTEREST)]
        stated = zip(*map(wish_costs, all_roles.problems), strict=True)
        for by_role, weight in zip(stated, (_MARKS, _RANKINGS), strict=True):
            if any(len(each) for each in by_role):
                filled = (
                    c if len(c) else 0 * p.pairs.paper
                    for c, p in zip(by_role, all_roles.problems, strict=True)
                )
                parts.append((joined(filled), weight))
        for values, weight in parts:
            if spread := np.ptp(values):
                cost += (values - values.min()) * (scale * weight / spread)
        are_common = least >= _COARSE and bool((all_roles.bid > 0).any())
        most = float(cost.max()) + are_common * scale * (NEGLECT + BURDEN)
        return TieCosts(cost, scale, most, are_common)


def couple_caps(couples: csr_array) -> Mask:
    """One edge may be chosen from each column of `Aims.couples`, and none from the last."""
    return np.asarray(np.arange(couples.shape[1]) < couples.shape[1] - 1)


def one_each(column: Ints, n_columns: int, where: Mask | None = None) -> csr_array:
    """A matrix whose row i has its only entry in `column[i]`."""
    data = np.ones(len(column), dtype=bool) if where is None else where
    return csr_array(
        (data, column, np.arange(len(column) + 1, dtype=np.int32)), (len(column), n_columns)
    )
