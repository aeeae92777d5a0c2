"""A run's pairs and limits, with the locked pairs set aside."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from assignments.matching.arrays import Ints, Mask, tally
from assignments.matching.hall import maximum_matching
from assignments.matching.instance import Graph
from assignments.planning.model.errors import BadInputError
from assignments.planning.model.lottery import draw, shuffled
from assignments.planning.model.records import Pair, PairTable, Records
from assignments.planning.options import Eligible, Options, Ties
from assignments.planning.rules.shapes import Rule
from assignments.planning.scoring.affinity import topic_scores
from assignments.planning.scoring.predicted_interest import InterestModel

from .eligible_pairs import Pairs, eligible_pairs, locked_pairs


class TieBreaks(NamedTuple):
    """For each eligible pair, what decides once all that was stated ties."""

    interest: Ints  # higher is better
    lot: Ints  # lower is better

    def of(self, edges: slice | Ints | Mask) -> "TieBreaks":
        return TieBreaks(self.interest[edges], self.lot[edges])


@dataclass(frozen=True, eq=False)
class Problem:
    """The affinities are in `pairs`. The `staying` pairs of `records` are those in other roles."""

    records: Records
    options: Options
    pairs: Pairs
    locks: Pairs
    has_affinity: bool
    interest_model: InterestModel  # of all roles
    is_by_topics: bool = False  # the affinities are only the topics' overlap

    @cached_property
    def interest(self) -> Ints:
        if self.options.ties == Ties.INTEREST:
            return self.interest_model.levels(self.records, self.pairs.reviewer, self.pairs.paper)
        return np.zeros(len(self.pairs), dtype=np.int32)

    @property
    def tie_breaks(self) -> TieBreaks:
        """The lots are drawn anew each time, since they are large and seldom needed twice."""
        lots = draw(self.records, self.pairs.reviewer, self.pairs.paper, self.options.seed)
        return TieBreaks(self.interest, lots)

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
        """What a higher maximum load would allow. It frees nobody who serves in other roles too."""
        unbounded = self._room(replace(self.options, max_load=None))
        return np.where(self.by_reviewer(self.records.staying.reviewer), self.max_load, unbounded)

    @cached_property
    def personal_min(self) -> Ints:
        return _filled([reviewer.min_load for reviewer in self.records.reviewers], 0)

    @cached_property
    def max_load(self) -> Ints:
        """The most papers that each reviewer may have in this role, locked ones included."""
        limit = self._room(self.options)
        return np.maximum(limit, self.locks_by_reviewer) if self.options.top_up else limit

    def _room(self, options: Options) -> Ints:
        (role,) = options.to_panel().roles
        elsewhere = self.by_reviewer(self.records.staying.reviewer).tolist()
        limits = (each.max_load for each in self.records.reviewers)
        return np.array(list(map(role.room, limits, elsewhere)), dtype=np.int64)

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
        return self.pairs.mask(self.records.table_of(pairs))

    def without(self, dropped: Mask) -> "Problem":
        return replace(self, pairs=self.pairs[~dropped]) if dropped.any() else self

    def under(self, rules: tuple[Rule, ...]) -> "Problem":
        other = replace(self, options=replace(self.options, rules=rules))
        if "interest" in vars(self):  # which takes seconds to predict again
            vars(other)["interest"] = self.interest
        return other

    def by_reviewer(self, reviewers: Ints) -> Ints:
        return tally(reviewers, len(self.records.reviewers))

    def by_paper(self, papers: Ints) -> Ints:
        return tally(papers, len(self.records.papers))

    def graph(self, loads: Ints) -> Graph:
        """The eligible pairs, with what the locks leave of these loads and of the reviews."""
        room = np.maximum(loads - self.locks_by_reviewer, 0)
        return Graph(self.pairs.reviewer, self.pairs.paper, room, self.open_reviews)

    def lowest_ceiling(self, limits: Ints) -> tuple[int, Mask] | None:
        """The least maximum load at which, within `limits`, every paper can be filled, and how."""
        needed = self.reviews.sum()

        def filling(ceiling: int) -> Mask | None:
            matched = maximum_matching(self.graph(np.minimum(limits, ceiling)))
            return matched if np.count_nonzero(matched) == self.open_reviews.sum() else None

        loads = range(int(self.locks_by_reviewer.max()), len(self.records.papers) + 1)
        enough = bisect_left(loads, needed, key=lambda ceiling: np.minimum(limits, ceiling).sum())
        low = high = loads.start + enough
        while (best := filling(high)) is None:
            if high >= len(self.records.papers):
                return None
            low, high = high + 1, 2 * high
        while low < high:
            middle = (low + high) // 2
            if (found := filling(middle)) is None:
                low = middle + 1
            else:
                high, best = middle, found
        return high, best


def frame(
    records: Records, options: Options, interest_model: InterestModel | None = None
) -> Problem:
    """The problem in which all of these reviewers take part. `split_by_role` chooses them.

    `interest_model` is that of the whole conference, where these records are only part of it.
    """
    # Old runs of an instance have the old values, which then make no difference.
    fit = (each.is_for_instances or each.in_old_runs is not None for each in options.unusual())
    if records.strict and (options.rules or not all(fit)):
        raise BadInputError(
            "An instance file fixes its own loads, pairs and costs. "
            "Choose only an objective and a seed."
        )
    # In an order that only the seed decides.
    records = records.select(
        shuffled(records.reviewers, options.seed), shuffled(records.papers, options.seed)
    )
    had_affinity, records = bool(records.affinity), with_topic_scores(records, options)
    is_by_topics = bool(records.affinity) and not had_affinity
    locks = locked_pairs(records, options)
    pairs, rest = eligible_pairs(records, options), replace(records, affinity=PairTable.of())
    interest_model = interest_model or InterestModel.of(records)
    return Problem(
        rest, options, pairs, locks, bool(records.affinity), interest_model, is_by_topics
    )


def with_topic_scores(records: Records, options: Options) -> Records:
    """Where there is no affinity, shared topics stand in for it."""
    if records.affinity or not options.affinity_weight or options.eligible == Eligible.LISTED:
        return records
    return replace(records, affinity=topic_scores(records))


def _filled(values: list[int | None], default: int) -> Ints:
    return np.array([default if value is None else value for value in values], dtype=np.int64)
