"""The best assignment under some rules, by integer programs. `under_rules` tries flows first.

The aims are, in order: no breach of a hard rule, even loads, each preferred rule on as many papers
as can have it, and the score. One program weighs them, each far above the next. Whatever aim then
misses its floor gets a program of its own, which proves it or does better.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from assignments.matching.arrays import Floats, Ints, Mask, distinct, tally
from assignments.matching.sampling import sample
from assignments.planning.constraints.all_roles import AllRoles, joined
from assignments.planning.constraints.caps import RuleCaps, qualifying
from assignments.planning.model.lottery import LOTS
from assignments.planning.model.records import SCORE_DECIMALS
from assignments.planning.problem.problem import TieBreaks
from assignments.planning.rules.shapes import AtLeast, NotTogether, Rule

from .by_flow import wish_costs
from .integer_program import TOLERANCE, Answer, Program, Steps

HARD, LOADS = 0, 1  # places among the aims. Preferred rules follow, and the score comes last

_FACTORS = (20, 400)  # by which each aim outweighs the next: at first, and if that was too little
_SMALL = 400_000  # edges, up to which the search spends time on proving the last digit
_COARSE = 0.01  # of the range: with scores this far apart, ties are common
_GAP = 3e-4  # for each review, as a share of the scores' range
# Below the score, each as a share of the least difference between scores.
_NEGLECT, _BURDEN, _MARKS, _RANKINGS, _INTEREST, _LOT = 0.1, 0.02, 0.008, 0.003, 0.001, 0.00005


class Found(NamedTuple):
    """`least` holds a proved floor for each aim before the score, given those before it."""

    chosen: Mask
    aims: tuple[int, ...]
    least: tuple[int, ...]
    score: float
    most_score: float
    reduced: Floats | None = None


@dataclass(frozen=True, eq=False)
class Search:
    all_roles: AllRoles
    caps: RuleCaps
    rules: Sequence[Rule]  # those of the caps' rules that are in force
    tie_breaks: TieBreaks

    def aims(self, chosen: Mask) -> tuple[int, ...]:
        """Breaches, unevenness, and the papers that each preferred rule misses."""
        excess = np.bincount(self._aim, self.caps.excess(chosen), self._n_aims + 1)[:-1]
        loads = self._loads(chosen) + self._bounds.locked
        excess[LOADS] = (loads * (loads + 1) // 2)[self._bounds.is_even].sum()
        if self._forbids_couples:
            counts = self._couples(np.flatnonzero(chosen)).sum(axis=0)
            excess[HARD] += len(counts) - 1 + counts[-1]
        return tuple(excess.astype(int).tolist())

    def score(self, chosen: Mask) -> float:
        return round(math.fsum(self.all_roles.score[chosen].tolist()), SCORE_DECIMALS)

    def improve(self, start: Found, least_loads: int, *, is_final: bool) -> Found:
        """`start` is the best under fewer rules. Only the final search breaks ties."""
        floors = (0, least_loads, *[0] * (self._n_aims - 2))
        chosen, reduced = start.chosen, start.reduced
        for factor in _FACTORS:
            weights = np.array([factor**n for n in range(self._n_aims, 0, -1)], dtype=np.float64)
            answer = self._solve(weights, chosen, reduced, ties=is_final)
            chosen, reduced = max(answer.chosen, chosen, key=self._merit), answer.reduced
            better, least = self._prove_aims(chosen, floors, reduced)
            if better is chosen:
                break
            chosen = better

        most = self._most_score(answer, weights, chosen, self._tie_costs.most * is_final)
        if self.aims(chosen)[: len(start.aims)] == start.aims:
            most = min(most, start.most_score)
        if is_final and self._is_unproved(chosen, most) and self.all_roles.n_edges <= _SMALL:
            plain = self._solve(weights, chosen, reduced, ties=False)
            chosen = max(chosen, plain.chosen, key=self._merit)
            most = min(most, self._most_score(plain, weights, chosen, 0))
        most = most if self._is_unproved(chosen, most) else self.score(chosen)
        return Found(chosen, self.aims(chosen), least, self.score(chosen), most, reduced)

    def _merit(self, chosen: Mask) -> tuple[float, ...]:
        return *(-each for each in self.aims(chosen)), self.score(chosen)

    def _prove_aims(
        self, chosen: Mask, floors: tuple[int, ...], reduced: Floats
    ) -> tuple[Mask, tuple[int, ...]]:
        least = list(floors)
        for aim in range(self._n_aims):
            if self.aims(chosen)[aim] > floors[aim] and not (aim and self.aims(chosen)[HARD]):
                weights = np.zeros(self._n_aims)
                weights[: aim + 1] = float(_FACTORS[-1]) ** np.arange(aim, -1, -1).clip(max=2)
                answer = self._solve(weights, chosen, reduced, ties=False, scores=False)
                if self.aims(answer.chosen)[: aim + 1] < self.aims(chosen)[: aim + 1]:
                    chosen = answer.chosen
                above = weights[:aim] @ self.aims(chosen)[:aim]
                least[aim] = max(floors[aim], math.ceil(answer.bound - above - 0.01))
        return chosen, tuple(least)

    def _most_score(self, answer: Answer, weights: Floats, chosen: Mask, slack: float) -> float:
        """For any assignment that does as well on the other aims."""
        most = weights @ self.aims(chosen) - answer.bound + slack * np.count_nonzero(chosen)
        return float(most * self._range)

    def _is_unproved(self, chosen: Mask, most: float) -> bool:
        return most >= self.score(chosen) + self._unit * 0.999

    def _solve(
        self,
        weights: Floats,
        start: Mask,
        reduced: Floats | None,
        *,
        ties: bool,
        scores: bool = True,
    ) -> Answer:
        """Loads are costed exactly only near the start's, in a window that widens to fit."""
        loads, window = self._loads(start), 1
        while True:
            program, offset = self._program(weights, loads, window, ties, scores)
            answer = program.solve(self._candidates(program, start, reduced))
            moves = np.abs(self._loads(answer.chosen) - loads)[self._bounds.is_even]
            if not weights[LOADS] or moves.max(initial=0) <= window + 1:
                return answer._replace(bound=answer.bound + offset)
            start, reduced, window = answer.chosen, answer.reduced, 4 * window + 2

    def _program(
        self, weights: Floats, loads: Ints, window: int, ties: bool, scores: bool
    ) -> tuple[Program, float]:
        """Also what must be added to its cost to give the weighted aims less the score."""
        all_roles, in_force = self.all_roles, np.flatnonzero(self._aim < self._n_aims)
        places = joined(problem.open_reviews for problem in all_roles.problems)
        load_steps, offset = self._load_steps(loads, window)
        blocks = [
            (places, True, Steps(places[:0], np.zeros(0), np.zeros(0))),
            (self._bounds.least, True, load_steps._replace(cost=weights[LOADS] * load_steps.cost)),
            (
                np.where(self._aim < self._n_aims, self.caps.cap, np.inf),
                False,
                Steps(in_force, np.full(len(in_force), np.inf), weights[self._aim[in_force]]),
            ),
            *(self._fairness() if ties and self._tie_costs.are_common else ()),
        ]
        first = np.cumsum([0, *(len(limit) for limit, _, _ in blocks)])
        steps = [
            rows._replace(row=rows.row + n) for (_, _, rows), n in zip(blocks, first, strict=False)
        ]

        def rows_of(edges: Ints | slice) -> list[csr_array]:
            ends, sizes = (all_roles.place[edges], all_roles.reviewer[edges]), np.diff(first)
            unwanted = all_roles.bid[edges] <= 0
            parts = [_one_each(end, n) for end, n in zip(ends, sizes, strict=False)]
            parts.append(self.caps.members[edges])
            parts += [_one_each(end, n, unwanted) for end, n in zip(ends, sizes[3:], strict=False)]
            return parts

        cost = all_roles.score * (-scores / self._range)
        if ties:
            cost += self._tie_costs.by_edge
        is_rough = scores and all_roles.n_edges > _SMALL
        program = Program(
            rows_of,
            limit=np.concatenate([limit for limit, _, _ in blocks], dtype=np.float64),
            is_exact=np.concatenate([np.full(len(limit), flag) for limit, flag, _ in blocks]),
            steps=Steps.joined(steps),
            cost=cost,
            place=all_roles.place,
            reviewer=all_roles.reviewer,
            most_per_place=int(places.max()),
            couples=self._couples,
            couple_cost=weights[HARD],
            close_enough=_GAP * places.sum() if is_rough else 100 * TOLERANCE,
            too_far=weights[-1] / 2 + _GAP * places.sum() if scores else 0.99,
        )
        return program, weights[LOADS] * offset

    def _load_steps(self, loads: Ints, window: int) -> tuple[Steps, float]:
        """Steps whose cost, plus a constant, is at most the unevenness, and equal near `loads`."""
        least, most, locked, is_even = self._bounds
        corners = np.column_stack((least, loads[:, None] + np.arange(-window, window + 1), most))
        corners = corners.clip(least[:, None], most[:, None])
        slopes = (locked + loads)[:, None] + np.arange(-window, window + 2)
        # Each role's total is fixed, so taking the same from all its slopes keeps numbers small.
        sizes = [len(problem.records.reviewers) for problem in self.all_roles.problems]
        usual = [np.median(each) for each in np.split(locked + loads, np.cumsum(sizes)[:-1])]
        cost = (slopes - np.repeat(usual, sizes)[:, None]) * is_even[:, None]
        width = np.diff(corners).astype(np.float64)
        at_loads = (cost * np.diff(corners.clip(max=loads[:, None]))).sum()
        exact = ((locked + loads) * (locked + loads + 1) // 2)[is_even].sum()
        return Steps(np.nonzero(width)[0], width[width > 0], cost[width > 0]), exact - at_loads

    def _fairness(self) -> list[tuple[Ints, bool, Steps]]:
        """As in the baseline: the more unwanted pairs an end has, the more the next one costs."""
        blocks, places = ([], joined(problem.open_reviews for problem in self.all_roles.problems))
        typical = -(-int(places.sum()) // len(self._bounds.most))
        for room, weight in (
            (places, _NEGLECT),
            (self._bounds.most.clip(max=typical + 1), _BURDEN),
        ):
            row = np.repeat(np.arange(len(room)), room)
            step = np.arange(len(row)) - np.searchsorted(row, row) + 1
            width = np.where(step == room[row], np.inf, 1)
            cost = self._tie_costs.scale * weight * step / max(room.max(), 1)
            blocks.append(
                (np.where(room > 0, 0, np.iinfo(np.int32).max), False, Steps(row, width, cost))
            )
        return blocks

    def _candidates(self, program: Program, start: Mask, reduced: Floats | None) -> Ints:
        """Each end's best, and likewise among the edges that a rule asks for."""
        cost = self._guessed_costs(program.cost, start) if reduced is None else reduced
        size = program.most_per_place
        found = [np.flatnonzero(start), program.best_edges(cost, ~start, size + 1)]
        for rule in (each for each in self.rules if isinstance(each, AtLeast)):
            found.append(program.best_edges(cost, qualifying(self.all_roles, rule), rule.count + 1))
        return distinct(np.concatenate(found))

    def _guessed_costs(self, cost: Floats, start: Mask) -> Floats:
        """Rough reduced costs: a few steps toward the duals that would prove the start the best."""
        place, reviewer, held = self.all_roles.place, self.all_roles.reviewer, start.nonzero()[0]
        by_reviewer = np.zeros(len(self._bounds.most))
        for _ in range(4):
            by_place = np.full(int(place.max()) + 1, -2.0 + cost.min())
            np.maximum.at(by_place, place[held], cost[held] - by_reviewer[reviewer[held]])
            rest = cost - by_place[place]
            rest[held] = rest.max()
            by_reviewer[:] = rest.max()
            np.minimum.at(by_reviewer, reviewer, rest)
        return np.asarray(rest - by_reviewer[reviewer])

    def _couples(self, edges: Ints) -> csr_array:
        rows: list[int] = []
        barred: set[int] = set()
        if self._forbids_couples:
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

    def _loads(self, chosen: Mask) -> Ints:
        return tally(self.all_roles.reviewer[chosen], len(self.all_roles.reviewer_ids))

    @property
    def _forbids_couples(self) -> bool:
        return any(isinstance(rule, NotTogether) for rule in self.rules)

    @property
    def _n_aims(self) -> int:
        return 2 + sum(rule.is_preferred for rule in self.rules)

    @cached_property
    def _aim(self) -> Ints:
        """For each group. One that is not in force gets the number after the last."""
        preferred = [rule for rule in self.rules if rule.is_preferred]
        aims = [
            2 + preferred.index(rule)
            if rule in preferred
            else HARD
            if rule in self.rules
            else self._n_aims
            for rule in self.caps.rules
        ]
        return np.array(aims, dtype=np.int8)[self.caps.rule]

    @cached_property
    def _bounds(self) -> "_Loads":
        problems = self.all_roles.problems
        degree = tally(self.all_roles.reviewer, len(self.all_roles.reviewer_ids))
        return _Loads(
            joined(each.graph(each.min_load).agent_capacity for each in problems),
            np.minimum(
                joined(each.graph(each.max_load).agent_capacity for each in problems), degree
            ),
            joined(each.locks_by_reviewer for each in problems),
            joined(np.full(len(p.max_load), not p.options.score_chooses_loads) for p in problems),
        )

    @cached_property
    def _range(self) -> float:
        return float(np.ptp(self.all_roles.score)) or 1.0

    @cached_property
    def _unit(self) -> float:
        """All totals are multiples of it."""
        if self.all_roles.n_edges > _SMALL:
            return 10.0**-SCORE_DECIMALS
        whole = np.rint(self.all_roles.score * 10**SCORE_DECIMALS).astype(np.int64)
        return int(np.gcd.reduce(whole)) / 10.0**SCORE_DECIMALS or 1.0

    @cached_property
    def _tie_costs(self) -> "_TieCosts":
        all_roles, (interest, lot) = self.all_roles, self.tie_breaks
        levels = np.unique(all_roles.score[sample(all_roles.n_edges, 10_000)])
        least = np.diff(levels).min(initial=self._range) / self._range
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
        most = float(cost.max()) + are_common * scale * (_NEGLECT + _BURDEN)
        return _TieCosts(cost, scale, most, are_common)


class _Loads(NamedTuple):
    """For each reviewer. The bounds leave out the locked pairs."""

    least: Ints
    most: Ints
    locked: Ints
    is_even: Mask


class _TieCosts(NamedTuple):
    by_edge: Floats
    scale: float
    most: float  # that one edge can cost in all
    are_common: bool


def _one_each(column: Ints, n_columns: int, where: Mask | None = None) -> csr_array:
    data = np.ones(len(column), dtype=bool) if where is None else where
    return csr_array(
        (data, column, np.arange(len(column) + 1, dtype=np.int32)), (len(column), n_columns)
    )
