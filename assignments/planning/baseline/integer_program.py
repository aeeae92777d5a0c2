"""An integer program over millions of edges, solved by HiGHS on the few that matter.

The relaxation is solved on some candidates. All other edges are priced against its duals, and those
that could improve it join. Whole numbers are then sought among the edges of least reduced cost.
Nothing depends on the clock, so the same input gives the same answer.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csr_array, hstack, vstack

from assignments.matching.arrays import Floats, Ints, Mask, distinct, in_halves
from assignments.matching.sampling import ANY, cheapest

TOLERANCE = 1e-6

_PRICED_AT_A_TIME = 1_000_000
_MOST_ROUNDS, _MOST_NODES = 25, 100
_FEW_EDGES, _MOST_EDGES = 1500, 100_000  # among which to seek whole numbers
_FEW_FOR_EACH_FRACTION = 4
_NEARLY, _PATIENCE = 0.5, 10
_WHOLE = 1e7  # reduced costs are compared as whole numbers, to this many parts


class Steps(NamedTuple):
    """A row may pass its bound by up to `width` for each of its steps, at the step's cost."""

    row: Ints
    width: Floats
    cost: Floats

    @classmethod
    def joined(cls, parts: Sequence["Steps"]) -> "Steps":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def of_rows(self, rows: Ints) -> "Steps":
        kept = np.isin(self.row, rows)
        return Steps(self.row[kept], self.width[kept], self.cost[kept])


class Answer(NamedTuple):
    chosen: Mask
    bound: float  # no solution costs less
    reduced: Floats  # each edge's reduced cost


class _Relaxed(NamedTuple):
    share: Floats
    value: float
    duals: Floats


