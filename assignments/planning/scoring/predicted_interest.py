"""Predict from everyone's bids how much a reviewer would like any paper.

Two papers are alike if the same people bid for them: the cosine between their bidders, where
someone with many bids counts for less. A reviewer's interest in a paper is the sum of its likeness
to the other papers that they bid for. Throughout, Eager counts twice as much as Willing.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from assignments.matching.arrays import Floats, Ints
from assignments.planning.model.records import PairTable, Records, positions

# Weights are whole numbers, whose sums are exact in any order. So row order has no effect.
_UNIT = 2**15
_LEVELS = 10_000
_HIGHEST_LEVEL = 2**29
_BLOCK = 1_000_000  # pairs predicted at a time
_DENSE = 0.1  # with bids on more of the pairs than this, dense arrays are quicker


@dataclass(frozen=True, eq=False)
class InterestModel:
    """The Eager and Willing bids of a whole conference. Any keys may name people and papers."""

    reviewers: Sequence[Hashable]
    papers: Sequence[Hashable]
    bids: PairTable

    @classmethod
    def of(cls, records: Records) -> Self:
        bids = records.bids[records.bids.value > 0].without(records.conflicts)
        return cls([r.id for r in records.reviewers], [p.id for p in records.papers], bids)

    def interest(self, reviewers: Iterable[Hashable], papers: Iterable[Hashable]) -> Floats:
        """A matrix of these reviewers by these papers. Keep one side small."""
        rows, columns = self._places(reviewers, papers)
        return (
            self._predicted(rows, columns, np.ix_(range(len(rows)), range(len(columns)))) / _LEVELS
        )

    def levels(self, records: Records, reviewer: Ints, paper: Ints) -> Ints:
        """The interest in each of some pairs, sorted by reviewer, as whole numbers."""
        found = np.zeros(len(reviewer), dtype=np.int32)
        if not self.bids:
            return found
        ids = ([each.id for each in side] for side in (records.reviewers, records.papers))
        rows, columns = self._places(*ids)
        step = max(1, _BLOCK // len(columns))
        starts = np.arange(0, len(rows) + step, step, dtype=reviewer.dtype)
        bounds = np.searchsorted(reviewer, starts)
        for first, part in zip(starts, map(slice, bounds, bounds[1:]), strict=False):
            cells = reviewer[part] - first, paper[part]
            block = self._predicted(rows[first : first + step], columns, cells)
            found[part] = block.clip(max=_HIGHEST_LEVEL)
        return found

    def _places(
        self, reviewers: Iterable[Hashable], papers: Iterable[Hashable]
    ) -> tuple[Ints, Ints]:
        """A stranger gets -1, which is the matrices' empty last row or column."""
        return positions(reviewers, self.reviewers), positions(papers, self.papers)

    def _predicted(self, rows: Ints, columns: Ints, cells: tuple[Ints, ...]) -> Floats:
        """Some cells of the matrix of these rows by these columns."""
        row, column = cells
        if not self._bid_sums[rows].any() or not len(columns):
            return np.zeros(np.broadcast(row, column).shape)
        bids, by_reviewer, by_paper, self_likeness = self._matrices
        placed = bids[rows]
        if len(rows) < len(columns):
            block, column = (
                _dense(placed @ by_paper @ by_reviewer),
                (columns % len(self_likeness))[column],
            )
        else:
            block = _dense(placed @ (by_paper @ by_paper[columns].T))
            placed, self_likeness = placed[:, columns], self_likeness[columns]
        if len((own := placed.nonzero())[0]):
            block[own] -= placed[own] * self_likeness[own[1]]
        total: Floats = block.take(row * block.shape[1] + column)
        total *= _LEVELS / _UNIT**2
        return np.rint(total, out=total)

    @cached_property
    def _bid_sums(self) -> Floats:
        sums = np.bincount(self.bids.reviewer, self.bids.value, len(self.reviewers) + 1)
        return sums.astype(np.float64)

    @cached_property
    def _matrices(self) -> tuple[Any, Any, Any, Floats]:
        """The bids, their weights both ways round, and each paper's likeness to itself."""
        from scipy.sparse import csr_array  # slow to import, and most pages need none of it

        reviewer, paper = self.bids.reviewer, self.bids.paper
        shape = len(self.reviewers) + 1, len(self.papers) + 1
        bid = self.bids.value.astype(np.float64)
        share = np.rint(_UNIT**2 * bid**2 / self._bid_sums[reviewer])
        weight = np.rint(_UNIT * np.sqrt(share / np.bincount(paper, share)[paper]))
        bids = csr_array((bid, (reviewer, paper)), shape)
        weights = csr_array((weight, (reviewer, paper)), shape)
        self_likeness = np.bincount(paper, weight**2, shape[1]).astype(np.float64)
        if len(weight) > _DENSE * shape[0] * shape[1]:
            dense = weights.toarray()
            return bids.toarray(), dense, dense.T, self_likeness
        return bids, weights, weights.T.tocsr(), self_likeness


def _dense(matrix: Any) -> Floats:
    return np.asarray(matrix if isinstance(matrix, np.ndarray) else matrix.toarray())
