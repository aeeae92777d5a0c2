"""The instance that a run solves: exact loads, and the pairs that stay in play."""

from collections.abc import Iterable
from dataclasses import dataclass

from assignments.matching.arrays import Ints, Mask
from assignments.matching.instance import Instance
from assignments.matching.objectives import Cost, Criterion, RankMaximal, egalitarian, preferring
from assignments.planning.model.records import Bid, Mark, Pair
from assignments.planning.options import Objective, Options
from assignments.planning.problem.eligible_pairs import Pairs
from assignments.planning.problem.problem import Problem

from .rankings import Rankings


@dataclass(frozen=True, eq=False)
class RankedInstance:
    """Two rankings of the same edges, which are `pairs`. An instance file has no baseline."""

    pairs: Pairs
    stated: Instance
    strict: Instance
    baseline: Mask | None
    preferred: Mask
    avoided: Mask
    in_play: Mask  # among the problem's pairs

    def without(self, dropped: Mask) -> "RankedInstance":
        """Fewer pairs in play, with the same loads and ranks."""
        if not dropped.any():
            return self
        kept, in_play = ~dropped, self.in_play.copy()
        in_play[self.in_play] = kept
        pairs, loads = self.pairs[kept], (self.strict.agent_capacity, self.strict.job_capacity)
        stated, strict = (
            Instance(
                pairs.reviewer, pairs.paper, *loads, each.agent_rank[kept], each.job_rank[kept]
            )
            for each in (self.stated, self.strict)
        )
        baseline = None if self.baseline is None else self.baseline[kept]
        marks = self.preferred[kept], self.avoided[kept]
        return RankedInstance(pairs, stated, strict, baseline, *marks, in_play)

    def mask(self, problem: Problem, pairs: Iterable[Pair]) -> Mask:
        """Which of its edges are among these pairs."""
        return self.pairs.mask(problem.records.table_of(pairs))

    def criteria(self, options: Options) -> list[Criterion]:
        criteria: list[Criterion] = [preferring(self.preferred, self.avoided)]
        if options.objective == Objective.RANK_MAXIMAL:
            criteria.append(RankMaximal(self.stated.agent_rank))
        if options.objective == Objective.EGALITARIAN:
            criteria.append(egalitarian(self.stated.agent_rank, self.stated.job_rank))
        criteria.append(Cost(self.pairs.score, sign=-1))
        if self.baseline is not None:
            criteria.append(preferring(self.baseline))
        return criteria


def ranked_instance(
    problem: Problem, rankings: Rankings, baseline: Mask | None, held: Mask | None = None
) -> RankedInstance:
    """The loads are the baseline's, or those of the `held` pairs, which also stay in play.

    This uses up `rankings`.
    """
    pairs, kept = problem.pairs, problem.pairs.bid != Bid.UNWILLING
    loads, reviews = problem.graph(problem.min_load).agent_capacity, problem.open_reviews
    for known in (baseline, held):
        if known is not None:
            loads, reviews = problem.graph(loads).loads(known)
            kept |= known
    if not (loads.all() and reviews.all()):
        kept &= (loads > 0)[pairs.reviewer] & (reviews > 0)[pairs.paper]

    ranks = [*rankings.stated, *rankings.strict]
    if not kept.all():
        ranks = [_squeezed(each, kept) for each in ranks]
        pairs, baseline = pairs[kept], None if baseline is None else baseline[kept]
    ends = pairs.reviewer, pairs.paper, loads, reviews
    return RankedInstance(
        pairs,
        stated=Instance(*ends, *ranks[:2]),
        strict=Instance(*ends, *ranks[2:]),
        baseline=baseline,
        preferred=pairs.mask(problem.records.marked(Mark.PREFER)),
        avoided=pairs.mask(problem.records.marked(Mark.AVOID)),
        in_play=kept,
    )


def _squeezed(values: Ints, kept: Mask) -> Ints:
    """``values[kept]``, in the same memory."""
    squeezed = values[kept]
    values[: len(squeezed)] = squeezed
    return values[: len(squeezed)]
