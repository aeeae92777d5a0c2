"""The best assignment under some rules, by integer programs. It can prove what `exchanges` cannot.

One program weighs the `aims`, each far above the next. Whatever aim then misses its floor gets a
program of its own, which proves it or does better.
"""

import math
import time
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from assignments.matching.arrays import Floats, Ints, Mask, distinct
from assignments.planning.constraints.caps import qualifying
from assignments.planning.rules.shapes import AtLeast

from .aims import BURDEN, HARD, LOADS, NEGLECT, Aims, Found, OnProgress, one_each
from .integer_program import TOLERANCE, Answer, Program, Steps, Waivers
from .solvers import MOST_SECONDS, OutOfTimeError

_FACTORS = (20, 400)  # by which each aim outweighs the next: at first, and if that was too little
_HEAVIEST = 400**4  # beyond this, the score would be lost in rounding
_SMALL = 400_000  # edges, up to which the search spends time on proving the last digit
_GAP = 3e-4  # for each review, as a share of the scores' range


@dataclass(eq=False)
class Search:
    """Only a final search breaks ties, and tries hard to prove what it finds."""

    aims: Aims
    is_final: bool
    on_progress: OnProgress
    deadline: float = field(default_factory=lambda: time.monotonic() + MOST_SECONDS)
    _reduced: Floats | None = None  # the last program's reduced costs

    def improve(self, start: Found) -> Found:
        """Once its time is up, it gives the best that it has, and what is proved by then."""
        aims, chosen, least, most = self.aims, start.chosen, list(start.least), np.inf
        try:
            for factor in _FACTORS:
                factor = min(factor, int(_HEAVIEST ** (1 / aims.count) + 0.5))
                weights = np.array([factor**n for n in range(aims.count, 0, -1)], dtype=np.float64)
                answer = self._solve(weights, chosen, ties=self.is_final)
                first = chosen = max(answer.chosen, chosen, key=aims.merit)
                for aim in range(aims.count):
                    chosen, least[aim] = self._prove(aim, chosen, least[aim])
                slack = aims.tie_costs.most if self.is_final else 0
                most = self._most_score(answer, weights, chosen, slack)
                if chosen is first:
                    break
            # Without the ties' costs, a gap that is no larger than those may close.
            gap = aims.found(chosen, least, most).most_score - aims.score(chosen)
            could_close = 0 < gap <= 2 * slack * aims.range * aims.places.sum()
            if could_close and aims.all_roles.n_edges <= _SMALL:
                plain = self._solve(weights, chosen, ties=False)
                chosen = max(chosen, plain.chosen, key=aims.merit)
                most = min(most, self._most_score(plain, weights, chosen, 0))
        except OutOfTimeError:
            return aims.found(chosen, least, np.inf, is_late=True)
        return aims.found(chosen, least, most)

    def _prove(self, aim: int, chosen: Mask, floor: int) -> tuple[Mask, int]:
        """A choice that does no worse up to this aim, and the aim's floor."""
        reached = self.aims.of(chosen)
        if reached[aim] <= floor or (aim and reached[HARD]):
            return chosen, floor
        weights = np.zeros(self.aims.count)
        weights[: aim + 1] = float(_FACTORS[-1]) ** np.arange(aim, -1, -1).clip(max=2)
        answer = self._solve(weights, chosen, ties=False, to_beat=float(weights @ reached) - 0.98)
        if self.aims.of(answer.chosen)[: aim + 1] < reached[: aim + 1]:
            chosen = answer.chosen
        above = weights[:aim] @ self.aims.of(chosen)[:aim]
        return chosen, max(floor, math.ceil(answer.bound - above - 0.01))

    def _most_score(self, answer: Answer, weights: Floats, chosen: Mask, slack: float) -> float:
        """For any assignment that does as well on the other aims."""
        most = weights @ self.aims.of(chosen) - answer.bound + slack * np.count_nonzero(chosen)
        return float(most * self.aims.range)

    def _solve(
        self, weights: Floats, start: Mask, *, ties: bool, to_beat: float = np.inf
    ) -> Answer:
        """With a sum of the aims `to_beat`, the score does not count.

        Loads are costed exactly only near the start's, in a window that widens to fit.
        """
        loads, window = self.aims.loads(start), 1
        while True:
            self.on_progress(self.aims.of(start)[HARD])
            program, offset = self._program(
                weights, loads, window, ties, scores=math.isinf(to_beat)
            )
            answer = program.solve(self._candidates(program, start), start, to_beat - offset)
            moves = np.abs(self.aims.loads(answer.chosen) - loads)[self.aims.limits.is_even]
            start, self._reduced = answer.chosen, answer.reduced
            if not weights[LOADS] or moves.max(initial=0) <= window + 1:
                return answer._replace(bound=answer.bound + offset)
            window = 4 * window + 2

    def _program(
        self, weights: Floats, loads: Ints, window: int, ties: bool, scores: bool
    ) -> tuple[Program, float]:
        """Also what must be added to its cost to give the weighted aims less the score."""
        aims, all_roles, caps = self.aims, self.aims.all_roles, self.aims.caps
        aim, places = aims.aim_of_group, aims.places
        hard, soft = np.flatnonzero(aim == HARD), np.flatnonzero((aim > LOADS) & (aim < aims.count))
        load_steps, offset = self._load_steps(loads, window)
        blocks = [
            (places, True, Steps(places[:0], np.zeros(0), np.zeros(0))),
            (aims.limits.least, True, load_steps._replace(cost=weights[LOADS] * load_steps.cost)),
            (
                np.where(aim < aims.count, caps.cap, np.inf),
                False,
                Steps(hard, np.full(len(hard), np.inf), weights[aim[hard]]),
            ),
            *(self._fairness() if ties and aims.tie_costs.are_common else ()),
        ]
        first = np.cumsum([0, *(len(limit) for limit, _, _ in blocks)])
        steps = [
            rows._replace(row=rows.row + n) for (_, _, rows), n in zip(blocks, first, strict=False)
        ]

        def rows_of(edges: Ints | slice) -> list[csr_array]:
            ends, sizes = (all_roles.place[edges], all_roles.reviewer[edges]), np.diff(first)
            unwanted = all_roles.bid[edges] <= 0
            parts = [one_each(end, n) for end, n in zip(ends, sizes, strict=False)]
            parts.append(caps.members[edges])
            parts += [one_each(end, n, unwanted) for end, n in zip(ends, sizes[3:], strict=False)]
            return parts

        cost = all_roles.score * (-scores / aims.range)
        if ties:
            cost += aims.tie_costs.by_edge
        is_rough = scores and all_roles.n_edges > _SMALL
        program = Program(
            rows_of,
            limit=np.concatenate([limit for limit, _, _ in blocks], dtype=np.float64),
            is_exact=np.concatenate([np.full(len(limit), flag) for limit, flag, _ in blocks]),
            steps=Steps.joined(steps),
            waivers=Waivers(
                first[2] + soft, aims.most_excess[soft], caps.exception[soft], weights[aim[soft]]
            ),
            cost=cost,
            place=all_roles.place,
            reviewer=all_roles.reviewer,
            most_per_place=int(places.max()),
            couples=aims.couples,
            couple_cost=weights[HARD],
            close_enough=_GAP * places.sum() if is_rough else 100 * TOLERANCE,
            too_far=0.9 * weights[-1] + _GAP * places.sum() if scores else 0.99,
            deadline=self.deadline,
        )
        return program, weights[LOADS] * offset

    def _load_steps(self, loads: Ints, window: int) -> tuple[Steps, float]:
        """Steps whose cost, plus a constant, is at most the unevenness, and equal near `loads`."""
        least, most, locked, is_even = self.aims.limits
        corners = np.column_stack((least, loads[:, None] + np.arange(-window, window + 1), most))
        corners = corners.clip(least[:, None], most[:, None])
        slopes = (locked + loads)[:, None] + np.arange(-window, window + 2)
        # Each role's total is fixed, so taking the same from all its slopes keeps numbers small.
        sizes = [len(problem.records.reviewers) for problem in self.aims.all_roles.problems]
        usual = [np.median(each) for each in np.split(locked + loads, np.cumsum(sizes)[:-1])]
        cost = (slopes - np.repeat(usual, sizes)[:, None]) * is_even[:, None]
        width = np.diff(corners).astype(np.float64)
        at_loads = (cost * np.diff(corners.clip(max=loads[:, None]))).sum()
        exact = ((locked + loads) * (locked + loads + 1) // 2)[is_even].sum()
        return Steps(np.nonzero(width)[0], width[width > 0], cost[width > 0]), exact - at_loads

    def _fairness(self) -> list[tuple[Ints, bool, Steps]]:
        """As in the baseline: the more unwanted pairs an end has, the more the next one costs."""
        blocks, places = [], self.aims.places
        typical = -(-int(places.sum()) // len(self.aims.limits.most))
        for room, weight in (
            (places, NEGLECT),
            (self.aims.limits.most.clip(max=typical + 1), BURDEN),
        ):
            row = np.repeat(np.arange(len(room)), room)
            step = np.arange(len(row)) - np.searchsorted(row, row) + 1
            width = np.where(step == room[row], np.inf, 1)
            cost = self.aims.tie_costs.scale * weight * step / max(room.max(), 1)
            blocks.append(
                (np.where(room > 0, 0, np.iinfo(np.int32).max), False, Steps(row, width, cost))
            )
        return blocks

    def _candidates(self, program: Program, start: Mask) -> Ints:
        """Each end's best, and likewise among the edges that a rule asks for."""
        cost = self._guessed_costs(program.cost, start) if self._reduced is None else self._reduced
        size = program.most_per_place
        found = [np.flatnonzero(start), program.best_edges(cost, ~start, size + 1)]
        for rule in (each for each in self.aims.rules if isinstance(each, AtLeast)):
            found.append(
                program.best_edges(cost, qualifying(self.aims.all_roles, rule), rule.count + 1)
            )
        return distinct(np.concatenate(found))

    def _guessed_costs(self, cost: Floats, start: Mask) -> Floats:
        """Rough reduced costs: a few steps toward the duals that would prove the start the best."""
        place, reviewer, held = (
            self.aims.all_roles.place,
            self.aims.all_roles.reviewer,
            start.nonzero()[0],
        )
        by_reviewer = np.zeros(len(self.aims.limits.most))
        for _ in range(4):
            by_place = np.full(int(place.max()) + 1, -2.0 + cost.min())
            np.maximum.at(by_place, place[held], cost[held] - by_reviewer[reviewer[held]])
            rest = cost - by_place[place]
            rest[held] = rest.max()
            by_reviewer[:] = rest.max()
            np.minimum.at(by_reviewer, reviewer, rest)
        return np.asarray(rest - by_reviewer[reviewer])