@dataclass(frozen=True, eq=False)
class Program:
    """Choose edges so that each row's count, less its steps, is at most or exactly its `limit`.

    Attributes
    ----------
    rows_of
        For some edges, matrices side by side, with a 1 where an edge counts in a row.
    place, reviewer
        Each edge's ends. A place takes at most `most_per_place` edges.
    couples
        For some edges, a matrix whose columns hold two that may not both be chosen, and a last
        column of those that may not be chosen at all. Each breach costs `couple_cost`.
    close_enough, too_far
        How far above its bound the relaxation may stop, and a gap that calls for a wider search.
    """

    rows_of: Callable[[Ints | slice], list[csr_array]]
    limit: Floats
    is_exact: Mask
    steps: Steps
    cost: Floats
    place: Ints
    reviewer: Ints
    most_per_place: int
    couples: Callable[[Ints], csr_array]
    couple_cost: float
    close_enough: float
    too_far: float

    def solve(self, candidates: Ints) -> Answer:
        """The candidates must hold a solution."""
        edges = np.arange(len(self.cost)) if len(self.cost) <= _FEW_EDGES else candidates
        bound, before = -np.inf, np.inf
        for n_rounds in range(1, _MOST_ROUNDS + 1):
            relaxed = self._relax(edges)
            reduced = self._reduced_costs(relaxed.duals)
            is_outside = np.ones(len(reduced), dtype=bool)
            is_outside[edges] = False
            better = self.best_edges(reduced, is_outside, self.most_per_place, below=-TOLERANCE)
            bound = max(bound, relaxed.value + self._most_gain(reduced, better))
            gap, gain, before = relaxed.value - bound, before - relaxed.value, relaxed.value
            has_stalled = gain <= self.close_enough and gap <= _PATIENCE * self.close_enough
            if gap <= self.close_enough or has_stalled or n_rounds == _MOST_ROUNDS:
                break
            # Those that nearly improve it would mostly join in a later round.
            near = -_NEARLY * reduced[better].min()
            more = self.best_edges(reduced, is_outside, self.most_per_place, below=near)
            edges = distinct(np.concatenate((edges, more)))
        return self._whole(edges, relaxed, reduced, bound)

    def best_edges(self, cost: Floats, among: Mask, size: int, below: float = np.inf) -> Ints:
        """At each place and each reviewer, the `size` of least cost."""
        whole = np.clip(cost * _WHOLE, -(2**41), 2**41).astype(np.int64)
        first = np.int32(self.place.max() + 1)
        nodes = np.zeros(first + self.reviewer.max() + 1, dtype=np.int64)
        limit = ANY if below == np.inf else int(below * _WHOLE)
        return cheapest(self.place, first + self.reviewer, whole, nodes, among, size, limit)

    def _most_gain(self, reduced: Floats, better: Ints) -> float:
        """No place takes more than its few best."""
        order = better[np.lexsort((reduced[better], self.place[better]))]
        rank = np.arange(len(order)) - np.searchsorted(self.place[order], self.place[order])
        return float(reduced[order[rank < self.most_per_place]].sum())

    def _reduced_costs(self, duals: Floats) -> Floats:
        reduced = self.cost.copy()

        def price(half: slice) -> None:
            for start in range(half.start, half.stop, _PRICED_AT_A_TIME):
                part, first = slice(start, min(start + _PRICED_AT_A_TIME, half.stop)), 0
                for block in self.rows_of(part):
                    reduced[part] -= block @ duals[first : first + block.shape[1]]
                    first += block.shape[1]

        in_halves(price, len(reduced))
        return reduced

    def _model(self, free: Ints, taken: Ints) -> "_Model":
        """Over the `free` edges and the steps, with the rows that could bind."""
        edges = np.concatenate((free, taken))
        n_couples = (couples := self.couples(edges)).shape[1]
        counts = hstack([*self.rows_of(edges), couples], "csr", dtype=np.float64)
        limit = np.concatenate((self.limit, np.arange(n_couples) < n_couples - 1))
        limit -= counts[len(free) :].sum(axis=0)
        counts, is_exact = counts[: len(free)], np.append(self.is_exact, np.zeros(n_couples, bool))
        rows = np.flatnonzero(is_exact | (counts.sum(axis=0) > limit))
        extra = Steps(
            len(self.limit) + np.arange(n_couples),
            np.full(n_couples, np.inf),
            np.full(n_couples, self.couple_cost),
        )
        steps = Steps.joined([self.steps, extra]).of_rows(rows)
        cells = np.arange(len(steps.row)), np.searchsorted(rows, steps.row)
        relief = csr_array((-np.ones(len(steps.row)), cells), (len(steps.row), len(rows)))
        return _Model(
            matrix=vstack([counts[:, rows], relief]).T.tocsr(),
            limit=limit[rows],
            is_exact=is_exact[rows],
            cost=np.concatenate((self.cost[free], steps.cost)),
            width=np.concatenate((np.ones(len(free)), steps.width)),
            rows=rows,
        )

    def _relax(self, edges: Ints) -> _Relaxed:
        model = self._model(edges, edges[:0])
        exact, capped = np.flatnonzero(model.is_exact), np.flatnonzero(~model.is_exact)
        found = linprog(
            model.cost,
            *(model.matrix[capped], model.limit[capped], model.matrix[exact], model.limit[exact]),
            bounds=np.stack((np.zeros(len(model.width)), model.width), axis=1),
            method="highs-ds",
        )
        if not found.success:
            raise ArithmeticError(f"the linear program failed: {found.message}")
        duals = np.zeros(max(len(self.limit), model.rows[-1] + 1))
        duals[model.rows[exact]] = found.eqlin.marginals
        duals[model.rows[capped]] = found.ineqlin.marginals
        return _Relaxed(found.x[: len(edges)], found.fun, duals[: len(self.limit)])

    def _whole(self, edges: Ints, relaxed: _Relaxed, reduced: Floats, bound: float) -> Answer:
        """Edges that the relaxation takes whole, and is sure of, stay unless the gap is wide."""
        chosen = np.zeros(len(reduced), dtype=bool)
        chosen[edges[relaxed.share > 0.5]] = True
        fractions = edges[np.abs(relaxed.share - 0.5) < 0.5 - TOLERANCE]
        size = max(_FEW_EDGES, _FEW_FOR_EACH_FRACTION * len(fractions))
        while len(fractions):
            is_complete = size >= len(reduced)
            free = (
                np.arange(len(reduced))
                if is_complete
                else self._near(fractions, edges, reduced, size)
            )
            model = self._model(free, taken := np.setdiff1d(np.flatnonzero(chosen), free))
            is_taken, value, least = model.solve_whole(
                len(free), relaxed.value - self.cost[taken].sum()
            )
            chosen[free] = is_taken
            bound = max(bound, relaxed.value + least) if is_complete else bound
            if value <= self.too_far or is_complete or size >= _MOST_EDGES:
                break
            size = min(8 * size, _MOST_EDGES)
        return Answer(chosen, bound, reduced)

    def _near(self, fractions: Ints, edges: Ints, reduced: Floats, size: int) -> Ints:
        """The fractions, and the edges that cost least to change, first those that touch them."""
        pool = edges if size < len(edges) else np.arange(len(reduced))
        touches = sum(np.isin(end[pool], end[fractions]) for end in (self.place, self.reviewer))
        doubt = (np.abs(reduced[pool]) + TOLERANCE) / (1 + 10 * touches)
        return distinct(np.concatenate((fractions, pool[np.argpartition(doubt, size)[:size]])))


class _Model(NamedTuple):
    matrix: csr_array
    limit: Floats
    is_exact: Mask
    cost: Floats
    width: Floats
    rows: Ints

    def solve_whole(self, n_edges: int, relaxed: float) -> tuple[Mask, float, float]:
        """The chosen edges, and how far their cost and its bound lie above the relaxation's."""
        # A last column, fixed at 1, shifts the cost so that the relative gap means something.
        shift = n_edges / 100 - relaxed
        found = milp(
            np.append(self.cost, shift),
            integrality=np.arange(len(self.cost) + 1) < n_edges,
            bounds=Bounds(np.append(np.zeros(len(self.width)), 1), np.append(self.width, 1)),
            constraints=LinearConstraint(
                hstack([self.matrix, csr_array((len(self.limit), 1))]),
                np.where(self.is_exact, self.limit, -np.inf),
                self.limit,
            ),
            options={"node_limit": _MOST_NODES, "mip_rel_gap": 0 if n_edges < _FEW_EDGES else 0.01},
        )
        if found.x is None:
            raise ArithmeticError(f"the integer program failed: {found.message}")
        least = max(0.0, found.mip_dual_bound - n_edges / 100)
        return found.x[:n_edges] > 0.5, found.fun - n_edges / 100, least
