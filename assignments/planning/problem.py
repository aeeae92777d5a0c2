"""A run's pairs and limits, with the locked pairs set aside."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assignments.matching.arrays import Ints, Mask
from assignments.matching.hall import maximum_matching
from assignments.matching.instance import Graph

from .eligibility import Pairs, eligible_pairs, locked_pairs, participants
from .errors import BadInputError
from .options import Options
from .records import Pair, Records

UNLIMITED = 2**30


@dataclass(frozen=True, eq=False)
class Problem:
    records: Records
    options: Options
    pairs: Pairs
    locks: Pairs

    @cached_property
    def locks_by_reviewer(self) -> Ints:
        return self.by_reviewer(self.locks.reviewer)

    @cached_property
    def locks_by_paper(self) -> Ints:
        return self.by_paper(self.locks.paper)

    @cached_property
    def reviews(self) -> Ints:
        """How many reviews each paper gets, its locked ones included."""
        wanted = _filled([paper.reviews for paper in self.records.papers], self.options.reviews)
        return np.maximum(wanted, self.locks_by_paper) if self.options.top_up else wanted

    @cached_property
    def personal_max(self) -> Ints:
        return _filled([reviewer.max_load for reviewer in self.records.reviewers], UNLIMITED)

    @cached_property
    def personal_min(self) -> Ints:
        return _filled([reviewer.min_load for reviewer in self.records.reviewers], 0)

    @cached_property
    def max_load(self) -> Ints:
        """The lower of the personal and the general limit."""
        limit = np.minimum(self.personal_max, self.options.max_load or UNLIMITED)
        return np.maximum(limit, self.locks_by_reviewer) if self.options.top_up else limit

    @cached_property
    def min_load(self) -> Ints:
        """The higher of the personal and the general minimum, but never above a limit."""
        least = np.maximum(self.personal_min, self.options.min_load or 0)
        return np.minimum(least, self.locks_by_reviewer if self.options.top_up else self.max_load)

    @property
    def open_reviews(self) -> Ints:
        return self.reviews - self.locks_by_paper

    def ids(self, pairs: Pairs) -> list[Pair]:
        return self.records.ids(pairs.reviewer, pairs.paper)

    def mask(self, pairs: Iterable[Pair]) -> Mask:
        """Which eligible pairs are among these."""
        return self.pairs.look_up(self.records.table_of(pairs), False)

    def by_reviewer(self, reviewers: Ints) -> Ints:
        return np.bincount(reviewers, minlength=len(self.records.reviewers))

    def by_paper(self, papers: Ints) -> Ints:
        return np.bincount(papers, minlength=len(self.records.papers))

    def graph(self, loads: Ints) -> Graph:
        """The eligible pairs, with what the locks leave of these loads and of the reviews."""
        room = np.maximum(loads - self.locks_by_reviewer, 0)
        return Graph(self.pairs.reviewer, self.pairs.paper, room, self.open_reviews)

    def lowest_ceiling(self, limits: Ints) -> int | None:
        """The least maximum load at which, within `limits`, every paper can be filled."""

        def suffices(ceiling: int) -> bool:
            graph = self.graph(np.minimum(limits, ceiling))
            return bool(maximum_matching(graph).sum() == graph.job_capacity.sum())

        average = -(-int(self.reviews.sum()) // len(limits))
        low = high = max(average, int(self.locks_by_reviewer.max()))
        while not suffices(high):
            if high >= len(self.records.papers):
                return None
            low, high = high + 1, 2 * high
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if suffices(middle) else (middle + 1, high)
        return high


def frame(records: Records, options: Options) -> Problem:
    if records.strict and options != Options(objective=options.objective, seed=options.seed):
        raise BadInputError(
            "An instance file fixes its own loads, pairs and costs. "
            "Choose only an objective and a seed."
        )
    records = participants(records, options)
    locks = locked_pairs(records, options)
    return Problem(records, options, eligible_pairs(records, options), locks)


def _filled(values: list[int | None], default: int) -> Ints:
    return np.array([default if value is None else value for value in values], dtype=np.int64)
