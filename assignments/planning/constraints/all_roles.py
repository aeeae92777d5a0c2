"""All roles' open pairs in one list, since a rule counts every reviewer of a paper."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from assignments.matching.arrays import Floats, Ints, Mask, offsets
from assignments.planning.model.records import Pair, PairTable, Records
from assignments.planning.options import Options
from assignments.planning.problem.eligible_pairs import Pairs, scored
from assignments.planning.problem.problem import Problem, TieBreaks, with_topic_scores
from assignments.planning.problem.split_by_role import frame_roles
from assignments.planning.rules.committee import Committee, Seat
from assignments.planning.rules.shapes import AtLeast, Draw, NotTogether, Rule, breaches


@dataclass(frozen=True, eq=False)
class AllRoles:
    """An *edge* is a position in the list. Reviewers are numbered on from role to role.

    `others` are the pairs that count on a paper but belong to none of these problems.
    """

    committee: Committee
    problems: Sequence[Problem]
    others: Sequence[Seat]
    places: Ints | None = None  # for each paper, where an edit has changed its open reviews

    @classmethod
    def of(cls, records: Records, options: Options) -> Self:
        """Its committee's records lack the affinities, which are now in the problems' pairs."""
        problems, others = frame_roles(records, options), staying_seats(records, options)
        return cls(Committee(replace(records, affinity=PairTable.of())), problems, others)

    @property
    def options(self) -> Options:
        return self.problems[0].options

    @property
    def rules(self) -> list[Rule]:
        """Those that the solver must keep. The draw has done its work by then."""
        return [rule for rule in self.options.rules if not isinstance(rule, Draw)]

    @cached_property
    def parts(self) -> list[slice]:
        """Each role's edges."""
        ends = offsets(np.array([len(each.pairs) for each in self.problems])).tolist()
        return [slice(*each) for each in pairwise(ends)]

    @property
    def n_edges(self) -> int:
        return int(self.parts[-1].stop)

    @cached_property
    def reviewer_ids(self) -> list[str]:
        return [each.id for problem in self.problems for each in problem.records.reviewers]

    @cached_property
    def paper_ids(self) -> list[str]:
        """All roles have the same papers, in the same order."""
        return [paper.id for paper in self.problems[0].records.papers]

    @cached_property
    def reviewer(self) -> Ints:
        sizes = [len(each.records.reviewers) for each in self.problems]
        return self._numbered_on([each.pairs.reviewer for each in self.problems], sizes)

    @cached_property
    def paper(self) -> Ints:
        return joined(each.pairs.paper for each in self.problems)

    @cached_property
    def place(self) -> Ints:
        """A number for each paper in each role."""
        sizes = [len(self.paper_ids)] * len(self.problems)
        return self._numbered_on([each.pairs.paper for each in self.problems], sizes)

    @cached_property
    def score(self) -> Floats:
        return joined(each.pairs.score for each in self.problems)

    @cached_property
    def bid(self) -> Ints:
        return joined(each.pairs.bid for each in self.problems)

    @property
    def tie_breaks(self) -> TieBreaks:
        return TieBreaks(
            *map(joined, zip(*(each.tie_breaks for each in self.problems), strict=True))
        )

    @cached_property
    def open_reviews(self) -> Ints:
        """For each paper, over all roles."""
        if self.places is not None:
            return self.places
        return np.asarray(np.sum([each.open_reviews for each in self.problems], axis=0))

    @cached_property
    def fixed(self) -> list[Seat]:
        """The locked pairs and the `others`."""
        locks = (seat for each in self.problems for seat in seats_of(each.records, each.locks))
        return [*locks, *self.others]

    def seats(self, chosen: Mask) -> list[Seat]:
        """Everyone on the papers, if these edges are chosen."""
        roles = zip(self.problems, self.parts, strict=True)
        taken = (seats_of(problem.records, problem.pairs[chosen[part]]) for problem, part in roles)
        return list(chain(self.fixed, *taken))

    def lacking(self, rule: AtLeast) -> Ints:
        """How many reviewers each paper needs for a rule, beside its fixed ones."""
        sizes = dict.fromkeys((seat.paper for seat in self.fixed), 0)
        sizes |= {each.paper: each.size for each in breaches([rule], self.committee, self.fixed)}
        return np.array([sizes.get(paper, rule.count) for paper in self.paper_ids])

    def couples(
        self, rules: Iterable[Rule], pairs: Iterable[Pair]
    ) -> list[tuple[NotTogether, Pair, Pair]]:
        """Among these pairs and the fixed ones, each two that a rule does not allow together."""
        if not (across := [rule for rule in rules if isinstance(rule, NotTogether)]):
            return []
        everyone = [*pairs, *(seat.pair for seat in self.fixed)]
        return [(rule, *two) for rule in across for two in rule.couples(self.committee, everyone)]

    def ids(self, edges: Ints) -> list[Pair]:
        ends = zip(self.reviewer[edges].tolist(), self.paper[edges].tolist(), strict=True)
        return [(self.reviewer_ids[r], self.paper_ids[p]) for r, p in ends]

    def mask(self, pairs: Iterable[Pair]) -> Mask:
        pairs = list(pairs)
        return joined(each.mask(pairs) for each in self.problems)

    def without(self, dropped: Mask) -> "AllRoles":
        roles = zip(self.problems, self.parts, strict=True)
        return replace(self, problems=[problem.without(dropped[part]) for problem, part in roles])

    def under(self, rules: Sequence[Rule]) -> "AllRoles":
        return replace(self, problems=[each.under(tuple(rules)) for each in self.problems])

    def _numbered_on(self, columns: list[Ints], sizes: list[int]) -> Ints:
        starts = offsets(np.array(sizes)).astype(np.int32)
        return joined(each + n if n else each for each, n in zip(columns, starts, strict=False))


def joined(arrays: Iterable[NDArray[Any]]) -> NDArray[Any]:
    """With no copy, if there is only one."""
    first, *others = arrays
    return np.concatenate((first, *others)) if others else first


def seats_of(records: Records, pairs: Pairs) -> list[Seat]:
    ids = records.ids(pairs.reviewer, pairs.paper)
    values = zip(
        ids, *(each.tolist() for each in (pairs.bid, pairs.affinity, pairs.score)), strict=True
    )
    return [Seat(*pair, *rest) for pair, *rest in values]


def seats_for(records: Records, options: Options, table: PairTable) -> list[Seat]:
    """Any pairs of some records that still have their affinities. Few runs need them."""
    if not table or not options.counts_whole_panels:
        return []
    return seats_of(records, scored(table, with_topic_scores(records, options), options))


def staying_seats(records: Records, options: Options) -> list[Seat]:
    """The published pairs of roles outside the run, which count on their papers too."""
    return seats_for(records, options, records.staying[records.staying.value < 0])
