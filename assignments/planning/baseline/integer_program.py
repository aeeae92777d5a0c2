"""An integer program over millions of edges, solved by HiGHS on the few that matter.

The relaxation is solved on some candidates. All other edges are priced against its duals, and those
that could improve it join. Whole numbers are then sought among the edges of least reduced cost.
Its limits count rounds and nodes, so the same input gives the same answer. The clock only stops it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from assignments.matching.arrays import Floats, Ints, Mask, distinct, in_halves
from assignments.matching.sampling import ANY, cheapest

from .aims import couple_caps
from .solvers import Model

TOLERANCE = 1e-6

_PRICED_AT_A_TIME = 1_000_000
_MOST_ROUNDS = 25
_FEW_EDGES, _MOST_EDGES = 1500, 100_000  # among which to seek whole numbers
_FEW_FOR_EACH_FRACTION = 5
_MANY_FRACTIONS = 80  # with more, HiGHS spends most of a minute on cuts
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


class Waivers(NamedTuple):
    """Rows with the same `number` may all pass their bounds by their `size`, for one `cost`."""

    row: Ints
    size: Ints
    number: Ints
    cost: Floats


class Answer(NamedTuple):
    chosen: Mask
    bound: float  # no solution costs less
    reduced: Floats  # each edge's reduced cost


class _Relaxed(NamedTuple):
    share: Floats
    value: float
    duals: Floats
    is_fraction: Mask  # or it counts in a row that is waived only in part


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
    waivers: Waivers
    cost: Floats
    place: Ints
    reviewer: Ints
    most_per_place: int
    couples: Callable[[Ints], csr_array]
    couple_cost: float
    close_enough: float
    too_far: float
    deadline: float  # by `time.monotonic`

    def solve(self, candidates: Ints, start: Mask, to_beat: float = np.inf) -> Answer:
        """The candidates hold the solution `start`, which stays if none can cost `to_beat`."""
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
        if bound > to_beat + TOLERANCE:
            return Answer(start, bound, reduced)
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

    def _model(self, free: Ints, taken: Ints) -> Model:
        """Over the `free` edges and the steps, with the rows that could bind."""
        edges = np.concatenate((free, taken))
        n_couples = (couples := self.couples(edges)).shape[1]
        counts = hstack([*self.rows_of(edges), couples], "csr", dtype=np.float64)
        limit = np.concatenate((self.limit, couple_caps(couples)), dtype=np.float64)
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
        row, size, number, cost = (each[np.isin(self.waivers.row, rows)] for each in self.waivers)
        _, first, waiver = np.unique(number, return_index=True, return_inverse=True)
        waivers = csr_array((-size, (waiver, np.searchsorted(rows, row))), (len(first), len(rows)))
        return Model(
            matrix=vstack([counts[:, rows], waivers, relief]).T.tocsr(),
            limit=limit[rows],
            is_exact=is_exact[rows],
            cost=np.concatenate((self.cost[free], cost[first], steps.cost)),
            width=np.concatenate((np.ones(len(free) + len(first)), steps.width)),
            rows=rows,
            n_whole=len(free) + len(first),
            deadline=self.deadline,
        )

    def _relax(self, edges: Ints) -> _Relaxed:
        model = self._model(edges, edges[:0])
        share, value, own = model.relax()
        duals = np.zeros(max(len(self.limit), model.rows[-1] + 1))
        duals[model.rows] = own
        is_fraction = np.abs(share - 0.5) < 0.5 - TOLERANCE
        waivers, pairs = slice(len(edges), model.n_whole), slice(len(edges))
        in_part = model.matrix[:, waivers] @ is_fraction[waivers] != 0
        is_fraction = is_fraction[pairs] | (in_part @ model.matrix[:, pairs] * share[pairs] > 0.5)
        return _Relaxed(share[pairs], value, duals[: len(self.limit)], is_fraction)

    def _whole(self, edges: Ints, relaxed: _Relaxed, reduced: Floats, bound: float) -> Answer:
        """Edges that the relaxation takes whole, and is sure of, stay unless the gap is wide."""
        chosen = np.zeros(len(reduced), dtype=bool)
        chosen[edges[relaxed.share > 0.5]] = True
        fractions = edges[relaxed.is_fraction]
        if len(fractions) > _MANY_FRACTIONS:
            size = min(len(edges) - 1, _FEW_FOR_EACH_FRACTION * len(fractions))
            free = self._near(fractions, edges, reduced, size)
            model = self._model(free, taken := np.setdiff1d(np.flatnonzero(chosen), free))
            to_beat = relaxed.value + self.too_far - self.cost[taken].sum()
            if (is_taken := model.search(self.couple_cost, to_beat)) is not None:
                chosen[free] = is_taken[: len(free)]
                return Answer(chosen, bound, reduced)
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
                len(free), relaxed.value - self.cost[taken].sum(), is_exact=len(free) < _FEW_EDGES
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
